"""What members send in an RFQ of either kind: R, S, Z, AG, AJ, and D with OrdType(40)=D."""

from typing import Final

from meffex.fix.message import Fields, Message
from meffex.market.rfq_desk import Rfqs
from meffex.model.commands import Command
from meffex.model.off_book import CashHedge
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.rfq import (
    AcceptResponse,
    EndRequest,
    Lot,
    RefuseCancel,
    RejectRequest,
    ReportCashOrder,
    ReportCashTrade,
    RequestQuote,
    Respond,
    WithdrawResponse,
)
from meffex.model.terms import AGENCY, OWN_ACCOUNT, Side
from meffex.venue.core import Core
from meffex.venue.messages import quotes
from meffex.venue.messages.fields import (
    SIDES,
    booking_fields,
    booking_from,
    booking_of,
    identifier,
    optional_price,
    price_of,
    quantity_of,
    refuse_instructions,
    required,
    side_of,
)
from meffex.venue.messages.off_book import asks_deferral, parties_in
from meffex.venue.router import Route
from meffex.venue.seats import Seat

# StipulationValue(234) under StipulationType(233)=TEXT, where FIX has no field of its own in R or S.
CLOSE: Final = "CLOSE"
DEFER: Final = "DEFER"
MUST_ACCEPT: Final = "MUST_ACCEPT"

_RECIPIENT: Final = 17
_CASH_ROLES: Final = (115, 5, 11, 36)  # in the order of the fields of CashHedge
_UNDISCLOSED: Final = "7"
_AUCTIONS: Final = ("2", "4", "6", "8", "9")  # TradingSessionSubID(625)
_RFQ: Final = "an RFQ"


def read_request(seat: Seat, message: Message, time_us: int) -> Command:
    entries = message.group(146)
    fields = message.with_entry(entries[0]) if entries else message
    request = RequestQuote(time_us, seat.id, fields.get(55), _rfq_id(message))
    try:
        if len(entries) != 1:
            raise Refusal(Reason.INVALID, "NoRelatedSym(146) must hold one contract or strategy")
        quote_type = int(fields.get(537, "0"))
        if quote_type not in (0, 1):
            raise Refusal(Reason.UNSUPPORTED, f"QuoteType(537)={quote_type} is not offered; use 0 or 1")
        request.firm = quote_type == 1
        request.quantity = quantity_of(fields.get(38, "0") if request.firm else required(fields, 38, "OrderQty"))
        request.side = None if fields.get(54, _UNDISCLOSED) == _UNDISCLOSED else side_of(fields.values[54])
        request.price = optional_price(fields, 44)
        request.booking = booking_of(fields, AGENCY)
        request.recipients = tuple(parties_in(fields, _RECIPIENT))
        request.closing = fields.get(77) == "C" or _is_marked(fields, CLOSE)
        request.defer = asks_deferral(fields) or _is_marked(fields, DEFER)
        request.cash = _cash_hedge(fields)
        refuse_instructions(fields)
    except Refusal as refusal:
        request.flaw = refusal.why
    return request


def read_response(seat: Seat, message: Message, time_us: int) -> Command:
    quote_id = identifier(message.values[117], "QuoteID(117)")
    response = Respond(time_us, seat.id, message.get(55), _rfq_id(message), quote_id)
    try:
        response.bid, response.offer = _lot(message, 132, 134), _lot(message, 133, 135)
        response.booking = booking_of(message, OWN_ACCOUNT)
        response.defer = asks_deferral(message) or _is_marked(message, DEFER)
        response.cash = _cash_hedge(message)
        refuse_instructions(message)
        if 62 in message.values:
            raise Refusal(Reason.UNSUPPORTED, "ValidUntilTime(62) is not offered: a response lasts as long as its RFQ")
    except Refusal as refusal:
        response.flaw = refusal.why
    return response


def read_withdrawal(seat: Seat, message: Message, time_us: int) -> Command:
    return WithdrawResponse(time_us, seat.id, "", _rfq_id(message), identifier(message.get(117), "QuoteID(117)"))


def read_rejection(seat: Seat, message: Message, time_us: int) -> Command:
    return RejectRequest(time_us, seat.id, "", _rfq_id(message))


def read_acceptance(seat: Seat, message: Message, time_us: int) -> Command:
    values = message.values
    order = AcceptResponse(
        time_us,
        seat.id,
        values[55],
        identifier(values[11], "ClOrdID(11)"),
        message.get(117),
        SIDES.get(values[54], Side.BUY),
        0,
        None,
        possible_resend=message.possible_resend,
    )
    try:
        order.quantity = quantity_of(values[38])
        order.price = optional_price(message, 44)
        side_of(values[54])
        required(message, 117, "QuoteID")
        if message.get(59, "4") not in ("0", "3", "4"):
            raise Refusal(Reason.UNSUPPORTED, "an acceptance trades at once and in full, so use TimeInForce(59)=4")
        given = booking_fields(message)
        order.booking, order.booking_given = booking_from(given, AGENCY), tuple(given)
        order.defer = asks_deferral(message)
        refuse_instructions(message)
    except Refusal as refusal:
        order.flaw = refusal.why
    if seat.read_only:  # refused here, so that it is answered like any other order
        order.flaw = Why(Reason.NOT_ALLOWED, "this user is read-only")
    return order


def read_step(seat: Seat, message: Message, time_us: int) -> Command:
    """QuoteResponse (AJ) ends an RFQ, and carries an xRolling provider's reports from the cash market."""
    start = (time_us, seat.id, message.get(55), _rfq_id(message))
    kind = int(message.values[694])
    try:
        required(message, 131, "QuoteReqID")
        if kind == 7:
            return EndRequest(*start)
        if kind == 6:
            return RefuseCancel(*start)
        if kind == 11:
            return ReportCashOrder(*start, _cash_number(message))
        if kind == 1:
            quantity = quantity_of(required(message, 38, "OrderQty"))
            price = price_of(required(message, 44, "Price"))
            return ReportCashTrade(*start, _cash_number(message), quantity, price, message.get(625) in _AUCTIONS)
        raise Refusal(
            Reason.UNSUPPORTED, f"QuoteRespType(694)={kind} is not offered; use 7, or for xRolling 1, 6 or 11"
        )
    except Refusal as refusal:
        return EndRequest(*start, flaw=refusal.why)


def _rfq_id(message: Message) -> str:
    return identifier(message.get(131), "QuoteReqID(131)")


def _cash_number(message: Message) -> str:
    if not message.get(11).strip():
        raise Refusal(Reason.INVALID, "ClOrdID(11) must hold the cash market's order or trade number")
    return identifier(message.values[11].strip(), "ClOrdID(11)")


def _lot(fields: Fields, price_tag: int, size_tag: int) -> Lot | None:
    price, size = optional_price(fields, price_tag), quantity_of(fields.get(size_tag, "0"))
    if price is not None and size_tag not in fields.values:
        raise Refusal(Reason.QUANTITY, f"tag {price_tag} has a price, but tag {size_tag} no size")
    return Lot(size, price) if size else None


def _is_marked(fields: Fields, mark: str) -> bool:
    return any(entry.get(233) == "TEXT" and entry.get(234).upper() == mark for entry in fields.group(232))


def _cash_hedge(fields: Fields) -> CashHedge | None:
    ids = ["".join(parties_in(fields, role)[:1]) for role in _CASH_ROLES]
    return CashHedge(*ids) if any(ids) else None


def install(core: Core) -> None:
    def read_named_cancel(seat: Seat, message: Message, time_us: int) -> Command:
        """A Z with no QuoteReqID(131) withdraws a response if it names one, and is otherwise like any other Z."""
        quote_id = message.values[117]
        by_name = seat.fixt and int(message.get(298, "5")) in (1, 5)
        symbols = {entry.get(55) for entry in (message, *message.group(295))} - {"", "[N/A]"}
        rfq_id = core.exchange.desk(Rfqs).rfq_of_response(seat.id, quote_id, symbols) if by_name else ""
        if rfq_id:
            return WithdrawResponse(time_us, seat.id, "", rfq_id, quote_id)
        return quotes.read_cancel(seat, message, time_us)

    router = core.router
    router.add("R", Route(read_request, fixt_only=_RFQ, cost=16))
    router.add("AG", Route(read_rejection, fixt_only=_RFQ, cost=4))
    router.add("AJ", Route(read_step, fixt_only=_RFQ, cost=4))
    router.branch("S", 131, "", Route(read_response, fixt_only=_RFQ, cost=4))
    router.branch("Z", 131, "", Route(read_withdrawal, fixt_only=_RFQ, cost=4))
    router.branch("Z", 117, "", Route(read_named_cancel, settles=True, cost=4))
    router.branch("D", 40, "D", Route(read_acceptance, trades=False, fixt_only=_RFQ, cost=4))
