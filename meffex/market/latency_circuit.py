"""Section 5: where an xRolling FX order that would trade waits out the latency period."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from meffex.market.floor import Floor
from meffex.market.shorthand import UNREACHABLE
from meffex.model.orders import Order, Place

if TYPE_CHECKING:
    from meffex.market.market import Market

LATENCY_TIMER: Final = "latency"


class LatencyCircuit:
    def __init__(self) -> None:
        self.held: dict[int, Order] = {}  # by id, in order of arrival
        self.timers: dict[int, int] = {}  # by order id
        # No held order is less aggressive than these, so while both cross there is nothing to re-test.
        self._lowest_buy = UNREACHABLE
        self._highest_sell = -UNREACHABLE

    def hold(self, floor: Floor, order: Order) -> None:
        self.add(order, floor.set_timer(floor.now_us + floor.rules.latency_us, LATENCY_TIMER, order.symbol, order.id))

    def add(self, order: Order, timer_id: int) -> None:
        self.held[order.id] = order
        self.timers[order.id] = timer_id
        order.place = Place.HELD
        self._bound(order)

    def remove(self, floor: Floor, order: Order) -> None:
        del self.held[order.id]
        floor.cancel_timer(self.timers.pop(order.id))

    def orders(self) -> list[Order]:
        return list(self.held.values())

    def surely_crosses(self, market: Market) -> bool:
        """True only if every held order still crosses the book."""
        return (self._lowest_buy == UNREACHABLE or market.offers.reached_by(self._lowest_buy)) and (
            self._highest_sell == -UNREACHABLE or market.bids.reached_by(self._highest_sell)
        )

    def tighten_bounds(self) -> None:
        self._lowest_buy = UNREACHABLE
        self._highest_sell = -UNREACHABLE
        for order in self.held.values():
            self._bound(order)

    def _bound(self, order: Order) -> None:
        if order.buys:
            self._lowest_buy = min(self._lowest_buy, order.price)
        else:
            self._highest_sell = max(self._highest_sell, order.price)
