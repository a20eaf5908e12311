"""Sending commits to JetStream: in order, several at a time, each stored at most once.

Every message names the sequence that it expects to follow, so a repeat of one that was stored is refused. After a
refusal or a silence the pipeline asks the stream's leader what it holds, and sends again from there.

That alone would not stop a deposed writer. If its successor took position n, its message for n would be refused, but
the one for n+1, already on its way, would fit. So a writer is never more than WINDOW positions beyond what is
confirmed, and a new writer's fence is WINDOW empty commits stored in one atomic batch: no sequence that the old writer
can name will ever be the last again. It also follows that an acknowledgement confirms every commit before its own.
"""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import Final

from nats.aio.msg import Msg

from meffex.journal.base import checksum
from meffex.journal.replicated.link import NO_ANSWER, RETRY_S, WRONG_SEQUENCE, Refused, Unavailable
from meffex.journal.replicated.store import LABEL, Store

WINDOW: Final = 32  # part of the format: every writer of a journal must use the same
SILENCE_S: Final = 1.0

_EXPECTED: Final = "Nats-Expected-Last-Sequence"


class Deposed(Exception):
    """Another process has become the journal's writer."""


def _message(writer: int, position: int, record: bytes) -> bytes:
    return LABEL.pack(writer, len(record), checksum(position, record), 0) + record


async def is_written_by(store: Store, position: int, writer: int) -> bool | None:
    """None if there is no such commit."""
    stored = await store.link.message(store.stream, seq=position)
    return None if stored is None else stored.body.startswith(writer.to_bytes(8))


async def send_fence(store: Store, after: int, writer: int) -> None:
    """Try once to put a fence straight after `after`. Only reading the stream tells whether it is there."""
    batch = secrets.token_hex(8)
    for index in range(1, WINDOW + 1):
        headers = {"Nats-Batch-Id": batch, "Nats-Batch-Sequence": str(index)}
        if index == 1:
            headers[_EXPECTED] = str(after)
        body = _message(writer, after + index, b"")
        if index < WINDOW:
            await store.link.publish(store.subject, body, headers=headers)
            continue
        try:
            await store.link.request(store.subject, body, {**headers, "Nats-Batch-Commit": "1"})
        except Refused as refusal:
            if refusal.number != WRONG_SEQUENCE:
                raise


class Pipeline:
    def __init__(
        self,
        store: Store,
        writer: int,
        confirmed_position: int,
        on_confirmed: Callable[[int, int], None],
        on_stalled: Callable[[str], None],
    ) -> None:
        """`on_confirmed` hears the position reached and the bytes that this frees; `on_stalled`, why none is."""
        self.unconfirmed: deque[bytes] = deque()
        self._store = store
        self._writer = writer
        self._on_confirmed = on_confirmed
        self._on_stalled = on_stalled
        self._confirmed = self._sent = confirmed_position
        self._inbox = store.link.client.new_inbox()
        self._round = 0  # rises with each resend, so that refusals of earlier rounds can be told apart
        self._refusal = ""
        self._progress_s = 0.0
        self._wake = asyncio.Event()

    def add(self, record: bytes) -> None:
        if not self.unconfirmed:
            self._progress_s = time.monotonic()
        self.unconfirmed.append(record)
        self._wake.set()

    async def run(self) -> None:
        """Send until cancelled, or raise Deposed."""
        await self._store.link.client.subscribe(self._inbox + ".*", cb=self._hear)
        while True:
            try:
                await self._send_while_answered()
            except (Unavailable, Refused) as error:
                self._report(error)
            await self._find_place()

    async def watch_for_silence(self) -> None:
        """One slow timer for all commits costs less than a timer each."""
        while True:
            await asyncio.sleep(SILENCE_S / 2)
            confirmed, round_ = self._confirmed, self._round
            if not self._is_stalled():
                continue
            await asyncio.sleep(RETRY_S)  # if it was this process that stood still, its answers are about to be read
            if (confirmed, round_) == (self._confirmed, self._round) and not self._refusal:
                self._refusal = NO_ANSWER
                self._on_stalled(NO_ANSWER)
                self._wake.set()
                await asyncio.sleep(SILENCE_S)

    async def _send_while_answered(self) -> None:
        store, reply = self._store, f"{self._inbox}.{self._round}"
        while not self._refusal:
            in_flight = self._sent - self._confirmed
            if in_flight >= WINDOW or in_flight >= len(self.unconfirmed):
                self._wake.clear()
                await self._wake.wait()
                continue
            record, position = self.unconfirmed[in_flight], self._sent + 1
            if len(record) <= store.message_bytes:
                body = _message(self._writer, position, record)
            else:
                body = LABEL.pack(*(await store.put_parts("commit", position, self._writer, record))[0])
                self._progress_s = time.monotonic()
            self._sent = max(position, self._confirmed)
            await store.link.publish(store.subject, body, reply, {_EXPECTED: str(position - 1)})
        raise Unavailable(self._refusal)

    async def _hear(self, reply: Msg) -> None:
        try:
            self._confirm(self._store.link.outcome(reply.data)["seq"])
        except (Unavailable, Refused) as error:
            if reply.subject == f"{self._inbox}.{self._round}" and not self._refusal:
                self._refusal = self._cause(error)
                self._wake.set()

    async def _find_place(self) -> None:
        """Confirm what was stored without our hearing of it, and start a new round after that."""
        while True:
            await asyncio.sleep(RETRY_S)  # what is still on its way settles meanwhile
            try:
                while self.unconfirmed:
                    position = self._confirmed + 1
                    ours = await is_written_by(self._store, position, self._writer)
                    if ours is None:
                        break
                    if not ours:
                        raise Deposed
                    self._confirm(position)
                break
            except (Unavailable, Refused) as error:
                self._report(error)
        self._sent = self._confirmed
        self._round += 1
        self._refusal = ""

    def _confirm(self, position: int) -> None:
        if position <= self._confirmed:
            return
        freed_bytes = 0
        for _ in range(position - self._confirmed):
            freed_bytes += len(self.unconfirmed.popleft())
        self._confirmed = position
        self._sent = max(self._sent, position)
        self._progress_s = time.monotonic()
        if len(self.unconfirmed) > self._sent - position:
            self._wake.set()
        self._on_confirmed(position, freed_bytes)

    def _is_stalled(self) -> bool:
        return bool(self.unconfirmed) and time.monotonic() - self._progress_s > SILENCE_S

    def _report(self, error: Unavailable | Refused) -> None:
        if self._is_stalled():
            self._on_stalled(self._cause(error))

    @staticmethod
    def _cause(error: Unavailable | Refused) -> str:
        if not isinstance(error, Refused):
            return str(error)
        if error.number == WRONG_SEQUENCE:  # a leader that has lost its quorum says this of every repeat
            return f"JetStream has no quorum, or has lost commits ({error.cause})"
        return f"JetStream refuses commits ({error.cause})"
