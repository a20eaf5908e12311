"""How a journal is laid out on JetStream, in format 1.

    stream NAME          one message per commit, so a commit's position is its sequence; the format is in its metadata
    bucket NAME_state    the keys `lease`, `snapshots` (the latest two) and `copy`
    bucket NAME_parts    snapshots, and commits too large for a message, in parts: KIND.POSITION.WRITER.INDEX

A commit's message is a `Label`, then the record unless that is in parts. Parts are stored before whatever points to
them, so a reader never sees half of anything. Their keys name the writer, so a deposed one cannot overwrite them.
"""

import asyncio
import json
import struct
from contextlib import suppress
from functools import partial
from typing import Any, Final, NamedTuple

from meffex.journal.base import FORMAT_VERSION, checksum
from meffex.journal.replicated.link import NO_STREAM, NOT_CLUSTERED, REQUEST_TIMEOUT_S, Link, Refused, Unavailable

FORMAT_KEY: Final = "meffex_format"
LABEL: Final = struct.Struct(">QQII")

_MESSAGE_BYTES: Final = 512 << 10
_PART_BYTES: Final = 256 << 10
_HEADROOM_BYTES: Final = 512  # headers count towards the server's payload limit
_NAME_IN_USE: Final = 10058


class Label(NamedTuple):
    writer: int  # random, and new each time a journal is opened
    size_bytes: int
    checksum: int
    parts: int


class Snapshot(NamedTuple):
    position: int
    label: Label
    first_part_sequence: int


class Store:
    def __init__(self, link: Link, name: str) -> None:
        self.link = link
        self.stream = name
        self.subject = f"meffex.{name}.commit"
        self._state = f"{name}_state"
        self._parts = f"{name}_parts"

    @property
    def message_bytes(self) -> int:
        """The largest record that travels in its own message."""
        return min(_MESSAGE_BYTES, self.link.client.max_payload - _HEADROOM_BYTES)

    async def info(self, stream: str = "") -> dict[str, Any] | None:
        async def attempt() -> dict[str, Any] | None:
            try:
                info = await self.link.manage("INFO", stream or self.stream, {})
            except Refused as refusal:
                if refusal.number == NO_STREAM:
                    return None
                raise
            if "cluster" in info and not info["cluster"].get("leader"):
                raise Unavailable("JetStream has no quorum or is electing a leader")
            return info

        return await self.link.patiently(attempt)

    async def create_buckets(self) -> None:
        for bucket in (self._state, self._parts):
            if await self.info(f"KV_{bucket}") is None:
                settings = {"subjects": [f"$KV.{bucket}.>"], "max_msgs_per_subject": 1, "allow_rollup_hdrs": True}
                await self._create(f"KV_{bucket}", settings)

    async def create_stream(self, first_position: int = 1) -> None:
        settings = {
            "subjects": [self.subject],
            "allow_atomic": True,
            "allow_direct": True,
            "first_seq": first_position if first_position > 1 else 0,
            "metadata": {FORMAT_KEY: str(FORMAT_VERSION)},
        }
        await self._create(self.stream, settings)

    async def restart_stream_at(self, first_position: int) -> None:
        """For an empty stream only: its first sequence can be chosen at creation and never again."""
        with suppress(Refused):  # a repeated request finds it gone
            await self.link.patiently(partial(self.link.manage, "DELETE", self.stream, {}))
        await self.create_stream(first_position)

    async def get(self, key: str) -> tuple[Any, int]:
        """A key's value and revision, or None and 0."""
        stored = await self.link.message(f"KV_{self._state}", last_by_subj=f"$KV.{self._state}.{key}")
        return (json.loads(stored.body or "null"), stored.sequence) if stored else (None, 0)

    async def put(self, key: str, value: object, revision: int, timeout_s: float = REQUEST_TIMEOUT_S) -> int:
        """Set a key if it is still at `revision`, and return its new one."""
        headers = {"Nats-Expected-Last-Subject-Sequence": str(revision)}
        answer = await self.link.request(f"$KV.{self._state}.{key}", json.dumps(value).encode(), headers, timeout_s)
        return int(answer["seq"])

    async def snapshots(self) -> tuple[list[Snapshot], int]:
        """The snapshots, oldest first, and the revision of that list."""
        rows, revision = await self.link.patiently(partial(self.get, "snapshots"))
        return [Snapshot(position, Label(*label), sequence) for position, label, sequence in rows or ()], revision

    async def put_parts(self, kind: str, position: int, writer: int, data: bytes) -> tuple[Label, int]:
        """Store `data`, and return its label and the bucket's sequence of its first part."""
        step = min(_PART_BYTES, self.message_bytes)
        sequences = []
        for index, start in enumerate(range(0, len(data) or 1, step)):
            subject = f"$KV.{self._parts}.{kind}.{position}.{writer}.{index}"
            answer = await self.link.patiently(partial(self.link.request, subject, data[start : start + step]))
            sequences.append(answer["seq"])
        return Label(writer, len(data), await asyncio.to_thread(checksum, position, data), len(sequences)), sequences[0]

    async def get_parts(self, kind: str, position: int, label: Label) -> bytes | None:
        """What `put_parts` stored, or None if it is not all there and sound."""
        parts = []
        for index in range(label.parts):
            subject = f"$KV.{self._parts}.{kind}.{position}.{label.writer}.{index}"
            stored = await self.link.patiently(partial(self.link.message, f"KV_{self._parts}", last_by_subj=subject))
            if stored is None:
                return None
            parts.append(stored.body)
        data = await asyncio.to_thread(b"".join, parts)
        return data if await asyncio.to_thread(checksum, position, data) == label.checksum else None

    async def drop_snapshots_before(self, part_sequence: int) -> None:
        """This also clears what an interrupted snapshot left."""
        await self._purge(f"KV_{self._parts}", {"filter": f"$KV.{self._parts}.snapshot.>", "seq": part_sequence})

    async def drop_commits_before(self, position: int) -> None:
        await self._purge(self.stream, {"seq": position})
        prefix = f"$KV.{self._parts}.commit."
        oldest_part = partial(self.link.message, f"KV_{self._parts}", seq=1, next_by_subj=prefix + ">")
        while stored := await self.link.patiently(oldest_part):
            owner = int(stored.subject.removeprefix(prefix).partition(".")[0])
            if owner >= position:
                return
            await self._purge(f"KV_{self._parts}", {"filter": f"{prefix}{owner}.>"})

    async def _purge(self, stream: str, which: dict[str, Any]) -> None:
        await self.link.patiently(partial(self.link.manage, "PURGE", stream, which))

    async def _create(self, stream: str, settings: dict[str, Any]) -> None:
        # At a storage limit JetStream must refuse what is new, never drop what is old.
        settings = {"name": stream, "storage": "file", "discard": "new", "deny_delete": True, **settings}
        for replicas in (3, 1):
            try:
                await self.link.patiently(
                    partial(self.link.manage, "CREATE", stream, {**settings, "num_replicas": replicas})
                )
            except Refused as refusal:
                if refusal.number == NOT_CLUSTERED:
                    continue
                if refusal.number != _NAME_IN_USE:  # which means that another process was quicker
                    raise
            self.link.expect_stream(stream)
            return
