"""One contract's state, and the steps that move an order in and out of it. The rules are in the modules around it.

Invariant: between commands an open order is in exactly the one place that `order.place` names, and `fired` is empty.
"""

from __future__ import annotations

from collections import deque

from meffex.market import auction, filters, legs, references
from meffex.market.book import PUBLIC_LEVELS, Ladder
from meffex.market.floor import Floor
from meffex.market.ioi import Ioi
from meffex.market.latency_circuit import LatencyCircuit
from meffex.market.shorthand import AUCTION, CANCELLED, FILLED, PART_FILLED, STRATEGIES
from meffex.market.stops import Stops
from meffex.market.tally import Tally
from meffex.model.contracts import Contract, Kind
from meffex.model.events import PhaseChanged
from meffex.model.members import Member
from meffex.model.orders import Execution, Happened, Order, Place
from meffex.model.reasons import Why
from meffex.model.terms import Phase, Status
from meffex.model.trades import LegTrade
from meffex.model.views import Depth, Statistics


class Market:
    def __init__(self, floor: Floor, contract: Contract) -> None:
        self.floor = floor
        self.symbol = contract.symbol
        self.phase: Phase = Phase.CLOSED
        self.supervised = False  # supervision chose the phase, so the timetable does not open the contract
        self.closed_by_supervision = False  # which also closes the window
        self.opening = False  # in its opening auction
        self.auction_timer = 0
        self.window_open = False  # for trades off the book
        self.fast_market = False
        self.defined_by = ""  # the member who defined this strategy
        self.watched = False  # a desk wants `before_change` and `on_resting`
        self.touched = False

        self.bids = Ladder(True)
        self.offers = Ladder(False)
        self.auction_bids = Ladder(True)  # auction-price orders, all at a price of 0
        self.auction_offers = Ladder(False)
        self.stops = Stops()
        self.circuit = LatencyCircuit()
        self.fired: deque[Order] | None = None  # stops waiting for their turn to trade
        self.iois: dict[int, Ioi] = {}

        self.tally = Tally(contract.close)
        self.theoretical_override: int | None = None
        self.model_price: int | None = None  # a cache, until the inputs or the date change
        self.first_expiry: Market | None = None  # of a later IBEX 35 or Bono 10 future
        self.spread_from_first: Market | None = None

        self.contract = contract
        # What every order needs of the contract, where compiled code reads it fastest.
        self.tick = 0
        self.is_strategy = False
        self.is_fx = False
        self.has_book = False
        self.refers_to_trades = False
        self.has_price_filter = False
        self.has_volatility_limits = False
        self.crossing_procedure = False
        self._read_contract()

    def _read_contract(self) -> None:
        contract = self.contract
        self.tick = contract.tick
        self.is_strategy = contract.kind in STRATEGIES
        self.is_fx = contract.kind is Kind.XROLLING_FX
        self.has_book = contract.kind is not Kind.XROLLING_STOCK and not any(leg.stock for leg in contract.legs)
        self.refers_to_trades = contract.kind in (Kind.INDEX_FUTURE, Kind.BOND_FUTURE, Kind.TIME_SPREAD)
        self.has_price_filter = contract.price_filter is not None or contract.price_filter_percent is not None
        self.has_volatility_limits = contract.volatility_range is not None or contract.dynamic_range is not None
        self.crossing_procedure = contract.crossing_procedure

    # Views. They change nothing.

    def depth(self) -> Depth:
        if self.phase is not AUCTION:
            return Depth(self.bids.top(PUBLIC_LEVELS), self.offers.top(PUBLIC_LEVELS))
        return auction.depth(self)

    def statistics(self) -> Statistics:
        return self.tally.statistics()

    def orders(self) -> list[Order]:
        """Every open order; `order.place` tells them apart. Bids and offers come first, in order of priority."""
        ladders = (self.bids, self.offers, self.auction_bids, self.auction_offers)
        queued = [order for ladder in ladders for order in ladder.orders()]
        return queued + self.stops.orders() + self.circuit.orders()

    def peek_reference(self) -> int:
        return references.reference(self, False)

    def peek_theoretical(self) -> int:
        return references.theoretical(self, False)

    def filter_width(self, reference: int, member: Member | None = None) -> int | None:
        """The price filter's width around `reference`, narrowed by the member's own. None if there is no filter."""
        return filters.price_width(self, reference, member)

    # For commands only, since they take readings.

    def reference(self) -> int:
        """Rule 2.1."""
        return references.reference(self, True)

    def leg_trades(self, trade_id: str, price: int, quantity: int) -> tuple[LegTrade, ...]:
        """Rule 1.8. Empty unless this is a strategy. The prices add up exactly if `price` is on the tick."""
        return legs.leg_trades(self, trade_id, price, quantity) if self.is_strategy else ()

    # For supervision and the other desks.

    def replace_contract(self, contract: Contract) -> None:
        """New filters, ranges or thresholds. Open orders stay, and so does the market's own previous close."""
        self.announce_change()
        self.contract = contract
        self.model_price = None
        self._read_contract()
        self.touch()

    def set_references(
        self, previous_close: int | None = None, last: int | None = None, auction_price: int | None = None
    ) -> None:
        """What is None stays. A new last price can fire stops, so call `matching.settle` next."""
        if previous_close is not None:
            self.tally.previous_close = previous_close
        if last is not None:
            self.tally.last = last
        if auction_price is not None:
            self.tally.auction_price = auction_price
        self.touch()

    def set_fast_market(self, fast_market: bool, cause: str) -> None:
        if fast_market != self.fast_market:
            self.announce_change()
            self.fast_market = fast_market
            self.floor.emit(PhaseChanged(self.floor.now_us, self.symbol, self.phase, fast_market, cause))

    def add_volume(self, quantity: int) -> None:
        """Count in the day's public volume a trade that sets no price. Negative to take one out."""
        self.tally.volume += quantity
        self.touch()

    def set_open_interest(self, open_interest: int) -> None:
        self.tally.open_interest = open_interest
        self.touch()

    def touch(self) -> None:
        """The public view may have changed."""
        if not self.touched:
            self.touched = True
            self.floor.touched.append(self)

    def announce_change(self) -> None:
        if self.watched:
            for hook in self.floor.hooks.before_change:
                hook(self)

    # The steps of an order's life.

    def side(self, buys: bool) -> Ladder:
        return self.bids if buys else self.offers

    def auction_side(self, buys: bool) -> Ladder:
        return self.auction_bids if buys else self.auction_offers

    def crosses(self, order: Order) -> bool:
        return self.side(not order.buys).reached_by(order.price)

    def rest(self, order: Order) -> None:
        """Put the order in the book, whether or not it crosses."""
        if order.priced:
            self._changing(order, order.leaves).add(order, order.price)
            order.place = Place.BOOK
        else:
            self.touch()
            self.auction_side(order.buys).add(order, 0)
            order.place = Place.AUCTION

    def lift(self, order: Order) -> None:
        """Take the order from wherever it waits. It stays open."""
        place = order.place
        if place is Place.BOOK:
            self._changing(order, -order.leaves).remove(order, order.price)
        elif place is Place.STOP:
            self.stops.remove(order)
        elif place is Place.HELD:
            self.circuit.remove(self.floor, order)
        elif place is Place.AUCTION:
            self.touch()
            self.auction_side(order.buys).remove(order, 0)
        order.place = Place.NOWHERE

    def reduce(self, order: Order, quantity: int) -> None:
        """Take less than all that is left off an order, which keeps its place."""
        place = order.place
        if place is Place.BOOK:
            self._changing(order, -quantity).reduce(order.price, quantity)
        elif place is Place.STOP:
            self.stops.reduce(order, quantity)
        elif place is Place.AUCTION:
            self.touch()
            self.auction_side(order.buys).reduce(0, quantity)
        order.leaves -= quantity

    def fill(self, order: Order, price: int, quantity: int) -> None:
        order.filled += quantity
        order.turnover += price * quantity
        if quantity < order.leaves:
            self.reduce(order, quantity)
            order.status = PART_FILLED
        else:
            self.lift(order)
            order.leaves = 0
            order.status = FILLED
            self.floor.retire(order)

    def withdraw(self, order: Order, status: Status) -> None:
        """End an open order without a report."""
        self.lift(order)
        if order.ioi and order.ioi in self.iois:
            self.iois[order.ioi].cite(order.buys, -order.leaves)
        order.leaves = 0
        order.status = status
        self.floor.retire(order)

    def cancel(self, order: Order, why: Why | None) -> Execution:
        self.withdraw(order, CANCELLED)
        execution = self.floor.report(Happened.CANCELLED, order)
        execution.why = why
        return execution

    def _changing(self, order: Order, change: int) -> Ladder:
        """The side of the book on which this order is about to come, go or shrink."""
        if self.watched:
            self.announce_change()
            for hook in self.floor.hooks.on_resting:
                hook(self, order, change)
        side = self.side(order.buys)
        if not self.touched and (self.phase is AUCTION or side.is_public(order.price)):
            self.touch()
        return side
