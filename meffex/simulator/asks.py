"""A bot on the asking side, so that a member can play the responder, the confirming party and the xRolling provider.

In each round it ends what is left of the last one, and asks each member that is logged on one thing, the kinds in turn.
"""

from collections.abc import Callable
from typing import Final

from meffex.market.market import Market
from meffex.market.nominal import outright_nominal
from meffex.market.prearranged import Prearranged
from meffex.market.rfq_desk import Rfqs
from meffex.model.contracts import Kind
from meffex.model.members import BOT
from meffex.model.prearranged import Answer, AnswerReport, Party, ReportShown, ReportState, ReportTrade
from meffex.model.prices import round_nearest
from meffex.model.rfq import AcceptResponse, EndRequest, RequestQuote, ResponseShown, RfqChanged, RfqState
from meffex.model.terms import Side
from meffex.model.times import NEVER, SECOND
from meffex.simulator.bots import ID_PREFIX, WITH_IDS, Bots, takes_off_book
from meffex.simulator.dice import Dice
from meffex.simulator.prices import Prices
from meffex.simulator.selection import Selection
from meffex.venue.core import Core
from meffex.venue.seats import Seat

MOST_IGNORED: Final = 6  # asks in a row, after which a member is left in peace until it logs on again
_MEMBERS_PER_ROUND: Final = 20
_CAN_END: Final = (RfqState.INDICATIVE, RfqState.FIRM)
_CONTRACTS: Final = 10
_SHARES: Final = 1_000


class Guest:
    """A member that can be asked."""

    def __init__(self, due_us: int) -> None:
        self.due_us = due_us
        self.asked = 0
        self.ignored = 0


class Asks:
    def __init__(self, core: Core, bots: Bots, dice: Dice, prices: Prices) -> None:
        self._core = core
        self._exchange = core.exchange
        self._bots = bots
        self._dice = dice
        self._prices = prices
        self._every_us = int(core.settings.simulator.ask_every_s * SECOND)
        self._asker = bots.takers[0]
        self._session = self._asker + BOT
        self._guests: dict[str, Guest] = {}
        self._ends_us: dict[str, int] = {}  # of each open ask, by the bot's own id
        core.seats.on_logon.append(self._on_logon)
        core.fan_out.on(ResponseShown, self._on_response)
        core.fan_out.on(ReportShown, self._on_report)

    def ask(self, selection: Selection, now_us: int) -> None:
        if not self._bots.able((self._asker,)):
            return
        self._end_old_asks(now_us)
        due = [code for code, guest in self._guests.items() if guest.due_us <= now_us]
        for code in due[:_MEMBERS_PER_ROUND]:
            guest = self._guests[code]
            guest.due_us = now_us + self._every_us
            if guest.ignored >= MOST_IGNORED or not any(map(_can_answer, self._core.seats.of_member(code))):
                del self._guests[code]
            elif self._bots.able((code,)):
                self._ask_one(selection, code, guest, now_us)

    def take_responses(self, now_us: int) -> None:
        """Make an RFQ firm once it has a reasonable response, accept the best, and end it."""
        shown = self._exchange.desk(Rfqs).open_for(self._asker) if self._bots.able((self._asker,)) else []
        for notice in shown:
            if not (isinstance(notice, RfqChanged) and notice.own and notice.rfq_id.startswith(ID_PREFIX)):
                continue
            market, buys = self._exchange.markets[notice.symbol], notice.side is Side.BUY
            if notice.side is None or market.contract.kind is Kind.XROLLING_STOCK or not takes_off_book(market):
                continue
            lots = [
                (lot.price, lot.quantity, response.response_id)
                for response in shown
                if isinstance(response, ResponseShown) and response.rfq_id == notice.rfq_id
                if self._bots.able((response.responder,))
                for lot in (response.offer if buys else response.bid,)
                if lot and lot.price is not None and self._prices.is_reasonable(market, buys, lot.price)
            ]
            if lots:
                price, quantity, response_id = min(lots) if buys else max(lots)
                terms = (now_us, self._session, notice.symbol)
                if notice.state is RfqState.INDICATIVE:
                    self._bots.run(RequestQuote(*terms, notice.rfq_id, firm=True))
                self._bots.run(AcceptResponse(*terms, self._bots.new_id(), response_id, notice.side, quantity, price))
                self._bots.run(EndRequest(*terms, notice.rfq_id))

    def _end_old_asks(self, now_us: int) -> None:
        """For a firm xRolling RFQ that is a request to cancel. One found after a restart gets a full round."""
        known, self._ends_us = self._ends_us, {}

        def is_over(own_id: str) -> bool:
            if own_id.startswith(ID_PREFIX):
                self._ends_us[own_id] = known.get(own_id, now_us + self._every_us)
            return self._ends_us.get(own_id, now_us + 1) <= now_us

        for notice in self._exchange.desk(Rfqs).open_for(self._asker):
            if isinstance(notice, RfqChanged) and notice.own and is_over(notice.rfq_id) and notice.state in _CAN_END:
                self._bots.run(EndRequest(now_us, self._session, notice.symbol, notice.rfq_id))
                self._ends_us[notice.rfq_id] = NEVER  # a provider that refuses to cancel is not asked again
        for report in self._exchange.desk(Prearranged).open_for(self._asker):
            if is_over(report.report_id) and report.state is ReportState.UNCONFIRMED:
                terms = (now_us, self._session, report.symbol, self._bots.new_id())
                self._bots.run(AnswerReport(*terms, report.trade_id, Answer.WITHDRAW))

    def _ask_one(self, selection: Selection, code: str, guest: Guest, now_us: int) -> None:
        markets, provides = self._exchange.markets, self._exchange.members[code].liquidity_provider
        futures = [markets[symbol] for symbol in selection.deep]
        rolling = [
            market
            for underlying in (*selection.main, *selection.others)
            for market in selection.by_underlying[underlying]
            if market.contract.kind is Kind.XROLLING_STOCK and underlying in provides
        ]
        kinds: list[tuple[Callable[[Market, str, str, int], None], list[Market]]] = [
            (self._request_quote, [market for market in futures if not market.is_fx]),
            (self._report_trade, futures),
            (self._request_xrolling, rolling),
        ]
        possible = [(send, market) for send, choice in kinds if (market := next(filter(takes_off_book, choice), None))]
        if possible:
            send, market = possible[guest.asked % len(possible)]
            own_id = self._bots.new_id()
            self._ends_us[own_id] = now_us + self._every_us
            guest.asked += 1
            guest.ignored += 1
            send(market, code, own_id, now_us)

    def _request_quote(self, market: Market, code: str, own_id: str, now_us: int) -> None:
        side = self._dice.pick((Side.BUY, Side.SELL), "ask", code, self._dice.elapsed(now_us))
        self._bots.run(
            RequestQuote(now_us, self._session, market.symbol, own_id, _CONTRACTS, side, None, WITH_IDS, (code,))
        )

    def _report_trade(self, market: Market, code: str, own_id: str, now_us: int) -> None:
        contract, price = market.contract, _on_tick(market, market.peek_reference())
        large = (contract.lis_pre or 0) // max(1, outright_nominal(contract, price, 1)) + 1
        parties = (Party(self._asker), Party(code))
        buyer, seller = parties if self._dice.fraction("ask", code, self._dice.elapsed(now_us)) < 0.5 else parties[::-1]
        quantity = max(_CONTRACTS, large)
        self._bots.run(ReportTrade(now_us, self._session, market.symbol, own_id, quantity, price, buyer, seller))

    def _request_xrolling(self, market: Market, code: str, own_id: str, now_us: int) -> None:
        """Always to buy: a request that reduced a position would bind the member, and its silence raise an alert."""
        price = _on_tick(market, self._prices.fair(market))
        self._bots.run(
            RequestQuote(now_us, self._session, market.symbol, own_id, _SHARES, Side.BUY, price, WITH_IDS, (code,))
        )

    def _on_logon(self, seat: Seat) -> None:
        if self._every_us and _can_answer(seat) and seat.member not in self._bots.members:
            self._guests.setdefault(seat.member, Guest(self._core.clock.now_us() + self._every_us)).ignored = 0

    def _on_response(self, response: ResponseShown) -> None:
        if response.member == self._asker and response.responder in self._guests:
            self._guests[response.responder].ignored = 0

    def _on_report(self, report: ReportShown) -> None:
        answered = report.state in (ReportState.REGISTERED, ReportState.AWAITING_APPROVAL, ReportState.DECLINED)
        if answered and report.reporter == self._asker and report.member in self._guests:
            self._guests[report.member].ignored = 0


def _can_answer(seat: Seat) -> bool:
    return seat.outlet is not None and seat.fixt and not seat.read_only


def _on_tick(market: Market, price: int) -> int:
    return max(market.tick, round_nearest(price, market.tick))
