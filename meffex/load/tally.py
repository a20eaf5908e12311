"""What is counted during a run."""

from collections import Counter
from collections.abc import Sequence
from typing import Final

from hdrh.histogram import HdrHistogram

_LONGEST_US: Final = 3_600_000_000
_STAGED_VALUES: Final = 8_192


class Latencies:
    """Microseconds in an HDR histogram of three significant figures.

    Recording one value there costs as much as encoding a message, so equal values are counted up first.
    """

    def __init__(self) -> None:
        self._histogram = HdrHistogram(1, _LONGEST_US, 3)
        self._staged: Counter[int] = Counter()

    def record(self, values_us: Sequence[int]) -> None:
        staged = self._staged
        if len(values_us) == 1:
            staged[values_us[0]] += 1
        else:
            staged.update(values_us)
        if len(staged) > _STAGED_VALUES:
            self._unstage(_STAGED_VALUES)

    def percentiles(self, *percents: float) -> list[int]:
        """Zeros if nothing was recorded."""
        self._unstage(0)
        if not self._histogram.get_total_count():
            return [0] * len(percents)
        found = self._histogram.get_percentile_to_value_dict(percents)
        return [found[percent] for percent in percents]

    def _unstage(self, keep: int) -> None:
        while len(self._staged) > keep:
            value_us, count = self._staged.popitem()
            self._histogram.record_value(min(value_us, _LONGEST_US), count)


class Tally:
    def __init__(self) -> None:
        self.sent = 0
        self.answered = 0
        self.doubled = 0  # answers to a request that had one already
        self.fills = 0
        self.market_data = 0
        self.refusals: Counter[str] = Counter()  # by the code that starts Text(58)
        self.latencies = Latencies()  # from when a request was due to its first answer
        self.lags = Latencies()  # from when it was due to when the harness got round to it
        self.last_answer_ns = 0
        self.idle_ns = 0
