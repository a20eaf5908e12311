"""Rule 1.1: orders queue by price, then by time of arrival.

A `Ladder` is one side of a book. It knows nothing of matching, so it also queues stops by trigger price.

Cost: each level is a doubly linked list through its orders, so adding to or leaving an existing level is O(1) however
many orders it has. Opening or closing a level is O(log levels). The best few levels, where nearly all of that happens,
are kept in a short plain list; the others are in a sorted list.
"""

from collections.abc import Iterator
from typing import Final

from sortedcontainers import SortedList

from meffex.model.orders import Order
from meffex.model.views import PriceLevel

PUBLIC_LEVELS: Final = 5

_NEAR_MOST: Final = 64
_NEAR_LEAST: Final = PUBLIC_LEVELS + 1  # while there are far levels


class Level:
    """The orders at one price, earliest first."""

    __slots__ = ("count", "first", "last", "price", "rank", "volume")

    def __init__(self, price: int, rank: int) -> None:
        self.price = price
        self.rank = rank  # the higher the better, on either side
        self.volume = 0
        self.count = 0
        self.first: Order | None = None
        self.last: Order | None = None

    def add(self, order: Order) -> None:
        # Only a fired stop or a held order can have arrived before the last in the queue, and then not by much.
        ahead = self.last
        behind: Order | None = None
        while ahead is not None and ahead.arrival > order.arrival:
            behind = ahead
            ahead = ahead.ahead
        order.ahead = ahead
        order.behind = behind
        if ahead is None:
            self.first = order
        else:
            ahead.behind = order
        if behind is None:
            self.last = order
        else:
            behind.ahead = order
        self.volume += order.leaves
        self.count += 1

    def remove(self, order: Order) -> None:
        ahead = order.ahead
        behind = order.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
        order.ahead = None
        order.behind = None
        self.volume -= order.leaves
        self.count -= 1

    def orders(self) -> list[Order]:
        orders: list[Order] = []
        order = self.first
        while order is not None:
            orders.append(order)
            order = order.behind
        return orders


class Ladder:
    """Levels, best first: the highest price if `highest_first`, as for bids, else the lowest."""

    __slots__ = ("_by_rank", "_far", "_near", "best", "highest_first")

    def __init__(self, highest_first: bool) -> None:
        self.highest_first = highest_first
        self.best: Level | None = None
        self._by_rank: dict[int, Level] = {}
        self._near: list[Level] = []  # the best levels, best last
        self._far: SortedList[int] | None = None  # the ranks of the rest

    def rank(self, price: int) -> int:
        return price if self.highest_first else -price

    def reached_by(self, limit: int) -> bool:
        """Whether an order of the other side with this limit crosses the best level."""
        best = self.best
        return best is not None and best.rank >= self.rank(limit)

    def is_public(self, price: int) -> bool:
        """Whether a level at this price is, or would be, one of the best five."""
        near = self._near
        return len(near) < PUBLIC_LEVELS or self.rank(price) >= near[len(near) - PUBLIC_LEVELS].rank

    def add(self, order: Order, price: int) -> None:
        rank = self.rank(price)
        level = self._by_rank.get(rank)
        if level is None:
            level = Level(price, rank)
            self._open(level)
        level.add(order)

    def remove(self, order: Order, price: int) -> None:
        level = self._by_rank[self.rank(price)]
        level.remove(order)
        if level.count == 0:
            self._close(level)

    def reduce(self, price: int, quantity: int) -> None:
        """An order at this price keeps its place, with `quantity` less."""
        self._by_rank[self.rank(price)].volume -= quantity

    def levels(self) -> Iterator[Level]:
        """Best first. The ladder must not change meanwhile."""
        yield from reversed(self._near)
        if self._far is not None:
            for rank in reversed(self._far):
                yield self._by_rank[rank]

    def orders(self) -> list[Order]:
        return [order for level in self.levels() for order in level.orders()]

    def top(self, count: int) -> tuple[PriceLevel, ...]:
        """Up to `PUBLIC_LEVELS` levels as the public sees them."""
        levels = self._near[-count:]
        levels.reverse()
        return tuple([PriceLevel(level.price, level.volume, level.count) for level in levels])

    def _position(self, rank: int) -> int:
        near = self._near
        position = len(near)
        while position > 0 and near[position - 1].rank >= rank:
            position -= 1
        return position

    def _open(self, level: Level) -> None:
        self._by_rank[level.rank] = level
        near = self._near
        if self._far is not None and level.rank < near[0].rank:
            self._far.add(level.rank)
            return
        position = self._position(level.rank)
        if position == len(near):
            near.append(level)
            self.best = level
        else:
            near.insert(position, level)
        if len(near) > _NEAR_MOST:
            if self._far is None:
                self._far = SortedList()
            self._far.add(near.pop(0).rank)

    def _close(self, level: Level) -> None:
        del self._by_rank[level.rank]
        near = self._near
        far = self._far
        if far is not None and level.rank < near[0].rank:
            far.remove(level.rank)
        else:
            near.pop(self._position(level.rank))
            if far is not None and len(near) < _NEAR_LEAST:
                near.insert(0, self._by_rank[far.pop()])
            self.best = near[-1] if near else None
        if far is not None and not far:
            self._far = None
