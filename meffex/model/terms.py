"""The vocabulary of orders. The values are stored in journals, so they never change."""

from enum import StrEnum

from msgspec import Struct


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


class OrderType(StrEnum):
    LIMIT = "limit"
    MARKET = "market"
    AUCTION_PRICE = "auction_price"
    STOP_LIMIT = "stop_limit"
    PREVIOUSLY_QUOTED = "previously_quoted"  # a side of an RFQ trade; never on the book


class Validity(StrEnum):
    DAY = "day"
    IOC = "ioc"
    FOK = "fok"


class Capacity(StrEnum):
    AGENCY = "agency"
    OWN_ACCOUNT = "own_account"
    MATCHED_PRINCIPAL = "matched_principal"


class Direction(StrEnum):
    RISING = "rising"
    FALLING = "falling"


class StopReference(StrEnum):
    LAST = "last"
    BID = "bid"
    OFFER = "offer"
    MID = "mid"
    BID_OR_LAST = "bid_or_last"
    OFFER_OR_LAST = "offer_or_last"


class SelfMatchAction(StrEnum):
    CANCEL_AGGRESSOR = "aggressor"
    CANCEL_RESTING = "resting"
    CANCEL_BOTH = "both"


class Status(StrEnum):
    NEW = "new"
    PART_FILLED = "part_filled"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REFUSED = "refused"


class Phase(StrEnum):
    AUCTION = "auction"
    CONTINUOUS = "continuous"
    HALTED = "halted"
    CLOSED = "closed"


class Stop(Struct, frozen=True, array_like=True, gc=False):
    """A stop's condition. What the member left out is None."""

    trigger: int
    direction: Direction | None = None
    reference: StopReference | None = None


class SelfMatch(Struct, frozen=True, array_like=True, gc=False):
    id: str
    action: SelfMatchAction = SelfMatchAction.CANCEL_AGGRESSOR


class Booking(Struct, frozen=True, array_like=True, gc=False):
    """For whom an order is done. Never shown to another member."""

    capacity: Capacity = Capacity.AGENCY
    account: str = ""
    client: str = ""
    decision_maker: str = ""
    executor: str = ""


AGENCY = Booking()
OWN_ACCOUNT = Booking(Capacity.OWN_ACCOUNT)
