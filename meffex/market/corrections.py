"""Supervision cancels or amends one of today's trades.

A cancellation is the trade again with CANC, and an amendment is that and then the new trade with AMND: clearing, the
day's volume and the public feed follow from those. Here the two orders and the day's prices are put right.

Cancelled volume never goes back on the book. So an open order shrinks by it and keeps its place, and one that was
filled counts as cancelled.
"""

from typing import Final

from msgspec import msgpack
from msgspec.structs import asdict, replace

from meffex.market import filters, matching
from meffex.market.desk import Desk
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.rfq_desk import Rfqs
from meffex.model.commands import Command
from meffex.model.controls import ControlReason, CorrectTrade, PastFill
from meffex.model.off_book import OffBookReason
from meffex.model.orders import Happened, Order
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import OrderType, Side, Status, Validity
from meffex.model.trades import Flag, System, Trade, TradeSide

ON_THE_BOOK: Final = (System.BOOK, System.AUCTION)
MOST_CORRECTED: Final = 100_000  # in a day


def is_correction(trade: Trade) -> bool:
    return Flag.CANCELLED in trade.flags or Flag.AMENDED in trade.flags


class Corrections(Desk):
    name = "corrections"
    commands = (CorrectTrade,)

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._latest: dict[str, Trade] = {}  # of today's corrected trades, by id

    def as_it_stands(self, trade: Trade) -> Trade:
        """A trade of today, with CANC or AMND if it has been corrected."""
        return self._latest.get(trade.id, trade)

    def handle(self, command: Command) -> None:
        assert isinstance(command, CorrectTrade)
        floor = self.floor
        old = self.as_it_stands(command.trade)
        market = floor.market(old.symbol)
        self._check_correctable(old)
        new = None if command.price is None and command.quantity is None else _amended(market, old, command)
        cancelled = _flagged(old, Flag.CANCELLED)
        self._latest[old.id] = new or cancelled
        floor.register(cancelled)
        if new is not None:
            floor.register(new)
        for side, party, fill in ((Side.BUY, old.buyer, command.buy), (Side.SELL, old.seller, command.sell)):
            if party.order_id:
                order = self._order(party) or _recalled(old, side, party, fill)
                _correct_order(order, old, new)
                self._report(order, new or cancelled, fill, command.words)
        if old.system in ON_THE_BOOK:
            _correct_prices(market, old, new, command)
            matching.settle(market)

    def _check_correctable(self, trade: Trade) -> None:
        day = self.floor.day
        if day is None or trade.time_us < day.starts_us:
            raise Refusal(ControlReason.UNKNOWN_TRADE, f"{trade.id} is not one of today's trades")
        if Flag.CANCELLED in trade.flags:
            raise Refusal(Reason.TOO_LATE, f"the trade {trade.id} is already cancelled")
        if len(self._latest) >= MOST_CORRECTED and trade.id not in self._latest:
            raise Refusal(Reason.LIMIT, f"at most {MOST_CORRECTED} trades can be corrected in a day")
        if trade.system is System.XROLLING:
            for rfq in self.floor.desk(Rfqs).open_rfqs():
                if trade.buyer.order_id in rfq.order_ids:
                    words = f"the RFQ {rfq.id} is still being executed; correct its trades once it has ended"
                    raise Refusal(OffBookReason.STATE, words)

    def _order(self, party: TradeSide) -> Order | None:
        blotter = self.floor.blotters.get(party.session)
        return None if blotter is None else blotter.order(party.order_id)

    def _report(self, order: Order, trade: Trade, fill: PastFill, words: str) -> None:
        cancelled = Flag.CANCELLED in trade.flags
        execution = self.floor.report(Happened.TRADE_CANCELLED if cancelled else Happened.TRADE_AMENDED, order)
        execution.trade = trade
        execution.request_id = fill.execution_id
        usual = f"supervision {'cancelled' if cancelled else 'amended'} the trade"
        execution.why = Why(Reason.CANCELLED_BY_SUPERVISION, words or usual)

    def on_day_started(self) -> None:
        self._latest = {}

    def snapshot(self) -> bytes:
        return msgpack.encode(list(self._latest.values())) if self._latest else b""

    def restore(self, data: bytes) -> None:
        self._latest = {trade.id: trade for trade in msgpack.decode(data, type=list[Trade])}


def _flagged(trade: Trade, flag: Flag) -> Trade:
    return replace(trade, flags=(*[kept for kept in trade.flags if kept is not Flag.AMENDED], flag))


def _amended(market: Market, old: Trade, command: CorrectTrade) -> Trade:
    """The legs keep their prices unless the strategy's changes."""
    price = old.price if command.price is None else command.price
    quantity = old.quantity if command.quantity is None else command.quantity
    if (price, quantity) == (old.price, old.quantity):
        raise Refusal(Reason.INVALID, "the trade already has this price and quantity")
    filters.check_quantity(market, quantity)
    if quantity > old.quantity and old.buyer.order_id:
        raise Refusal(Reason.QUANTITY, f"a trade between orders can only shrink, and this one is for {old.quantity}")
    if price == old.price:
        legs = tuple(replace(leg, quantity=leg.quantity // old.quantity * quantity) for leg in old.legs)
    else:
        filters.check_price(market, price)
        legs = market.leg_trades(old.id, price, quantity)
    return _flagged(replace(old, price=price, quantity=quantity, legs=legs), Flag.AMENDED)


def _recalled(trade: Trade, side: Side, party: TradeSide, fill: PastFill) -> Order:
    """A finished order that no blotter holds: an xRolling one, or one of long ago."""
    order = Order(
        party.order_id, party.session, party.member, party.client_id, trade.symbol, side,
        max(fill.quantity, fill.filled, trade.quantity), fill.price or 0, OrderType.LIMIT, Validity.DAY, party.booking,
    )  # fmt: skip
    order.priced = fill.price is not None
    order.filled = fill.filled or trade.quantity
    order.turnover = int(fill.turnover) if fill.filled else trade.price * trade.quantity
    order.leaves = 0
    order.status = Status.FILLED if order.filled == order.quantity else Status.CANCELLED
    return order


def _correct_order(order: Order, old: Trade, new: Trade | None) -> None:
    removed = old.quantity - (new.quantity if new else 0)
    order.filled -= removed
    order.turnover += (new.price * new.quantity if new else 0) - old.price * old.quantity
    if order.leaves:
        order.quantity -= removed
        order.status = Status.PART_FILLED if order.filled else Status.NEW
    elif removed and order.status is Status.FILLED:
        order.status = Status.CANCELLED


def _correct_prices(market: Market, old: Trade, new: Trade | None, command: CorrectTrade) -> None:
    """A price that is not what the trades gave, such as a last price set by supervision, stays."""
    tally = market.tally
    for name, before in asdict(command.prices_before).items():
        if getattr(tally, name) == before:
            setattr(tally, name, getattr(command.prices_after, name))
    if tally.settlement_from_us <= old.time_us < tally.settlement_to_us:
        tally.settlement_volume += (new.quantity if new else 0) - old.quantity
        tally.settlement_turnover += (new.price * new.quantity if new else 0) - old.price * old.quantity
    if tally.close is not None:
        tally.close = tally.closing_price(market.tick)
    market.touch()
