"""Stands between the member's client and the venue: it sees what each really sends, and can lose a message."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Final, Literal

from meffex.client.conversation import timestamp
from meffex.client.message import Entry
from meffex.fix import codec
from meffex.fix.framer import Framer, TooLarge
from meffex.model.text import readable

MOST_PASSAGES: Final = 5_000  # in one step
_MESSAGE_BYTES: Final = 1 << 16
_CONNECTIONS: Final = 32

Sender = Literal["member", "venue"]


@dataclass(frozen=True)
class Passage:
    """A message that passed, with its password masked. With no `frame`, `remark` tells of something else."""

    sender: Sender
    time: datetime
    frame: str
    fields: Entry
    remark: str = ""

    @property
    def type(self) -> str:
        return self.fields.get(35)

    @property
    def seq(self) -> int:
        return codec.read_count(self.fields.get(34))

    def get(self, tag: int) -> str:
        return self.fields.get(tag)


LOST: Final = "lost on purpose"
REPEATED: Final = "resent"
GARBLED: Final = "not a FIX message"


class Tap:
    """The first session to log on is the one under test. The member's other sessions pass unseen."""

    def __init__(self, venue_port: int) -> None:
        self.passages: list[Passage] = []  # of the present step
        self.changed = asyncio.Event()
        self.logon: Passage | None = None  # the member's latest that was accepted
        self.session = ""
        self.last_seq = 0  # the member's highest
        self._venue_port = venue_port
        self._to_venue: asyncio.StreamWriter | None = None
        self._losses: dict[Sender, Callable[[Passage], bool]] = {}
        self._lost_seq = 0
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def logged_on(self) -> bool:
        return self._to_venue is not None

    async def open(self, listener: socket.socket) -> None:
        self._server = await asyncio.start_server(self._accept, sock=listener)

    async def close(self) -> None:
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def start_step(self) -> None:
        self.passages = []
        self._losses.clear()

    def lose_next(self, sender: Sender, chosen: Callable[[Passage], bool]) -> None:
        self._losses[sender] = chosen

    def close_gap(self) -> None:
        """Do for the member what it failed to do, so that one failed step does not fail the rest."""
        if self._to_venue is not None and self.logon is not None:
            route = "".join(f"{tag}={self.logon.get(tag)}\x01" for tag in (49, 50, 56) if self.logon.get(tag))
            reset = f"35=4\x01{route}34={self.last_seq}\x0152={timestamp()}\x0136={self.last_seq + 1}\x01"
            self._to_venue.write(codec.frame(self.logon.get(8), reset))

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(self._tasks) >= _CONNECTIONS:
            writer.close()
            return
        task = asyncio.create_task(self._join(reader, writer))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _join(self, from_member: asyncio.StreamReader, to_member: asyncio.StreamWriter) -> None:
        line = _Line()
        try:
            from_venue, line.to_venue = await asyncio.open_connection("127.0.0.1", self._venue_port)
            async with asyncio.TaskGroup() as both:
                both.create_task(self._carry(line, "member", from_member, line.to_venue))
                both.create_task(self._carry(line, "venue", from_venue, to_member))
        finally:
            to_member.close()
            self._end(line)

    def _end(self, line: "_Line") -> None:
        if line.to_venue is not None:
            line.to_venue.close()
            if self._to_venue is line.to_venue:
                self._to_venue = None
                self._note(_passage("venue", "", "the connection closed"))

    async def _carry(
        self, line: "_Line", sender: Sender, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        framer = Framer(_MESSAGE_BYTES)
        try:
            with suppress(OSError):
                while data := await reader.read(_MESSAGE_BYTES):
                    framer.receive(data)
                    while (frame := self._next_frame(line, sender, framer)) is not None:
                        if self._lets_through(line, _passage(sender, frame)) and not writer.is_closing():
                            writer.write(frame.encode("latin-1"))
                    await writer.drain()
        except TooLarge as error:
            self._note(_passage(sender, "", f"{GARBLED}: {error}"))
        finally:
            if sender == "venue":
                self._end(line)
            writer.close()

    def _next_frame(self, line: "_Line", sender: Sender, framer: Framer) -> str | None:
        while True:
            try:
                return framer.next_frame()
            except codec.Garbled as error:
                if self._is_watched(line):
                    self._note(_passage(sender, "", f"{GARBLED}: {error}"))

    def _is_watched(self, line: "_Line") -> bool:
        return not self.session or line.session == self.session

    def _lets_through(self, line: "_Line", passage: Passage) -> bool:
        sender = passage.sender
        if sender == "member" and (line.logon is None or passage.type == "A"):
            line.logon = passage
            line.session = line.session or "/".join(filter(None, (passage.get(49), passage.get(50))))
        if not self._is_watched(line):
            return True
        if sender == "venue" and passage.type == "A" and line.logon is not None:
            self.session, self.logon, self._to_venue = line.session, line.logon, line.to_venue
            self.last_seq = line.logon.seq
        remark = ""
        if sender in self._losses and self._losses[sender](passage):
            del self._losses[sender]
            remark = LOST
        if sender == "member" and line.to_venue is self._to_venue:
            remark = self._count(passage, remark)
        self._note(Passage(sender, passage.time, passage.frame, passage.fields, remark))
        return remark != LOST

    def _count(self, passage: Passage, remark: str) -> str:
        if remark == LOST:
            self._lost_seq = passage.seq
        elif passage.seq == self._lost_seq:
            self._lost_seq = 0
        elif passage.seq <= self.last_seq and passage.get(43) == "Y":
            return REPEATED
        self.last_seq = max(self.last_seq, passage.seq)
        return remark

    def _note(self, passage: Passage) -> None:
        if len(self.passages) < MOST_PASSAGES:
            self.passages.append(passage)
        self.changed.set()


class _Line:
    def __init__(self) -> None:
        self.session = ""
        self.logon: Passage | None = None
        self.to_venue: asyncio.StreamWriter | None = None


def _passage(sender: Sender, frame: str, remark: str = "") -> Passage:
    masked = codec.redact(frame)
    fields = Entry([(tag, readable(value)) for tag, value in codec.pairs(masked)])
    return Passage(sender, datetime.now(UTC), masked, fields, remark)
