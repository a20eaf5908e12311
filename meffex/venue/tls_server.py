"""Takes TLS connections. asyncio's own server tells nobody of one before its handshake, so nothing could bound them."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Final

_RETRY_S: Final = 0.1


class TlsServer:
    """Past `most` unfinished handshakes the oldest goes, so that stalled ones cannot lock out a prompt one."""

    def __init__(
        self,
        listener: socket.socket,
        tls: ssl.SSLContext,
        new_protocol: Callable[[], asyncio.Protocol],
        most: int,
        timeout_s: float,
    ) -> None:
        self._listener = listener
        self._tls = tls
        self._new_protocol = new_protocol
        self._most = most
        self._timeout_s = timeout_s
        self._loop = asyncio.get_running_loop()
        self._handshakes: dict[socket.socket, asyncio.Task[None]] = {}  # oldest first
        listener.setblocking(False)
        listener.listen(most)
        self._accepting = self._loop.create_task(self._accept())

    def close(self) -> None:
        self._accepting.add_done_callback(lambda _: self._listener.close())
        for task in (self._accepting, *self._handshakes.values()):
            task.cancel()

    async def _accept(self) -> None:
        while True:
            try:
                connection, _ = await self._loop.sock_accept(self._listener)
            except OSError:  # such as no file descriptor to spare
                await asyncio.sleep(_RETRY_S)
                continue
            if len(self._handshakes) >= self._most:
                self._handshakes.pop(next(iter(self._handshakes))).cancel()
            self._handshakes[connection] = self._loop.create_task(self._shake_hands(connection))
            await asyncio.sleep(0)  # one a turn, because a handshake is a millisecond's work

    async def _shake_hands(self, connection: socket.socket) -> None:
        try:
            with suppress(OSError):
                await self._loop.connect_accepted_socket(
                    self._new_protocol, connection, ssl=self._tls, ssl_handshake_timeout=self._timeout_s
                )
        finally:
            self._handshakes.pop(connection, None)
