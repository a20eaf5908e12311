"""What the venue tells a member. Later versions may add fields and kinds of event, so only the client builds these."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from meffex.client.message import Message
from meffex.client.terms import Leg, Side, Validity

OrderStatus = Literal["new", "part_filled", "filled", "cancelled", "expired", "refused"]
ExecutionKind = Literal[
    "accepted", "traded", "amended", "cancelled", "expired", "refused", "fired", "trade_cancelled", "trade_amended"
]
Phase = Literal["continuous", "auction", "halted", "closed"]
ReportState = Literal[
    "to_confirm", "pending", "registered", "declined", "withdrawn", "refused", "lapsed", "cancelled", "amended"
]
RfqState = Literal["indicative", "requested", "awarded", "firm", "cancel_asked", "completed", "cancelled", "closed"]


@dataclass(frozen=True, kw_only=True)
class Contract:
    symbol: str
    kind: str  # as in the settings: index_future, option, time_spread and so on
    underlying: str
    description: str
    currency: str
    tick: Decimal
    multiplier: Decimal
    expiry: date | None
    strike: Decimal | None
    right: Literal["call", "put"] | None
    legs: tuple[Leg, ...]
    partition: str  # empty where the venue has none


@dataclass(frozen=True, kw_only=True)
class Order:
    """An order at one moment. `code` and `text` say why the venue cancelled or refused it."""

    id: str
    client_id: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal | None
    trigger: Decimal | None
    validity: Validity
    status: OrderStatus
    filled: int
    leaves: int
    average_price: Decimal | None
    code: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Fill:
    trade_id: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal
    legs: tuple["Fill", ...] = ()


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Something happened to an order, to a side of a quote, or to a side of an RFQ trade."""

    id: str
    kind: ExecutionKind
    order: Order
    fill: Fill | None
    time: datetime


@dataclass(frozen=True, kw_only=True)
class Level:
    price: Decimal
    quantity: int
    orders: int


@dataclass(frozen=True, kw_only=True)
class RfqEntry:
    """A firm RFQ's request, one of its responses, or the average of some, as the whole market sees it."""

    id: str
    kind: Literal["request", "response", "average"]
    side: Side
    price: Decimal | None
    quantity: int | None
    tradable: bool


@dataclass(frozen=True, kw_only=True)
class Book:
    """Best first. With `indicative` the levels are the price and volumes at which an auction would uncross."""

    symbol: str
    bids: tuple[Level, ...]
    offers: tuple[Level, ...]
    indicative: bool
    last: Decimal | None  # only in the answer to `book`, like `close`
    close: Decimal | None  # the latest
    rfqs: tuple[RfqEntry, ...]


@dataclass(frozen=True, kw_only=True)
class PublicTrade:
    id: str
    symbol: str
    quantity: int
    price: Decimal
    time: datetime
    system: str
    flags: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Status:
    symbol: str
    phase: Phase
    fast_market: bool


@dataclass(frozen=True, kw_only=True)
class Indication:
    """Somebody's indication of interest, or its end."""

    id: str
    symbol: str
    side: Side | None
    quantity: int
    ended: bool


@dataclass(frozen=True, kw_only=True)
class TradeReport:
    """A pre-arranged trade at any stage, a drop copy, or an answer to `trades`. A hidden party is empty."""

    trade_id: str
    state: ReportState
    symbol: str
    quantity: int
    price: Decimal
    buyer: str
    seller: str
    deferred: bool
    code: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Rfq:
    """`id` is this member's name for it, and `side` is the requester's."""

    id: str
    symbol: str
    quantity: int
    side: Side | None
    price: Decimal | None


@dataclass(frozen=True, kw_only=True)
class RfqAsked(Rfq):
    requester: str
    xrolling: bool
    closing: bool
    must_accept: bool
    defer: bool


@dataclass(frozen=True, kw_only=True)
class RfqChanged(Rfq):
    state: RfqState
    provider: str  # of an xRolling RFQ, once it is awarded
    text: str


@dataclass(frozen=True, kw_only=True)
class RfqResponse:
    """A side is a quantity and a price. With neither side, the response no longer stands."""

    id: str
    rfq_id: str
    symbol: str
    responder: str  # empty on the member's own
    bid: tuple[int, Decimal] | None
    offer: tuple[int, Decimal] | None


@dataclass(frozen=True, kw_only=True)
class News:
    headline: str
    lines: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Connection:
    """`reset`: the venue restarted the session's numbers while the client was away, so reports may be missing."""

    state: Literal["lost", "restored", "reset"]
    address: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Overflow:
    """Events were not read in time, and the oldest are gone."""

    lost: int


Event = (
    Execution
    | Book
    | PublicTrade
    | Status
    | Indication
    | TradeReport
    | RfqAsked
    | RfqChanged
    | RfqResponse
    | News
    | Connection
    | Overflow
    | Message
)
