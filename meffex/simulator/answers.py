"""Bots on the answering side: responders to RFQs, xRolling providers, and parties to pre-arranged trades.

Each round reads what is open for the member, as a session that has just logged on would be sent it, and takes the next
step. So a restart loses no dialogue. The last two digits of a quantity choose the rarer answers.
"""

from typing import Final

from meffex.market.exchange import Exchange
from meffex.market.market import Market
from meffex.market.prearranged import Prearranged
from meffex.market.rfq_desk import Rfqs
from meffex.model.members import BOT
from meffex.model.off_book import CashHedge
from meffex.model.prearranged import Answer, AnswerReport
from meffex.model.prices import round_nearest
from meffex.model.rfq import (
    EndRequest,
    Lot,
    RefuseCancel,
    RejectRequest,
    ReportCashOrder,
    ReportCashTrade,
    Respond,
    ResponseShown,
    RfqAsked,
    RfqChanged,
    RfqState,
)
from meffex.model.terms import Side
from meffex.simulator.bots import WITH_IDS, Bots, takes_off_book
from meffex.simulator.makers import touch_around
from meffex.simulator.prices import Prices

SAYS_NO: Final = 13
EXECUTES_PART_THEN_CANCELS: Final = 17
REFUSES_TO_CANCEL: Final = 19
_NEAR_PERCENT: Final = 3  # a cash order whose limit is this close to the spot, or better, is executed


class Answers:
    def __init__(self, exchange: Exchange, bots: Bots, prices: Prices) -> None:
        self._exchange = exchange
        self._bots = bots
        self._prices = prices
        self._answered: dict[str, set[str]] = {}  # open RFQs, by member: a rejection or a traded response is not shown

    def answer(self, now_us: int) -> None:
        for member in self._bots.able(self._bots.members):
            self._confirm_reports(member, now_us)
            self._answer_requests(member, now_us)

    def _confirm_reports(self, member: str, now_us: int) -> None:
        for report in self._exchange.desk(Prearranged).open_for(member):
            parties = (report.buyer.member, report.seller.member)
            possible = takes_off_book(self._exchange.markets[report.symbol]) and len(self._bots.able(parties)) == 2
            if report.must_confirm and possible:
                answer = Answer.DECLINE if report.quantity % 100 == SAYS_NO else Answer.CONFIRM
                report_id = self._bots.new_id()
                self._bots.run(AnswerReport(now_us, member + BOT, report.symbol, report_id, report.trade_id, answer))

    def _answer_requests(self, member: str, now_us: int) -> None:
        shown = self._exchange.desk(Rfqs).open_for(member)
        requests = {event.rfq_id: event for event in shown if isinstance(event, RfqAsked)}
        answered = self._answered[member] = self._answered.get(member, set()) & requests.keys()
        answered.update(event.rfq_id for event in shown if isinstance(event, ResponseShown) and event.own)
        for notice in shown:
            if not isinstance(notice, RfqChanged) or notice.own:
                continue
            request, market = requests[notice.rfq_id], self._exchange.markets[notice.symbol]
            if not takes_off_book(market):
                continue
            if notice.provider == member:
                self._hedge(market, notice, now_us)
            elif request.rfq_id not in answered:
                answered.add(request.rfq_id)
                self._respond(market, request, now_us)

    def _respond(self, market: Market, request: RfqAsked, now_us: int) -> None:
        session = request.member + BOT
        bid, offer = (self._lot(market, request, side) for side in (Side.BUY, Side.SELL))
        if bid is None and offer is None:
            self._bots.run(RejectRequest(now_us, session, request.symbol, request.rfq_id))
            return
        hedged = any(leg.stock for leg in market.contract.legs)
        cash = (
            CashHedge(request.member, WITH_IDS.client, WITH_IDS.decision_maker, WITH_IDS.executor) if hedged else None
        )
        quote_id = self._bots.new_id()
        self._bots.run(
            Respond(now_us, session, request.symbol, request.rfq_id, quote_id, bid, offer, WITH_IDS, cash=cash)
        )

    def _lot(self, market: Market, request: RfqAsked, side: Side) -> Lot | None:
        """What the bot would do on this side."""
        if side is request.side or (request.quantity % 100 == SAYS_NO and not request.must_accept):
            return None
        buys, price = side is Side.BUY, request.price
        if request.xrolling:
            return Lot(request.quantity, price) if request.must_accept or not request.closing else None
        if price is not None:
            return Lot(request.quantity, price) if self._prices.is_reasonable(market, buys, price) else None
        # Each bot is a tick wider than the one before, so that the requester has a best price to find.
        touch = touch_around(market, self._prices.fair(market), False, None)
        wider = self._bots.members.index(request.member) * market.tick
        price = touch.bid - wider if buys else touch.offer + wider
        if price <= 0 and not market.is_strategy:
            return None if request.side is None else Lot(request.quantity, market.tick)
        return Lot(request.quantity, price)

    def _hedge(self, market: Market, notice: RfqChanged, now_us: int) -> None:
        """Rules 10.4 to 10.6, for the provider that won."""
        assert notice.price is not None
        bots, terms = self._bots, (now_us, notice.member + BOT, notice.symbol, notice.rfq_id)
        left, ending = notice.quantity - notice.filled, notice.quantity % 100
        spot = max(market.tick, round_nearest(self._prices.fair(market), market.tick))
        price = min(spot, notice.price) if notice.side is Side.BUY else max(spot, notice.price)
        executions: tuple[int, ...] = ()
        if notice.state is RfqState.AWARDED:
            bots.run(ReportCashOrder(*terms, bots.new_id()))
        elif notice.state is RfqState.FIRM:
            if abs(price - spot) * 100 <= spot * _NEAR_PERCENT:
                executions = (left // 2, left - left // 2)
        elif ending == REFUSES_TO_CANCEL:
            bots.run(RefuseCancel(*terms))
            executions = (left,)
        elif ending == EXECUTES_PART_THEN_CANCELS:
            executions = (left // 2,)
        for quantity in filter(None, executions):
            bots.run(ReportCashTrade(*terms, bots.new_id(), quantity, price))
        if notice.state is RfqState.CANCEL_ASKED and ending != REFUSES_TO_CANCEL:
            bots.run(EndRequest(*terms))
