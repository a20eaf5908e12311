"""The HTTP port, served by uvicorn on the venue's own loop."""

import asyncio
import socket
from collections.abc import Generator
from contextlib import contextmanager
from functools import partial
from typing import Final

import uvicorn

from meffex.console.app import create_app
from meffex.console.connections import MOST_CONNECTIONS, PATIENCE_S, BoundedProtocol
from meffex.venue.ports import listen, tls_context
from meffex.venue.tls_server import TlsServer
from meffex.venue.venue import Venue

_STOP_WAIT_S: Final = 1


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.stopping = asyncio.Event()
        self._tls_server: TlsServer | None = None

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """uvicorn's own listener would put no bound on unfinished TLS handshakes."""
        if self.config.ssl is None or not sockets:
            await super().startup(sockets)
            return
        await super().startup([])
        new_protocol = partial(BoundedProtocol, self.config, self.server_state, self.lifespan.state)
        self._tls_server = TlsServer(sockets[0], self.config.ssl, new_protocol, MOST_CONNECTIONS, PATIENCE_S)

    async def main_loop(self) -> None:
        """uvicorn's own wakes ten times a second, to look for a stop and to keep a Date header."""
        await self.stopping.wait()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """With nobody connected there is nothing to wait for."""
        if self._tls_server is not None:
            self._tls_server.close()
        if self.server_state.connections or self.server_state.tasks:
            await super().shutdown()  # each server closes its own socket
        for server in self.servers:
            server.close()

    @contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        """Signals are the venue's: it must log members out before anything stops."""
        yield


class Console:
    def __init__(self, venue: Venue, token: str) -> None:
        self.port = 0
        self._settings = settings = venue.core.settings
        self.app = create_app(venue, token)
        config = uvicorn.Config(
            self.app,
            log_config=None,
            access_log=False,
            lifespan="off",
            http=BoundedProtocol,
            ws="none",
            proxy_headers=False,
            server_header=False,
            date_header=False,
            timeout_graceful_shutdown=_STOP_WAIT_S,
        )
        config.load()
        config.ssl = tls_context(settings.tls) if settings.tls.http else None
        self._server = _Server(config)
        self._task: asyncio.Task[None] | None = None

    def open(self, port: int = 0) -> None:
        """On `port`, or else on that of the settings."""
        listener = listen(self._settings.venue.host, port or self._settings.venue.http_port, "HTTP", "--http-port")
        self.port = listener.getsockname()[1]
        self._task = asyncio.create_task(self._server.serve([listener]))

    async def close(self) -> None:
        if self._task is not None:
            self._server.stopping.set()
            await self._task
