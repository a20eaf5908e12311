"""Today's trades, as supervision and as the public see them, and cancelling or amending one."""

from collections.abc import Callable, Sequence
from typing import Final, Literal, Self, TypeVar

from pydantic import BaseModel, Field, model_validator

from meffex.config.values import Price, Quantity, mistake, scaled
from meffex.console.members import Reasoned
from meffex.console.pages import PAGE_SIZE, Bookmark, Limit, Page, read_bookmark
from meffex.console.routing import TheCore, TheVenue, private_router, public_router, run
from meffex.journal.records import Facts
from meffex.market.corrections import Corrections, is_correction
from meffex.model.prices import format_price
from meffex.model.terms import Capacity, Side
from meffex.model.text import readable
from meffex.model.times import iso_time
from meffex.model.trades import Flag, PublicTrade, System, Trade, TradeSide
from meffex.venue.core import Core
from meffex.venue.history import backwards
from meffex.venue.venue import Venue

T = TypeVar("T")
V = TypeVar("V")

_SCAN_BYTES: Final = 16 << 20  # of the journal, for one page

public = public_router("trades")
private = private_router("trades")


class PartyView(BaseModel):
    member: str
    session: str
    order_id: str | None
    client_id: str
    account: str
    capacity: Capacity


class LegTradeView(BaseModel):
    id: str
    symbol: str
    side: Side = Field(description="What the strategy's buyer does")
    price: str
    quantity: int


class TradeView(BaseModel):
    id: str
    time: str
    symbol: str
    price: str
    quantity: int
    system: System
    state: Literal["registered", "amended", "cancelled"]
    deferred: bool
    aggressor: Side | None
    buyer: PartyView
    seller: PartyView
    legs: list[LegTradeView]


class PublicTradeView(BaseModel):
    id: str
    time: str
    published: str
    symbol: str
    price: str
    quantity: int
    system: System
    nominal: str
    currency: str
    notation: str
    flags: list[Flag]


class Amendment(Reasoned):
    price: Price | None = None
    quantity: Quantity | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.price is None and self.quantity is None:
            raise mistake("give a price, a quantity or both")
        return self


def _party(side: TradeSide) -> PartyView:
    return PartyView(
        member=side.member,
        session=side.session,
        order_id=str(side.order_id) if side.order_id else None,
        client_id=readable(side.client_id),
        account=readable(side.booking.account),
        capacity=side.booking.capacity,
    )


def _trade_view(core: Core, registered: Trade) -> TradeView:
    trade = core.exchange.desk(Corrections).as_it_stands(registered)
    return TradeView(
        id=trade.id,
        time=iso_time(trade.time_us),
        symbol=trade.symbol,
        price=format_price(trade.price),
        quantity=trade.quantity,
        system=trade.system,
        state="cancelled" if Flag.CANCELLED in trade.flags else "amended" if is_correction(trade) else "registered",
        deferred=trade.deferred,
        aggressor=trade.aggressor,
        buyer=_party(trade.buyer),
        seller=_party(trade.seller),
        legs=[
            LegTradeView(
                id=leg.id, symbol=leg.symbol, side=leg.side, price=format_price(leg.price), quantity=leg.quantity
            )
            for leg in trade.legs
        ],
    )


def public_trade_view(trade: PublicTrade) -> PublicTradeView:
    return PublicTradeView(
        id=trade.id,
        time=iso_time(trade.time_us),
        published=iso_time(trade.published_us),
        symbol=trade.symbol,
        price=format_price(trade.price),
        quantity=trade.quantity,
        system=trade.system,
        nominal=trade.nominal,
        currency=trade.currency,
        notation=trade.notation,
        flags=list(trade.flags),
    )


@private.get("/trades")
async def list_trades(
    core: TheCore, symbol: str = "", member: str = "", cursor: Bookmark = None, limit: Limit = PAGE_SIZE
) -> Page[TradeView]:
    """Today's, newest first, each as it stands now. A page may be short, or empty, and still have a `next`."""

    def is_wanted(trade: Trade) -> bool:
        in_contract = symbol in ("", trade.symbol, *(leg.symbol for leg in trade.legs))
        return in_contract and member in ("", trade.buyer.member, trade.seller.member) and not is_correction(trade)

    def wanted(facts: Facts) -> list[Trade]:
        return [trade for trade in facts.trades if is_wanted(trade)]

    return await _page(core, wanted, lambda trade: _trade_view(core, trade), symbol, cursor, limit)


@public.get("/public-trades")
async def list_public_trades(
    core: TheCore, symbol: str = "", cursor: Bookmark = None, limit: Limit = PAGE_SIZE
) -> Page[PublicTradeView]:
    """What was published today, newest first. A page may be short, or empty, and still have a `next`."""

    def wanted(facts: Facts) -> list[PublicTrade]:
        return [trade for trade in facts.published if symbol in ("", trade.symbol)]

    return await _page(core, wanted, public_trade_view, symbol, cursor, limit)


async def _page(
    core: Core,
    wanted: Callable[[Facts], Sequence[T]],
    view: Callable[[T], V],
    symbol: str,
    cursor: str | None,
    limit: int,
) -> Page[V]:
    """A cursor is a commit, and how many of its newest items were on earlier pages."""
    await core.released()
    newest = core.journal.confirmed_position
    last, shown = read_bookmark(cursor) if cursor else (newest, 0)
    views: list[V] = []
    scanned = 0
    async for position, size, facts in backwards(core, min(last, newest), symbol):
        if scanned > _SCAN_BYTES:
            return Page(items=views, next=f"{position}-0")
        scanned += size
        for index, item in enumerate(reversed(wanted(facts)) if facts else ()):
            if position < last or index >= shown:
                if len(views) == limit:
                    return Page(items=views, next=f"{position}-{index}")
                views.append(view(item))
    return Page(items=views)


@private.post("/trades/{trade_id}/cancel")
async def cancel_trade(trade_id: str, body: Reasoned, venue: TheVenue) -> TradeView:
    """One of today's. The parties get 150=H, and the volume does not go back on the book."""
    return await _correct(venue, trade_id, None, None, body.words)


@private.post("/trades/{trade_id}/amend")
async def amend_trade(trade_id: str, body: Amendment, venue: TheVenue) -> TradeView:
    """One of today's. The parties get 150=G. Only a pre-arranged trade can grow."""
    return await _correct(venue, trade_id, scaled(body.price), body.quantity, body.words)


async def _correct(venue: Venue, trade_id: str, price: int | None, quantity: int | None, words: str) -> TradeView:
    command = await venue.corrector.command(trade_id, price, quantity, words)
    run(venue.core, command)
    return _trade_view(venue.core, command.trade)
