"""One FIX session over as many connections as it takes: dialling, heartbeats, and requests that wait for a barrier."""

import asyncio
import ssl
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Final, Protocol

from meffex.client.conversation import Conversation, Identity, LineEnded, Renumbered
from meffex.client.errors import Disconnected, refusal
from meffex.client.ledger import Request
from meffex.client.message import Message, header_value, shown
from meffex.fix.codec import Garbled
from meffex.fix.codes import SessionCode
from meffex.fix.framer import Framer, TooLarge

_MESSAGE_BYTES: Final = 16 << 20
_REQUESTS_IN_FLIGHT: Final = 1_000
_LOGON_S: Final = 5.0  # for each address: a paused venue takes the connection and says nothing
_LOGOUT_S: Final = 2.0
_STALLED_GAP_S: Final = 10.0
_PAUSES_S: Final = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # after each round of the addresses
_RENUMBERINGS: Final = 4


@dataclass(frozen=True)
class Dialling:
    identity: Identity
    tls: ssl.SSLContext | None
    on_fix: Callable[[str, str], None] | None


class Listener(Protocol):
    def received(self, session: "Session", message: Message, answered: bool, old: bool) -> None: ...
    def connected(self, session: "Session") -> None: ...
    def disconnected(self, session: "Session", why: str) -> None: ...
    def reset(self, session: "Session") -> None: ...
    def failed(self, session: "Session", error: Exception) -> None: ...


def host_and_port(address: str) -> tuple[str, int]:
    host, _, port = address.strip().rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 65536:
        raise ValueError(f"{address!r} is not an address; write HOST:PORT, such as 127.0.0.1:9878")
    return host.strip("[]"), int(port)


class Session:
    """With `patient`, a venue that is not there at first is waited for like one that went away."""

    def __init__(self, dialling: Dialling, addresses: Sequence[str], listener: Listener, patient: bool) -> None:
        self.address = addresses[0]
        self.trouble = ""  # why the last connection ended, or the last attempt failed
        self.tried = asyncio.Event()  # it has logged on, or every address has failed once
        self._dialling = dialling
        self._addresses = addresses
        self._listener = listener
        self._patient = patient
        self._talk = Conversation(dialling.identity, self._write, lambda: listener.reset(self))
        self._writer: asyncio.StreamWriter | None = None
        self._error: Exception | None = None
        self._changed = asyncio.Event()
        self._turn = asyncio.Lock()  # requests that must wait still go out in the order they were made
        self._barrier_due = False
        self._sent_at = 0.0
        self._failed_rounds = 0
        self._task = asyncio.create_task(self._run())

    @property
    def logged_on(self) -> bool:
        return self._talk.logged_on

    async def ask(self, request: Request) -> list[Message]:
        """Run a request once, and return its answers when everything that it caused has arrived."""
        while True:
            async with self._turn:
                while not self._may_send(request):
                    self._changed.clear()
                    await self._changed.wait()
                sent = self._talk.submit(request)
            if not self._barrier_due:  # one for all the requests of this turn of the loop
                self._barrier_due = True
                asyncio.get_running_loop().call_soon(self._send_barrier)
            if await sent.settled and not any(map(_came_after_logout, sent.answers)):
                return sent.answers

    def tell(self, request: Request) -> None:
        """Send what is only good for this connection, and wait for nothing."""
        self._talk.send(request.type, request.fields)

    async def close(self) -> None:
        if self._talk.logged_on and not self._talk.leaving:
            self._talk.log_out()
            await asyncio.wait([self._task], timeout=_LOGOUT_S)
        self._task.cancel()
        await asyncio.wait([self._task])
        self._end(Disconnected("the client is closed"))

    def _may_send(self, request: Request) -> bool:
        if self._error is not None:
            raise self._error
        talk = self._talk
        is_free = len(talk.ledger.waiting) < _REQUESTS_IN_FLIGHT and not talk.ledger.has(request.id)
        return talk.logged_on and not talk.leaving and is_free

    def _send_barrier(self) -> None:
        self._barrier_due = False
        if self._talk.logged_on and not self._talk.leaving:
            self._talk.send_barrier()

    def _write(self, frame: bytes) -> None:
        if self._writer is not None and not self._writer.is_closing():
            self._writer.write(frame)
            self._sent_at = monotonic()
            self._show("sent", frame.decode("latin-1"))

    def _show(self, direction: str, frame: str) -> None:
        if self._dialling.on_fix is not None:
            try:
                self._dialling.on_fix(direction, shown(frame))
            except Exception as error:  # the hook's fault must not leave a message half handled
                asyncio.get_running_loop().call_exception_handler({"message": "on_fix failed", "exception": error})

    def _end(self, error: Exception) -> None:
        self._error = self._error or error
        self._talk.ledger.end(self._error)
        self.tried.set()
        self._changed.set()

    async def _run(self) -> None:
        try:
            while True:
                troubles = []
                for address in self._addresses:
                    self.address = address
                    await self._visit()
                    troubles.append(f"{self.address} ({self.trouble})")
                    if self._talk.leaving:
                        return
                self.tried.set()
                if not self._patient:
                    raise Disconnected(f"no venue answers at {' or '.join(troubles)}")
                await asyncio.sleep(_PAUSES_S[min(self._failed_rounds, len(_PAUSES_S) - 1)])
                self._failed_rounds += 1
        except Exception as error:
            self._end(error)
            self._listener.failed(self, error)

    async def _visit(self) -> None:
        """Stay with one address for as long as it answers."""
        for _ in range(_RENUMBERINGS):
            try:
                await self._converse()
            except (LineEnded, OSError, TooLarge) as error:
                self.trouble = _in_words(error)
                if not isinstance(error, Renumbered):
                    return
            finally:
                self._hang_up()

    def _hang_up(self) -> None:
        if self._writer is not None:
            self._writer.transport.abort()
            self._writer = None
        if self._talk.logged_on:
            self._talk.logged_on = False
            if not self._talk.leaving:
                self._listener.disconnected(self, self.trouble)

    async def _converse(self) -> None:
        framer, talk = Framer(_MESSAGE_BYTES), self._talk
        async with asyncio.timeout(_LOGON_S):
            reader, self._writer = await asyncio.open_connection(*host_and_port(self.address), ssl=self._dialling.tls)
            talk.log_on()
            while not talk.logged_on:
                self._feed(framer, await reader.read(1 << 16))
        beat_s = self._dialling.identity.heartbeat_s or inf
        heard_at = advanced_at = monotonic()
        tested_at = inf
        while True:
            now, expected = monotonic(), talk.next_in
            silence_due = tested_at + beat_s if tested_at < inf else heard_at + 1.2 * beat_s
            if now >= silence_due and tested_at < inf:
                raise LineEnded("the venue went silent")
            if talk.in_gap and now - advanced_at >= _STALLED_GAP_S:
                raise LineEnded(f"the venue did not resend message {expected}")
            if now >= silence_due:
                tested_at = now
                talk.send_barrier()
                continue
            if now >= self._sent_at + beat_s:
                self._sent_at = now
                talk.send("0")
            data = await _read(reader, min(silence_due - now, self._sent_at + beat_s - now, _STALLED_GAP_S))
            if data is not None:
                was_in_gap = talk.in_gap
                self._feed(framer, data)
                heard_at, tested_at = monotonic(), inf
                if talk.next_in != expected or not was_in_gap:
                    advanced_at = heard_at

    def _feed(self, framer: Framer, data: bytes) -> None:
        if not data:
            raise LineEnded("the connection was closed")
        framer.receive(data)
        while True:
            try:
                frame = framer.next_frame()
            except Garbled as error:  # its number is missing now, and a Logon is the surest way to ask for it
                raise LineEnded(f"what arrived is not FIX: {error}") from None
            if frame is None:
                self._talk.renew_barrier()
                self._changed.set()
                return
            self._show("received", frame)
            self._take(Message(frame))

    def _take(self, message: Message) -> None:
        talk, was_logged_on = self._talk, self._talk.logged_on
        if talk.receive(message):
            old = int(header_value(message, 34)) < talk.history_ends
            self._listener.received(self, message, not old and talk.ledger.offer(message), old)
        elif talk.logged_on and not was_logged_on:
            self._patient, self._failed_rounds = True, 0
            self.tried.set()
            self._listener.connected(self)


async def _read(reader: asyncio.StreamReader, wait_s: float) -> bytes | None:
    with suppress(TimeoutError):
        async with asyncio.timeout(wait_s):
            return await reader.read(1 << 16)
    if error := reader.exception():  # the socket's own time-out
        raise error
    return None


def _came_after_logout(answer: Message) -> bool:
    return answer.type == "j" and refusal(answer.get(58)).code == SessionCode.LOGGING_OUT


def _in_words(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return "nothing listens there"
    return str(error) or ("no answer to the Logon" if isinstance(error, TimeoutError) else type(error).__name__)
