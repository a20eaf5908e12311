"""The sending half of a TCP connection, with a bound on what may wait in it."""

import asyncio
from collections.abc import Callable
from typing import Final

_LINGER_S: Final = 5.0
_STALL_S: Final = 30.0


class Outlet:
    """Only journalled bytes are written here. While it is held they queue, and go out in order afterwards."""

    def __init__(self, transport: asyncio.Transport, limit_bytes: int, on_stuck: Callable[[str], None]) -> None:
        self.behind = False  # the member is not reading as fast as the venue writes
        self.closed = False
        self.transport = transport  # a drill may put a slower one in its place
        self._limit_bytes = limit_bytes
        self._burst_bytes = 0  # the largest write that waits: nobody can read a huge mass cancel's reports at once
        self._on_stuck = on_stuck
        self._holds = 0
        self._held: list[bytes] = []
        self._held_bytes = 0
        self._drained = asyncio.Event()
        self._linger: asyncio.TimerHandle | None = None

    @property
    def held(self) -> bool:
        return self._holds > 0

    @property
    def queued_bytes(self) -> int:
        return 0 if self.closed else self._held_bytes + self.transport.get_write_buffer_size()

    def write(self, data: bytes) -> None:
        if self.closed:
            return
        if self.behind or self._holds:
            if self.queued_bytes > self._limit_bytes + self._burst_bytes:
                self._on_stuck(f"SlowReader: more than {self._limit_bytes} bytes were waiting to be read")
                return
            self._burst_bytes = max(self._burst_bytes, len(data))
        if self._holds:
            self._held.append(data)
            self._held_bytes += len(data)
        else:
            self.transport.write(data)

    def write_ahead(self, data: bytes) -> None:
        """Write past what is held."""
        if data and not self.closed:
            self.transport.write(data)

    async def drained(self) -> None:
        """Wait until the member has taken what was written, or has been dropped for taking nothing."""
        while self.behind and not self.closed:
            waiting = self.transport.get_write_buffer_size()
            self._drained.clear()
            try:
                await asyncio.wait_for(self._drained.wait(), _STALL_S)
            except TimeoutError:
                if not self.closed and self.transport.get_write_buffer_size() >= waiting:
                    self._on_stuck(f"SlowReader: nothing was read for {_STALL_S:.0f} s")

    def hold(self) -> None:
        self._holds += 1

    def release(self) -> None:
        self._holds -= 1
        if not self._holds:
            self._write_held()

    def fell_behind(self) -> None:
        self.behind = True
        self._burst_bytes = max(self._burst_bytes, self.transport.get_write_buffer_size())

    def caught_up(self) -> None:
        self.behind = False
        if not self._holds:
            self._burst_bytes = 0
        self._drained.set()

    def close(self, linger: bool) -> None:
        """Close once the member has had everything.

        Closing a socket with unread input resets it, which can destroy the last Logout. So with `linger` only the
        sending half closes now, and the rest when the member closes its own or has had time to.
        """
        if self.closed:
            return
        self._write_held()
        self.closed = True
        self._linger = asyncio.get_running_loop().call_later(_LINGER_S, self.transport.abort)
        try:
            if linger and self.transport.can_write_eof():
                self.transport.write_eof()
            else:
                self.transport.close()
        except (OSError, RuntimeError):
            self.abort()

    def abort(self) -> None:
        self.lost()
        self.transport.abort()

    def lost(self) -> None:
        self.closed = True
        self._held.clear()
        self._drained.set()
        if self._linger is not None:
            self._linger.cancel()

    def _write_held(self) -> None:
        if self._held and not self.closed:
            self.transport.write(b"".join(self._held))
        self._held.clear()
        self._held_bytes = 0
