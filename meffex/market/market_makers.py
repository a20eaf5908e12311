"""Section 12: regulated market makers are measured every five seconds, without a timer that ticks.

Instants. A measurement falls at each whole multiple of the interval on the market clock, and comes before everything
else that happens at that instant. So a state that lasts from A to B is measured at the instants in (A, B].

Settling. Nothing that a measurement reads may change until the instants that have passed are settled: the book, phase
and contract announce their changes, and this desk settles before its own. Those instants all saw one state, so they
cost one measurement however many they are. A change with no instant behind it costs one comparison.

Views add the unsettled instants to a copy, so reading leaves no trace in a snapshot.
"""

from collections.abc import Iterator
from typing import Final

from msgspec import msgpack
from msgspec.structs import replace

from meffex.market import fast_market
from meffex.market.desk import Desk
from meffex.market.fast_market import FAST_MARKET_TIMER, FastMarkets
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.measurement import OwnOrders
from meffex.market.scores import add_run, compliance
from meffex.market.timers import Timer
from meffex.model.commands import Command
from meffex.model.market_makers import (
    Compliance,
    EndFastMarket,
    FastMarket,
    Measurement,
    Run,
    Score,
    SetExceptionalCircumstances,
    SetTechnicalProblems,
    StartFastMarket,
    StoredGauge,
    StoredMarketMakers,
    Verdict,
)
from meffex.model.orders import Order
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Capacity, Phase
from meffex.model.trades import Trade

WHOLE_MARKET: Final = ""

_OWN_ACCOUNT: Final = Capacity.OWN_ACCOUNT
_NOT_TRADING: Final = {Phase.CLOSED: Verdict.CLOSED, Phase.HALTED: Verdict.HALTED, Phase.AUCTION: Verdict.AUCTION}


class _Gauge:
    """A measured contract. `next_us` is its first instant that is not yet settled."""

    def __init__(self, market: Market, members: list[str], next_us: int) -> None:
        self.market = market
        self.next_us = next_us
        self.orders = {member: OwnOrders() for member in members}
        for order in market.bids.orders() + market.offers.orders():
            self.change(order, order.leaves)

    def change(self, order: Order, by: int) -> None:
        own = self.orders.get(order.member)
        if own is not None and order.booking.capacity is _OWN_ACCOUNT:
            own.change(order.buys, order.price, by)


class MarketMakers(Desk):
    name = "market makers"
    commands = (StartFastMarket, EndFastMarket, SetExceptionalCircumstances, SetTechnicalProblems)
    timers = (FAST_MARKET_TIMER,)

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self.exceptional: dict[str, int] = {}  # since when, by underlying or `WHOLE_MARKET`
        self.technical: dict[str, int] = {}  # since when, by member
        self._interval_us = floor.rules.measurement_us  # a copy, to settle by after the rules have changed
        self._gauges: dict[str, _Gauge] = {}  # by symbol
        self._scores: dict[tuple[str, str], Score] = {}  # today's, by member and symbol
        self._fast = FastMarkets(floor, [])

    # Supervision's commands.

    def handle(self, command: Command) -> None:
        match command:
            case StartFastMarket():
                self._start_fast_market(command.underlying)
            case EndFastMarket():
                if command.underlying not in self._fast.running:
                    self._require_listed(command.underlying)
                    raise Refusal(Reason.PHASE, f"{command.underlying} is not in Fast Market")
                self._fast.end(command.underlying)
            case SetExceptionalCircumstances():
                scope = command.underlying
                if scope != WHOLE_MARKET and scope not in self.exceptional:
                    self._require_listed(scope)
                what = f"exceptional circumstances are declared for {scope or 'the whole market'}"
                self._declare(self.exceptional, scope, command.declared, what)
            case SetTechnicalProblems():
                if command.member not in self.floor.members:
                    raise Refusal(Reason.UNKNOWN_MEMBER, f"{command.member} is not a member")
                what = f"technical problems are declared for {command.member}"
                self._declare(self.technical, command.member, command.declared, what)

    def _start_fast_market(self, underlying: str) -> None:
        self._require_listed(underlying)
        if not self._day_is_on():
            raise Refusal(Reason.CLOSED, "no trading day is under way")
        gauges = [gauge for gauge in self._gauges.values() if gauge.market.contract.underlying == underlying]
        self._fast.start_or_extend(underlying, [member for gauge in gauges for member in gauge.orders])

    def _require_listed(self, underlying: str) -> None:
        if not underlying:
            raise Refusal(Reason.INVALID, "Fast Market is declared on one underlying")
        self.floor.markets_of("", underlying)

    def _declare(self, since: dict[str, int], key: str, declared: bool, what: str) -> None:
        if not declared and key not in since:
            raise Refusal(Reason.PHASE, f"no {what}")
        self._settle_all()
        if declared:
            since.setdefault(key, self.floor.now_us)
        else:
            del since[key]

    # What happens on the floor.

    def before_change(self, market: Market) -> None:
        gauge = self._gauges.get(market.symbol)
        if gauge is not None and self.floor.now_us >= gauge.next_us:
            self._settle(gauge)

    def on_resting(self, market: Market, order: Order, change: int) -> None:
        gauge = self._gauges.get(market.symbol)
        if gauge is not None:
            gauge.change(order, change)

    def on_trade(self, trade: Trade) -> None:
        if self._fast.running or trade.flags:
            self._fast.count_trade(trade)

    def on_timer(self, timer: Timer) -> None:
        self._fast.end(str(timer.key))

    def on_listed(self, market: Market) -> None:
        self._enrol(market)

    def on_delisted(self, market: Market) -> None:
        self.before_change(market)
        self._gauges.pop(market.symbol, None)

    def on_configured(self) -> None:
        self._settle_all()
        self._interval_us = self.floor.rules.measurement_us
        self.technical = {member: since for member, since in self.technical.items() if member in self.floor.members}
        for market in self.floor.markets.values():
            self._enrol(market)

    def on_day_ended(self) -> None:
        self._settle_all()
        for underlying in list(self._fast.running):
            self._fast.end(underlying)
        self._gauges = {}

    def on_day_started(self) -> None:
        self._gauges = {}
        self._scores = {}
        self._fast = FastMarkets(self.floor, [])
        for market in self.floor.markets.values():
            self._enrol(market)

    def _day_is_on(self) -> bool:
        return self.floor.day is not None and not self.floor.day_ended

    def _enrol(self, market: Market) -> None:
        """From now on, measure on this contract whoever the settings name. Earlier instants must be settled."""
        symbol, contract = market.symbol, market.contract
        market.set_fast_market(contract.underlying in self._fast.running, "Fast Market")
        gauge = self._gauges.pop(symbol, None)
        if contract.market_maker_spread is None or not self._day_is_on():
            return
        members = sorted(code for code, one in self.floor.members.items() if contract.underlying in one.market_maker)
        if not members:
            return
        next_us = (self.floor.now_us // self._interval_us + 1) * self._interval_us
        if gauge is None or list(gauge.orders) != members:
            gauge = _Gauge(market, members, next_us)
        gauge.next_us = next_us
        self._gauges[symbol] = gauge
        market.watched = True
        for member in members:
            self._scores.setdefault((member, symbol), Score(member, symbol, contract.underlying))

    # Measuring.

    def _settle_all(self) -> None:
        for gauge in self._gauges.values():
            self._settle(gauge)

    def _settle(self, gauge: _Gauge) -> None:
        market = gauge.market
        period = self._fast.running.get(market.contract.underlying)
        for member, run in list(self._unsettled(gauge, self.floor.now_us)):
            add_run(self._scores[member, market.symbol], run)
            if period is not None:
                fast_market.count_run(period, member, run)
            gauge.next_us = run.last_us + self._interval_us

    def _unsettled(self, gauge: _Gauge, until_us: int) -> Iterator[tuple[str, Run]]:
        count = (until_us - gauge.next_us) // self._interval_us + 1
        if count > 0:
            last_us = gauge.next_us + (count - 1) * self._interval_us
            for member in gauge.orders:
                yield member, Run(gauge.next_us, last_us, count, self._measure(gauge, member))

    def _measure(self, gauge: _Gauge, member: str) -> Measurement:
        market = gauge.market
        parameter = market.contract.market_maker_spread or 0
        if market.phase is not Phase.CONTINUOUS:
            return Measurement(_NOT_TRADING[market.phase])
        if WHOLE_MARKET in self.exceptional or market.contract.underlying in self.exceptional:
            return Measurement(Verdict.EXCEPTIONAL)
        if member in self.technical:
            return Measurement(Verdict.TECHNICAL)
        return gauge.orders[member].measure(2 * parameter if market.fast_market else parameter)

    # Views. `now_us` may be later than the last command, if no timer is due by then.

    def scores(self, now_us: int, member: str = "") -> list[Score]:
        """Today's, of one member or of all, by member and contract."""
        scores = {
            key: replace(score, verdicts=dict(score.verdicts), runs=list(score.runs))
            for key, score in sorted(self._scores.items())
            if member in ("", score.member)
        }
        for symbol, gauge in self._gauges.items():
            for code, run in self._unsettled(gauge, now_us):
                if (code, symbol) in scores:
                    add_run(scores[code, symbol], run)
        return list(scores.values())

    def compliance(self, now_us: int, member: str = "") -> list[Compliance]:
        return [compliance(score, self.floor.rules.compliance_percent) for score in self.scores(now_us, member)]

    def measurement(self, member: str, symbol: str) -> Measurement | None:
        """What a measurement would find now; None if the member is no longer measured there."""
        gauge = self._gauges.get(symbol)
        return self._measure(gauge, member) if gauge is not None and member in gauge.orders else None

    def fast_markets(self, now_us: int) -> list[FastMarket]:
        """Today's, in the order they started."""
        pending: dict[str, list[tuple[str, Run]]] = {underlying: [] for underlying in self._fast.running}
        for gauge in self._gauges.values():
            if gauge.market.contract.underlying in pending:
                pending[gauge.market.contract.underlying] += self._unsettled(gauge, now_us)
        return [
            fast_market.outcome(period, pending[period.underlying] if period.timer else [], self.floor.rules)
            for period in self._fast.periods
        ]

    def snapshot(self) -> bytes:
        gauges = [StoredGauge(symbol, list(gauge.orders), gauge.next_us) for symbol, gauge in self._gauges.items()]
        scores, periods = list(self._scores.values()), self._fast.periods
        return msgpack.encode(
            StoredMarketMakers(self._interval_us, gauges, scores, periods, self.exceptional, self.technical)
        )

    def restore(self, data: bytes) -> None:
        stored = msgpack.decode(data, type=StoredMarketMakers)
        markets = self.floor.markets
        self.exceptional, self.technical = stored.exceptional, stored.technical
        self._interval_us = stored.interval_us
        self._gauges = {one.symbol: _Gauge(markets[one.symbol], one.members, one.next_us) for one in stored.gauges}
        self._scores = {(score.member, score.symbol): score for score in stored.scores}
        self._fast = FastMarkets(self.floor, stored.periods)
