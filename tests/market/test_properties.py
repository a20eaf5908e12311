"""Every kind of order, phase and timer mixed at random, with what must hold after each command.

A second exchange follows the first: it starts from a snapshot taken at any point and is given only the commands and
their readings. It must give the same events and end in the same state.
"""

import os
import random
from collections import Counter

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from meffex.market import stops
from meffex.market.exchange import Exchange
from meffex.model import commands
from meffex.model.contracts import Kind, Leg, Underlying
from meffex.model.events import PhaseChanged
from meffex.model.orders import Execution, Happened, Place
from meffex.model.rules import Rules
from meffex.model.terms import SelfMatch, SelfMatchAction, Side, Status, StopReference, Validity
from meffex.model.trades import System, Trade
from meffex.model.views import PriceLevel
from tests.market.harness import AT_AUCTION, TODAY, Harness, contract, px, render, stop

RANGE = 5
TERMS = {"tick": 1, "multiplier": 1, "close": 100, "price_filter": 9, "volatility_range": RANGE}
CONTRACTS = (
    contract("F", Kind.INDEX_FUTURE, "U", expiry=TODAY.replace(year=2040), crossing_procedure=True, **TERMS),
    contract("S", Kind.STOCK_FUTURE, "U", expiry=TODAY.replace(year=2040), dynamic_range=4, **TERMS),
    contract("FX", Kind.XROLLING_FX, "FX", nominal=1000, **TERMS),
    contract("T", Kind.TIME_SPREAD, "U", legs=(Leg("F", -1), Leg("S", 1)), **TERMS),
)
SESSIONS = ["M001", "M001/ANA", "M002"]
SEEDS = st.integers(0, 2**32)


def no_draws(bound):
    raise AssertionError("a replay takes its draws from the readings")


class Checked(Harness):
    """Checks the events of each command, and replays it on the follower."""

    def __init__(self, symbol):
        self.follower = Exchange(no_draws)
        self.execution_id = 0
        self.filled = Counter()  # by order id
        self.reports = {}  # each order's latest
        self.shown = {}
        rules = Rules(finished_orders=5, volatility_auction_us=2_000_000, auction_random_end_us=1_000_000)
        inputs = [Underlying(code="U", spot=px(100), rate=px(0.001))]
        super().__init__(symbol, contracts=CONTRACTS, rules=rules, underlyings=inputs)

    def apply(self, command, faults=False):
        centres = {symbol: self.centre(market) for symbol, market in self.exchange.markets.items()}
        phases = {symbol: market.phase for symbol, market in self.exchange.markets.items()}
        lines = super().apply(command)
        self.follower.replay_readings(self.exchange.readings)
        self.exchange.readings.clear()
        assert (render(self.follower.apply(command)), self.follower.readings) == (lines, [])
        for event in self.events:
            if isinstance(event, PhaseChanged):
                phases[event.symbol] = event.phase
            elif isinstance(event, Trade):
                self.check_trade(event, centres, phases[event.symbol])
            elif isinstance(event, Execution):
                self.check_report(event, phases)
        touched = self.exchange.take_touched()
        for market in self.exchange.markets.values():
            view = (market.depth(), market.statistics())
            assert market in touched or self.shown.get(market.symbol, view) == view
            self.shown[market.symbol] = view
            self.check_market(market)
        return lines

    @staticmethod
    def centre(market):
        return market.tally.previous_close if market.tally.auction_price is None else market.tally.auction_price

    def check_trade(self, trade, centres, phase):
        if trade.system is System.AUCTION:
            centres[trade.symbol] = trade.price
        else:
            assert phase == "continuous"
            assert abs(trade.price - centres[trade.symbol]) < px(RANGE)
        if trade.legs:
            assert trade.legs[1].price - trade.legs[0].price == trade.price
        self.filled.update({trade.buyer.order_id: trade.quantity, trade.seller.order_id: trade.quantity})

    def check_report(self, report, phases):
        assert report.id > self.execution_id
        self.execution_id = report.id
        order = report.order
        if report.happened in (Happened.REFUSED, Happened.STATUS):
            return
        self.reports[order.id] = report
        assert report.filled == self.filled[order.id]
        is_open = report.status in (Status.NEW, Status.PART_FILLED)
        assert report.leaves == (report.quantity - report.filled if is_open else 0)
        if order.validity is Validity.FOK:
            assert order.filled in (0, order.quantity)
        if report.happened is Happened.FIRED:
            assert phases[order.symbol] == "continuous"
        if report.trade is not None:
            assert not order.priced or (report.trade.price - report.price) * (1 if order.buys else -1) <= 0

    def check_market(self, market):
        orders = market.orders()
        blotters = self.exchange.floor.blotters.values()
        still_open = [order for one in blotters for order in one.open.values() if order.symbol == market.symbol]
        assert sorted(order.id for order in orders) == sorted(order.id for order in still_open)
        assert all(order.leaves == order.quantity - self.filled[order.id] > 0 for order in orders)
        resting = [order for order in orders if order.place is Place.BOOK]
        assert all(order.validity is Validity.DAY for order in resting)
        assert resting == sorted(resting, key=lambda one: (not one.buys, one.price * (-1) ** one.buys, one.arrival))
        depth = market.depth()
        if market.phase != "auction":
            assert (depth.bids, depth.offers) == (levels(resting, True), levels(resting, False))
        if market.phase != "continuous":
            assert not any(order.place is Place.HELD for order in orders)
            assert market.phase != "closed" or not orders
            return
        assert not (depth.bids and depth.offers) or depth.bids[0].price < depth.offers[0].price
        for order in orders:
            assert order.place is not Place.AUCTION
            assert order.place is not Place.HELD or market.crosses(order)
            assert order.place is not Place.STOP or not stops.is_triggered(market, order.stop, order.buys)


def levels(resting, buys):
    volumes, counts = Counter(), Counter()
    for order in resting:
        if order.buys == buys:
            volumes[order.price] += order.leaves
            counts[order.price] += 1
    return tuple(PriceLevel(price, volumes[price], counts[price]) for price in list(volumes)[:5])


class Trading(RuleBasedStateMachine):
    """Hypothesis chooses what happens. The details come from seeds, which keeps the books busy and the test quick."""

    @initialize(symbol=st.sampled_from(["F", "S", "FX", "FX", "T"]))
    def open(self, symbol):
        self.floor = Checked(symbol)
        self.names = 0

    def name(self):
        self.names += 1
        return f"n{self.names}"

    def price(self, chance):
        return self.floor.centre(self.floor.market) // px(1) + round(chance.gauss(0, 2.2))

    def terms(self, chance):
        terms = {"by": chance.choice(SESSIONS)}
        if chance.random() < 0.25:
            terms["self_match"] = SelfMatch("A", chance.choice(list(SelfMatchAction)))
        return terms

    def send_order(self, chance):
        terms, price, kind = self.terms(chance), self.price(chance), chance.random()
        if kind < 0.35:
            reference = chance.choice(list(StopReference)) if self.floor.market.is_fx else None
            terms |= stop(self.price(chance), reference, chance.choice(["rising", "falling"]))
        elif kind < 0.55:
            terms["validity"] = chance.choice([Validity.IOC, Validity.FOK])
        elif kind < 0.62:
            price = None
            terms |= AT_AUCTION if self.floor.market.phase == "auction" else {}
        elif kind < 0.66:
            terms["ioi_id"] = "i1"
        self.floor.order(chance.choice(list(Side)), self.name(), chance.randint(1, 6), price, **terms)

    def change_order(self, chance):
        if orders := self.floor.market.orders():
            order = chance.choice(orders)
            terms = {"by": order.session, "order_id": order.id}
            if chance.random() < 0.4:
                self.floor.cancel(order.client_id, self.name(), **terms)
                return
            if order.place is Place.STOP and chance.random() < 0.5:
                terms |= stop(self.price(chance))
            price = chance.choice([None, self.price(chance)])
            self.floor.amend(order.client_id, self.name(), chance.randint(1, 8), price, **terms)

    def send_quote(self, chance):
        bid = self.price(chance)
        sides = [(chance.randint(0, 4), price) for price in (bid, bid + chance.randint(0, 3))]
        self.floor.quote(self.name(), *sides, **self.terms(chance))

    def pass_latency(self, chance):
        self.floor.wait(chance.choice([0.004, 0.01, 1]))

    @rule(seed=SEEDS)
    def trade(self, seed):
        chance = random.Random(seed + self.names)
        steps = [self.send_order, self.change_order, self.send_quote, self.pass_latency]
        for step in chance.choices(steps, [12, 3, 2, 3], k=25):
            step(chance)

    @rule(phase=st.sampled_from(["auction", "halted", "closed"]), seed=SEEDS)
    def interrupt(self, phase, seed):
        self.floor.phase(phase)
        for _ in range(6):
            self.send_order(random.Random(seed + self.names))
        self.change_order(random.Random(seed))
        if seed % 2:
            self.restore()
        self.floor.phase("continuous")

    @rule(seconds=st.sampled_from([5, 5, 30, 86_400]))
    def send_an_ioi_and_wait(self, seconds):
        self.floor.send(commands.SendIoi, "i1", None, 10, by="M001")
        self.floor.wait(seconds)
        if self.floor.now_us >= self.floor.exchange.day.ends_us:
            self.floor.next_day()

    @rule(by=st.sampled_from(SESSIONS), side=st.sampled_from(Side), old=st.integers(1, 50))
    def ask_and_mass_cancel(self, by, side, old):
        self.floor.status(f"n{old}", by=by)
        self.floor.send(commands.MassCancel, self.name(), side=side, by=by)

    @rule()
    def restore(self):
        self.floor.follower = Exchange(no_draws)
        self.floor.follower.restore(self.floor.exchange.snapshot())

    @invariant()
    def the_follower_is_in_the_same_state(self):
        assert self.floor.follower.snapshot() == self.floor.exchange.snapshot()
        assert self.floor.follower.next_due_us == self.floor.exchange.next_due_us

    @invariant()
    def no_order_vanishes_without_a_report(self):
        still_open = {order.id for order in self.floor.market.orders()}
        reports = self.floor.reports.values()
        assert all(one.order.is_quote or (one.leaves > 0) == (one.order.id in still_open) for one in reports)


TestTrading = Trading.TestCase
TestTrading.settings = settings(
    max_examples=int(os.environ.get("EXAMPLES", "40")),
    stateful_step_count=30,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
