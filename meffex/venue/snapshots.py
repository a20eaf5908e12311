"""Writes a snapshot every so many commands, without pausing the market, and applies the retention setting."""

import asyncio
import gc
import os
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Final, NoReturn

from meffex.journal.base import JournalError
from meffex.journal.records import Snapshot, encode, first_position_where
from meffex.model.times import HOUR, MINUTE
from meffex.venue.core import Core, Unavailable
from meffex.venue.logs import log

# A large state is written less often, so that snapshots stay a small share of the work. Replaying this many commands
# takes about as long as loading the bytes.
_SNAPSHOT_BYTES_PER_COMMAND: Final = 200
_RETENTION_CHECK_US: Final = 10 * MINUTE


class Snapshots:
    def __init__(self, core: Core, fork: bool) -> None:
        self.written = 0
        self.position = 0
        self._core = core
        self._fork = fork and hasattr(os, "fork")
        self._every = core.settings.journal.snapshot_commands
        self._retention_us = round(core.settings.journal.retention_hours * HOUR)
        self._due_at_work = 0
        self._due_at_wall_us = 0
        self._task: asyncio.Task[None] | None = None

    def start(self, position: int, size_bytes: int, commands_since: int) -> None:
        self.position = position
        self._schedule(size_bytes)
        self._due_at_work -= commands_since
        self._core.pipeline.on_commit.append(self._after_commit)

    async def finish(self) -> None:
        """At a clean stop, when nothing else runs: after this snapshot a start replays nothing."""
        await self.abandon()
        core = self._core
        core.pipeline.commit()
        await core.journal.flush()
        if core.pipeline.failure is None and core.journal.last_position > self.position:
            await core.journal.save_snapshot(core.journal.last_position, self._encode())

    async def abandon(self) -> None:
        with suppress(ValueError):
            self._core.pipeline.on_commit.remove(self._after_commit)
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])

    def _work(self) -> int:
        # Commits count too, because heartbeats and market data must also be read back at a start.
        return self._core.pipeline.commands_run + self._core.pipeline.commits

    def _schedule(self, size_bytes: int) -> None:
        self._due_at_work = self._work() + max(self._every, size_bytes // _SNAPSHOT_BYTES_PER_COMMAND)
        self._due_at_wall_us = self._core.clock.wall_us() + min(_RETENTION_CHECK_US, self._retention_us)

    def _after_commit(self) -> None:
        if self._task is None and (
            self._work() >= self._due_at_work
            or (self._retention_us and self._core.seats.wall_us >= self._due_at_wall_us)
        ):
            self._task = asyncio.get_running_loop().create_task(self._write())

    async def _write(self) -> None:
        core = self._core
        try:
            core.pipeline.commit()
            if core.pipeline.failure is not None:
                return
            position = core.journal.last_position
            data = await _in_child(self._encode) if self._fork else self._encode()
            await core.released()
            await core.journal.save_snapshot(position, data)
            self.written += 1
            self.position = position
            self._schedule(len(data))
            await self._apply_retention()
        except (JournalError, OSError, Unavailable) as error:
            # The commits hold everything, so the venue goes on. If the disk is full, the next of them will say so.
            log.error("the snapshot was not written", why=str(error))
            self._schedule(0)
        except Exception as error:
            core.pipeline.fail(error)
        finally:
            self._task = None

    async def _apply_retention(self) -> None:
        if self._retention_us:
            journal, oldest_us = self._core.journal, self._core.clock.wall_us() - self._retention_us
            await journal.trim(await first_position_where(journal, lambda commit: commit.wall_us >= oldest_us))

    def _encode(self) -> bytes:
        core = self._core
        sessions = [seat.stored() for seat in core.seats.by_id.values()]
        return encode(Snapshot(sessions, core.kept.values, core.exchange.snapshot()))


async def _in_child(produce: Callable[[], bytes]) -> bytes:
    """Run `produce` on a copy-on-write image of this process as it is now."""
    reading, writing = os.pipe()
    with open(reading, "rb", buffering=0) as pipe:  # noqa: ASYNC230  (the read itself is on a thread)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # about threads, whose locks the child never takes
                child = os.fork()
            if child == 0:
                _serve_parent(writing, produce)
        finally:
            os.close(writing)
        collecting = asyncio.ensure_future(asyncio.to_thread(lambda: (pipe.readall(), os.waitpid(child, 0)[1])))
        try:
            data, status = await asyncio.shield(collecting)
        except asyncio.CancelledError:
            if not collecting.done():
                with suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
                await collecting
            raise
    if status:
        raise OSError(f"the process that encodes it ended with status {os.waitstatus_to_exitcode(status)}")
    return data


def _serve_parent(pipe: int, produce: Callable[[], bytes]) -> NoReturn:
    status = 1
    try:
        # If the venue is killed meanwhile, this process must not keep its ports or the lock on its folder.
        signal.set_wakeup_fd(-1)
        os.closerange(0, pipe)
        os.closerange(pipe + 1, os.sysconf("SC_OPEN_MAX"))
        gc.disable()
        os.nice(19)
        with open(pipe, "wb") as parent:
            parent.write(produce())
        status = 0
    finally:
        os._exit(status)
