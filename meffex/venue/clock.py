"""The wall clock, on which sessions run, and the market clock, which may be manual, shifted or fast."""

import time
from collections.abc import Callable
from typing import Final

_SPEED_SCALE: Final = 1_000_000


def system_time_us() -> int:
    return time.time_ns() // 1000


class Clock:
    """Market time is `anchor_us` plus the wall time since `anchor_wall_us`, times the speed.

    A manual clock has speed zero. A real one has both anchors at zero and speed one.
    """

    def __init__(self, wall_us: Callable[[], int] = system_time_us) -> None:
        self.wall_us = wall_us
        self.anchor_us = 0
        self.anchor_wall_us = 0
        self.speed = 1.0
        self.manual = False
        self.real = True
        self._rate = _SPEED_SCALE

    def set(self, anchor_us: int, anchor_wall_us: int, speed: float) -> None:
        self.anchor_us = anchor_us
        self.anchor_wall_us = anchor_wall_us
        self.speed = speed
        self.manual = speed == 0
        self.real = False
        self._rate = 0 if self.manual else max(1, round(speed * _SPEED_SCALE))

    def at(self, wall_us: int) -> int:
        if self.real:
            return wall_us
        return self.anchor_us + (wall_us - self.anchor_wall_us) * self._rate // _SPEED_SCALE

    def now_us(self) -> int:
        return self.at(self.wall_us())

    def seconds_until(self, time_us: int) -> float | None:
        """On the wall clock; None if only an advance can get there."""
        ahead_us = time_us - self.now_us()
        if ahead_us <= 0:
            return 0.0
        return None if self.manual else ahead_us / self._rate
