"""The connection to NATS, and JetStream's requests with their outcomes sorted into three kinds.

A request succeeds, is `Refused` for a reason that will still hold if it is repeated, or finds JetStream `Unavailable`,
in which case it may or may not have taken effect. Only idempotent requests are repeated with `patiently`.
"""

import asyncio
import base64
import json
import ssl
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final, NamedTuple, TypeVar

from nats import errors
from nats.aio.client import Client

from meffex.journal.base import JournalError
from meffex.journal.location import Location
from meffex.journal.replicated.access import client_options, describe

T = TypeVar("T")

NO_ANSWER: Final = "JetStream does not answer, so it has no quorum, is electing a leader or is not enabled"
REQUEST_TIMEOUT_S: Final = 2.0
RETRY_S: Final = 0.1

# JetStream's error numbers.
NO_MESSAGE: Final = 10037
NO_STREAM: Final = 10059
WRONG_SEQUENCE: Final = 10071
NOT_CLUSTERED: Final = 10074
_PASSING: Final = frozenset({10004, 10005, 10008, 10009, 10040, 10118, 10158, 10164, 10176, 10210})

_OLDEST_SERVER: Final = (2, 12)  # the first with atomic batches, which the fence needs
_CONNECT_PATIENCE_S: Final = 2.0
_PLACING_S: Final = 10.0  # for every replica to have heard of a new stream
_CONNECTION_ERRORS: Final = (errors.Error, OSError, RuntimeError)  # the last is uvloop's, for a closed socket


class Unavailable(Exception):
    """JetStream cannot say just now."""


class Refused(JournalError):
    def __init__(self, place: str, number: int, cause: str) -> None:
        super().__init__(
            f"NATS refused a request for the journal {place} ({cause}); "
            "check JetStream's storage and the account's limits."
        )
        self.number = number
        self.cause = cause


class Stored(NamedTuple):
    sequence: int
    subject: str
    body: bytes


async def cancel(task: asyncio.Task[None]) -> None:
    """Insist, because the client swallows a cancellation that comes at the wrong moment."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=RETRY_S)


@contextmanager
def _cancellable() -> Iterator[None]:
    """Raise a cancellation that the client swallowed, or a wait for the cluster would outlive a signal."""
    task = asyncio.current_task()
    before = task.cancelling() if task else 0
    try:
        yield
    finally:
        if task and task.cancelling() > before:
            raise asyncio.CancelledError


class _Client(Client):
    async def _attempt_reconnect(self) -> None:
        # The client first waits for its unsent bytes to leave, which they never do if the server is frozen or cut off.
        if (writer := getattr(self._transport, "_io_writer", None)) is not None:
            writer.transport.abort()
        await super()._attempt_reconnect()


class Link:
    def __init__(self, location: Location, patience_s: float | None) -> None:
        """With a `patience_s` of None, it waits for an unavailable cluster for ever."""
        self.description = describe(location)
        self.client = _Client()
        self.on_waiting: Callable[[str], None] = lambda cause: None
        self._options = client_options(location)
        self._patience_s = patience_s
        self._last_error: Exception | None = None
        self._placed_by_s: dict[str, float] = {}
        self._closed = False

    async def connect(self) -> None:
        connecting = asyncio.create_task(
            self.client.connect(
                **self._options,
                name="meffex",
                error_cb=self._note_error,
                max_reconnect_attempts=-1,
                reconnect_time_wait=RETRY_S * 2,  # type: ignore[arg-type]
                # A frozen server is left after 2 s, and costs 1 s if it is tried again: less than a lease.
                ping_interval=0.5,  # type: ignore[arg-type]
                max_outstanding_pings=3,
                connect_timeout=1,
                flush_timeout=REQUEST_TIMEOUT_S,
            )
        )
        try:
            await self._watch(connecting)
        finally:
            await cancel(connecting)
        version = self.client.connected_server_version
        if (version.major, version.minor) < _OLDEST_SERVER:
            raise JournalError(
                f"The journal {self.description} needs NATS {'.'.join(map(str, _OLDEST_SERVER))} or later, "
                f"not {version.major}.{version.minor}; upgrade the servers."
            )

    async def close(self) -> None:
        self._closed = True
        with suppress(*_CONNECTION_ERRORS):
            async with asyncio.timeout(REQUEST_TIMEOUT_S):
                await self.client.close()

    def require_connection(self) -> None:
        if self._closed:
            raise JournalError(f"The journal {self.description} is closed; open it again.")
        if self.client.is_closed:
            raise JournalError(
                f"NATS closed the connection of the journal {self.description} ({self.client.last_error}); "
                "check the credentials and the server's log, then start again."
            )
        if not self.client.is_connected:
            raise Unavailable("no NATS server can be reached")

    async def patiently(self, attempt: Callable[[], Awaitable[T]]) -> T:
        started_s = time.monotonic()
        while True:
            try:
                return await attempt()
            except Unavailable as error:
                self._wait_on(str(error), started_s, self._patience_s)
            await asyncio.sleep(RETRY_S)

    async def publish(self, subject: str, body: bytes, reply: str = "", headers: dict[str, str] | None = None) -> None:
        self.require_connection()
        try:
            with _cancellable():
                await self.client.publish(subject, body, reply, headers)
        except _CONNECTION_ERRORS as error:
            raise Unavailable(str(error)) from error

    async def request(
        self, subject: str, body: bytes, headers: dict[str, str] | None = None, timeout_s: float = REQUEST_TIMEOUT_S
    ) -> dict[str, Any]:
        self.require_connection()
        self._last_error = None
        try:
            with _cancellable():
                reply = await self.client.request(subject, body, timeout_s, headers=headers)
        except _CONNECTION_ERRORS as error:
            if "permissions violation" in str(self._last_error):
                raise Unavailable(f"the user lacks a permission ({self._last_error})") from error
            raise Unavailable(NO_ANSWER) from error
        return self.outcome(reply.data)

    def outcome(self, reply: bytes) -> dict[str, Any]:
        if not reply:  # the server's way of saying that nobody listens
            raise Unavailable(NO_ANSWER)
        answer: dict[str, Any] = json.loads(reply)
        if error := answer.get("error"):
            number, cause = error.get("err_code", 0), error.get("description", "")
            if number in _PASSING or (not number and error.get("code") == 503):
                raise Unavailable(f"JetStream has no quorum or is electing a leader ({cause})")
            raise Refused(self.description, number, cause)
        return answer

    async def manage(self, verb: str, stream: str, arguments: dict[str, Any]) -> dict[str, Any]:
        # During an election requests vanish unanswered, so the cheap one that a standby repeats is not waited for long.
        timeout_s = REQUEST_TIMEOUT_S / 2 if verb == "INFO" else REQUEST_TIMEOUT_S
        subject = f"$JS.API.STREAM.{verb}.{stream}"
        if verb == "DELETE":
            self._placed_by_s.pop(stream, None)
        try:
            answer = await self.request(subject, json.dumps(arguments).encode(), None, timeout_s)
        except Refused as refusal:
            if refusal.number == NO_STREAM and time.monotonic() < self._placed_by_s.get(stream, 0.0):
                raise Unavailable("JetStream is still placing a new stream") from refusal
            raise
        if verb == "INFO":
            self._placed_by_s.setdefault(stream, time.monotonic() + _PLACING_S)
        return answer

    def expect_stream(self, stream: str) -> None:
        """A stream has just been created, here or by a twin, and a replica that lags may still deny that it exists."""
        self._placed_by_s[stream] = time.monotonic() + _PLACING_S

    async def message(self, stream: str, **which: int | str) -> Stored | None:
        """A message as the stream's leader has it: unlike a replica, it is never behind."""
        try:
            message = (await self.manage("MSG.GET", stream, which))["message"]
        except Refused as refusal:
            if refusal.number == NO_MESSAGE:
                return None
            raise
        return Stored(message["seq"], message["subject"], base64.b64decode(message.get("data", "")))

    async def messages(self, stream: str, first: int, count: int, max_bytes: int) -> list[bytes]:
        """Consecutive messages from any replica, without a consumer: perhaps fewer than exist, perhaps none."""
        bodies: list[bytes] = []
        wanted = {"seq": first, "next_by_subj": ">", "batch": count, "max_bytes": max_bytes}
        self.require_connection()
        with suppress(*_CONNECTION_ERRORS), _cancellable():
            inbox = await self.client.subscribe(self.client.new_inbox())
            try:
                await self.publish(f"$JS.API.DIRECT.GET.{stream}", json.dumps(wanted).encode(), inbox.subject)
                while len(bodies) < count:
                    reply = await inbox.next_msg(REQUEST_TIMEOUT_S / 4)
                    if not reply.data or (reply.headers or {}).get("Nats-Sequence") != str(first + len(bodies)):
                        break
                    bodies.append(reply.data)
            finally:
                await inbox.unsubscribe()
        return bodies

    async def _note_error(self, error: Exception) -> None:
        self._last_error = error

    async def _watch(self, connecting: asyncio.Task[None]) -> None:
        """The client tries for ever, whatever the fault; give up on those that waiting will not mend."""
        started_s = time.monotonic()
        while not (await asyncio.wait([connecting], timeout=RETRY_S / 4))[0]:
            if (error := self._last_error) is None:
                continue
            if isinstance(error, ssl.SSLError | errors.SecureConnWantedError):
                raise JournalError(
                    f"TLS to the journal {self.description} failed ({error}); "
                    "check the certificates, and that the server has TLS on."
                )
            if "authorization" in str(error).lower() or "authentication" in str(error).lower():
                raise JournalError(
                    f"NATS refused the credentials for the journal {self.description}; "
                    "check the user and password, the token or the credentials file."
                )
            self._wait_on("no NATS server can be reached", started_s, self._patience_s and _CONNECT_PATIENCE_S)
        if (failure := connecting.exception()) is not None:
            raise JournalError(
                f"The journal {self.description} cannot be reached ({type(failure).__name__}); "
                "check the addresses and the credentials file."
            ) from failure

    def _wait_on(self, cause: str, started_s: float, patience_s: float | None) -> None:
        if patience_s is not None and time.monotonic() - started_s > patience_s:
            raise JournalError(
                f"The journal {self.description} is not available: {cause}; check the addresses and the servers."
            )
        self.on_waiting(cause)
