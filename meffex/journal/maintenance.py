"""Checking and copying a journal of either kind, while its venue runs or not."""

from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from typing import Final

from meffex.journal.base import InUse, JournalError, Reader
from meffex.journal.opening import Location, open_journal, open_reader

_COPY_AHEAD_BYTES: Final = 8 << 20
_PATIENCE_S: Final = 30.0  # long enough for a cluster to form


@dataclass(frozen=True)
class Summary:
    first_position: int
    last_position: int
    commit_bytes: int
    snapshot_position: int | None
    snapshot_bytes: int

    @property
    def commits(self) -> int:
        return self.last_position - self.first_position + 1


async def verify(reader: Reader, check_commit: Callable[[int, bytes], object] | None = None) -> Summary:
    """Read everything, and raise JournalError at the first damage.

    `check_commit(position, record)` sees each commit that is not empty, and objects by raising.
    """
    await reader.check_storage()
    snapshot = await reader.latest_snapshot()
    commit_bytes = 0
    async for position, record in reader.scan():
        commit_bytes += len(record)
        if check_commit is not None and record:
            try:
                check_commit(position, record)
            except JournalError:
                raise
            except Exception as error:
                raise reader.damaged(f"commit {position} makes no sense ({error})") from error
    return _summary(reader, snapshot, commit_bytes)


async def copy(reader: Reader, target: Location, on_trouble_text: Callable[[str], None] = lambda text: None) -> Summary:
    """Copy the commits and the latest snapshot into an empty journal, at the same positions.

    Until the copy is whole, the target refuses to open. While the copy waits for a target's cluster, `on_trouble_text`
    hears why.
    """
    snapshot = await reader.latest_snapshot()
    commit_bytes = 0
    journal = await open_journal(target, on_trouble_text, _PATIENCE_S)
    try:
        await journal.begin_copy(reader.first_position)
        async for position, record in reader.scan():
            if position != journal.last_position + 1:
                raise JournalError(f"The journal {reader.description} was trimmed during the copy; copy it again.")
            journal.append(record)
            commit_bytes += len(record)
            if journal.unconfirmed_bytes > _COPY_AHEAD_BYTES:
                await journal.flush()
        await journal.flush()
        if snapshot is not None:
            await journal.save_snapshot(*snapshot)
        await journal.end_copy()
        return _summary(journal, snapshot, commit_bytes)
    finally:
        await journal.close()


@asynccontextmanager
async def held_still(location: Location) -> AsyncIterator[Reader]:
    """An existing journal, which no venue can write meanwhile. On NATS, a killed venue's lease is waited out."""
    await (await open_reader(location)).close()  # unlike opening to write, this refuses to create one
    async with AsyncExitStack() as stack:
        try:
            journal = await open_journal(location, patience_s=_PATIENCE_S)
            stack.push_async_callback(journal.close)
            await journal.hold_still()
        except InUse as error:
            raise InUse("The journal is in use; stop the venue first, and its standby if it has one.") from error
        failures: list[JournalError] = []
        journal.on_failure = failures.append
        yield journal
        if failures:
            raise failures[0]


def _summary(reader: Reader, snapshot: tuple[int, bytes] | None, commit_bytes: int) -> Summary:
    position, data = snapshot or (None, b"")
    if (position or 0) + 1 < reader.first_position:
        raise reader.damaged(f"it starts at commit {reader.first_position} and no snapshot covers those before")
    return Summary(reader.first_position, reader.last_position, commit_bytes, position, len(data))
