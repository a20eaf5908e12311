"""Which process is the primary: a key that only changes from the revision that its writer last saw.

The holder renews it several times a term, and counts each term from before it sent the renewal. A standby takes it
when one revision has stood for a whole term since it first saw it. So the holder's term always ends first, with no
clocks compared between machines. The lease decides who may send; who may commit is decided by the fence.
"""

import asyncio
import sys
import time
from contextlib import suppress
from typing import Final

from meffex.journal.base import JournalError
from meffex.journal.replicated.link import REQUEST_TIMEOUT_S, WRONG_SEQUENCE, Refused, Unavailable
from meffex.journal.replicated.store import Store

_KEY: Final = "lease"
_TRUSTED_SHARE: Final = 0.9  # of a term: the rest allows for clocks that run at different speeds


def now_s() -> float:
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)  # unlike the monotonic clock, it runs through a suspend
    else:  # noqa: RET505 - type checkers follow a platform test only in this form
        return time.monotonic()


class Lease:
    def __init__(self, store: Store, writer: int, term_s: float) -> None:
        self.term_s = term_s
        # Capped, so that under a long lease a standby still keeps up, and takes a released one at once.
        self.renew_every_s = min(term_s / 8, 0.5)
        self.look_every_s = min(term_s / 40, 0.1)
        self._store = store
        self._writer = writer
        self._revision = 0
        self.held_until_s = 0.0
        self.was_asked_for = False
        self.seen_alive = False  # another process was seen to take or renew it
        self._looked = False
        self._free_at_s = 0.0
        self._last_seen_s = 0.0

    def is_held(self) -> bool:
        return now_s() < self.held_until_s

    async def is_free(self) -> bool:
        """Look once. A standby calls this many times a term."""
        value, revision = await self._store.get(_KEY)
        self.seen_alive |= self._looked and revision != self._revision
        self._looked = True
        if value is not None and value["holder"] != self._writer and not self._has_lapsed(revision, value["term_s"]):
            return False
        self._revision = revision
        return True

    async def take(self) -> bool:
        """After `is_free`. False if another process was quicker."""
        self.was_asked_for = True
        self._last_seen_s = 0.0  # if this fails, the holder gets its grace again
        return await self._write()

    async def take_if_free(self) -> bool:
        return await self.is_free() and await self.take()

    async def take_unless_renewed(self) -> bool:
        """Wait out a holder that is dead; False as soon as it shows that it is not."""
        first_revision = 0
        while not await self.take_if_free():
            first_revision = first_revision or self._revision
            if self._revision != first_revision:
                return False
            await asyncio.sleep(self.look_every_s)
        return True

    async def watch(self) -> None:
        """Keep counting the holder's silence, until cancelled, while the standby is held up elsewhere."""
        while True:
            await asyncio.sleep(self.renew_every_s)
            with suppress(Unavailable, JournalError):
                value, revision = await self._store.get(_KEY)
                if value is not None and value["holder"] != self._writer:
                    self._has_lapsed(revision, value["term_s"])

    async def renew(self) -> bool:
        """False if another process has taken the lease."""
        while not await self._write():
            value, revision = await self._store.get(_KEY)
            if value is None or value["holder"] != self._writer:
                self.held_until_s = 0.0
                return False
            self._revision = revision  # an earlier renewal arrived, though its answer did not
        return True

    async def release(self) -> None:
        self.held_until_s = 0.0
        value, revision = await self._store.get(_KEY)
        if value is not None and value["holder"] == self._writer:
            await self._store.put(_KEY, None, revision)

    def _has_lapsed(self, revision: int, term_s: float) -> bool:
        seen_s = now_s()
        if revision != self._revision:
            self._revision, self._free_at_s = revision, seen_s + term_s
        elif seen_s - self._last_seen_s > max(term_s, self.term_s) / 4:
            # The bucket was out of reach, in an election say, so the holder could not renew either: give it time.
            self._free_at_s = max(self._free_at_s, seen_s + term_s / 2)
        self._last_seen_s = seen_s
        return seen_s >= self._free_at_s

    async def _write(self) -> bool:
        sent_s = now_s()
        value = {"holder": self._writer, "term_s": self.term_s}
        timeout_s = min(self.term_s / 4, REQUEST_TIMEOUT_S)
        try:
            self._revision = await self._store.put(_KEY, value, self._revision, timeout_s)
        except Refused as refusal:
            if refusal.number == WRONG_SEQUENCE:
                return False
            raise
        self.held_until_s = sent_s + self.term_s * _TRUSTED_SHARE
        return True
