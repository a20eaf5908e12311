"""Chance as a function of the seed and of what is being decided.

There is no stream of draws, so one decision more or less never shifts another, and a restart has nothing to restore.
"""

from collections.abc import Sequence
from hashlib import blake2b
from math import sqrt
from typing import Final, TypeVar

from meffex.model.times import SECOND

T = TypeVar("T")

SLOW_WAVES_S: Final = (4, 16, 64, 256, 1024, 4096)
QUICK_WAVES_S: Final = (2, 8, 32)


class Dice:
    def __init__(self, seed: int, origin_us: int) -> None:
        self.seed = seed
        self._origin_us = origin_us

    def elapsed(self, now_us: int) -> int:
        """The time as draws name it, so that a seed gives the same market at whatever hour it starts."""
        return now_us - self._origin_us

    def fraction(self, *about: object) -> float:
        """From 0 up to 1."""
        digest = blake2b(repr((self.seed, about)).encode(), digest_size=6).digest()
        return int.from_bytes(digest) / (1 << 48)

    def pick(self, choices: Sequence[T], *about: object) -> T:
        return choices[int(self.fraction(*about) * len(choices))]

    def wander(self, name: str, elapsed_us: int, waves_s: Sequence[int] = SLOW_WAVES_S) -> float:
        """A path that starts at 0 and stays between -1 and 1.

        Each wave's height is the square root of its length, as in a random walk, so up to the longest wave it looks
        like one. Unlike one, it can be read at any time without taking the steps before.
        """
        total = heights = 0.0
        for wave_s in waves_s:
            knot, into_us = divmod(elapsed_us, wave_s * SECOND)
            before, after = (2 * self.fraction(name, wave_s, at) - 1 if at else 0.0 for at in (knot, knot + 1))
            total += sqrt(wave_s) * (before + (after - before) * into_us / (wave_s * SECOND))
            heights += sqrt(wave_s)
        return total / heights
