"""Pre-arranged trades: TradeCaptureReport (AE) both ways, and its answer (AR)."""

from typing import Final

from meffex.fix.message import Fields, Message
from meffex.market.prearranged import Prearranged
from meffex.model.commands import Command
from meffex.model.prearranged import (
    Answer,
    AnswerReport,
    ConfirmedSide,
    Party,
    ReportShown,
    ReportState,
    ReportTaken,
    ReportTrade,
)
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import AGENCY, Side
from meffex.model.trades import Flag, System, Trade
from meffex.venue.core import Core
from meffex.venue.messages.fields import (
    CAPACITY_CODES,
    booking_fields,
    booking_from,
    identifier,
    optional,
    optional_price,
    price_of,
    quantity_of,
    reason_text,
    required,
    side_of,
    timestamp,
    wire_text,
)
from meffex.venue.messages.off_book import asks_deferral, parties_in, party_text, repeat_mark, seats_of
from meffex.venue.messages.trade_reports import legs_text, send_report, trade_reports
from meffex.venue.router import Route
from meffex.venue.seats import Seat

_ANSWERS: Final = {2: Answer.CONFIRM, 3: Answer.DECLINE, 6: Answer.WITHDRAW}
# TradeReportType(856) and ExecType(150).
_ASKED_TO_CONFIRM: Final = "856=1\x01"
_STATES: Final = {
    ReportState.UNCONFIRMED: "856=10\x01150=A\x01",
    ReportState.AWAITING_APPROVAL: "856=10\x01150=J\x01",
    ReportState.REGISTERED: "856=0\x01150=F\x01",
    ReportState.DECLINED: "856=3\x01150=4\x01",
    ReportState.WITHDRAWN: "856=6\x01150=4\x01",
    ReportState.REFUSED: "856=6\x01150=8\x01",
    ReportState.LAPSED: "856=6\x01150=C\x01",
}
_REJECT_REASONS: Final[dict[str, str]] = {
    Reason.UNKNOWN_MEMBER: "1",
    Reason.UNKNOWN_CONTRACT: "2",
    Reason.WRONG_PARTITION: "2",
    Reason.NOT_ALLOWED: "3",
    Reason.SUSPENDED: "3",
}
_NOBODY: Final = Party("")


def read_report(seat: Seat, message: Message, time_us: int) -> Command:
    report_id, kind = identifier(message.values[571], "TradeReportID(571)"), int(message.get(856, "0"))
    if kind in _ANSWERS:
        return _answer(AnswerReport(time_us, seat.id, "", report_id, message.get(1003), _ANSWERS[kind]), message)
    report = ReportTrade(time_us, seat.id, message.get(55), report_id, 0, 0, _NOBODY, _NOBODY)
    try:
        if kind != 0:
            raise Refusal(Reason.UNSUPPORTED, f"TradeReportType(856)={kind} is not offered; use 0, 2, 3 or 6")
        if int(message.get(487, "0")) != 0:
            words = "a report is not amended or cancelled with TradeReportTransType(487); withdraw it with 856=6"
            raise Refusal(Reason.UNSUPPORTED, words)
        required(message, 55, "Symbol")
        report.quantity = quantity_of(required(message, 32, "LastQty"))
        report.price = price_of(required(message, 31, "LastPx"))
        report.buyer, report.seller = _parties(message)
        report.defer = asks_deferral(message)
    except Refusal as refusal:
        report.flaw = refusal.why
    return report


def _answer(answer: AnswerReport, message: Message) -> AnswerReport:
    try:
        required(message, 1003, "TradeID")
        if answer.answer is Answer.CONFIRM:
            answer.symbol = message.get(55)
            answer.quantity = quantity_of(message.get(32, "0"))
            answer.price = optional_price(message, 31)
            answer.sides = tuple([_side(entry) for entry in message.group(552)])
    except Refusal as refusal:
        answer.flaw = refusal.why
    return answer


def _side(entry: Fields) -> ConfirmedSide:
    members, given = parties_in(entry, 1), booking_fields(entry)
    if len(set(members)) > 1:
        raise Refusal(Reason.INVALID, "a side names more than one member with PartyRole(452)=1")
    return ConfirmedSide(side_of(entry.values[54]), "".join(members[:1]), booking_from(given, AGENCY), tuple(given))


def _parties(message: Message) -> tuple[Party, Party]:
    sides = [_side(entry) for entry in message.group(552)]
    if sorted(side.side for side in sides) != [Side.BUY, Side.SELL]:
        raise Refusal(Reason.INVALID, "NoSides(552) must hold one buy and one sell")
    if not all(side.member for side in sides):
        raise Refusal(Reason.INVALID, "each side must name its member as a party with PartyRole(452)=1")
    parties = {side.side: Party(side.member, side.booking) for side in sides}
    return parties[Side.BUY], parties[Side.SELL]


def refuse(seat: Seat, command: ReportTrade | AnswerReport, why: Why) -> None:
    trade_id = command.trade_id if isinstance(command, AnswerReport) else ""
    seat.send(
        "AR",
        f"571={command.report_id}\x01{optional(1003, trade_id)}939=1\x01751={_REJECT_REASONS.get(why.code, '99')}\x01"
        f"{optional(55, command.symbol)}60={timestamp(command.time_us, True)}\x0158={reason_text(str(why))}\x01",
    )


def report_text(shown: ReportShown) -> str:
    """FIX has Text(58) only inside a side, so the first one carries it."""
    registered = shown.state is ReportState.REGISTERED
    publication = "1390=2\x01" if shown.deferred else "1390=1\x01" * registered
    text = "" if shown.why is None else wire_text(str(shown.why))
    state = _ASKED_TO_CONFIRM if shown.must_confirm else _STATES[shown.state]
    return (
        f"1003={shown.trade_id}\x01487=0\x01{state}828=1\x01{optional(572, shown.report_id)}"
        f"55={shown.symbol}\x0132={shown.quantity}\x0131={format_price(shown.price)}\x01"
        f"{legs_text(shown.legs)}60={timestamp(shown.time_us, True)}\x01552=2\x01"
        f"{_side_text('1', shown.buyer, shown, text)}{_side_text('2', shown.seller, shown, '')}{publication}"
    )


def _side_text(code: str, party: Party, shown: ReportShown, text: str) -> str:
    parties = [party_text(party.member, 1)]
    if shown.reporter not in (shown.buyer.member, shown.seller.member):
        parties.append(party_text(shown.reporter, 29))
    capacity = CAPACITY_CODES[party.booking.capacity] if party.member == shown.member else ""
    return (
        f"54={code}\x01453={len(parties)}\x01{''.join(parties)}{optional(1, party.booking.account)}"
        f"{optional(58, text)}{optional(528, capacity)}"
    )


class Reports:
    def __init__(self, core: Core) -> None:
        self._seats = core.seats
        self._exchange = core.exchange

    def taken(self, event: ReportTaken) -> None:
        seat = self._seats.by_id.get(event.session)
        if seat is not None:
            time = timestamp(event.time_us, True)
            seat.send(
                "AR", f"571={event.report_id}\x011003={event.trade_id}\x01939=0\x0155={event.symbol}\x0160={time}\x01"
            )

    def shown(self, event: ReportShown) -> None:
        for seat in seats_of(self._seats, event.member):
            send_report(seat, report_text(event))

    def corrected(self, trade: Trade) -> None:
        """The parties have no order, so they hear of a cancellation or an amendment as they heard of the trade."""
        if trade.flags and trade.system is System.PREARRANGED and {Flag.CANCELLED, Flag.AMENDED} & set(trade.flags):
            for member in dict.fromkeys((trade.buyer.member, trade.seller.member)):
                for seat in seats_of(self._seats, member):
                    send_report(seat, trade_reports(trade, member, True)[0])

    def catch_up(self, seat: Seat) -> None:
        if seat.fixt:
            for shown in self._exchange.desk(Prearranged).open_for(seat.member):
                send_report(seat, report_text(shown), repeat_mark(seat))


def install(core: Core) -> None:
    reports = Reports(core)
    core.router.add("AE", Route(read_report, fixt_only="a pre-arranged trade", cost=4))
    core.router.on_refusal(ReportTrade, refuse)
    core.router.on_refusal(AnswerReport, refuse)
    core.fan_out.on(ReportTaken, reports.taken)
    core.fan_out.on(ReportShown, reports.shown)
    core.fan_out.on(Trade, reports.corrected)
    core.seats.on_logon.append(reports.catch_up)
