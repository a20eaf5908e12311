"""Sections 9 and 10: the commands and events of both kinds of RFQ. The enums' values are stored.

`rfq_id` is always the id by which that member knows the RFQ: the requester's own, or the venue's for a recipient.
A command may leave `symbol` empty unless it is a new request.
"""

from enum import StrEnum

from msgspec import Struct

from meffex.model.commands import Command
from meffex.model.events import Event, Private
from meffex.model.off_book import CashHedge, ToMember
from meffex.model.orders import Execution
from meffex.model.reasons import Why
from meffex.model.terms import AGENCY, Booking, Side


class RfqState(StrEnum):
    INDICATIVE = "indicative"
    REQUESTED = "requested"
    AWARDED = "awarded"
    FIRM = "firm"
    CANCEL_ASKED = "cancel_asked"  # firm, and the xRolling demander has asked to cancel
    COMPLETED = "completed"
    CANCELLED = "cancelled"
    CLOSED = "closed"


class Lot(Struct, frozen=True, array_like=True, gc=False):
    """One side of a response. With no price it takes the request's."""

    quantity: int
    price: int | None = None


class RequestQuote(Command):
    """A new request. With `firm`, and the id of one that is indicative, it makes that one firm."""

    rfq_id: str
    quantity: int = 0
    side: Side | None = None
    price: int | None = None
    booking: Booking = AGENCY
    recipients: tuple[str, ...] = ()  # in order of preference; none means all
    firm: bool = False
    closing: bool = False
    defer: bool = False
    cash: CashHedge | None = None
    flaw: Why | None = None


class Respond(Command):
    """Replaces the session's last response, or the member's with this `quote_id`. For xRolling it accepts."""

    rfq_id: str
    quote_id: str
    bid: Lot | None = None
    offer: Lot | None = None
    booking: Booking = AGENCY
    defer: bool = False
    cash: CashHedge | None = None
    flaw: Why | None = None


class WithdrawResponse(Command):
    rfq_id: str
    quote_id: str = ""


class RejectRequest(Command):
    """A recipient will not respond."""

    rfq_id: str


class AcceptResponse(Command):
    """`side` is the requester's. Of `booking`, the fields named in `booking_given` replace the request's."""

    client_id: str
    response_id: str
    side: Side
    quantity: int
    price: int | None
    booking: Booking = AGENCY
    booking_given: tuple[str, ...] = ()
    defer: bool = False
    possible_resend: bool = False
    flaw: Why | None = None


class EndRequest(Command):
    """The requester ends it. For xRolling, the demander asks to cancel, or the provider cancels."""

    rfq_id: str
    flaw: Why | None = None


class ReportCashOrder(Command):
    rfq_id: str
    order_number: str
    flaw: Why | None = None


class ReportCashTrade(Command):
    rfq_id: str
    trade_number: str
    quantity: int
    price: int
    in_auction: bool = False
    flaw: Why | None = None


class RefuseCancel(Command):
    """The xRolling provider's cash order had already been executed."""

    rfq_id: str


class RfqAsked(ToMember, frozen=True):
    """To a recipient. `side` is the requester's."""

    rfq_id: str
    symbol: str
    requester: str
    quantity: int
    side: Side | None
    price: int | None
    ends_us: int | None
    xrolling: bool = False
    closing: bool = False
    must_accept: bool = False
    defer: bool = False


class RfqChanged(ToMember, frozen=True):
    """`own` tells the requester's notice from a recipient's. `provider` is the xRolling winner, once there is one."""

    rfq_id: str
    own: bool
    state: RfqState
    words: str
    symbol: str
    quantity: int
    side: Side | None
    price: int | None
    ends_us: int | None  # when the state's timer runs out
    provider: str = ""
    filled: int = 0
    cancel_refused: bool = False


class ResponseShown(ToMember, frozen=True):
    """To the requester, under the venue's id; and with `own` to the responder, under its own. No sides: withdrawn."""

    rfq_id: str
    response_id: str
    own: bool
    symbol: str
    responder: str
    bid: Lot | None
    offer: Lot | None
    defer: bool = False


class RejectionTaken(Private, frozen=True):
    rfq_id: str
    symbol: str


class RfqFilled(ToMember, frozen=True):
    """Follows the `Execution` of an RFQ trade, which goes only to the session that made the order."""

    rfq_id: str
    execution: Execution


class PublicQuote(Struct, frozen=True, array_like=True):
    """With no quantity, the volume-weighted average of the responses between SSTI-pre and LIS-pre."""

    side: Side
    price: int
    quantity: int | None


class PublicRfq(Struct, frozen=True, array_like=True):
    """Rules 9.5, 9.7 and 10.4: what anyone may see."""

    id: str
    symbol: str
    quantity: int
    side: Side | None
    price: int | None
    quotes: tuple[PublicQuote, ...] = ()
    tradable: bool = True


class RfqPublished(Event, frozen=True):
    """Public. With `removed` it is no longer shown."""

    rfq: PublicRfq
    removed: bool = False
