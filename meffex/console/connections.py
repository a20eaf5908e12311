"""Bounds on HTTP connections, which share the process's file descriptors with the FIX port."""

import asyncio
from itertools import count
from typing import Final

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS: Final = 1_000
PATIENCE_S: Final = 10.0
_ARRIVALS: Final = count()


class BoundedProtocol(H11Protocol):
    """Unlike uvicorn's own, it gives up on a request that is never begun or finished, or an answer never read."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._arrival = next(_ARRIVALS)
        self._body_bytes = 0
        self._watch = self.loop.call_later(PATIENCE_S, self._check, (None, 0, 0))
        if len(self.connections) > MOST_CONNECTIONS:
            # The oldest idle one goes, which may be this one, so that idle connections cannot lock supervision out.
            idle = [one for one in self.connections if isinstance(one, BoundedProtocol) and one.is_idle()]
            min(idle, key=lambda one: one._arrival, default=self).transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._is_in_body():
            self._body_bytes += len(data)
        super().data_received(data)

    def is_idle(self) -> bool:
        """Whether the next move is the client's: to send a request or the rest of one, or to read."""
        if self.transport.is_closing():
            return self.transport.get_write_buffer_size() > 0
        return self.cycle is None or self.cycle.response_complete or self._is_in_body() or self.flow.write_paused

    def _is_in_body(self) -> bool:
        return self.cycle is not None and self.cycle.more_body and not self.cycle.response_complete

    def _check(self, progress_before: object) -> None:
        progress = (self.cycle, self._body_bytes, self.transport.get_write_buffer_size())
        if self.is_idle() and progress == progress_before:
            self.transport.abort()
        else:
            self._watch = self.loop.call_later(PATIENCE_S, self._check, progress)
