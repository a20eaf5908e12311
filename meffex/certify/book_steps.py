"""The steps on the order book. Where understanding is judged, the instruction never gives the figure away."""

from typing import Final

from meffex.certify.stage import SYMBOL, Failed, Stage, Wanted, a_message, check
from meffex.certify.tap import Passage
from meffex.client import Execution
from meffex.model.controls import CancelMemberOrders
from meffex.model.members import SUPERVISION
from meffex.model.terms import Phase

CLOSE: Final = 11000
BID: Final = 10990
_LIMIT_UP: Final = 11400  # the volatility limit
_DAY: Final = ("0", "")
_VALIDITIES: Final = {"day": _DAY, "ioc": ("3",), "fok": ("4",)}
_KINDS: Final = {
    "day": "a limit order for the day",
    "ioc": "an immediate-or-cancel order",
    "fok": "a fill-or-kill order",
}


def ask_for_buy(stage: Stage, quantity: int, price: int, validity: str = "day") -> Wanted:
    words = f"Send {_KINDS[validity]}: buy {quantity} {SYMBOL} at {price}."
    stage.tell(words, "order", side="buy", quantity=quantity, symbol=SYMBOL, price=price, validity=validity)
    return {55: SYMBOL, 54: "1", 38: quantity, 40: "2", 44: price, 59: _VALIDITIES[validity]}


async def buy(stage: Stage, quantity: int, price: int = BID, validity: str = "day") -> Passage:
    """Returns the report that accepts it."""
    return await stage.expect("D", ask_for_buy(stage, quantity, price, validity))


def ask_to_leave(stage: Stage, leaves: int) -> None:
    stage.tell(f"Amend the order so that {leaves} contracts are left to trade.", "amend", leaves=leaves)


async def expect_flat(stage: Stage, position: int, why: str) -> None:
    words = f"Sell exactly what you hold from this step, with a limit order at {CLOSE + 10}."
    stage.tell(words, "flatten", symbol=SYMBOL, price=CLOSE + 10)
    await stage.expect("D", {55: SYMBOL, 54: "2", 38: position, 40: "2", 44: CLOSE + 10}, why)


async def limit(stage: Stage) -> None:
    await buy(stage, 2)
    await stage.other.sell(SYMBOL, 2, BID)


async def amend_and_cancel(stage: Stage) -> None:
    await buy(stage, 2)
    stage.tell(f"Amend its price to {BID - 1}.", "amend", price=BID - 1)
    amended = await stage.expect("G", {44: BID - 1})
    stage.tell("Cancel it.", "cancel")
    cancel = await stage.request("F")
    check(cancel, {41: (amended.get(11), "")})
    await stage.accepted(cancel)


async def market(stage: Stage) -> None:
    await stage.other.sell(SYMBOL, 2, CLOSE)
    stage.tell(f"Send a market order: buy 2 {SYMBOL}.", "order", side="buy", quantity=2, symbol=SYMBOL)
    await stage.expect("D", {55: SYMBOL, 54: "1", 38: 2, 40: "1", 59: ("0", "3", "")})


async def immediate(stage: Stage) -> None:
    await stage.other.sell(SYMBOL, 2, CLOSE)
    await buy(stage, 5, CLOSE, "ioc")


async def all_or_none(stage: Stage) -> None:
    await stage.other.sell(SYMBOL, 2, CLOSE)
    await buy(stage, 5, CLOSE, "fok")


async def _trade_among_others(stage: Stage, price: int) -> None:
    await stage.other.sell(SYMBOL, 1, price)
    await stage.other.buy(SYMBOL, 1, price)


async def stop(stage: Stage) -> None:
    await _trade_among_others(stage, CLOSE)
    trigger, price = CLOSE + 5, CLOSE + 8
    words = f"Send a stop-limit order: buy 2 {SYMBOL} at {price}, with its trigger at {trigger}."
    stage.tell(words, "order", side="buy", quantity=2, symbol=SYMBOL, price=price, stop=trigger)
    await stage.expect("D", {55: SYMBOL, 54: "1", 38: 2, 40: "4", 44: price, 99: trigger})
    await _trade_among_others(stage, trigger)
    await stage.other.sell(SYMBOL, 2, price)


async def auction_price(stage: Stage) -> None:
    await stage.set_phase(Phase.AUCTION)
    await stage.other.buy(SYMBOL, 1, CLOSE)
    await stage.other.sell(SYMBOL, 3, CLOSE)
    words = f"{SYMBOL} is in an auction. Send an auction-price order: buy 2."
    stage.tell(words, "order", side="buy", quantity=2, symbol=SYMBOL, validity="auction")
    await stage.expect("D", {55: SYMBOL, 54: "1", 38: 2, 40: "1", 59: "2"})
    await stage.set_phase(Phase.CONTINUOUS)


async def part_fill(stage: Stage) -> None:
    await buy(stage, 10)
    await stage.other.sell(SYMBOL, 3, BID)
    await stage.other.sell(SYMBOL, 1, BID)
    ask_to_leave(stage, 2)
    await stage.expect("G", {38: 6}, "an amendment gives the new total, and 4 are filled")


async def refused(stage: Stage) -> None:
    stage.venue.drills.refuse_order(stage.tap.session)
    wanted = ask_for_buy(stage, 2, BID)
    first = await stage.request("D")
    check(first, wanted)
    await stage.answer_to(first)
    stage.say("The venue refused it on purpose.")
    await _expect_only_cancel(stage, first, await buy(stage, 2), "the venue had refused")


async def unsolicited_cancel(stage: Stage) -> None:
    gone = await buy(stage, 3)
    core = stage.venue.core
    await core.call(CancelMemberOrders(core.now_us(), SUPERVISION, SYMBOL, stage.member, "a certification step"))
    await stage.settle()
    wanted = ask_for_buy(stage, 4, BID - 1)
    second = await stage.request("D")
    if second.get(44) == gone.get(44):
        raise Failed("the client sent again the order that supervision had cancelled")
    check(second, wanted)
    await stage.accepted(second)
    await _expect_only_cancel(stage, gone, second, "supervision had cancelled")


async def _expect_only_cancel(stage: Stage, dead: Passage, alive: Passage, fate: str) -> None:
    stage.tell("Cancel each order that you still have open, one at a time and oldest first.", "cancel")
    cancel = await stage.request("F")
    if cancel.get(41) == dead.get(11) != alive.get(11) or cancel.get(37) == dead.get(37) != "":
        raise Failed(f"the client sent {a_message('F')} for the order that {fate}")
    await stage.accepted(cancel)


async def auc(stage: Stage) -> None:
    await stage.other.sell(SYMBOL, 2, CLOSE)
    await stage.other.sell(SYMBOL, 9, _LIMIT_UP)
    await buy(stage, 7, _LIMIT_UP, "ioc")
    words = "That started a volatility auction. Buy what the venue cancelled with `Auc`, with an auction-price order."
    stage.tell(words, "order", side="buy", quantity="cancelled", symbol=SYMBOL, validity="auction")
    await stage.expect("D", {55: SYMBOL, 54: "1", 40: "1", 59: "2", 38: 5}, "2 of the 7 traded before the auction")


async def cancelled_trade(stage: Stage) -> None:
    await buy(stage, 7)
    await stage.other.sell(SYMBOL, 4, BID)
    await stage.other.sell(SYMBOL, 3, BID)
    fill = (await stage.other.next_event(Execution, lambda execution: execution.fill)).fill
    assert fill is not None
    await stage.venue.core.call(await stage.venue.corrector.command(fill.trade_id, None, None, "a certification step"))
    await expect_flat(stage, 3, "supervision cancelled the trade of 4, with ExecType(150)=H")
