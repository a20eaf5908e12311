"""An order's life, and the reports on it. Plain classes, because the hot path makes them by the million."""

from __future__ import annotations

from enum import StrEnum
from typing import Final

from mypy_extensions import mypyc_attr

from meffex.model.reasons import Why
from meffex.model.terms import Booking, OrderType, SelfMatch, Side, Status, Stop, Validity
from meffex.model.trades import Trade

_BUY: Final = Side.BUY
_NEW: Final = Status.NEW


class Place(StrEnum):
    """Where an order is waiting. Only `BOOK` is public. The values are stored in snapshots."""

    NOWHERE = "nowhere"  # finished, or on its way through the matching
    BOOK = "book"
    AUCTION = "auction"  # an auction-price order
    STOP = "stop"  # not yet fired
    HELD = "held"  # in the latency circuit


@mypyc_attr(acyclic=True)
class Order:
    """An order or a quote side. Only the market changes it.

    Compiled, it is hidden from the garbage collector, so it must leave its queue before it is dropped.
    """

    __slots__ = (
        "ahead", "arrival", "behind", "booking", "buys", "client_id", "filled", "id", "ioi", "is_quote", "leaves",
        "member", "place", "price", "priced", "quantity", "self_match", "session", "side", "status", "stop", "symbol",
        "turnover", "type", "validity",
    )  # fmt: skip

    def __init__(
        self,
        order_id: int,
        session: str,
        member: str,
        client_id: str,
        symbol: str,
        side: Side,
        quantity: int,
        price: int,
        order_type: OrderType,
        validity: Validity,
        booking: Booking,
    ) -> None:
        self.id = order_id  # 0 if it was refused
        self.session = session
        self.member = member
        self.client_id = client_id  # the latest; a quote side's is its QuoteID
        self.symbol = symbol
        self.side = side
        self.buys = side is _BUY
        self.quantity = quantity
        self.price = price
        self.priced = True  # False for an auction-price order, and for one refused before it had a price
        self.type = order_type
        self.validity = validity
        self.booking = booking
        self.stop: Stop | None = None
        self.self_match: SelfMatch | None = None
        self.status: Status = _NEW
        self.leaves = quantity
        self.filled = 0
        self.turnover = 0  # the sum of price times quantity over its fills
        self.is_quote = False
        self.ioi = 0  # the public id of the IOI that it cites
        self.place = Place.NOWHERE
        self.arrival = 0  # its time priority: the lower, the earlier
        self.ahead: Order | None = None  # its neighbours in the queue at its price
        self.behind: Order | None = None


class Happened(StrEnum):
    ACCEPTED = "accepted"
    REFUSED = "refused"
    TRADED = "traded"
    AMENDED = "amended"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    FIRED = "fired"
    STATUS = "status"
    TRADE_CANCELLED = "trade_cancelled"
    TRADE_AMENDED = "trade_amended"


@mypyc_attr(acyclic=True, free_list_len=1)
class Execution:
    """What happened to an order, with the figures of that moment: the order itself goes on changing."""

    __slots__ = (
        "client_id", "filled", "happened", "id", "leaves", "order", "original_id", "price", "quantity", "request_id",
        "status", "time_us", "trade", "turnover", "why",
    )  # fmt: skip

    def __init__(self, exec_id: int, time_us: int, happened: Happened, order: Order) -> None:
        self.id = exec_id
        self.time_us = time_us
        self.happened = happened
        self.order = order
        self.client_id = order.client_id
        self.status = order.status
        self.quantity = order.quantity
        self.price = order.price
        self.leaves = order.leaves
        self.filled = order.filled
        self.turnover = order.turnover
        self.original_id = ""  # the ClOrdID that an amendment or cancel replaced
        self.request_id = ""  # of a status request; for a corrected trade, the id of the report that is corrected
        self.trade: Trade | None = None
        self.why: Why | None = None
