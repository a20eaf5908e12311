"""Reading a journal on JetStream, with requests that leave nothing behind on the servers."""

import asyncio
from collections.abc import AsyncIterator
from functools import partial
from typing import Any, Final, Self

from meffex.journal.base import FORMAT_VERSION, JournalError, Reader, checksum
from meffex.journal.location import Location
from meffex.journal.replicated.link import Link
from meffex.journal.replicated.store import FORMAT_KEY, LABEL, Label, Snapshot, Store

_SLICE_COMMITS: Final = 256
_SLICE_BYTES: Final = 2 << 20
_PATIENCE_S: Final = 20.0  # long enough for an election


class ReplicatedReader(Reader):
    def __init__(self, link: Link, name: str) -> None:
        super().__init__(link.description)
        self._link = link
        self._store = Store(link, name)
        self._snapshots: list[Snapshot] = []

    @classmethod
    async def open(cls, location: Location) -> Self:
        reader = cls(Link(location, _PATIENCE_S), location.name)
        try:
            await reader._link.connect()
            await reader._attach()
        except BaseException:
            await reader._link.close()
            raise
        return reader

    async def read(self, position: int) -> bytes:
        if not self.first_position <= position <= self.last_position:
            raise self._not_kept(position)
        return await self._record(position, (await self._slice(position, position))[0])

    async def scan(self, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, bytes]]:
        position = max(first, self.first_position)
        last = self.last_position if last is None else min(last, self.last_position)
        while position <= last:
            for body in await self._slice(position, last):
                yield position, await self._record(position, body)
                position += 1
            await asyncio.sleep(0)

    async def latest_snapshot(self) -> tuple[int, bytes] | None:
        if not self._snapshots:
            if self.first_position > 1:
                raise self.damaged(f"it starts at commit {self.first_position} and its snapshots are missing")
            return None
        latest = self._snapshots[-1]
        data = await self._store.get_parts("snapshot", latest.position, latest.label)
        if data is not None:
            return latest.position, data
        if latest in (await self._store.snapshots())[0]:
            raise self.damaged(f"the latest snapshot, of commit {latest.position}, lacks a part or fails its checksum")
        await self._attach()  # a live venue has replaced it meanwhile
        return await self.latest_snapshot()

    async def check_storage(self) -> None:
        state = (await self._info())["state"]
        if state.get("num_deleted") or state.get("lost"):
            raise self.damaged("JetStream reports that commits were deleted or lost")

    async def close(self) -> None:
        await self._link.close()

    async def _attach(self) -> None:
        self._check_format(await self._info())
        await self._require_whole()
        # Listed before the bounds are read, so that a live venue's newer snapshot is not taken for lost commits.
        self._snapshots, _ = await self._store.snapshots()
        await self._load_bounds()
        if self._snapshots and (position := self._snapshots[-1].position) > self.last_position:
            raise self.damaged(f"it ends at commit {self.last_position}, before its snapshot of {position}")

    def _check_format(self, info: dict[str, Any]) -> None:
        version = info["config"].get("metadata", {}).get(FORMAT_KEY, "")
        if not version.isdecimal():
            raise JournalError(f"The stream {self.description} is not a meffex journal; choose another name.")
        if int(version) != FORMAT_VERSION:
            raise self._unknown_format(int(version))

    async def _require_whole(self) -> None:
        if (await self._link.patiently(partial(self._store.get, "copy")))[0]:
            raise self._unfinished_copy()

    async def _info(self) -> dict[str, Any]:
        info = await self._store.info()
        if info is None:
            raise JournalError(f"There is no journal {self.description}; check the addresses and the name.")
        return info

    async def _load_bounds(self) -> None:
        state = (await self._info())["state"]
        self.first_position = max(state["first_seq"], 1)
        self.last_position = state["last_seq"]

    async def _slice(self, first: int, last: int) -> list[bytes]:
        """At least one message from `first` on."""
        stream, count = self._store.stream, min(last - first + 1, _SLICE_COMMITS)
        from_replica = partial(self._link.messages, stream, first, count, _SLICE_BYTES)
        # A single commit, as for a resend, comes from the leader: a replica may be frozen, and cost a time-out.
        if count > 1 and (bodies := await self._link.patiently(from_replica)):
            return bodies
        if stored := await self._link.patiently(partial(self._link.message, stream, seq=first)):
            return [stored.body]
        raise await self._lost(first, "is missing")

    async def _record(self, position: int, body: bytes) -> bytes:
        if len(body) >= LABEL.size:
            label, record = Label(*LABEL.unpack_from(body)), body[LABEL.size :]
            if not label.parts and checksum(position, record) == label.checksum:
                return record
            if label.parts and (whole := await self._store.get_parts("commit", position, label)) is not None:
                return whole
        raise await self._lost(position, "lacks a part or fails its checksum")

    async def _lost(self, position: int, cause: str) -> JournalError:
        self.first_position = max((await self._info())["state"]["first_seq"], 1)
        if position < self.first_position:
            return self._not_kept(position)
        return self.damaged(f"commit {position} {cause}")
