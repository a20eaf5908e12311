"""Non-blocking connections, and one loop's wait for all of them.

The harness does not use asyncio, whose timers count in milliseconds: at 20,000 a second a message is due every 50 µs.
"""

import errno
import os
import select
import selectors
import socket
import ssl
from typing import Final, NamedTuple, Protocol

_READ: Final = selectors.EVENT_READ
_READ_AND_WRITE: Final = selectors.EVENT_READ | selectors.EVENT_WRITE
_READ_BYTES: Final = 1 << 16  # more would hold up the messages that fall due meanwhile
_CONNECTING: Final = (0, errno.EINPROGRESS, errno.EWOULDBLOCK)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Listener(Protocol):
    def received(self, data: bytes) -> None: ...
    def lost(self, why: str) -> None: ...


class Wires:
    def __init__(self) -> None:
        self.selector = selectors.DefaultSelector()
        self._itself = [self.selector.fileno()] if hasattr(self.selector, "fileno") else []

    def wait(self, timeout_s: float) -> list[tuple[selectors.SelectorKey, int]]:
        # epoll rounds its timeout up to a millisecond, but select can wait on the epoll itself.
        if timeout_s > 0 and self._itself:
            return self.selector.select(0) if select.select(self._itself, (), (), timeout_s)[0] else []
        return self.selector.select(timeout_s)

    def serve(self, ready: list[tuple[selectors.SelectorKey, int]]) -> None:
        for key, events in ready:
            key.data.serve(events)


class Wire:
    """One connection. It may be written to at once; a failure is told to the listener from `serve` or `write`."""

    def __init__(self, wires: Wires, address: Address, tls: ssl.SSLContext | None, listener: Listener) -> None:
        self._socket = _start_connecting(address)
        self._selector = wires.selector
        self._listener = listener
        self._connected = self._closed = False
        self._unsent = bytearray()
        self._tls = None if tls is None else _Tls(tls, address.host)
        self._events = _READ_AND_WRITE
        self._selector.register(self._socket, self._events, self)

    def write(self, data: bytes) -> None:
        try:
            self._unsent += data if self._tls is None else self._tls.encrypt(data)
            if self._events == _READ:
                self._flush()
        except OSError as error:
            self._fail(describe(error))

    def serve(self, events: int) -> None:
        if self._closed:
            return
        try:
            if not self._connected:
                if number := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                    raise OSError(number, os.strerror(number))
                self._connected = True
            if events & selectors.EVENT_WRITE:
                self._flush()
            data = self._read() if events & _READ else b""
        except OSError as error:
            self._fail(describe(error))
            return
        if data:
            self._listener.received(data)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._selector.unregister(self._socket)
            self._socket.close()

    def _read(self) -> bytes:
        try:
            data = self._socket.recv(_READ_BYTES)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionError("the venue closed the connection")
        if self._tls is not None:
            data = self._tls.decrypt(data)
            self._unsent += self._tls.encrypt(b"")  # the handshake's next step, and what waited for its end
            self._flush()
        return data

    def _flush(self) -> None:
        try:
            sent = self._socket.send(self._unsent) if self._unsent else 0
        except BlockingIOError:
            sent = 0
        del self._unsent[:sent]
        events = _READ_AND_WRITE if self._unsent else _READ
        if events != self._events:
            self._events = events
            self._selector.modify(self._socket, events, self)

    def _fail(self, why: str) -> None:
        if not self._closed:
            self.close()
            self._listener.lost(why)


class _Tls:
    def __init__(self, context: ssl.SSLContext, host: str) -> None:
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._cipher = context.wrap_bio(self._incoming, self._outgoing, server_hostname=host)
        self._waiting = b""

    def encrypt(self, data: bytes) -> bytes:
        self._waiting += data
        try:
            while self._waiting:
                self._waiting = self._waiting[self._cipher.write(self._waiting) :]
        except ssl.SSLWantReadError:
            pass  # the handshake is not over
        return self._outgoing.read()

    def decrypt(self, data: bytes) -> bytes:
        self._incoming.write(data)
        parts = []
        try:
            while part := self._cipher.read(_READ_BYTES):
                parts.append(part)
        except (ssl.SSLWantReadError, ssl.SSLZeroReturnError):
            pass
        return b"".join(parts)


def _start_connecting(address: Address) -> socket.socket:
    # IPv4 first, as the venue listens.
    family, kind, _, _, place = min(socket.getaddrinfo(*address, type=socket.SOCK_STREAM), key=lambda found: found[0])
    connection = socket.socket(family, kind)
    connection.setblocking(False)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if (number := connection.connect_ex(place)) not in _CONNECTING:
        connection.close()
        raise OSError(number, os.strerror(number))
    return connection


def describe(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); name the right one with --ca-file"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason})"
    return (getattr(error, "strerror", None) or str(error)).lower()
