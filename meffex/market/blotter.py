"""One session's orders and ClOrdIDs of the day."""

from collections import deque

from meffex.market.client_ids import ClientIds
from meffex.model.members import member_of
from meffex.model.orders import Order


class Blotter:
    def __init__(self, session: str) -> None:
        self.session = session
        self.member = member_of(session)
        self.open: dict[int, Order] = {}  # by id, quote sides included
        self.finished: dict[int, Order] = {}  # the latest only
        self.quoted_bids: dict[str, Order] = {}  # by symbol
        self.quoted_offers: dict[str, Order] = {}
        self.client_ids = ClientIds()
        self._finishing_order: deque[int] = deque()

    def order(self, order_id: int) -> Order | None:
        order = self.open.get(order_id)
        return order if order is not None else self.finished.get(order_id)

    def quoted(self, buys: bool) -> dict[str, Order]:
        return self.quoted_bids if buys else self.quoted_offers

    def add(self, order: Order) -> None:
        self.open[order.id] = order
        if order.is_quote:
            self.quoted(order.buys)[order.symbol] = order

    def finish(self, order: Order) -> None:
        del self.open[order.id]
        if order.is_quote:
            del self.quoted(order.buys)[order.symbol]

    def remember(self, order: Order, most: int) -> Order | None:
        """Keep a finished order. Returns the oldest one if it had to make room."""
        self.finished[order.id] = order
        self._finishing_order.append(order.id)
        if len(self.finished) > most:
            return self.finished.pop(self._finishing_order.popleft())
        return None
