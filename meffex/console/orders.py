"""Open orders, in pages by id. However many there are, no turn of the loop looks at more than a few thousand."""

import asyncio
from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel

from meffex.console.pages import PAGE_SIZE, Limit, Offset, Page, price_text
from meffex.console.routing import TheCore, private_router
from meffex.market.blotter import Blotter, page_of
from meffex.model.members import BOT
from meffex.model.orders import Order, Place
from meffex.model.prices import format_price
from meffex.model.terms import Capacity, OrderType, Side, Status, Validity
from meffex.model.text import readable

private = private_router("orders")


class OrderView(BaseModel):
    id: str
    client_id: str
    member: str
    session: str
    symbol: str
    side: Side
    type: OrderType
    validity: Validity
    price: str | None
    trigger: str | None
    quantity: int
    filled: int
    leaves: int
    status: Status
    place: Place
    quote: bool
    account: str
    capacity: Capacity


def _view(order: Order) -> OrderView:
    return OrderView(
        id=str(order.id),
        client_id=readable(order.client_id),
        member=order.member,
        session=order.session,
        symbol=order.symbol,
        side=order.side,
        type=order.type,
        validity=order.validity,
        price=format_price(order.price) if order.priced else None,
        trigger=price_text(order.stop.trigger if order.stop else None),
        quantity=order.quantity,
        filled=order.filled,
        leaves=order.leaves,
        status=order.status,
        place=order.place,
        quote=order.is_quote,
        account=readable(order.booking.account),
        capacity=order.booking.capacity,
    )


@private.get("/orders")
async def list_orders(
    core: TheCore,
    member: str = "",
    session: str = "",
    symbol: str = "",
    place: Literal["book", "auction", "stop", "held"] | None = None,
    bots: bool = True,
    cursor: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[OrderView]:
    """Open orders and quote sides, oldest first: on the book, at the auction price, unfired stops, and held."""

    def is_wanted(order: Order) -> bool:
        return order.id >= cursor and symbol in ("", order.symbol) and place in (None, order.place)

    blotters = [
        blotter
        for blotter in core.exchange.floor.blotters.values()
        if member in ("", blotter.member) and session in ("", blotter.session) and (bots or BOT not in blotter.session)
    ]
    views = await _first_orders(blotters, is_wanted, cursor, limit + 1)
    return Page(items=views[:limit], next=views[limit].id if len(views) > limit else None)


async def _first_orders(
    blotters: list[Blotter], is_wanted: Callable[[Order], bool], first_id: int, most: int
) -> list[OrderView]:
    holders: dict[int, list[Blotter]] = {}
    for blotter in blotters:
        for number in blotter.open.page_numbers():
            if number >= page_of(first_id):
                holders.setdefault(number, []).append(blotter)
    views: list[OrderView] = []
    for number in sorted(holders):
        orders = [order for blotter in holders[number] for order in blotter.open.page(number) if is_wanted(order)]
        orders.sort(key=lambda order: order.id)
        views += [_view(order) for order in orders[: most - len(views)]]
        if len(views) == most:
            break
        await asyncio.sleep(0)
    return views
