"""Continuous trading: an incoming order sweeps the book, and everything that this sets off runs to its end.

`enter` takes one order as far as it can go. `settle` then runs what is left over, in a loop and never by recursion:

1. stops whose reference has moved fire (3.5);
2. held orders that no longer cross leave the latency circuit (5.3);
3. the earliest fired stop enters as an incoming order (3.6), and the loop starts again.

Whoever changes a book calls `settle` once the whole change is made. After it, a book in continuous trading is not
crossed, no waiting stop is triggered, and every held order crosses.
"""

from collections import deque
from typing import Final

from meffex.market import stops, volatility
from meffex.market.market import Market
from meffex.market.shorthand import AUCTION, CONTINUOUS, DAY, FOK, MARKET, UNREACHABLE
from meffex.market.trading import trade
from meffex.model.events import PhaseChanged
from meffex.model.orders import Order, Place
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Why
from meffex.model.terms import Phase, SelfMatchAction

AUCTION_END_TIMER: Final = "auction_end"

_IOC_REMAINDER: Final = Why(Reason.IOC, "an immediate order cannot rest on the book")
_FOK_UNFILLED: Final = Why(Reason.FOK, "the whole quantity could not trade at once")
_SELF_MATCH: Final = Why(Reason.SELF_MATCH, "it would have traded with an order of the same member and self-match id")


def enter(market: Market, order: Order) -> None:
    """An order that is new, amended or fired arrives at the book."""
    if market.phase is not CONTINUOUS:
        market.rest(order)
    elif not market.crosses(order):
        _rest_or_cancel(market, order)
    elif market.is_fx and market.floor.rules.latency_us > 0:
        market.circuit.hold(market.floor, order)
    else:
        _sweep(market, order)


def settle(market: Market) -> None:
    while market.stops.count or market.circuit.held or market.fired is not None:
        if market.phase is CONTINUOUS:
            _queue(market, stops.fire(market))
            _release_uncrossed(market)
        fired = market.fired
        if not fired:
            market.fired = None
            return
        enter(market, fired.popleft())


def end_latency(market: Market, order_id: int) -> None:
    """Rule 5.2: the period is over, and the order trades with whatever is there."""
    order = market.circuit.held[order_id]
    market.lift(order)
    _sweep(market, order)
    settle(market)


def change_phase(market: Market, phase: Phase, cause: str) -> None:
    """Announce the phase. Held orders rest or are cancelled by their type (rules 1.9 and 5.4)."""
    floor = market.floor
    market.announce_change()
    stop_auction_clock(market)
    market.phase = phase
    market.touch()
    floor.emit(PhaseChanged(floor.now_us, market.symbol, phase, market.fast_market, cause))
    for order in market.circuit.orders():
        market.lift(order)
        _rest_or_cancel(market, order)
    for hook in floor.hooks.on_phase:
        hook(market)


def end_auction_after(market: Market, time_us: int) -> None:
    """Rule 4.2: at a random moment soon after."""
    floor = market.floor
    most_us = floor.rules.auction_random_end_us
    due_us = time_us + (floor.draw(most_us + 1) if most_us else 0)
    market.auction_timer = floor.set_timer(due_us, AUCTION_END_TIMER, market.symbol)


def stop_auction_clock(market: Market) -> None:
    market.opening = False
    if market.auction_timer:
        market.floor.cancel_timer(market.auction_timer)
        market.auction_timer = 0


def _rest_or_cancel(market: Market, order: Order) -> None:
    """What its type says of an order that can trade no more for now."""
    if order.type is MARKET and order.filled == 0:
        words = f"nothing to trade with at the market order's limit, {format_price(order.price)}, or better"
        market.cancel(order, Why(Reason.NO_LIQUIDITY, words))
    elif order.validity is DAY:
        market.rest(order)
    else:
        market.cancel(order, _FOK_UNFILLED if order.validity is FOK else _IOC_REMAINDER)


def _sweep(market: Market, order: Order) -> None:
    low, high = volatility.limits(market) if market.has_volatility_limits else (-UNREACHABLE, UNREACHABLE)
    if order.validity is FOK:
        why = _why_not_whole(market, order, low, high)
        if why is not None:
            market.cancel(order, why)
            return
    fired: list[Order] | None = [] if market.stops.count else None
    other_side = market.side(not order.buys)
    while order.leaves and other_side.reached_by(order.price):
        level = other_side.best
        assert level is not None and level.first is not None
        resting = level.first
        price = _price_against_stop(market, resting) if fired else level.price
        if order.self_match is not None and _is_self_match(order, resting):
            _prevent_self_match(market, order, resting)
        elif low < price < high:
            trade(market, order, resting, price, False)
        elif order.validity is FOK:
            market.lift(resting)  # it can only be a fired stop, which gets its turn after the sweep
        else:
            _start_volatility_auction(market, order, price)
            break
        if fired is not None:
            _fire_into_sweep(market, order, fired)
    if order.leaves and order.place is Place.NOWHERE:
        _rest_or_cancel(market, order)
    if fired:
        _queue_after_sweep(market, fired)


def _why_not_whole(market: Market, order: Order, low: int, high: int) -> Why | None:
    """Rules 1.5 and 4.1: every check of an all-or-none order comes before its first fill."""
    other_side = market.side(not order.buys)
    worst = other_side.rank(order.price)
    missing = order.leaves
    at_limit: int | None = None
    for level in other_side.levels():
        if level.rank < worst:
            break
        if at_limit is None and not low < level.price < high:
            at_limit = level.price
        missing -= level.volume
        if missing <= 0:
            return None if at_limit is None else _would_start_auction(at_limit)
    return _FOK_UNFILLED


def _would_start_auction(price: int) -> Why:
    return Why(Reason.AUCTION, f"would start a volatility auction at {format_price(price)}")


def _start_volatility_auction(market: Market, order: Order, price: int) -> None:
    """Rule 4.1."""
    change_phase(market, AUCTION, "volatility auction")
    end_auction_after(market, market.floor.now_us + market.floor.rules.volatility_auction_us)
    if order.validity is DAY:
        market.rest(order)
    else:
        market.cancel(order, _would_start_auction(price))


# Section 6: self-match prevention.


def _is_self_match(order: Order, resting: Order) -> bool:
    own = order.self_match
    other = resting.self_match
    return own is not None and other is not None and order.member == resting.member and own.id == other.id


def _prevent_self_match(market: Market, order: Order, resting: Order) -> None:
    assert order.self_match is not None
    action = order.self_match.action
    if action is not SelfMatchAction.CANCEL_RESTING:
        market.cancel(order, _SELF_MATCH)
    if action is not SelfMatchAction.CANCEL_AGGRESSOR:
        market.cancel(resting, _SELF_MATCH)


# Rule 3.6: stops that fire in the middle of a sweep.


def _fire_into_sweep(market: Market, sweeping: Order, fired: list[Order]) -> None:
    """Those on the other side join the book at once, which moves the references again."""
    market.stops.joined_buys = not sweeping.buys
    joined = True
    while joined:
        joined = False
        for stop in stops.fire(market):
            fired.append(stop)
            if stop.buys != sweeping.buys:
                market.rest(stop)
                joined = True
    market.stops.joined_buys = None


def _price_against_stop(market: Market, resting: Order) -> int:
    """Its limit, or the best resting price that it could have hit. Only a stop that has just joined can cross."""
    could_hit = market.side(not resting.buys).best
    return could_hit.price if could_hit is not None and market.crosses(resting) else resting.price


def _queue_after_sweep(market: Market, fired: list[Order]) -> None:
    for stop in fired:
        if stop.place is Place.BOOK and market.phase is CONTINUOUS and market.crosses(stop):
            market.lift(stop)
    _queue(market, [stop for stop in fired if stop.leaves and stop.place is Place.NOWHERE])


def _queue(market: Market, fired: list[Order]) -> None:
    if fired:
        if market.fired is None:
            market.fired = deque()
        market.fired.extend(fired)


def _release_uncrossed(market: Market) -> None:
    """Rule 5.3. A release only adds to the book, so an order that still crossed at its turn crosses at the end."""
    circuit = market.circuit
    if not circuit.held or circuit.surely_crosses(market):
        return
    for order in circuit.orders():
        if not market.crosses(order):
            market.lift(order)
            _rest_or_cancel(market, order)
            _queue(market, stops.fire(market))
    circuit.tighten_bounds()
