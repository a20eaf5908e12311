"""A session's allowance of application messages."""

from typing import Final

_SECOND_US: Final = 1_000_000


class Throttle:
    """A token bucket that holds one second's worth. Tokens are counted in millionths, so the refill is exact."""

    def __init__(self) -> None:
        self._spent = 0
        self._last_us = 0

    def allows(self, per_second: int, now_us: int) -> bool:
        elapsed_us = min(max(now_us - self._last_us, 0), _SECOND_US)
        self._last_us = now_us
        self._spent = max(self._spent - elapsed_us * per_second, 0)
        if self._spent + _SECOND_US > per_second * _SECOND_US:
            return False
        self._spent += _SECOND_US
        return True
