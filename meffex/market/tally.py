"""A contract's prices and volume of the day."""

from meffex.model.prices import average_price, round_nearest
from meffex.model.views import Statistics


class Tally:
    def __init__(self, previous_close: int) -> None:
        self.previous_close = previous_close
        self.open: int | None = None
        self.high: int | None = None
        self.low: int | None = None
        self.last: int | None = None
        self.auction_price: int | None = None
        self.close: int | None = None
        self.volume = 0
        self.open_interest: int | None = None
        # Book trades from the first of these moments to just before the second set the closing price.
        self.settlement_from_us = 0
        self.settlement_to_us = 0
        self.settlement_turnover = 0
        self.settlement_volume = 0

    def last_or_close(self) -> int:
        last = self.last
        return self.previous_close if last is None else last

    def record(self, time_us: int, price: int, quantity: int) -> None:
        """A trade on the contract's own book."""
        if self.open is None:
            self.open = price
        if self.high is None or price > self.high:
            self.high = price
        if self.low is None or price < self.low:
            self.low = price
        self.last = price
        self.volume += quantity
        if self.settlement_from_us <= time_us < self.settlement_to_us:
            self.settlement_turnover += price * quantity
            self.settlement_volume += quantity

    def closing_price(self, tick: int) -> int:
        if self.settlement_volume:
            return round_nearest(average_price(self.settlement_turnover, self.settlement_volume), tick)
        return self.last_or_close()

    def statistics(self) -> Statistics:
        return Statistics(
            self.previous_close, self.open, self.high, self.low, self.last, self.volume, self.close, self.open_interest
        )
