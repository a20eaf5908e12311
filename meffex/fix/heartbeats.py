"""The timers of a session that is logged on."""

from typing import Final

from meffex.model.times import NEVER, SECOND

_LONGEST_SECONDS: Final = 1_000_000_000  # keeps deadlines within 64 bits


class Pulse:
    """A Heartbeat is due after one interval of the venue's silence. After 1.2 intervals of the member's a TestRequest
    is due, and after one more the member is given up. An interval of 0 turns all three off.
    """

    def __init__(self, seconds: int, now_us: int) -> None:
        self._interval_us = min(seconds, _LONGEST_SECONDS) * SECOND
        self.testing = False
        self._since_us = now_us

    def heard(self, now_us: int) -> None:
        self._since_us = now_us
        self.testing = False

    def start_test(self, now_us: int) -> None:
        self._since_us = now_us
        self.testing = True

    def silence_due_us(self) -> int:
        patience_us = self._interval_us if self.testing else self._interval_us * 6 // 5
        return self._since_us + patience_us if patience_us else NEVER

    def heartbeat_due_us(self, last_sent_us: int) -> int:
        return last_sent_us + self._interval_us if self._interval_us else NEVER
