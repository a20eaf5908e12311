"""Trades, as the parties and as the public see them."""

from enum import StrEnum

from msgspec import Struct

from meffex.model.off_book import CashHedge
from meffex.model.terms import Booking, Side


class System(StrEnum):
    BOOK = "book"
    AUCTION = "auction"
    PREARRANGED = "prearranged"
    RFQ = "rfq"
    XROLLING = "xrolling"


class Flag(StrEnum):
    """RTS 2's flags."""

    LARGE_IN_SCALE = "LRGS"
    SIZE_SPECIFIC = "SIZE"
    PACKAGE = "TPAC"
    CANCELLED = "CANC"
    AMENDED = "AMND"


class TradeSide(Struct, frozen=True, array_like=True, gc=False):
    member: str
    session: str  # empty if no one session did it
    booking: Booking
    order_id: int = 0
    client_id: str = ""
    cash: CashHedge | None = None  # for a stock hedge


class LegTrade(Struct, frozen=True, array_like=True, gc=False):
    id: str
    symbol: str
    price: int
    quantity: int
    side: Side  # what the strategy's buyer does in this leg
    stock: bool = False


class Trade(Struct, frozen=True, array_like=True, gc=False):
    """A fact in the journal. A cancellation or amendment is the trade again, with CANC or AMND among its flags."""

    id: str
    time_us: int
    symbol: str
    price: int
    quantity: int
    system: System
    buyer: TradeSide
    seller: TradeSide
    aggressor: Side | None = None
    legs: tuple[LegTrade, ...] = ()
    flags: tuple[Flag, ...] = ()
    deferred: bool = False


class PublicTrade(Struct, frozen=True, array_like=True, gc=False):
    """What RTS 2 publishes. It reveals no party, and is a fact in the journal too."""

    id: str
    time_us: int
    published_us: int
    symbol: str
    price: int
    quantity: int
    system: System
    nominal: str  # as `format_price` writes it: on that scale a large nominal does not fit the 64 bits of a record
    currency: str  # of the price
    notation: str = "MONE"  # PERC for a price in percent
    flags: tuple[Flag, ...] = ()
