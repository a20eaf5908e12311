"""How much of the venue's time the page may take: little, and less when members keep it busy."""

import asyncio
import time
from collections.abc import AsyncGenerator
from typing import Final

from meffex.venue.core import Core

BUSY_COMMANDS_PER_S: Final = 1_000
_SAMPLE_S: Final = 0.2
_CALM_AFTER_S: Final = 1.0  # load comes in bursts
_REST_PER_WORK: Final = 40  # so that reading the journal takes a fortieth of a busy venue's time
_LONGEST_REST_S: Final = 1.0
_READING_S_PER_BYTE: Final = 1e-9  # an estimate: the loop runs other work during a read, so it cannot be timed
_SLICE_COMMITS: Final = 256
_SLICE_BYTES: Final = 256 << 10


class Pace:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._sampled_s = time.monotonic()
        self._commands = core.pipeline.commands_run
        self._busy_until_s = 0.0

    @property
    def busy(self) -> bool:
        now_s = time.monotonic()
        if now_s - self._sampled_s >= _SAMPLE_S:
            commands = self._core.pipeline.commands_run
            if commands - self._commands > BUSY_COMMANDS_PER_S * (now_s - self._sampled_s):
                self._busy_until_s = now_s + _CALM_AFTER_S
            self._sampled_s, self._commands = now_s, commands
        return now_s < self._busy_until_s

    async def backwards(self, last: int, first: int) -> AsyncGenerator[tuple[int, bytes], None]:
        """The kept commits from `last` down to `first`, with a rest after each slice for the time its reader took."""
        journal = self._core.journal
        count = 1
        while last >= max(first, journal.first_position):
            commits = [commit async for commit in journal.scan(max(first, last - count + 1), last)]
            started_s = time.thread_time()
            for position, data in reversed(commits):
                if data:
                    yield position, data
            last -= count
            size = sum(len(data) for _, data in commits)
            count = max(1, min(2 * count, _SLICE_COMMITS, count * _SLICE_BYTES // max(size, 1)))
            if self.busy:
                worked_s = time.thread_time() - started_s + size * _READING_S_PER_BYTE
                await asyncio.sleep(min(_LONGEST_REST_S, worked_s * _REST_PER_WORK))
