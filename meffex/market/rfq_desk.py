"""Takes every RFQ command, checks who may give it, and hands it to the rules of its kind: section 9 or section 10."""

from datetime import date

from msgspec import msgpack

from meffex.market import off_book, rfq, xrolling_rfq
from meffex.market.admission import check_flaw
from meffex.market.cash_orders import CashOrders
from meffex.market.desk import CancelScope, Desk
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.rfq_file import RFQ_TIMER, RfqFile
from meffex.market.timers import Timer
from meffex.model.commands import Command
from meffex.model.contracts import Kind
from meffex.model.members import member_of
from meffex.model.off_book import ToMember
from meffex.model.reasons import Reason, Refusal
from meffex.model.rfq import (
    AcceptResponse,
    EndRequest,
    PublicRfq,
    RefuseCancel,
    RejectionTaken,
    RejectRequest,
    ReportCashOrder,
    ReportCashTrade,
    RequestQuote,
    Respond,
    WithdrawResponse,
)
from meffex.model.rfq_records import CashOrder, Rfq, StoredRfqs


class Rfqs(Desk):
    name = "rfq"
    commands = (
        RequestQuote, Respond, WithdrawResponse, RejectRequest, AcceptResponse, EndRequest, ReportCashOrder,
        ReportCashTrade, RefuseCancel,
    )  # fmt: skip
    timers = (RFQ_TIMER,)

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._file = RfqFile(floor)
        self._cash = CashOrders()

    def handle(self, command: Command) -> None:
        """A suspended member may still withdraw, reject and cancel."""
        match command:
            case RequestQuote():
                self._request(command)
            case Respond():
                self._respond(command)
            case WithdrawResponse():
                self._withdraw(command)
            case RejectRequest():
                self._reject(command)
            case AcceptResponse():
                rfq.accept(self._file, command)
            case EndRequest():
                self._end(command)
            case ReportCashOrder():
                self._check_trading(command)
                xrolling_rfq.report_cash_order(self._file, self._cash, self._as_provider(command), command)
            case ReportCashTrade():
                self._check_trading(command)
                xrolling_rfq.report_cash_trade(self._file, self._cash, self._as_provider(command), command)
            case RefuseCancel():
                xrolling_rfq.refuse_cancel(self._file, self._as_provider(command))

    def _request(self, command: RequestQuote) -> None:
        self._check_trading(command)
        file, member = self._file, member_of(command.session)
        if file.knows(member, command.rfq_id):
            known = file.find(command.session, command.rfq_id, command.symbol) if command.firm else None
            if known is None or known.xrolling:
                raise Refusal(Reason.DUPLICATE, f"{member} has already used the QuoteReqID {command.rfq_id} today")
            rfq.make_firm(file, known, command)
            return
        market = off_book.open_market(self.floor, command.symbol)
        if market.contract.kind is Kind.XROLLING_FX:
            raise Refusal(Reason.WRONG_SYSTEM, f"{market.symbol} does not trade by RFQ")
        start = xrolling_rfq.request if market.contract.kind is Kind.XROLLING_STOCK else rfq.request
        start(file, market, command)

    def _respond(self, command: Respond) -> None:
        self._check_trading(command)
        found = self._as_recipient(command)
        (xrolling_rfq.accept if found.xrolling else rfq.respond)(self._file, found, command)

    def _withdraw(self, command: WithdrawResponse) -> None:
        found = self._as_recipient(command)
        if found.xrolling:
            xrolling_rfq.withdraw(self._file, found, command.session)
        else:
            rfq.withdraw(self._file, found, command)

    def _reject(self, command: RejectRequest) -> None:
        """In section 9 nobody has to respond, so a rejection changes nothing."""
        found = self._as_recipient(command)
        if found.xrolling:
            xrolling_rfq.reject(self._file, found, command.session)
        else:
            self.floor.emit(RejectionTaken(self.floor.now_us, command.session, found.id, found.symbol))

    def _end(self, command: EndRequest) -> None:
        check_flaw(command.flaw)
        found = self._file.find(command.session, command.rfq_id, command.symbol)
        if found.xrolling:
            xrolling_rfq.end(self._file, found, command.session, command.rfq_id)
        else:
            rfq.end(self._file, found, command.session)

    def _check_trading(self, command: RequestQuote | Respond | ReportCashOrder | ReportCashTrade) -> None:
        self.floor.trader(command.session)
        check_flaw(command.flaw)

    def _as_recipient(self, command: Respond | WithdrawResponse | RejectRequest) -> Rfq:
        found = self._file.find(command.session, command.rfq_id, command.symbol)
        if member_of(command.session) not in found.recipients:
            raise Refusal(Reason.NOT_ALLOWED, "only a recipient of the RFQ answers it")
        return found

    def _as_provider(self, command: ReportCashOrder | ReportCashTrade | RefuseCancel) -> Rfq:
        found = self._file.find(command.session, command.rfq_id, command.symbol)
        if not found.xrolling:
            raise Refusal(Reason.WRONG_SYSTEM, "this step belongs to an RFQ for xRolling on stocks")
        if member_of(command.session) != found.provider:
            raise Refusal(Reason.NOT_ALLOWED, "only the provider that was awarded the RFQ may do this")
        return found

    def cancel_all(self, scope: CancelScope) -> set[str]:
        """An xRolling provider's acceptance stays: it is bound to a hedge, and ends only by its own dialogue."""
        return {
            found.symbol
            for found in self._file.open.values()
            if found.responses and not found.xrolling and (scope.symbols is None or found.symbol in scope.symbols)
            if rfq.cancel_all(self._file, found, scope)
        }

    def on_timer(self, timer: Timer) -> None:
        found = self._file.open[str(timer.key)]
        (xrolling_rfq.time_out if found.xrolling else rfq.time_out)(self._file, found)

    def on_window_closed(self, market: Market) -> None:
        for found in [found for found in self._file.open.values() if found.symbol == market.symbol]:
            (xrolling_rfq.window_closed if found.xrolling else rfq.window_closed)(self._file, found)

    def on_delisted(self, market: Market) -> None:
        for view in self.public(market.symbol):
            self._file.unpublish(view.symbol, view.id)

    def on_day_ended(self) -> None:
        for view in self.public():
            self._file.unpublish(view.symbol, view.id)

    def on_day_started(self) -> None:
        assert self.floor.day is not None
        self._file.ended = {}
        self._cash.start_day(self.floor.day.date)

    # Views.

    def public(self, symbol: str = "") -> list[PublicRfq]:
        """What anyone may see, of one contract or of all."""
        if symbol:
            return list(self._file.public.get(symbol, {}).values())
        return [view for shown in self._file.public.values() for view in shown.values()]

    def open_for(self, member: str) -> list[ToMember]:
        return self._file.open_for(member)

    def rfq_of_response(self, session: str, quote_id: str, symbols: set[str]) -> str:
        """The id of the open RFQ, in one of any `symbols`, where the member has a response with this id.

        Empty if there is none, or if the session has a quote with that id on the book, which then is what is meant.
        """
        member, blotter = member_of(session), self.floor.blotters.get(session)
        named = [
            (not response.sides, found.id)
            for found in self._file.open.values()
            for response in found.responses
            if response.member == member and response.quote_id == quote_id and (not symbols or found.symbol in symbols)
        ]
        if not named:
            return ""
        quoted = [] if blotter is None else [*blotter.quoted_bids.values(), *blotter.quoted_offers.values()]
        if any(side.client_id == quote_id and (not symbols or side.symbol in symbols) for side in quoted):
            return ""
        return min(named, key=lambda one: one[0])[1]  # one that stands before one that has traded

    def open_rfqs(self) -> list[Rfq]:
        """Oldest first. For supervision alone."""
        return list(self._file.open.values())

    def cash_orders(self, day: date) -> list[CashOrder]:
        """For supervision alone."""
        return self._cash.of_day(day)

    def snapshot(self) -> bytes:
        cash_orders = list(self._cash.by_rfq.values())
        stored = StoredRfqs(self.open_rfqs(), self._file.ended, self.public(), cash_orders, self._cash.reports)
        return msgpack.encode(stored)

    def restore(self, data: bytes) -> None:
        stored = msgpack.decode(data, type=StoredRfqs)
        for found in stored.open:
            self._file.add(found)
        self._file.ended = stored.ended
        for view in stored.public:
            self._file.public.setdefault(view.symbol, {})[view.id] = view
        self._cash.by_rfq = {order.rfq_id: order for order in stored.cash_orders}
        self._cash.reports = stored.cash_reports
