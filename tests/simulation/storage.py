"""A journal in memory that confirms late, stalls and fails, on a disk that outlives the process."""

import asyncio
from collections import deque

from meffex.journal.base import Journal, JournalError
from tests.simulation.world import MS, SECOND


class Disk:
    """What is here is durable. The ledger hears of each commit as it becomes so."""

    def __init__(self, ledger):
        self.commits = []
        self.snapshot = None
        self._ledger = ledger

    def store(self, record):
        self.commits.append(record)
        self._ledger.enter(record)


class FlakyJournal(Journal):
    """With no `lag_us` an append confirms itself, as on SQLite. Otherwise it is confirmed later, as on NATS."""

    def __init__(self, world, disk, loop, lag_us):
        super().__init__("in memory")
        self.last_position = self.confirmed_position = len(disk.commits)
        self.before_append = self.after_append = lambda: None
        self.full = False  # the next write fails
        self._world, self._disk, self._loop, self._lag_us = world, disk, loop, lag_us
        self._unconfirmed = deque()
        self._confirming = False
        self._failure = None

    def append(self, record):
        self.before_append()
        if self.full and not self._lag_us:
            self._fail()
        if self._failure is not None:
            raise self._failure
        if not self._loop.alive:
            return
        self.last_position += 1
        self._unconfirmed.append(record)
        self.unconfirmed_bytes += len(record)
        if self._lag_us:
            self._confirm_later()
        else:
            self._confirm(1)
        self.after_append()

    def abandon(self):
        """The process has gone. Any first part of what was unconfirmed may have reached the disk all the same."""
        kept = self._world.dice.randint(0, len(self._unconfirmed))
        self._world.tally["commits lost"] += len(self._unconfirmed) - kept
        for _ in range(kept):
            self._disk.store(self._unconfirmed.popleft())
        self._unconfirmed.clear()

    def _confirm(self, count):
        for _ in range(count):
            record = self._unconfirmed.popleft()
            self._disk.store(record)
            self.unconfirmed_bytes -= len(record)
            self.confirmed_position += 1

    def _confirm_later(self):
        if self._unconfirmed and not self._confirming:
            self._confirming = True
            if self._world.mishap("journal stalls", 0.002):
                self.trouble = "there is no quorum"
            wait_us = self._world.some(SECOND if self.trouble else self._lag_us)
            self._loop.call_later(wait_us / SECOND, self._hear_from_disk)

    def _hear_from_disk(self):
        if self.full:
            self._fail()
            self.on_failure(self._failure)
            return
        self._confirming, self.trouble = False, ""
        self._confirm(self._world.dice.randint(1, len(self._unconfirmed)))
        self._confirm_later()
        self.on_confirmed()

    def _fail(self):
        self._failure = JournalError("The disk is full.")

    def may_send(self):
        return not self.trouble

    async def flush(self):
        while self._unconfirmed:
            if self._failure is not None:
                raise self._failure
            await asyncio.sleep(self._lag_us / SECOND)

    async def read(self, position):
        if position > self.confirmed_position:
            return self._unconfirmed[position - self.confirmed_position - 1]
        if self._lag_us:
            await asyncio.sleep(self._world.some(MS // 10) / SECOND)
        return self._disk.commits[position - 1]

    async def scan(self, first=1, last=None):
        for position in range(first, (self.confirmed_position if last is None else last) + 1):
            yield position, self._disk.commits[position - 1]
            await asyncio.sleep(0)

    def catch_up(self, after):
        return self.scan(after + 1)

    async def latest_snapshot(self):
        return self._disk.snapshot

    async def save_snapshot(self, position, data):
        self._require_confirmed(position)
        await asyncio.sleep(self._world.some(MS) / SECOND)
        self._disk.snapshot = position, data
        self._world.tally["snapshots"] += 1

    async def close(self):
        """Nothing is held open."""

    async def _unused(self, *arguments):
        raise NotImplementedError("a venue without retention never asks for this")

    trim = check_storage = begin_copy = end_copy = _unused
