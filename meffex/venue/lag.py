"""A slow network between the venue and one member, for the drills."""

import asyncio
from collections import deque


class Lag(asyncio.Transport):
    """Stands in for a connection's transport. Bytes keep their order, and a close first sends all that waits."""

    def __init__(self, transport: asyncio.Transport, limit_bytes: int) -> None:
        super().__init__()
        self.delay_s = 0.0
        self._transport = transport
        self._limit_bytes = limit_bytes
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._waiting_bytes = 0
        self._timer: asyncio.TimerHandle | None = None

    def write(self, data: bytes | bytearray | memoryview) -> None:
        """Past the limit the oldest bytes go early."""
        if not self.delay_s and not self._waiting:
            self._transport.write(data)
            return
        self._waiting.append((self._loop.time() + self.delay_s, bytes(data)))
        self._waiting_bytes += len(data)
        while self._waiting_bytes > self._limit_bytes:
            self._send_oldest()
        if self._timer is None:
            self._send_due()

    def end(self) -> None:
        self.delay_s = 0.0
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        while self._waiting:
            self._send_oldest()

    def get_write_buffer_size(self) -> int:
        return self._waiting_bytes + self._transport.get_write_buffer_size()

    def can_write_eof(self) -> bool:
        return self._transport.can_write_eof()

    def write_eof(self) -> None:
        self.end()
        self._transport.write_eof()

    def close(self) -> None:
        self.end()
        self._transport.close()

    def abort(self) -> None:
        self._transport.abort()
        self.end()

    def _send_due(self) -> None:
        self._timer = None
        while self._waiting and self._waiting[0][0] <= self._loop.time():
            self._send_oldest()
        if self._waiting:
            self._timer = self._loop.call_at(self._waiting[0][0], self._send_due)

    def _send_oldest(self) -> None:
        data = self._waiting.popleft()[1]
        self._waiting_bytes -= len(data)
        if not self._transport.is_closing():
            self._transport.write(data)
