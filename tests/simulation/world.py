"""Virtual time and the one source of chance. Everything that happens in a run is an entry in this agenda."""

import heapq
import itertools
import random
from collections import Counter

MS = 1_000
SECOND = 1_000 * MS
HOUR = 3_600 * SECOND
_MONDAY_AT_TEN_US = 1_799_658_000 * SECOND  # 11 January 2027, in Madrid


class Violation(Exception):
    """The venue broke a promise."""


class World:
    def __init__(self, seed, storm_us):
        self.dice = random.Random(seed)
        self.now_us = 0  # never jumps
        self.wall_offset_us = _MONDAY_AT_TEN_US
        self.storm_ends_us = storm_us
        self.tally = Counter()
        self.serials = itertools.count(1)
        self._agenda = []
        self._order = itertools.count()
        self._violation = None

    @property
    def stormy(self):
        """Members trade, and faults happen, only while it is."""
        return self.now_us < self.storm_ends_us

    def wall_us(self):
        return self.now_us + self.wall_offset_us

    def after(self, delay_us, action, *arguments):
        heapq.heappush(self._agenda, (self.now_us + max(delay_us, 0), next(self._order), action, arguments))

    def now_and_then(self, mean_us, action):
        """At random moments, while the storm lasts."""

        def again():
            if self.stormy:
                action()
                self.now_and_then(mean_us, action)

        self.after(self.some(mean_us), again)

    def some(self, mean):
        return round(self.dice.expovariate(1 / mean))

    def mishap(self, name, chance):
        happens = self.stormy and self.dice.random() < chance
        self.tally[name] += happens
        return happens

    def require(self, holds, promise, *evidence):
        """Noted rather than raised, because the venue would catch what is raised inside it."""
        if not holds and self._violation is None:
            self._violation = "\n  ".join([f"at {self.now_us / SECOND:.6f} s: {promise}", *map(str, evidence)])

    def run_for(self, length_us):
        until_us = self.now_us + length_us
        while self._violation is None and self._agenda and self._agenda[0][0] <= until_us:
            self.now_us, _, action, arguments = heapq.heappop(self._agenda)
            action(*arguments)
        if self._violation is not None:
            raise Violation(self._violation)
        self.now_us = until_us
