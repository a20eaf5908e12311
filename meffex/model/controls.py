"""Supervision's commands, besides those on phases and theoretical prices, and on pre-arranged trades."""

from msgspec import Struct

from meffex.model.commands import Command
from meffex.model.contracts import Contract
from meffex.model.members import Member, MemberFilter
from meffex.model.reasons import Code
from meffex.model.trades import Trade


class ControlReason(Code):
    CONNECTED = "Connected", "The session must be disconnected first"
    NOT_CONNECTED = "NotConnected", "The session is not logged on"
    UNKNOWN_SESSION = "UnknownSession", "No such session has ever logged on"
    UNKNOWN_TRADE = "UnknownTrade", "No trade of today has this id"


class SetReferences(Command):
    """What is None stays."""

    previous_close: int | None = None
    last: int | None = None
    auction_price: int | None = None


class Filters(Struct, frozen=True, array_like=True):
    """Each is the `Contract` field of its name."""

    price_filter: int | None = None
    price_filter_percent: int | None = None
    volume_filter: int | None = None
    volume_filter_max: int | None = None
    volatility_range: int | None = None
    dynamic_range: int | None = None
    prearranged_range: int | None = None


class SetFilters(Command):
    filters: Filters


class SetMemberFilters(Command):
    member: str
    filters: tuple[MemberFilter, ...]


class CancelMemberOrders(Command):
    """In `symbol`, or with none everywhere."""

    member: str
    words: str = ""


class Suspend(Command):
    """Cancels the member's orders too, or they would go on trading."""

    member: str
    words: str = ""


class Reinstate(Command):
    member: str


class AddMember(Command):
    member: Member


class AddContract(Command):
    contract: Contract


class DayPrices(Struct, frozen=True, array_like=True):
    """What a contract's trades on the book give. Each is the `Tally` field of its name."""

    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None


class PastFill(Struct, frozen=True, array_like=True):
    """One side of a trade as it was last reported. The order's figures count only if the market has forgotten it."""

    execution_id: str = ""
    quantity: int = 0
    price: int | None = None
    filled: int = 0
    turnover: str = "0"  # as text, because it may not fit 64 bits


class CorrectTrade(Command):
    """Cancels a trade, or with a price or a quantity amends it.

    The market keeps no trades, so the command brings what the journal knows: the trade as it was registered, its two
    fills, and the day's prices with the trade as it stands and as it will stand.
    """

    trade: Trade
    price: int | None = None
    quantity: int | None = None
    words: str = ""
    buy: PastFill = PastFill()
    sell: PastFill = PastFill()
    prices_before: DayPrices = DayPrices()
    prices_after: DayPrices = DayPrices()
