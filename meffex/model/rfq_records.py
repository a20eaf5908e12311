"""What the venue remembers of an RFQ. Supervision alone may see all of it. Snapshots store these as arrays."""

from datetime import date
from enum import StrEnum

from msgspec import Struct

from meffex.model.off_book import CashHedge
from meffex.model.rfq import PublicRfq, RfqState
from meffex.model.terms import Booking, Side


class Shown(StrEnum):
    """Rule 9.5."""

    IN_FULL = "in_full"
    IN_AVERAGE = "in_average"
    NOT_AT_ALL = "not_at_all"


class ResponseSide(Struct, frozen=True, array_like=True):
    side: Side
    quantity: int
    price: int
    shown: Shown


class Response(Struct, array_like=True):
    id: str
    member: str
    session: str
    quote_id: str
    booking: Booking
    cash: CashHedge | None
    defer: bool
    sides: list[ResponseSide]  # those that can still trade
    traded: bool = False


class Rfq(Struct, array_like=True):
    id: str
    own_id: str
    time_us: int
    symbol: str
    requester: str
    session: str
    quantity: int
    side: Side | None
    price: int | None
    booking: Booking
    cash: CashHedge | None
    defer: bool
    recipients: tuple[str, ...]
    state: RfqState
    ends_us: int | None = None  # when the state's timer runs out
    timer: int = 0
    responses: list[Response] = []
    responses_made: int = 0
    # Only for xRolling on stocks:
    xrolling: bool = False
    by_preference: bool = False
    closing: bool = False
    bound: tuple[str, ...] = ()  # the providers whose position the whole volume reduced, when they were asked
    rejected_by: list[str] = []
    provider: str = ""
    order_ids: tuple[int, int] = (0, 0)  # the demander's and the provider's
    filled: int = 0
    turnover: str = "0"  # as text, because it may not fit 64 bits


class CashTrade(Struct, frozen=True, array_like=True):
    number: str
    trade_id: str  # of the xRolling trade that it made
    quantity: int
    price: int
    in_auction: bool


class CashOrder(Struct, array_like=True):
    """What a provider reported of its hedge, to be checked against the cash market. `side` is the demander's."""

    rfq_id: str
    day: date
    symbol: str
    underlying: str
    provider: str
    number: str
    side: Side
    quantity: int
    price: int
    trades: dict[str, CashTrade] = {}  # by number


class StoredRfqs(Struct, array_like=True):
    open: list[Rfq]
    ended: dict[str, dict[str, RfqState]]
    public: list[PublicRfq]
    cash_orders: list[CashOrder]
    cash_reports: dict[str, int]
