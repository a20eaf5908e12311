"""Bounds on HTTP connections, which share the process's file descriptors with the FIX port."""

import asyncio
from itertools import count
from typing import Final

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS: Final = 1_000
PATIENCE_S: Final = 10.0
_ARRIVALS: Final = count()


class BoundedProtocol(H11Protocol):
    """uvicorn waits for ever for a request that has not begun or is never finished. This does not."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._arrival = next(_ARRIVALS)
        self._watch = self.loop.call_later(PATIENCE_S, self._check, None)
        if len(self.connections) > MOST_CONNECTIONS:
            # The oldest idle one goes, which may be this one, so that idle connections cannot lock supervision out.
            idle = [one for one in self.connections if isinstance(one, BoundedProtocol) and one.is_idle()]
            min(idle, key=lambda one: one._arrival, default=self).transport.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        super().connection_lost(exc)

    def is_idle(self) -> bool:
        return not self.transport.is_closing() and (self.cycle is None or self.cycle.response_complete)

    def _check(self, request_before: object) -> None:
        if self.is_idle() and self.cycle is request_before:
            self.transport.abort()
        else:
            self._watch = self.loop.call_later(PATIENCE_S, self._check, self.cycle)
