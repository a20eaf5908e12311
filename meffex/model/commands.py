"""Everything that can change the market. Commands are journalled as arrays: fields are only added, at the end."""

from msgspec import Struct

from meffex.model.contracts import Contract, Leg, Underlying
from meffex.model.members import Member
from meffex.model.reasons import Why
from meffex.model.rules import Rules, TradingDay
from meffex.model.terms import AGENCY, OWN_ACCOUNT, Booking, OrderType, Phase, SelfMatch, Side, Stop, Validity


class Command(Struct, tag=True, tag_field="command", array_like=True, gc=False):
    time_us: int  # on the market clock
    session: str
    symbol: str  # empty when the command is about no one contract, or names it through an id


class NewOrder(Command):
    """`flaw` is set when the gateway could not express the request; the market then refuses it in its turn."""

    client_id: str
    side: Side
    quantity: int
    price: int | None = None
    type: OrderType = OrderType.LIMIT
    validity: Validity = Validity.DAY
    booking: Booking = AGENCY
    stop: Stop | None = None
    self_match: SelfMatch | None = None
    ioi_id: str = ""
    possible_resend: bool = False
    flaw: Why | None = None


class AmendOrder(Command):
    """Names its order by `original_id` or `order_id`. What is None stays as it is; `quantity` includes fills."""

    client_id: str
    original_id: str
    order_id: int = 0
    side: Side | None = None
    quantity: int | None = None
    price: int | None = None
    type: OrderType | None = None
    validity: Validity | None = None
    stop: Stop | None = None
    booking: Booking | None = None
    booking_given: tuple[str, ...] = ()  # the fields of `booking` that the member gave; the others stay
    self_match: SelfMatch | None = None
    ioi_id: str = ""
    possible_resend: bool = False
    flaw: Why | None = None


class CancelOrder(Command):
    client_id: str
    original_id: str
    order_id: int = 0
    side: Side | None = None
    possible_resend: bool = False
    flaw: Why | None = None


class AskStatus(Command):
    client_id: str
    order_id: int = 0
    side: Side | None = None
    request_id: str = ""
    flaw: Why | None = None


class MassCancel(Command):
    """The session's orders and quotes: all, or those in `symbol`, in `underlying` or on `side`."""

    client_id: str
    underlying: str = ""
    side: Side | None = None
    possible_resend: bool = False
    flaw: Why | None = None


class CancelOnDisconnect(Command):
    pass


class QuoteEntry(Struct, frozen=True, array_like=True, gc=False):
    """A side with no price and no size, or with size zero, is not quoted."""

    symbol: str
    bid: int | None = None
    bid_size: int = 0
    offer: int | None = None
    offer_size: int = 0
    set_id: str = ""
    entry_id: str = ""
    bid_flaw: Why | None = None
    offer_flaw: Why | None = None


class Quote(Command):
    """One entry, or with `mass` any number over any contracts."""

    quote_id: str
    entries: tuple[QuoteEntry, ...]
    mass: bool = False
    booking: Booking = OWN_ACCOUNT
    self_match: SelfMatch | None = None
    flaw: Why | None = None


class CancelQuotes(Command):
    """The session's quotes in `symbols`, on `underlyings`, or named `quote_id`; with `everything`, all."""

    quote_id: str
    symbols: tuple[str, ...] = ()
    underlyings: tuple[str, ...] = ()
    everything: bool = False


class SendIoi(Command):
    ioi_id: str
    side: Side | None
    quantity: int


class DefineStrategy(Command):
    request_id: str
    legs: tuple[Leg, ...]


class SetPhase(Command):
    """One contract, or with no symbol every contract of `underlying`, or with neither the whole market."""

    phase: Phase
    underlying: str = ""


class SetTheoretical(Command):
    price: int | None  # None goes back to the model


class SetUnderlying(Command):
    underlying: Underlying


class PassTime(Command):
    """Fires, in order and each at its own time, the timers due by `time_us`."""


class StartDay(Command):
    """Ends the day before, delists what has expired and lists `contracts`."""

    day: TradingDay
    contracts: tuple[Contract, ...] = ()


class Configure(Command):
    """Brings in the settings that a replay needs: only what differs from the last `Configure`.

    Members, contracts and underlyings are added or replaced. What supervision changed or added meanwhile stays,
    unless it is named here.
    """

    rules: Rules
    first_id: int = 1  # partitions count from far apart, so that their ids never meet
    members: tuple[Member, ...] = ()
    contracts: tuple[Contract, ...] = ()
    underlyings: tuple[Underlying, ...] = ()
    removed_members: tuple[str, ...] = ()
    removed_contracts: tuple[str, ...] = ()
    day: TradingDay | None = None  # today again, if its timetable has changed
