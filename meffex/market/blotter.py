"""One session's orders and ClOrdIDs of the day."""

from collections import deque
from typing import Final

from meffex.market.client_ids import ClientIds
from meffex.model.members import member_of
from meffex.model.orders import Order

_PAGE_BITS: Final = 13


def page_of(order_id: int) -> int:
    return order_id >> _PAGE_BITS


class OrdersById:
    """A dict in pages of neighbouring ids: one dict of a million orders would stop everything to rebuild itself."""

    def __init__(self) -> None:
        self.count = 0
        self._pages: dict[int, dict[int, Order]] = {}
        self._latest_number = -1
        self._latest: dict[int, Order] = {}  # the page last added to, kept even when empty

    def __len__(self) -> int:
        return self.count

    def get(self, order_id: int) -> Order | None:
        number = order_id >> _PAGE_BITS
        page = self._latest if number == self._latest_number else self._pages.get(number)
        return None if page is None else page.get(order_id)

    def add(self, order: Order) -> None:
        number = order.id >> _PAGE_BITS
        if number != self._latest_number:
            if not self._latest:
                self._pages.pop(self._latest_number, None)
            self._latest_number = number
            self._latest = self._pages.setdefault(number, {})
        self._latest[order.id] = order
        self.count += 1

    def remove(self, order: Order) -> None:
        number = order.id >> _PAGE_BITS
        page = self._latest if number == self._latest_number else self._pages[number]
        del page[order.id]
        if page is not self._latest and not page:
            del self._pages[number]
        self.count -= 1

    def page_numbers(self) -> list[int]:
        """Pages are numbered alike in every session, and a higher one holds higher ids."""
        return list(self._pages)

    def page(self, number: int) -> list[Order]:
        return list(self._pages.get(number, {}).values())

    def values(self) -> list[Order]:
        """By rising id, if they were added so."""
        return [order for page in self._pages.values() for order in page.values()]


class Blotter:
    def __init__(self, session: str) -> None:
        self.session = session
        self.member = member_of(session)
        self.open = OrdersById()  # quote sides included
        self.finished: deque[Order] = deque()  # the latest only, oldest first
        self.quoted_bids: dict[str, Order] = {}  # by symbol
        self.quoted_offers: dict[str, Order] = {}
        self.client_ids = ClientIds()
        self._finished_by_id = OrdersById()

    def order(self, order_id: int) -> Order | None:
        order = self.open.get(order_id)
        return order if order is not None else self._finished_by_id.get(order_id)

    def quoted(self, buys: bool) -> dict[str, Order]:
        return self.quoted_bids if buys else self.quoted_offers

    def add(self, order: Order) -> None:
        self.open.add(order)
        if order.is_quote:
            self.quoted(order.buys)[order.symbol] = order

    def finish(self, order: Order) -> None:
        self.open.remove(order)
        if order.is_quote:
            del self.quoted(order.buys)[order.symbol]

    def remember(self, order: Order, most: int) -> Order | None:
        """Keep a finished order. Returns the oldest one if it had to make room."""
        self.finished.append(order)
        self._finished_by_id.add(order)
        if self._finished_by_id.count <= most:
            return None
        oldest = self.finished.popleft()
        self._finished_by_id.remove(oldest)
        return oldest
