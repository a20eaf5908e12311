"""When requests go out: on a timetable whatever the venue does, or as fast as it answers."""

from typing import Final

from meffex.load.tally import Tally
from meffex.load.trader import Trader

SECOND_NS: Final = 1_000_000_000
MOST_IN_FLIGHT: Final = 200_000
_BATCH: Final = 200  # between two looks at the answers
_LEAST_GRACE_S: Final = 2.0


class FixedRate:
    """Open loop. Request n is due at n / rate, and its latency counts from then, however late it goes out."""

    def __init__(self, rate: float, duration_s: float, patience_s: float) -> None:
        self.rate: float | None = rate
        self.duration_s = duration_s
        self.planned = max(1, round(rate * duration_s))
        self.over = False
        self._gap_ns = SECOND_NS / rate
        # A rate that nothing can keep up with must not make the run last many times its duration.
        self._limit_ns = (duration_s + max(min(duration_s, patience_s), _LEAST_GRACE_S)) * SECOND_NS
        self._held_back = False  # by the venue, and not yet back on the timetable

    def send(self, traders: list[Trader], tally: Tally, start_ns: int, now_ns: int) -> int:
        """Send what is due. Returns the nanoseconds until there is more."""
        sent, gap_ns = tally.sent, self._gap_ns
        due = min(self.planned, int((now_ns - start_ns) / gap_ns) + 1) - sent
        if due > 0:
            if now_ns - start_ns > self._limit_ns:
                self.over = True
                return 0
            if sent - tally.answered >= MOST_IN_FLIGHT:
                self._held_back = True
                return SECOND_NS
            dues_ns = [start_ns + int(number * gap_ns) for number in range(sent, sent + min(due, _BATCH))]
            crew = len(traders)
            for at in range(min(len(dues_ns), crew)):
                traders[(sent + at) % crew].request(dues_ns[at::crew])
            if not self._held_back:
                tally.lags.record([(now_ns - due_ns) // 1000 for due_ns in dues_ns])
            elif due <= _BATCH:
                self._held_back = False
            self.over = tally.sent == self.planned
        return int(tally.sent * gap_ns) - (now_ns - start_ns)


class TopRate:
    """Closed loop. Each session keeps its share of `window` requests in flight, so latency is mostly queueing."""

    def __init__(self, window: int, duration_s: float) -> None:
        self.rate: float | None = None
        self.duration_s = duration_s
        self.planned = 0
        self.over = False
        self._window = window

    def send(self, traders: list[Trader], tally: Tally, start_ns: int, now_ns: int) -> int:
        left_ns = int(self.duration_s * SECOND_NS) - (now_ns - start_ns)
        self.over = left_ns <= 0
        share, wait_ns = max(1, self._window // len(traders)), left_ns
        for trader in traders:
            room = share - len(trader.pending)
            if room * 4 >= share:  # a write for every answer would cost both sides more than the orders do
                trader.request([now_ns] * min(room, _BATCH))
                wait_ns = 0
        self.planned = tally.sent
        return wait_ns


Pace = FixedRate | TopRate
