"""The terminal's commands on the order book."""

from collections import Counter
from decimal import Decimal
from typing import Final, get_args

from meffex import client as c
from meffex.cli.terminal import display
from meffex.cli.terminal.desk import FRONT, Desk
from meffex.cli.terminal.words import Misspoken, Mistake, Words, read_price, suggestion
from meffex.client.terms import StopDirection, StopReference, Validity

_CONTRACTS_SHOWN: Final = 60


def optional_price(word: str | None, contract: c.Contract) -> Decimal | None:
    return None if word is None else read_price(word, contract.tick)


async def buy(desk: Desk, words: Words) -> None:
    await _enter(desk, words, buys=True)


async def sell(desk: Desk, words: Words) -> None:
    await _enter(desk, words, buys=False)


async def _enter(desk: Desk, words: Words, buys: bool) -> None:
    limit, trigger = words.after("@", "at"), words.after("stop")
    quantity, symbol = words.quantity(), words.take("the contract")
    validity = words.one_of(*get_args(Validity))
    reference = words.one_of(*get_args(StopReference)) if trigger else None
    direction = words.one_of(*get_args(StopDirection)) if trigger else None
    if limit is None:
        words.one_of("market")
    elif limit.lower() == "market":
        limit = None
    words.end()
    if trigger is not None and limit is None:
        raise Misspoken("a stop order also needs its limit, after @")
    contract = await desk.contract(symbol)
    stop = None if trigger is None else c.Stop(read_price(trigger, contract.tick), reference, direction)
    send = desk.client.buy if buys else desk.client.sell
    await send(contract.symbol, quantity, optional_price(limit, contract), validity=validity or "day", stop=stop)


def _open_order(desk: Desk, word: str) -> c.Order:
    orders = desk.client.orders
    if word.lower() == "last" and orders:
        return list(orders.values())[-1]
    if word not in orders:
        raise Mistake(
            f"{word} is not one of this session's open orders{'; see `orders`' if orders else '; it has none'}"
        )
    return orders[word]


async def cancel(desk: Desk, words: Words) -> None:
    word = words.take("the order")
    symbol = words.take("the contract") if words and word.lower() == "all" else ""
    words.end()
    if word.lower() == "all":
        count = await desk.client.cancel_all(symbol=symbol and (await desk.contract(symbol)).symbol)
        desk.catch_up()
        desk.say(f"Cancelled {count}.")
    else:
        await desk.client.cancel(_open_order(desk, word))


async def amend(desk: Desk, words: Words) -> None:
    limit, trigger, word = words.after("@", "at"), words.after("stop"), words.take("the order")
    quantity = words.quantity() if words else None
    words.end()
    if quantity is None and limit is None and trigger is None:
        raise Misspoken("nothing is changed")
    order = _open_order(desk, word)
    contract = await desk.contract(order.symbol)
    price, stop = optional_price(limit, contract), optional_price(trigger, contract)
    await desk.client.amend(order, quantity=quantity, price=price, stop=stop)


async def orders(desk: Desk, words: Words) -> None:
    words.end()
    await desk.client.sync()
    desk.catch_up()
    rows = [(order.id, display.order_terms(order), order.filled, order.leaves) for order in desk.client.orders.values()]
    desk.say(*(display.table([("Order", "Terms", "Filled", "Left"), *rows]) if rows else ["No open orders."]))


async def trades(desk: Desk, words: Words) -> None:
    words.end()
    rows = [
        (trade.trade_id, trade.state, trade.symbol, trade.quantity, trade.price, trade.buyer, trade.seller)
        for trade in await desk.client.trades()
    ]
    heading = ("Trade", "State", "Contract", "Quantity", "Price", "Buyer", "Seller")
    desk.say(*(display.table([heading, *rows]) if rows else ["No trades today."]))


async def _named_or_front(desk: Desk, words: Words) -> c.Contract:
    word = words.take("the contract") if words else FRONT
    words.end()
    return await desk.contract(word)


async def book(desk: Desk, words: Words) -> None:
    await show_book(desk, await _named_or_front(desk, words))


async def show_book(desk: Desk, contract: c.Contract) -> c.Book:
    status, shown = await desk.client.status(contract.symbol), await desk.client.book(contract.symbol)
    desk.say(*display.book(shown, contract, status))
    return shown


async def watch(desk: Desk, words: Words) -> None:
    await desk.client.subscribe((await _named_or_front(desk, words)).symbol, trades=True, status=True)


async def unwatch(desk: Desk, words: Words) -> None:
    await desk.client.unsubscribe((await _named_or_front(desk, words)).symbol)


async def contracts(desk: Desk, words: Words) -> None:
    wanted, listed = [word.lower() for word in words.rest()], await desk.contracts()
    found = [each for each in listed if all(word in _searched(each) for word in wanted)]
    if not found and wanted:
        names = {name for each in listed for name in (each.symbol, each.underlying)}
        raise Mistake(f"no contract matches{suggestion(wanted[0], names)}")
    if len(found) > _CONTRACTS_SHOWN and not wanted:
        counts = Counter(each.underlying for each in found)
        desk.say(f"{len(found)} contracts. Narrow them with words, as in `contracts ibex future`. The underlyings:")
        codes = sorted(counts) + [""] * (-len(counts) % 8)
        desk.say(*display.table([codes[first : first + 8] for first in range(0, len(codes), 8)]))
        found = [each for each in found if each.underlying == "IBEX" and each.kind == "index_future"][:5]
    rows = [(each.symbol, each.kind, each.expiry, each.tick, each.description) for each in found[:_CONTRACTS_SHOWN]]
    desk.say(*display.table([("Symbol", "Kind", "Expiry", "Tick", "Description"), *rows]))
    if len(found) > len(rows):
        desk.say(f"There are {len(found) - len(rows)} more; add a word to narrow them.")


def _searched(contract: c.Contract) -> str:
    return f"{contract.symbol} {contract.underlying} {contract.kind} {contract.description} {contract.expiry}".lower()
