"""The facts among the events of one commit. A replay gathers them again, and must find the same."""

from typing import Final

from meffex.model.events import Alert
from meffex.model.orders import Execution
from meffex.model.trades import PublicTrade, Trade

_MASK: Final = (1 << 40) - 1


class Outcome:
    def __init__(self) -> None:
        self.digest = 0
        self.trades: list[Trade] = []
        self.published: list[PublicTrade] = []
        self.alerts: list[Alert] = []

    def add(self, event: object) -> None:
        if isinstance(event, Execution):
            # Journals store the digest, so this formula is part of their format.
            figures = event.id + (event.order.id << 1) + (event.leaves << 2) + (event.filled << 3)
            self.digest = ((self.digest << 5) + self.digest + figures) & _MASK
        elif isinstance(event, Trade):
            self.trades.append(event)
        elif isinstance(event, PublicTrade):
            self.published.append(event)
        elif isinstance(event, Alert):
            self.alerts.append(event)
