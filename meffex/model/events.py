"""What commands cause, besides `orders.Execution` and the facts `trades.Trade` and `trades.PublicTrade`.

A `Private` event goes to its session alone. The others say who may see them.
"""

from msgspec import Struct

from meffex.model.commands import Command, QuoteEntry
from meffex.model.contracts import Contract
from meffex.model.reasons import Why
from meffex.model.terms import Phase, Side, Status


class Event(Struct, frozen=True):
    time_us: int


class Private(Event, frozen=True):
    session: str


class Refused(Private, frozen=True):
    """A command that has no answer of its own kind was refused, and changed nothing."""

    command: Command
    why: Why


class CancelRefused(Private, frozen=True):
    """A cancel, or with `amendment` an amendment, was refused. `status` is None if there is no such order."""

    client_id: str
    original_id: str
    order_id: int
    status: Status | None
    amendment: bool
    why: Why


class MassCancelled(Private, frozen=True):
    """Comes before the orders' own reports. With `why` it was refused."""

    report_id: int
    client_id: str
    symbol: str
    underlying: str
    side: Side | None
    count: int
    why: Why | None = None


class QuoteOutcome(Struct, frozen=True):
    entry: QuoteEntry
    bid_why: Why | None = None
    offer_why: Why | None = None


class QuoteAnswered(Private, frozen=True):
    """Comes before any fill. Quote sides get no report of their own for being accepted, replaced or withdrawn."""

    quote_id: str
    mass: bool
    outcomes: tuple[QuoteOutcome, ...]


class QuotesCancelled(Private, frozen=True):
    """`symbols` are the contracts in which a quote was withdrawn: none if there was none."""

    quote_id: str
    symbols: tuple[str, ...]


class StrategyDefined(Private, frozen=True):
    """The same legs give the same contract, whoever asks."""

    request_id: str
    contract: Contract


class IoiPublished(Event, frozen=True):
    """Public and anonymous."""

    id: int
    symbol: str
    side: Side | None
    quantity: int
    ends_us: int
    ended: bool = False


class PhaseChanged(Event, frozen=True):
    """Public. Also raised when Fast Market starts or ends."""

    symbol: str
    phase: Phase
    fast_market: bool
    cause: str


class Listed(Event, frozen=True):
    """Public."""

    contract: Contract


class Delisted(Event, frozen=True):
    """Public."""

    symbol: str


class Alert(Event, frozen=True):
    """For supervision alone. `detail` holds the traceback of a fault."""

    code: str
    words: str
    symbol: str = ""
    member: str = ""
    detail: str = ""
