"""A contract's prices of the day as bars, which widen so that there are never too many."""

from typing import Final

from meffex.model.times import SECOND
from meffex.model.trades import PublicTrade

_WIDTHS_S: Final = (1, 5, 10, 30, 60, 120, 600, 1_800, 3_600, 7_200, 28_800, 86_400)  # each divides the next


class Bar:
    __slots__ = ("close", "high", "low", "open", "volume")

    def __init__(self, opened: int, high: int, low: int, close: int, volume: int) -> None:
        self.open, self.high, self.low, self.close, self.volume = opened, high, low, close, volume

    def absorb(self, other: "Bar", earlier: bool) -> None:
        self.high = max(self.high, other.high)
        self.low = min(self.low, other.low)
        self.volume += other.volume
        if earlier:
            self.open = other.open
        else:
            self.close = other.close


class Series:
    def __init__(self, most_bars: int) -> None:
        self.bars: dict[int, Bar] = {}  # by the time they start, in no order
        self._most_bars = most_bars
        self._step = 0

    @property
    def width_us(self) -> int:
        return _WIDTHS_S[self._step] * SECOND

    def add(self, trades: list[PublicTrade], earlier: bool) -> None:
        """`trades` are oldest first, and all `earlier` than those so far, or all later."""
        width_us = self.width_us
        runs: dict[int, list[PublicTrade]] = {}
        if trades and trades[0].time_us // width_us == trades[-1].time_us // width_us:
            runs[trades[0].time_us // width_us] = trades
        else:
            for trade in trades:
                runs.setdefault(trade.time_us // width_us, []).append(trade)
        for index, run in runs.items():
            prices = [trade.price for trade in run]
            volume = sum([trade.quantity for trade in run])
            self._place(index * width_us, Bar(prices[0], max(prices), min(prices), prices[-1], volume), earlier)
        while len(self.bars) > self._most_bars and self._step < len(_WIDTHS_S) - 1:
            self._widen()

    def _place(self, start_us: int, bar: Bar, earlier: bool) -> None:
        if start_us in self.bars:
            self.bars[start_us].absorb(bar, earlier)
        else:
            self.bars[start_us] = bar

    def _widen(self) -> None:
        self._step += 1
        narrow, self.bars = self.bars, {}
        for start_us in sorted(narrow):
            self._place(start_us - start_us % self.width_us, narrow[start_us], earlier=False)
