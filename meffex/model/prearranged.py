"""Section 8: the commands, events and records of pre-arranged trades. The enums' values are stored."""

from enum import StrEnum

from msgspec import Struct

from meffex.model.commands import Command
from meffex.model.events import Private
from meffex.model.off_book import ToMember
from meffex.model.reasons import Why
from meffex.model.terms import AGENCY, Booking, Side
from meffex.model.trades import LegTrade


class ReportState(StrEnum):
    UNCONFIRMED = "unconfirmed"
    AWAITING_APPROVAL = "awaiting_approval"
    REGISTERED = "registered"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"
    REFUSED = "refused"
    LAPSED = "lapsed"


class Answer(StrEnum):
    CONFIRM = "confirm"
    DECLINE = "decline"
    WITHDRAW = "withdraw"


class Party(Struct, frozen=True, array_like=True):
    member: str
    booking: Booking = AGENCY


class ReportTrade(Command):
    """From one of the parties, or from an intermediary."""

    report_id: str
    quantity: int
    price: int
    buyer: Party
    seller: Party
    defer: bool = False
    flaw: Why | None = None


class ConfirmedSide(Struct, frozen=True, array_like=True):
    """A side as the confirming member repeats it. Of `booking`, the fields named in `given` replace the reporter's."""

    side: Side
    member: str = ""
    booking: Booking = AGENCY
    given: tuple[str, ...] = ()


class AnswerReport(Command):
    """A confirmation need not repeat the symbol, quantity, price or sides, but what it repeats must be the same."""

    report_id: str
    trade_id: str
    answer: Answer
    quantity: int | None = None
    price: int | None = None
    sides: tuple[ConfirmedSide, ...] = ()
    flaw: Why | None = None


class DecideReport(Command):
    """Supervision approves a report that awaits it, or refuses any open one. `words` go to the members."""

    trade_id: str
    approve: bool
    words: str = ""


class ReportSide(Struct, array_like=True):
    member: str
    booking: Booking
    session: str = ""  # that confirmed this side; empty until then
    report_id: str = ""  # of that confirmation


class Report(Struct, array_like=True):
    """A pre-arranged trade on its way to being registered. Supervision alone may see all of it."""

    trade_id: str
    time_us: int
    symbol: str
    quantity: int
    price: int
    reporter: str
    report_id: str
    buyer: ReportSide
    seller: ReportSide
    defer: bool
    state: ReportState = ReportState.UNCONFIRMED


class ReportTaken(Private, frozen=True):
    """The answer to a report, confirmation, decline or withdrawal that was not refused."""

    report_id: str
    trade_id: str
    symbol: str


class ReportShown(ToMember, frozen=True):
    """A report as it stands. Only the member's own side has a booking; `report_id` is only for the reporter."""

    trade_id: str
    report_id: str
    state: ReportState
    must_confirm: bool
    symbol: str
    quantity: int
    price: int
    reporter: str
    buyer: Party
    seller: Party
    deferred: bool  # asked for, or once it is registered, granted
    why: Why | None = None
    legs: tuple[LegTrade, ...] = ()  # once it is registered


class StoredReports(Struct, array_like=True):
    open: list[Report]
    ended: dict[str, dict[str, ReportState]]
    used_ids: dict[str, dict[str, str]]
