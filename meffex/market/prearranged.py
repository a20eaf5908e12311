"""Section 8: a trade agreed elsewhere is reported, confirmed by its parties, approved and registered.

Until then only the reporter, the parties and supervision know of it. Its terms are judged when it is reported.
"""

from enum import StrEnum
from typing import Final

from msgspec import msgpack

from meffex.market import filters, off_book
from meffex.market.admission import check_flaw
from meffex.market.desk import Desk
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.nominal import nominal
from meffex.market.opaque_ids import OpaqueIds
from meffex.market.transparency import Transparency
from meffex.model.commands import Command
from meffex.model.contracts import Kind
from meffex.model.events import Alert
from meffex.model.members import member_of
from meffex.model.off_book import OffBookAlert, OffBookReason
from meffex.model.prearranged import (
    Answer,
    AnswerReport,
    DecideReport,
    Party,
    Report,
    ReportShown,
    ReportSide,
    ReportState,
    ReportTaken,
    ReportTrade,
    StoredReports,
)
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import Side
from meffex.model.trades import System, Trade, TradeSide


class Step(StrEnum):
    CONFIRM = "a party confirms"
    ALL_CONFIRMED = "all have confirmed"
    ASK_SUPERVISION = "all have confirmed, and approval is manual"
    APPROVE = "supervision approves"
    REFUSE = "supervision refuses"
    DECLINE = "a party declines"
    WITHDRAW = "the reporter withdraws"
    WINDOW_CLOSES = "the window closes"


TABLE: Final = {
    (ReportState.UNCONFIRMED, Step.CONFIRM): ReportState.UNCONFIRMED,
    (ReportState.UNCONFIRMED, Step.ALL_CONFIRMED): ReportState.REGISTERED,
    (ReportState.UNCONFIRMED, Step.ASK_SUPERVISION): ReportState.AWAITING_APPROVAL,
    (ReportState.UNCONFIRMED, Step.REFUSE): ReportState.REFUSED,
    (ReportState.UNCONFIRMED, Step.DECLINE): ReportState.DECLINED,
    (ReportState.UNCONFIRMED, Step.WITHDRAW): ReportState.WITHDRAWN,
    (ReportState.UNCONFIRMED, Step.WINDOW_CLOSES): ReportState.LAPSED,
    (ReportState.AWAITING_APPROVAL, Step.APPROVE): ReportState.REGISTERED,
    (ReportState.AWAITING_APPROVAL, Step.REFUSE): ReportState.REFUSED,
    (ReportState.AWAITING_APPROVAL, Step.DECLINE): ReportState.DECLINED,
    (ReportState.AWAITING_APPROVAL, Step.WITHDRAW): ReportState.WITHDRAWN,
    (ReportState.AWAITING_APPROVAL, Step.WINDOW_CLOSES): ReportState.LAPSED,
}


class Prearranged(Desk):
    name = "prearranged"
    commands = (ReportTrade, AnswerReport, DecideReport)

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._open: dict[str, Report] = {}  # by trade id
        self._ended: dict[str, dict[str, ReportState]] = {}  # today's latest, by member and trade id
        self._used_ids: dict[str, dict[str, str]] = {}  # today's latest, by member and session with report id

    def handle(self, command: Command) -> None:
        if isinstance(command, ReportTrade):
            self._report(command)
        elif isinstance(command, AnswerReport):
            self._answer(command)
        elif isinstance(command, DecideReport):
            self._decide(command)

    def on_window_closed(self, market: Market) -> None:
        for report in [report for report in self._open.values() if report.symbol == market.symbol]:
            self._move(report, Step.WINDOW_CLOSES, Why(Reason.EXPIRED, "the window closed before it was registered"))

    def on_day_started(self) -> None:
        self._ended = {}
        self._used_ids = {}

    # The steps.

    def _report(self, command: ReportTrade) -> None:
        floor = self.floor
        reporter = floor.trader(command.session).code
        check_flaw(command.flaw)
        self._check_new_id(command.session, command.report_id)
        _check_terms(off_book.open_market(floor, command.symbol), command)
        most = floor.rules.open_prearranged
        if len(self._open) >= most and sum(report.reporter == reporter for report in self._open.values()) >= most:
            raise Refusal(Reason.LIMIT, f"a member may have {most} open reports of pre-arranged trades")
        buyer, seller = (ReportSide(party.member, party.booking) for party in (command.buyer, command.seller))
        report = Report(
            floor.desk(OpaqueIds).next("P"), floor.now_us, command.symbol, command.quantity, command.price, reporter,
            command.report_id, buyer, seller, command.defer,
        )  # fmt: skip
        self._open[report.trade_id] = report
        self._confirm_sides(report, command.session, command.report_id)
        for member in _members(report):
            if _must_confirm(report, member):
                floor.emit(self._shown(report, member))

    def _answer(self, command: AnswerReport) -> None:
        check_flaw(command.flaw)
        self._check_new_id(command.session, command.report_id)
        member = member_of(command.session)
        report = self._find(command.trade_id, member)
        if command.answer is Answer.CONFIRM:
            self._confirm(report, command, member)
            return
        if command.answer is Answer.DECLINE:
            if member not in (report.buyer.member, report.seller.member):
                raise Refusal(Reason.NOT_ALLOWED, "only a party declines a report; its intermediary may withdraw it")
            step, why = Step.DECLINE, Why(OffBookReason.DECLINED, f"{member} declined the trade")
        else:
            if member != report.reporter:
                raise Refusal(Reason.NOT_ALLOWED, "only the reporter withdraws a report; a party may decline it")
            step, why = Step.WITHDRAW, Why(OffBookReason.WITHDRAWN, f"{member} withdrew the report")
        self._acknowledge(report, command.session, command.report_id)
        self._move(report, step, why)

    def _confirm(self, report: Report, command: AnswerReport, member: str) -> None:
        self.floor.trader(member)
        off_book.next_state(TABLE, report.state, Step.CONFIRM, "the report")
        if member not in (report.buyer.member, report.seller.member):
            raise Refusal(Reason.NOT_ALLOWED, "only the parties confirm a report")
        if not _must_confirm(report, member):
            raise Refusal(OffBookReason.ANSWERED, f"{member} has already confirmed, and the other party has not")
        off_book.check_same("contract", command.symbol, report.symbol, "the report")
        off_book.check_same("quantity", command.quantity, report.quantity, "the report")
        off_book.check_same_price(command.price, report.price, "the report")
        sides = {Side.BUY: report.buyer, Side.SELL: report.seller}
        for repeated in command.sides:
            off_book.check_same(f"{repeated.side}er", repeated.member, sides[repeated.side].member, "the report")
        self._check_still_possible(report)
        for repeated in command.sides:
            side = sides[repeated.side]
            if side.member == member:
                side.booking = off_book.overlaid(side.booking, repeated.booking, repeated.given)
        self._confirm_sides(report, command.session, command.report_id)

    def _confirm_sides(self, report: Report, session: str, report_id: str) -> None:
        """A party's report is also its confirmation."""
        self._acknowledge(report, session, report_id)
        for side in (report.buyer, report.seller):
            if side.member == member_of(session):
                side.session, side.report_id = session, report_id
        if not (report.buyer.session and report.seller.session):
            return
        if not self.floor.rules.manual_approval:
            self._register(report, Step.ALL_CONFIRMED)
            return
        self._move(report, Step.ASK_SUPERVISION)
        words = (
            f"{report.trade_id}: {report.buyer.member} buys {report.quantity} at {format_price(report.price)} "
            f"from {report.seller.member}"
        )
        self.floor.emit(Alert(self.floor.now_us, OffBookAlert.AWAITING_APPROVAL, words, report.symbol, report.reporter))

    def _decide(self, command: DecideReport) -> None:
        report = self._open.get(command.trade_id)
        if report is None:
            raise Refusal(OffBookReason.UNKNOWN_REPORT, f"no open report has the TradeID {command.trade_id}")
        if command.approve:
            off_book.next_state(TABLE, report.state, Step.APPROVE, "the report")
            self._check_still_possible(report)
            self._register(report, Step.APPROVE)
        else:
            words = command.words or "supervision refused the trade"
            self._move(report, Step.REFUSE, Why(Reason.CANCELLED_BY_SUPERVISION, words))

    def _register(self, report: Report, step: Step) -> None:
        """Rule 8.3: the book's prices are left alone."""
        floor = self.floor
        buyer, seller = (
            TradeSide(side.member, side.session, side.booking, 0, side.report_id)
            for side in (report.buyer, report.seller)
        )
        legs = floor.markets[report.symbol].leg_trades(report.trade_id, report.price, report.quantity)
        trade = Trade(
            report.trade_id, floor.now_us, report.symbol, report.price, report.quantity, System.PREARRANGED, buyer,
            seller, None, legs,
        )  # fmt: skip
        why = None
        if report.defer:
            trade, why = floor.desk(Transparency).defer(trade)
        self._move(report, step, why, trade)
        floor.register(trade)

    def _move(self, report: Report, step: Step, why: Why | None = None, trade: Trade | None = None) -> None:
        report.state = TABLE[report.state, step]
        ended = (report.state, Step.WINDOW_CLOSES) not in TABLE
        if ended:
            del self._open[report.trade_id]
        for member in _members(report):
            if ended:
                off_book.remember(self._ended, member, report.trade_id, report.state, self._remembered())
            self.floor.emit(self._shown(report, member, why, trade))

    # Checks and ids.

    def _find(self, trade_id: str, member: str) -> Report:
        report = self._open.get(trade_id)
        if report is not None and member in _members(report):
            return report
        state = self._ended.get(member, {}).get(trade_id)
        if state is not None:
            raise Refusal(OffBookReason.STATE, f"the report is already {state}")
        raise Refusal(OffBookReason.UNKNOWN_REPORT, f"{member} has no part in a report with the TradeID {trade_id}")

    def _check_still_possible(self, report: Report) -> None:
        off_book.open_market(self.floor, report.symbol)
        off_book.check_counterparty(self.floor, report.buyer.member)
        off_book.check_counterparty(self.floor, report.seller.member)

    def _check_new_id(self, session: str, report_id: str) -> None:
        trade_id = self._used_ids.get(member_of(session), {}).get(f"{session} {report_id}")
        if trade_id is not None:
            words = f"this session has already used the TradeReportID {report_id} today, for the trade {trade_id}"
            raise Refusal(Reason.DUPLICATE, words)

    def _acknowledge(self, report: Report, session: str, report_id: str) -> None:
        key = f"{session} {report_id}"
        off_book.remember(self._used_ids, member_of(session), key, report.trade_id, self._remembered())
        self.floor.emit(ReportTaken(self.floor.now_us, session, report_id, report.trade_id, report.symbol))

    def _remembered(self) -> int:
        return off_book.REMEMBERED * self.floor.rules.open_prearranged

    # Views.

    def reports(self) -> list[Report]:
        """The open ones, oldest first. For supervision alone."""
        return list(self._open.values())

    def open_for(self, member: str) -> list[ReportShown]:
        return [self._shown(report, member) for report in self._open.values() if member in _members(report)]

    def _shown(self, report: Report, member: str, why: Why | None = None, trade: Trade | None = None) -> ReportShown:
        buyer, seller = (
            Party(side.member, side.booking) if side.member == member else Party(side.member)
            for side in (report.buyer, report.seller)
        )
        return ReportShown(
            self.floor.now_us,
            member,
            report.trade_id,
            report.report_id if member == report.reporter else "",
            report.state,
            _must_confirm(report, member),
            report.symbol,
            report.quantity,
            report.price,
            report.reporter,
            buyer,
            seller,
            report.defer if trade is None else trade.deferred,
            why,
            () if trade is None else trade.legs,
        )

    def snapshot(self) -> bytes:
        return msgpack.encode(StoredReports(self.reports(), self._ended, self._used_ids))

    def restore(self, data: bytes) -> None:
        stored = msgpack.decode(data, type=StoredReports)
        self._open = {report.trade_id: report for report in stored.open}
        self._ended = stored.ended
        self._used_ids = stored.used_ids


def _members(report: Report) -> list[str]:
    return list(dict.fromkeys((report.buyer.member, report.seller.member, report.reporter)))


def _must_confirm(report: Report, member: str) -> bool:
    unconfirmed = [side.member for side in (report.buyer, report.seller) if not side.session]
    return report.state is ReportState.UNCONFIRMED and member in unconfirmed


def _check_terms(market: Market, command: ReportTrade) -> None:
    """Rules 1.7 and 8.2."""
    contract = market.contract
    if contract.kind is Kind.XROLLING_STOCK:
        raise Refusal(Reason.WRONG_SYSTEM, f"{market.symbol} trades only by RFQ")
    off_book.check_counterparty(market.floor, command.buyer.member)
    off_book.check_counterparty(market.floor, command.seller.member)
    filters.check_quantity(market, command.quantity)
    filters.check_price(market, command.price)
    reference = market.reference()
    width = market.filter_width(reference) if contract.prearranged_range is None else contract.prearranged_range
    if width is not None and abs(command.price - reference) > width:
        words = f"{format_price(command.price)} is more than {format_price(width)} from the reference"
        raise Refusal(OffBookReason.MARKET_PRICE, f"{words}, {format_price(reference)}")
    if contract.liquid and not market.is_strategy and contract.lis_pre is not None:
        amount = nominal(market, command.price, command.quantity)
        if amount < contract.lis_pre:
            words = f"{market.symbol} is liquid, and the nominal of {format_price(amount)} is below its LIS-pre"
            raise Refusal(OffBookReason.BELOW_LIS, f"{words} of {format_price(contract.lis_pre)}")
