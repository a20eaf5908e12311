"""The timers of a session that is logged on."""

from typing import Final

from meffex.model.times import NEVER, SECOND

_LONGEST_SECONDS: Final = 1_000_000_000  # keeps deadlines within 64 bits


class Pulse:
    """A Heartbeat is due after one interval of the venue's silence. After 1.2 intervals of the member's a TestRequest
    is due, and after 1.2 more the member is given up. An interval of 0 turns all three off.
    """

    def __init__(self, seconds: int, now_us: int) -> None:
        self.interval_us = min(seconds, _LONGEST_SECONDS) * SECOND
        self.patience_us = self.interval_us * 6 // 5
        self.testing = False
        self._since_us = now_us

    def heard(self, now_us: int) -> None:
        self._since_us = now_us
        self.testing = False

    def start_test(self, now_us: int) -> None:
        self._since_us = now_us
        self.testing = True

    def silence_due_us(self) -> int:
        return self._since_us + self.patience_us if self.interval_us else NEVER

    def heartbeat_due_us(self, last_sent_us: int) -> int:
        return last_sent_us + self.interval_us if self.interval_us and not self.testing else NEVER
