"""Rule 12.1: one measurement of one member's own-account orders.

Cost: a market maker's volume is kept by price as its orders come and go, so a measurement reads only the member's own
prices within the parameter, however deep the book is.
"""

from typing import Final

from sortedcontainers import SortedList

from meffex.model.market_makers import Measurement, Verdict

_LARGEST_STORED: Final = (1 << 63) - 1


class OwnSide:
    """One member's own-account volume on one side of one book."""

    def __init__(self) -> None:
        self.prices: SortedList[int] = SortedList()
        self._volumes: dict[int, int] = {}

    def change(self, price: int, by: int) -> None:
        before = self._volumes.get(price, 0)
        if before + by:
            self._volumes[price] = before + by
            if not before:
                self.prices.add(price)
        elif before:
            del self._volumes[price]
            self.prices.remove(price)

    def volume_between(self, low: int, high: int) -> int:
        return sum([self._volumes[price] for price in self.prices.irange(low, high)])


class OwnOrders:
    def __init__(self) -> None:
        self.bids = OwnSide()
        self.offers = OwnSide()

    def change(self, buys: bool, price: int, by: int) -> None:
        (self.bids if buys else self.offers).change(price, by)

    def measure(self, parameter: int) -> Measurement:
        bid = self.bids.prices[-1] if self.bids.prices else None
        offer = self.offers.prices[0] if self.offers.prices else None
        if bid is None:
            return Measurement(Verdict.NO_ORDERS if offer is None else Verdict.NO_BID, parameter, None, offer)
        if offer is None:
            return Measurement(Verdict.NO_OFFER, parameter, bid)
        buy_volume = self.bids.volume_between(offer - parameter, offer)
        sell_volume = self.offers.volume_between(bid, bid + parameter)
        smaller, larger = min(buy_volume, sell_volume), max(buy_volume, sell_volume)
        verdict = Verdict.TOO_WIDE if not smaller else Verdict.CREDIT if 2 * smaller >= larger else Verdict.UNBALANCED
        return Measurement(
            verdict, parameter, bid, offer, min(buy_volume, _LARGEST_STORED), min(sell_volume, _LARGEST_STORED)
        )
