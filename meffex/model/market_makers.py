"""Regulated market makers: supervision's commands, the measurements, and their results."""

from msgspec import Struct

from meffex.model.commands import Command
from meffex.model.reasons import Code


class StartFastMarket(Command):
    """On every contract of the underlying. If it is already under way, it is extended."""

    underlying: str


class EndFastMarket(Command):
    underlying: str


class SetExceptionalCircumstances(Command):
    """They last until they are ended. With no underlying they are the whole market's."""

    declared: bool
    underlying: str = ""


class SetTechnicalProblems(Command):
    """They last until they are ended."""

    member: str
    declared: bool


class Verdict(Code):
    CREDIT = "Credit", "The smaller volume is at least half the larger"
    NO_ORDERS = "NoOrders", "The member has no own-account order on the book"
    NO_BID = "NoBid", "The member has no own-account bid on the book"
    NO_OFFER = "NoOffer", "The member has no own-account offer on the book"
    TOO_WIDE = "TooWide", "Its best bid and best offer are further apart than the parameter"
    UNBALANCED = "Unbalanced", "The smaller volume is less than half the larger"
    CLOSED = "Closed", "The contract is closed"
    HALTED = "Halted", "The contract is halted"
    AUCTION = "Auction", "The contract is in an auction"
    EXCEPTIONAL = "ExceptionalCircumstances", "Supervision has declared exceptional circumstances"
    TECHNICAL = "TechnicalProblems", "The member has declared technical problems"

    @property
    def possible(self) -> bool:
        """Whether such a measurement counts among the possible credits (rule 12.2)."""
        return self not in (Verdict.CLOSED, Verdict.HALTED, Verdict.AUCTION, Verdict.EXCEPTIONAL, Verdict.TECHNICAL)


class Measurement(Struct, frozen=True, array_like=True, gc=False):
    """The prices are the member's own. A measurement that is not possible has no figures."""

    verdict: Verdict
    parameter: int | None = None
    best_bid: int | None = None
    best_offer: int | None = None
    buy_volume: int = 0
    sell_volume: int = 0


class Run(Struct, frozen=True, array_like=True, gc=False):
    """Measurements in a row that were alike. Credits run together whatever their figures, and show the last."""

    first_us: int
    last_us: int
    count: int
    measurement: Measurement


class Compliance(Struct, frozen=True, array_like=True):
    """One member's day on one contract. `verdicts` counts every measurement, possible or not."""

    member: str
    symbol: str
    underlying: str
    credits: int
    possible: int
    compliant: bool
    verdicts: dict[Verdict, int]


class Benefit(Struct, frozen=True, array_like=True):
    """One market maker in one Fast Market. The euros are exact decimals, as text, which cannot overflow."""

    member: str
    credits: int
    possible: int
    earned: bool
    contracts: int
    fees: str
    benefit: str


class FastMarket(Struct, frozen=True, array_like=True):
    """While it is `running`, its end is the planned one and its benefits are those so far."""

    underlying: str
    started_us: int
    ends_us: int
    extensions: int
    running: bool
    benefits: list[Benefit]


class Score(Struct, array_like=True):
    """From here on, what the desk keeps. `runs` are the latest only."""

    member: str
    symbol: str
    underlying: str
    verdicts: dict[Verdict, int] = {}
    runs: list[Run] = []


class Traded(Struct, array_like=True):
    quantity: int
    fee: int  # trading and clearing, for each contract


class Share(Struct, array_like=True):
    """A member's part in a period. Trades are counted for anyone, who may be measured later in it."""

    measured: bool = False
    credits: int = 0
    possible: int = 0
    traded: dict[str, Traded] = {}  # by symbol


class Period(Struct, array_like=True):
    """On a manual clock a trade's time does not tell whether it came before the start or after, so its id does."""

    underlying: str
    started_us: int
    ends_us: int
    timer: int  # 0 once it has ended
    after_book_trade: int
    last_book_trade: int = 0
    off_book_trades: list[str] = []
    extensions: int = 0
    shares: dict[str, Share] = {}  # by member


class StoredGauge(Struct, array_like=True):
    symbol: str
    members: list[str]
    next_us: int


class StoredMarketMakers(Struct, array_like=True):
    interval_us: int
    gauges: list[StoredGauge]
    scores: list[Score]
    periods: list[Period]
    exceptional: dict[str, int]
    technical: dict[str, int]
