"""The terminal's commands for RFQs and pre-arranged trades."""

from collections.abc import Callable
from typing import Final, Literal

from meffex import client as c
from meffex.cli.terminal import display
from meffex.cli.terminal.book_commands import optional_price
from meffex.cli.terminal.desk import Desk
from meffex.cli.terminal.words import Misspoken, Words, read_price

_SIDES: Final[tuple[Literal["buy", "sell"], ...]] = ("buy", "sell")
_FIRST_ANSWER_S: Final = 3.0


async def rfq(desk: Desk, words: Words) -> None:
    limit, to = words.after("@", "at"), words.after("to")
    side, closing, defer = words.one_of(*_SIDES), words.one_of("closing"), words.one_of("defer")
    quantity, symbol = words.quantity(), words.take("the contract")
    words.end()
    contract = await desk.contract(symbol)
    asked = await desk.client.request_quote(
        contract.symbol,
        quantity,
        side,
        optional_price(limit, contract),
        to=to.split(",") if to else (),
        closing=bool(closing),
        defer=bool(defer),
    )
    desk.catch_up()
    name = desk.rfqs.name_of(asked.id)

    def responses() -> list[str]:
        return [each for each, response in desk.responses.open.items() if response.rfq_id == asked.id]

    await desk.wait_until(lambda: responses() or desk.rfqs.open.get(name) != asked, _FIRST_ANSWER_S)
    if asked.state == "indicative":
        take = f"`accept {side}`" if side else "`accept buy` or `accept sell`"
        desk.say(f"{'To' if responses() else 'No response yet. To'} trade: `firm {name}`, then {take}.")


def _is_own(known: c.Rfq) -> bool:
    return not isinstance(known, c.RfqAsked)


def _picked(desk: Desk, words: Words, fits: Callable[[c.Rfq], object] = lambda known: not _is_own(known)) -> c.Rfq:
    return desk.rfqs.pick(words.matching(r"R\d+"), "RFQ for that", fits)


def _only_word(desk: Desk, words: Words, *fits: Callable[[c.Rfq], object]) -> c.Rfq:
    picked = _picked(desk, words, *fits)
    words.end()
    return picked


async def firm(desk: Desk, words: Words) -> None:
    await desk.client.make_firm(_only_word(desk, words, _is_own))


async def end(desk: Desk, words: Words) -> None:
    await desk.client.end_rfq(_only_word(desk, words, (lambda known: True) if words else _is_own))


async def accept(desk: Desk, words: Words) -> None:
    side, name = words.one_of(*_SIDES), words.matching(r"Q\d+")
    words.end()
    if name is None and side is not None:
        name = _best_response(desk, side)
    await desk.client.accept_response(desk.responses.pick(name, "response", lambda each: each.responder), side)


def _best_response(desk: Desk, side: str) -> str | None:
    """None unless the choice is plain: the responses are to one request, and of one volume."""
    received = {name: each for name, each in desk.responses.open.items() if each.responder}
    lots = {name: lot for name, each in received.items() if (lot := each.offer if side == "buy" else each.bid)}
    if len({(received[name].rfq_id, lot[0]) for name, lot in lots.items()}) != 1:
        return None
    return (min if side == "buy" else max)(lots, key=lambda name: lots[name][1])


async def respond(desk: Desk, words: Words) -> None:
    bid, offer = words.after("bid"), words.after("offer")
    asked = _picked(desk, words)
    quantity = words.quantity() if words else asked.quantity
    words.end()
    tick = (await desk.contract(asked.symbol)).tick
    lots = [None if word is None else (quantity, read_price(word, tick)) for word in (bid, offer)]
    if not any(lots) and quantity != asked.quantity:
        raise Misspoken("a quantity of your own needs a bid or an offer")
    await desk.client.respond(asked, bid=lots[0], offer=lots[1])


async def reject(desk: Desk, words: Words) -> None:
    asked = _only_word(desk, words)
    await desk.client.reject_rfq(asked)
    desk.say(f"RFQ {desk.rfqs.note(asked.id, None)} rejected.")


async def hedge(desk: Desk, words: Words) -> None:
    asked, number = _picked(desk, words), words.take("the cash order's number")
    words.end()
    await desk.client.report_cash_order(asked, number)


async def executed(desk: Desk, words: Words) -> None:
    price, in_auction = words.after("@", "at"), words.one_of("auction")
    asked, number, quantity = _picked(desk, words), words.take("the cash trade's number"), words.quantity()
    words.end()
    if price is None:
        raise Misspoken("the price is missing")
    tick = (await desk.contract(asked.symbol)).tick
    await desk.client.report_cash_trade(asked, number, quantity, read_price(price, tick), in_auction=bool(in_auction))


async def keep(desk: Desk, words: Words) -> None:
    await desk.client.refuse_cancel(_only_word(desk, words))


async def report(desk: Desk, words: Words) -> None:
    price, other, side, defer = (
        words.after("@", "at"),
        words.after("with"),
        words.one_of(*_SIDES),
        words.one_of("defer"),
    )
    quantity, symbol = words.quantity(), words.take("the contract")
    words.end()
    if price is None or other is None or side is None:
        raise Misspoken("a report needs a side, a price and the other member")
    contract = await desk.contract(symbol)
    buyer, seller = (desk.member, other) if side == "buy" else (other, desk.member)
    reported = await desk.client.report_trade(
        contract.symbol, quantity, read_price(price, contract.tick), buyer=buyer, seller=seller, defer=bool(defer)
    )
    desk.catch_up()
    if not desk.reports.knows(reported.trade_id):  # or it has already been confirmed
        desk.reports.note(reported.trade_id, reported)
        desk.say(display.report(reported))


def _to_confirm(desk: Desk, words: Words) -> c.TradeReport:
    name = words.matching(r"\S+")
    words.end()
    return desk.reports.pick(name, "trade to confirm", lambda each: each.state == "to_confirm")


async def confirm(desk: Desk, words: Words) -> None:
    await desk.client.confirm_trade(_to_confirm(desk, words))


async def decline(desk: Desk, words: Words) -> None:
    await desk.client.decline_trade(_to_confirm(desk, words))


async def withdraw(desk: Desk, words: Words) -> None:
    name = words.take("the response or trade")
    words.end()
    if name.upper() in desk.responses.open:
        await desk.client.withdraw_response(
            desk.responses.pick(name, "response of yours", lambda each: not each.responder)
        )
    else:
        await desk.client.withdraw_trade(desk.reports.pick(name, "report or response"))
