"""What members hear in an RFQ of either kind: R, S, AI, AG, and the fills."""

from collections.abc import Callable
from typing import Any, Final, get_args

from meffex.market.rfq_desk import Rfqs
from meffex.model.off_book import OffBookReason, ToMember
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Why
from meffex.model.rfq import (
    EndRequest,
    RefuseCancel,
    RejectionTaken,
    RejectRequest,
    ReportCashOrder,
    ReportCashTrade,
    RequestQuote,
    Respond,
    ResponseShown,
    RfqAsked,
    RfqChanged,
    RfqFilled,
    RfqState,
    WithdrawResponse,
)
from meffex.model.terms import Side
from meffex.venue.core import Core
from meffex.venue.messages.fields import SIDE_CODES, optional, reason_text, timestamp
from meffex.venue.messages.off_book import party_text, repeat_mark, seats_of
from meffex.venue.messages.reports import execution_report
from meffex.venue.messages.rfq_requests import CLOSE, DEFER, MUST_ACCEPT
from meffex.venue.seats import Seat

# The word that starts Text(58), and QuoteStatus(297).
STATES: Final = {
    RfqState.INDICATIVE: ("Indicative", 10),
    RfqState.REQUESTED: ("Requested", 10),
    RfqState.AWARDED: ("Awarded", 0),
    RfqState.FIRM: ("Firm", 16),
    RfqState.CANCEL_ASKED: ("Firm", 19),
    RfqState.COMPLETED: ("Completed", 22),
    RfqState.CANCELLED: ("Cancelled", 17),
    RfqState.CLOSED: ("Closed", 6),
}
_TOO_LATE_TO_END: Final = 20

# QuoteRequestRejectReason(658)
_REJECT_REASONS: Final[dict[str, str]] = {
    Reason.UNKNOWN_CONTRACT: "1",
    Reason.WRONG_PARTITION: "1",
    Reason.CLOSED: "2",
    Reason.HALTED: "2",
    Reason.LIMIT: "3",
    Reason.PRICE: "5",
    Reason.TICK: "5",
    Reason.NOT_ALLOWED: "6",
    Reason.SUSPENDED: "6",
}

Step = Respond | WithdrawResponse | RejectRequest | EndRequest | ReportCashOrder | ReportCashTrade | RefuseCancel


def _asked(event: RfqAsked) -> tuple[str, str]:
    marks = _marks({CLOSE: event.closing, MUST_ACCEPT: event.must_accept, DEFER: event.defer})
    return "R", (
        f"131={event.rfq_id}\x01146=1\x0155={event.symbol}\x01537={int(event.xrolling)}\x01{_side(event.side)}"
        f"38={event.quantity}\x01{marks}{_time(126, event.ends_us)}{_time(60, event.time_us)}{_price(44, event.price)}"
        f"453=1\x01{party_text(event.requester, 1)}"
    )


def _changed(event: RfqChanged) -> tuple[str, str]:
    word, status = STATES[event.state]
    provider = f"453=1\x01{party_text(event.provider, 35)}" if event.provider else ""
    return "AI", (
        f"131={event.rfq_id}\x01{provider}55={event.symbol}\x01{_side(event.side)}38={event.quantity}\x01"
        f"{_price(44, event.price)}{_time(126, event.ends_us)}{_time(60, event.time_us)}"
        f"297={_TOO_LATE_TO_END if event.cancel_refused else status}\x0158={word}: {event.words}\x01"
    )


def _response(event: ResponseShown) -> tuple[str, str]:
    ids = f"131={event.rfq_id}\x01117={event.response_id}\x01"
    responder = "" if event.own else f"453=1\x01{party_text(event.responder, 1)}"
    start = f"{ids}{responder}55={event.symbol}\x01"
    lots = [(lot, tags) for lot, tags in ((event.bid, (132, 134)), (event.offer, (133, 135))) if lot is not None]
    terms = "".join([f"{_price(tags[0], lot.price)}{tags[1]}={lot.quantity}\x01" for lot, tags in lots])
    terms += _time(60, event.time_us)
    if not lots:
        return "AI", f"{start}{terms}297=1\x0158={OffBookReason.WITHDRAWN}: the response no longer stands\x01"
    if event.own:
        return "AI", f"{start}{terms}297=0\x0158=Taken: the requester has the response\x01"
    return "S", f"{start}{_marks({DEFER: event.defer})}{terms}"


_WRITERS: Final[dict[type, Callable[[Any], tuple[str, str]]]] = {
    RfqAsked: _asked,
    RfqChanged: _changed,
    ResponseShown: _response,
}


def _marks(marks: dict[str, bool]) -> str:
    entries = [f"233=TEXT\x01234={mark}\x01" for mark, is_set in marks.items() if is_set]
    return f"232={len(entries)}\x01{''.join(entries)}" if entries else ""


def _side(side: Side | None) -> str:
    return "" if side is None else f"54={SIDE_CODES[side]}\x01"


def _price(tag: int, price: int | None) -> str:
    return "" if price is None else f"{tag}={format_price(price)}\x01"


def _time(tag: int, time_us: int | None) -> str:
    return "" if time_us is None else f"{tag}={timestamp(time_us, True)}\x01"


def refuse_request(seat: Seat, command: RequestQuote, why: Why) -> None:
    contract = f"146=1\x0155={command.symbol}\x01" if command.symbol else ""
    reason = _REJECT_REASONS.get(why.code, "99")
    seat.send("AG", f"131={command.rfq_id}\x01658={reason}\x01{contract}58={reason_text(str(why))}\x01")


def refuse_step(seat: Seat, command: Step, why: Why) -> None:
    quote_id = command.quote_id if isinstance(command, Respond | WithdrawResponse) else ""
    seat.send(
        "AI",
        f"{optional(131, command.rfq_id)}{optional(117, quote_id)}{optional(55, command.symbol)}"
        f"{_time(60, command.time_us)}297=5\x0158={reason_text(str(why))}\x01",
    )


class Notices:
    def __init__(self, core: Core) -> None:
        self._seats = core.seats
        self._exchange = core.exchange

    def tell(self, event: ToMember) -> None:
        message = _WRITERS[type(event)](event)
        for seat in seats_of(self._seats, event.member):
            seat.send(*message)

    def rejection_taken(self, event: RejectionTaken) -> None:
        seat = self._seats.by_id.get(event.session)
        if seat is not None:
            start = f"131={event.rfq_id}\x0155={event.symbol}\x01{_time(60, event.time_us)}"
            seat.send("AI", f"{start}297=11\x0158=Taken: the venue has the rejection\x01")

    def filled(self, event: RfqFilled) -> None:
        for seat in seats_of(self._seats, event.member):
            if seat.id != event.execution.order.session:
                seat.send("8", execution_report(event.execution, True))

    def catch_up(self, seat: Seat) -> None:
        if seat.fixt:
            for event in self._exchange.desk(Rfqs).open_for(seat.member):
                msg_type, body = _WRITERS[type(event)](event)
                seat.send(msg_type, repeat_mark(seat) + body)


def install(core: Core) -> None:
    notices = Notices(core)
    core.router.on_refusal(RequestQuote, refuse_request)
    for step in get_args(Step):
        core.router.on_refusal(step, refuse_step)
    for kind in _WRITERS:
        core.fan_out.on(kind, notices.tell)
    core.fan_out.on(RejectionTaken, notices.rejection_taken)
    core.fan_out.on(RfqFilled, notices.filled)
    core.seats.on_logon.append(notices.catch_up)
