"""Events and tables as lines of text."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Final

from meffex import client as c

_HAPPENED: Final = {
    "fired": "triggered",
    "trade_cancelled": "had a trade cancelled",
    "trade_amended": "had a trade amended",
}


def table(rows: Sequence[Sequence[object]], right: bool = False) -> list[str]:
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pad = str.rjust if right else str.ljust
    return ["  " + "  ".join(map(pad, row, widths)).rstrip() for row in cells]


def _cell(value: object) -> str:
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def terms(side: str | None, quantity: int, symbol: str, price: Decimal | None) -> str:
    return f"{side + ' ' if side else ''}{quantity} {symbol}{'' if price is None else f' @ {price:f}'}"


def order_terms(order: c.Order) -> str:
    stop = "" if order.trigger is None else f" stop {order.trigger:f}"
    validity = "" if order.validity == "day" else f" {order.validity}"
    return terms(order.side, order.quantity, order.symbol, order.price) + stop + validity


def reason(code: str, text: str) -> str:
    return f" ({code}: {text})" if code else f" ({text})" if text else ""


def execution(event: c.Execution) -> str:
    order, fill = event.order, event.fill
    done = "" if fill is None else terms(None, fill.quantity, fill.symbol, fill.price)
    if event.kind == "traded" and fill is not None:
        legs = ", ".join(terms(leg.side, leg.quantity, leg.symbol, leg.price) for leg in fill.legs)
        left = f"has {order.leaves} left" if order.leaves else "is filled"
        return f"{'Bought' if fill.side == 'buy' else 'Sold'} {done}{reason('', legs)}; order {order.id} {left}"
    happened = _HAPPENED.get(event.kind, event.kind)
    return f"Order {order.id} {happened}: {done or order_terms(order)}{reason(order.code, order.text)}"


def book(shown: c.Book, contract: c.Contract, status: c.Status) -> list[str]:
    notes = [contract.description, status.phase, "Fast Market" * status.fast_market, "indicative" * shown.indicative]
    price = (
        f"last {shown.last:f}" if shown.last is not None else "" if shown.close is None else f"close {shown.close:f}"
    )
    title = f"{shown.symbol}: {', '.join(filter(None, [*notes, price]))}"
    rows: list[Sequence[object]] = [("Orders", "Volume", "Bid", "Offer", "Volume", "Orders")]
    for bid, offer in zip_longest(shown.bids, shown.offers):
        buying = (bid.orders, bid.quantity, bid.price) if bid else ("",) * 3
        rows.append((*buying, *((offer.price, offer.quantity, offer.orders) if offer else ("",) * 3)))
    return [title, *(table(rows, right=True) if len(rows) > 1 else ["  The book is empty."])]


def best(shown: c.Book) -> str:
    bid, offer = [f"{side[0].quantity} @ {side[0].price:f}" if side else "none" for side in (shown.bids, shown.offers)]
    return f"{shown.symbol}: bid {bid}, offer {offer}"


def response(event: c.RfqResponse) -> str:
    sides = [f"{name} {lot[0]} @ {lot[1]:f}" for name, lot in (("bid", event.bid), ("offer", event.offer)) if lot]
    return ", ".join(sides) or "withdrawn"


def report(event: c.TradeReport) -> str:
    what = terms(None, event.quantity, event.symbol, event.price)
    parties = f"{event.buyer or 'another member'} buys from {event.seller or 'another member'}"
    hint = f"; `confirm {event.trade_id}` or `decline {event.trade_id}`" if event.state == "to_confirm" else ""
    state = event.state.replace("_", " ")
    return f"Trade {event.trade_id} {state}: {what}, {parties}{reason(event.code, event.text)}{hint}"


def other(event: c.Event) -> str:
    match event:
        case c.Execution():
            return execution(event)
        case c.PublicTrade():
            flags = reason("", " ".join(event.flags))
            return f"Market traded {terms(None, event.quantity, event.symbol, event.price)}{flags}"
        case c.Status():
            return f"{event.symbol}: {event.phase}{', Fast Market' * event.fast_market}"
        case c.Indication():
            what = terms(event.side, event.quantity, event.symbol, None)
            return f"Indication of interest{' ended' * event.ended}: {what}"
        case c.News():
            return f"News: {' '.join(dict.fromkeys((event.headline, *event.lines)))}"
        case c.Connection():
            return f"Connection to {event.address} {event.state}{reason('', event.text)}"
        case c.Overflow():
            return f"{event.lost} events came too fast to be shown"
    return repr(event)
