"""Rules 3.1 to 3.5: stop-limit orders while they wait. What a fired stop does next is in `matching`.

Stops with the same reference, direction and side queue in one ladder, nearest trigger first. A check looks at the head
of each ladder, of which there are at most sixteen, so it costs the same however many stops do not fire.
"""

from __future__ import annotations

from heapq import merge
from typing import TYPE_CHECKING, Final

from meffex.market.book import Ladder
from meffex.model.orders import Happened, Order, Place
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import Direction, Stop, StopReference

if TYPE_CHECKING:
    from meffex.market.market import Market

_ONLY_DIRECTION: Final = {
    StopReference.BID: Direction.FALLING,
    StopReference.BID_OR_LAST: Direction.FALLING,
    StopReference.OFFER: Direction.RISING,
    StopReference.OFFER_OR_LAST: Direction.RISING,
}


class Watch:
    """The stops of one side that watch one reference in one direction."""

    def __init__(self, stop: Stop, buys: bool) -> None:
        self.reference = stop.reference
        self.rising = stop.direction is Direction.RISING
        self.buys = buys
        self.on_last = self.reference in (StopReference.LAST, StopReference.BID_OR_LAST, StopReference.OFFER_OR_LAST)
        self.on_bid = self.reference in (StopReference.BID, StopReference.BID_OR_LAST)
        self.on_offer = self.reference in (StopReference.OFFER, StopReference.OFFER_OR_LAST)
        self.on_mid = self.reference is StopReference.MID
        self.triggers = Ladder(not self.rising)

    def is_stranded(self, market: Market) -> bool:
        """Rule 3.3: a stop on the mid with nothing to trade against."""
        return self.on_mid and market.side(not self.buys).best is None

    def has_reached(self, market: Market, trigger: int) -> bool:
        if self.on_last and self._passes(market.tally.last, trigger):
            return True
        if self.on_bid:
            return self._passes(_best_price(market, True), trigger)
        if self.on_offer:
            return self._passes(_best_price(market, False), trigger)
        if self.on_mid:
            other = _best_price(market, not self.buys)
            own = _best_price(market, self.buys)
            # Doubled, since a mid may fall between two whole numbers.
            return other is not None and self._passes(other + (other if own is None else own), 2 * trigger)
        return False

    def _passes(self, reference: int | None, trigger: int) -> bool:
        return reference is not None and (reference >= trigger if self.rising else reference <= trigger)


def _best_price(market: Market, buys: bool) -> int | None:
    """A stop that has joined the book in mid-sweep counts at the price it would trade at, not at a limit far away."""
    best = market.side(buys).best
    if best is None:
        return None
    other = market.side(not buys)
    if market.stops.joined_buys is buys and other.best is not None and other.reached_by(best.price):
        return other.best.price
    return best.price


class Stops:
    def __init__(self) -> None:
        self.count = 0
        self.watches: list[Watch] = []
        self.joined_buys: bool | None = None  # during a sweep, the side on which fired stops join the book

    def add(self, order: Order) -> None:
        stop = _stop_of(order)
        self._watch(stop, order.buys).triggers.add(order, stop.trigger)
        order.place = Place.STOP
        self.count += 1

    def remove(self, order: Order) -> None:
        stop = _stop_of(order)
        self._watch(stop, order.buys).triggers.remove(order, stop.trigger)
        self.count -= 1

    def reduce(self, order: Order, quantity: int) -> None:
        stop = _stop_of(order)
        self._watch(stop, order.buys).triggers.reduce(stop.trigger, quantity)

    def orders(self) -> list[Order]:
        return sorted([order for watch in self.watches for order in watch.triggers.orders()], key=by_arrival)

    def _watch(self, stop: Stop, buys: bool) -> Watch:
        rising = stop.direction is Direction.RISING
        for watch in self.watches:
            if watch.reference is stop.reference and watch.rising == rising and watch.buys == buys:
                return watch
        self.watches.append(Watch(stop, buys))
        return self.watches[-1]


def _stop_of(order: Order) -> Stop:
    assert order.stop is not None
    return order.stop


def by_arrival(order: Order) -> int:
    return order.arrival


def _by_limit(order: Order) -> tuple[int, int]:
    return (-order.price if order.buys else order.price, order.arrival)


def complete(market: Market, stop: Stop, buys: bool) -> Stop:
    """Rules 3.1 and 3.2: the condition with its defaults filled in, if the contract allows it."""
    direction = stop.direction or (Direction.RISING if buys else Direction.FALLING)
    reference = stop.reference
    if reference is None:
        if market.is_fx:
            raise Refusal(Reason.STOP, "a stop on xRolling FX must name its reference")
        reference = StopReference.LAST
    if reference is not StopReference.LAST and not market.is_fx:
        raise Refusal(Reason.STOP, f"a stop on {market.symbol} can only refer to the last trade")
    allowed = _ONLY_DIRECTION.get(reference, direction)
    if direction is not allowed:
        raise Refusal(Reason.STOP, f"a stop on the {reference.replace('_', ' ')} must be {allowed}, not {direction}")
    return Stop(stop.trigger, direction, reference)


def is_triggered(market: Market, stop: Stop, buys: bool) -> bool:
    return Watch(stop, buys).has_reached(market, stop.trigger)


def fire(market: Market) -> list[Order]:
    """Report and return, in their order, the stops whose reference has reached them. Cancels the stranded ones."""
    due: list[Order] = []
    stranded: list[Order] = []
    for watch in market.stops.watches:
        nearest = watch.triggers.best
        if nearest is not None and watch.is_stranded(market):
            stranded += watch.triggers.orders()
            continue
        while nearest is not None and watch.has_reached(market, nearest.price):
            for order in nearest.orders():
                market.lift(order)
                due.append(order)
            nearest = watch.triggers.best
    if stranded:
        for order in sorted(stranded, key=by_arrival):
            missing = "offer" if order.buys else "bid"
            market.cancel(order, Why(Reason.NO_LIQUIDITY, f"a stop on the mid has no {missing} to trade with"))
    if len(due) > 1:
        due = _in_firing_order(due)
    for order in due:
        order.arrival = market.floor.next_arrival()
        market.floor.report(Happened.FIRED, order)
    return due


def _in_firing_order(due: list[Order]) -> list[Order]:
    """Rule 3.5 within each side. A buy's limit is no better or worse than a sell's, so between them arrival decides."""
    buys = sorted([order for order in due if order.buys], key=_by_limit)
    sells = sorted([order for order in due if not order.buys], key=_by_limit)
    return list(merge(buys, sells, key=by_arrival))
