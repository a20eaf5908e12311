"""Writing a journal on JetStream, as a standby and then as the primary.

    standing by ──lease taken, fence stored and read back──▶ primary ──deposed──▶ failed

Every process starts as a standby, and no step is ever taken back. A primary that cannot reach a quorum stays the
primary: it confirms nothing, says why in `trouble`, and carries on when the quorum returns.
"""

import asyncio
import secrets
from collections.abc import AsyncIterator, Coroutine
from contextlib import suppress
from functools import partial
from typing import Final

from meffex.journal.base import SNAPSHOTS_KEPT, STANDING_BY, InUse, Journal, JournalError
from meffex.journal.location import Location
from meffex.journal.replicated.lease import Lease, now_s
from meffex.journal.replicated.link import RETRY_S, WRONG_SEQUENCE, Link, Refused, Unavailable, cancel
from meffex.journal.replicated.pipeline import Deposed, Pipeline, is_written_by, send_fence
from meffex.journal.replicated.reader import ReplicatedReader
from meffex.journal.replicated.store import Snapshot

_CLOSING_S: Final = 1.0
_UNRENEWED_S: Final = 4.0  # so that even under a long lease, an idle primary soon knows that its cluster is gone
_HINDERED_S: Final = 5.0  # long enough for a twin that was started at the same time to take the lease


class ReplicatedJournal(ReplicatedReader, Journal):
    def __init__(self, location: Location, patience_s: float | None) -> None:
        if not location.lease_s > 0:
            raise JournalError(f"The journal's lease is {location.lease_s} s; make it longer than zero.")
        super().__init__(Link(location, patience_s), location.name)
        self._link.on_waiting = self._wait_for_cluster
        self._writer = secrets.randbits(63)
        self._lease = Lease(self._store, self._writer, location.lease_s)
        self._pipeline: Pipeline | None = None  # None while standing by
        self._tasks: list[asyncio.Task[None]] = []
        self._troubles = {"role": "", "commits": "", "lease": ""}  # the first that is not empty is shown
        self._failure: JournalError | None = None
        self._advanced = asyncio.Event()
        self._saving = asyncio.Lock()
        self._hindered_until_s = 0.0
        self._connected = False
        self._closed = False

    async def connect(self) -> None:
        if self._connected:
            return
        await self._link.connect()
        await self._create_if_new()
        await self._attach()
        self._connected = True
        self.confirmed_position = self.last_position
        self._set_trouble("role", "")

    async def catch_up(self, after: int) -> AsyncIterator[tuple[int, bytes]]:
        while True:
            if self._pipeline is None:
                await self._follow_bounds()
            self._require_kept_after(after)
            last = self.last_position
            async for commit in self.scan(after + 1, last):
                yield commit
            after = last
            if self._pipeline is not None:
                return
            try:
                if objection := await self._take_lease():
                    self._set_trouble("role", objection)
                    await asyncio.sleep(self._lease.look_every_s)
                elif after and await is_written_by(self._store, after, self._writer):
                    break
                else:
                    await self._require_whole()
                    await send_fence(self._store, after, self._writer)
            except Unavailable as error:
                self._wait_for_cluster(str(error))
                await asyncio.sleep(RETRY_S)
        self._start(self._keep_lease())
        self._start_writing()

    def append(self, record: bytes) -> None:
        self._require_writer().add(record)
        self.last_position += 1
        self.unconfirmed_bytes += len(record)

    def may_send(self) -> bool:
        return self._failure is None and self._pipeline is not None and self._lease.is_held()

    async def read(self, position: int) -> bytes:
        if self._pipeline is not None and self.confirmed_position < position <= self.last_position:
            return self._pipeline.unconfirmed[position - self.confirmed_position - 1]
        return await super().read(position)

    async def scan(self, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, bytes]]:
        last = self.last_position if last is None else min(last, self.last_position)
        stored = min(last, self.confirmed_position)
        async for commit in super().scan(first, stored):
            yield commit
        for position in range(max(first, stored + 1), last + 1):
            yield position, await self.read(position)

    async def flush(self) -> None:
        position = self.last_position
        while self.confirmed_position < position and self._failure is None:
            self._advanced.clear()
            await self._advanced.wait()
        if self._failure is not None:
            raise self._failure

    async def probe(self) -> None:
        if self.trouble or self._failure is not None:
            return
        if self.confirmed_position == self.last_position:
            self.append(b"")
        position = self.last_position
        while self.confirmed_position < position and not self.trouble and self._failure is None:
            self._advanced.clear()
            await self._advanced.wait()

    async def save_snapshot(self, position: int, data: bytes) -> None:
        self._require_confirmed(position)
        async with self._saving:
            self._require_writer()
            # Under a writer's number of its own, so that saving one position twice cannot spoil the first.
            stored = await self._store.put_parts("snapshot", position, secrets.randbits(63), data)
            await self._link.patiently(partial(self._list_snapshot, Snapshot(position, *stored)))
            await self._store.drop_snapshots_before(min(kept.first_part_sequence for kept in self._snapshots))

    async def trim(self, before_position: int) -> None:
        self._require_writer()
        self._snapshots, _ = await self._store.snapshots()
        end = min(before_position, self._snapshots[-1].position if self._snapshots else 0)
        if end > self.first_position:
            self.first_position = end
            await self._store.drop_commits_before(end)

    async def hold_still(self) -> None:
        if not await self._link.patiently(self._lease.take_unless_renewed):
            raise InUse(f"The journal {self.description} is in use by another venue; stop that one.")
        self._start(self._keep_lease())
        await self._attach()

    async def begin_copy(self, first_position: int) -> None:
        if self.last_position or self._snapshots or not await self._link.patiently(self._lease.take_if_free):
            raise JournalError(f"The journal {self.description} is not empty; set another journal.name for the copy.")
        self._start(self._keep_lease())
        await self._link.patiently(partial(self._mark_copying, True))
        if first_position > 1:
            await self._store.restart_stream_at(first_position)
        self.first_position = first_position
        self.last_position = self.confirmed_position = first_position - 1
        self._start_writing()

    async def end_copy(self) -> None:
        await self.flush()
        await self._link.patiently(partial(self._mark_copying, False))

    async def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        with suppress(JournalError, TimeoutError):
            async with asyncio.timeout(_CLOSING_S):
                await self.flush()
        self._stop(JournalError(f"The journal {self.description} is closed; open it again."))
        for task in self._tasks:
            await cancel(task)
        if self._lease.was_asked_for:
            with suppress(JournalError, TimeoutError):  # unreleased, the lease runs out by itself
                async with asyncio.timeout(_CLOSING_S):
                    await self._link.patiently(self._release_lease)
        await super().close()

    async def _create_if_new(self) -> None:
        if (info := await self._store.info()) is not None:
            self._check_format(info)
        await self._store.create_buckets()
        if info is None:
            await self._require_whole()
            if (await self._store.snapshots())[0]:
                raise self.damaged("its stream is missing, though its snapshots are there")
            await self._store.create_stream()

    async def _take_lease(self) -> str:
        """Why this process does not hold it now, or nothing if it does."""
        if not await self._lease.is_free():
            return STANDING_BY
        if hindrance := self.hindrance():
            self._hindered_until_s = self._hindered_until_s or now_s() + _HINDERED_S
            if not self._lease.seen_alive and now_s() > self._hindered_until_s:
                raise JournalError(hindrance)  # it is no venue of this journal that is in the way
            return f"standing by, but it cannot take over: {hindrance}"
        return "" if await self._lease.take() else STANDING_BY

    async def _follow_bounds(self) -> None:
        seen = self.last_position
        # If the stream's leader died with the primary, the lease runs out during the election and not after it.
        watching = asyncio.create_task(self._lease.watch())
        try:
            await self._load_bounds()
            while self.last_position < seen:  # a server that has just lost the lead may answer from the past
                self._wait_for_cluster(f"JetStream ends at commit {self.last_position}, though it held commit {seen}")
                await asyncio.sleep(RETRY_S)
                await self._load_bounds()
        finally:
            await cancel(watching)
        self.confirmed_position = self.last_position

    def _require_writer(self) -> Pipeline:
        if self._failure is not None:
            raise self._failure
        if self._pipeline is None:
            raise JournalError(f"This process is not the writer of the journal {self.description}; catch up first.")
        return self._pipeline

    def _start_writing(self) -> None:
        on_stalled = partial(self._set_trouble, "commits")
        self._pipeline = Pipeline(self._store, self._writer, self.last_position, self._confirm, on_stalled)
        self._start(self._pipeline.run())
        self._start(self._pipeline.watch_for_silence())
        self._set_trouble("role", "")

    def _confirm(self, position: int, freed_bytes: int) -> None:
        self.confirmed_position = position
        self.unconfirmed_bytes -= freed_bytes
        self._advanced.set()
        if self.trouble:
            self._set_trouble("commits", "")
        self._announce_confirmed()

    def _announce_confirmed(self) -> None:
        if self._failure is None:
            # Not called from here: the client would swallow whatever the venue's callback raised.
            asyncio.get_running_loop().call_soon(self.on_confirmed)

    async def _keep_lease(self) -> None:
        renewed_s = now_s()
        while self._failure is None:
            try:
                held_until_s = self._lease.held_until_s
                if not await self._lease.renew():
                    raise Deposed
            except (Unavailable, Refused) as error:
                if not self._lease.is_held() or now_s() > renewed_s + _UNRENEWED_S:
                    self._set_trouble("lease", f"the lease cannot be renewed: {error}")
                await asyncio.sleep(RETRY_S)
                continue
            self._set_trouble("lease", "")
            if (renewed_s := now_s()) >= held_until_s:
                self._announce_confirmed()
            await asyncio.sleep(self._lease.renew_every_s)

    async def _release_lease(self) -> None:
        try:
            await self._lease.release()
        except Refused as refusal:  # a renewal was still on its way
            raise Unavailable(refusal.cause) from refusal

    async def _list_snapshot(self, snapshot: Snapshot) -> None:
        listed, revision = await self._store.snapshots()
        kept = sorted([*(other for other in listed if other.position != snapshot.position), snapshot])[-SNAPSHOTS_KEPT:]
        self._require_writer()
        if not self._lease.is_held():  # a successor may already have cleared these parts away
            raise Unavailable("the lease has run out")
        await self._put("snapshots", kept, revision)
        self._snapshots = kept

    async def _mark_copying(self, copying: bool) -> None:
        await self._put("copy", copying, (await self._store.get("copy"))[1])

    async def _put(self, key: str, value: object, revision: int) -> None:
        try:
            await self._store.put(key, value, revision)
        except Refused as refusal:
            if refusal.number == WRONG_SEQUENCE:  # an earlier attempt arrived after all
                raise Unavailable(refusal.cause) from refusal
            raise

    def _wait_for_cluster(self, cause: str) -> None:
        if self._pipeline is None:
            self._set_trouble("role", f"waiting for the cluster: {cause}")

    def _set_trouble(self, source: str, text: str) -> None:
        self._troubles[source] = text
        trouble = next(filter(None, self._troubles.values()), "")
        if trouble != self.trouble and self._failure is None:
            self.trouble = trouble
            self._advanced.set()
            self.on_trouble()

    def _start(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        task.add_done_callback(self._task_ended)
        self._tasks.append(task)

    def _task_ended(self, task: asyncio.Task[None]) -> None:
        if task.cancelled() or (error := task.exception()) is None or self._failure is not None:
            return
        if isinstance(error, Deposed):
            error = JournalError(
                f"Another process has taken over the journal {self.description}, so this one is deposed; "
                "start it again to make it the standby."
            )
        elif not isinstance(error, JournalError):
            error = JournalError(f"Writing the journal {self.description} failed ({error!r}); start again.")
        self._set_trouble("role", str(error))
        self._stop(error)
        self.on_failure(error)

    def _stop(self, failure: JournalError) -> None:
        self._failure = self._failure or failure
        self._advanced.set()
        for task in self._tasks:
            task.cancel()
