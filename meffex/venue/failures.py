"""Rations guesses at passwords and tokens."""

from collections import Counter
from collections.abc import Hashable
from typing import Final

from meffex.model.times import MINUTE

_CALLERS_REMEMBERED: Final = 100_000


class Failures:
    """This minute's failures, by caller. One that has had its `allowed` is shut out until the minute ends."""

    def __init__(self, allowed: int) -> None:
        self._allowed = allowed
        self._counts: Counter[Hashable] = Counter()
        self._minute_ends_us = 0

    def shuts_out(self, caller: Hashable, wall_us: int) -> bool:
        if wall_us >= self._minute_ends_us or len(self._counts) > _CALLERS_REMEMBERED:
            self._minute_ends_us = wall_us + MINUTE
            self._counts.clear()
        return self._counts[caller] >= self._allowed

    def count(self, caller: Hashable) -> None:
        self._counts[caller] += 1
