"""The day's trades as they finally stand, and the public post-trade file."""

from collections.abc import AsyncIterator, Iterator
from typing import Final

from meffex.market.corrections import is_correction
from meffex.model.terms import Side
from meffex.model.times import iso_time
from meffex.model.trades import Flag, LegTrade, Trade, TradeSide
from meffex.reports.days import Day
from meffex.reports.table import Cell, Number, Row, price

_SIDE_COLUMNS: Final = (
    "member", "session", "account", "capacity", "client", "decision_maker", "executor", "order_id", "cl_ord_id",
)  # fmt: skip
_BUYER: Final = tuple(f"buyer_{column}" for column in _SIDE_COLUMNS)
_SELLER: Final = tuple(f"seller_{column}" for column in _SIDE_COLUMNS)

TRADE_COLUMNS: Final = (
    "trade_id", "time", "symbol", "price", "quantity", "state", "system", "aggressor", *_BUYER, *_SELLER, "deferred",
    "strategy", "strategy_trade_id", "strategy_price", "cash_market", "original_price", "original_quantity",
)  # fmt: skip
POST_TRADE_COLUMNS: Final = (
    "trade_time", "publication_time", "instrument", "price", "notation", "currency", "quantity", "nominal", "venue",
    "transaction_id", "cleared", "flags", "system",
)  # fmt: skip


def registered(trade: Trade) -> Iterator[tuple[LegTrade, TradeSide, TradeSide]]:
    """Rule 1.8: the trade itself or else each of its legs, with who buys it and who sells it."""
    for leg in trade.legs or (LegTrade(trade.id, trade.symbol, trade.price, trade.quantity, Side.BUY),):
        yield (leg, trade.buyer, trade.seller) if leg.side is Side.BUY else (leg, trade.seller, trade.buyer)


async def trades(day: Day, member: str) -> AsyncIterator[Row]:
    """The day is read twice, so that only supervision's corrections are held in memory."""
    corrected = {trade.id: trade async for facts in day.facts() for trade in facts.trades if is_correction(trade)}
    async for facts in day.facts():
        for trade in facts.trades:
            if not is_correction(trade):
                for row in _rows(corrected.pop(trade.id, trade), trade, member):
                    yield row
    for trade in corrected.values():  # retention has taken the original
        for row in _rows(trade, None, member):
            yield row


def _rows(trade: Trade, original: Trade | None, member: str) -> Iterator[Row]:
    if member not in ("", trade.buyer.member, trade.seller.member):
        return
    state = "cancelled" if Flag.CANCELLED in trade.flags else "amended" if Flag.AMENDED in trade.flags else "registered"
    before = {leg.symbol: leg for leg, _, _ in registered(original)} if original and original is not trade else {}
    for leg, buyer, seller in registered(trade):
        row: dict[str, Cell] = {
            "trade_id": leg.id,
            "time": iso_time(trade.time_us),
            "symbol": leg.symbol,
            "price": price(leg.price),
            "quantity": leg.quantity,
            "state": state,
            "system": trade.system,
            "aggressor": trade.aggressor and (Side.BUY if trade.aggressor is leg.side else Side.SELL),
            "deferred": trade.deferred,
            "cash_market": leg.stock,
        }
        for columns, side in ((_BUYER, buyer), (_SELLER, seller)):
            if member in ("", side.member):  # a member's report may be handed to it, and the market is anonymous
                row.update(zip(columns, _side(side), strict=True))
        if trade.legs:
            row.update(strategy=trade.symbol, strategy_trade_id=trade.id, strategy_price=price(trade.price))
        if (was := before.get(leg.symbol)) and (was.price, was.quantity) != (leg.price, leg.quantity):
            row.update(original_price=price(was.price), original_quantity=was.quantity)
        yield row


def _side(side: TradeSide) -> tuple[Cell, ...]:
    booking = side.booking
    ids = (booking.client, booking.decision_maker, booking.executor)
    return side.member, side.session, booking.account, booking.capacity, *ids, str(side.order_id or ""), side.client_id


async def post_trade(day: Day, mic: str) -> AsyncIterator[Row]:
    """What was published that day. A deferred trade is not such a fact until its time has come."""
    async for facts in day.facts():
        for trade in facts.published:
            yield {
                "trade_time": iso_time(trade.time_us),
                "publication_time": iso_time(trade.published_us),
                "instrument": trade.symbol,
                "price": price(trade.price),
                "notation": trade.notation,
                "currency": trade.currency,
                "quantity": trade.quantity,
                "nominal": Number(trade.nominal),
                "venue": mic,
                "transaction_id": trade.id,
                "cleared": True,
                "flags": " ".join(trade.flags),
                "system": trade.system,
            }
