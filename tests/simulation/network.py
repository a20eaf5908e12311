"""A TCP connection: bytes keep their order, but come late and in any pieces, and either end may vanish."""

import asyncio

from tests.simulation.world import MS


class Stream:
    """One direction. `deliver` is given each piece, and b"" for the end."""

    def __init__(self, world, deliver):
        self.waiting = bytearray()
        self.ended = False
        self.paused = False
        self._world = world
        self._deliver = deliver
        self._moving = False

    def put(self, data):
        if not self.ended:
            self.waiting += data
            self.move()

    def end(self, losing=False):
        if losing:
            del self.waiting[self._world.dice.randint(0, len(self.waiting)) :]
        self.ended = True
        self.move()

    def move(self):
        if not self._moving and not self.paused and (self.waiting or self.ended):
            self._moving = True
            self._world.after(self._world.some(MS // 2), self._arrive)

    def _arrive(self):
        if self.paused:
            self._moving = False
        elif not self.waiting:
            self._deliver(b"")
        else:
            size = len(self.waiting)
            if self._world.mishap("split reads", 0.3):
                size = self._world.dice.randint(1, size)
            piece = bytes(self.waiting[:size])
            del self.waiting[:size]
            self._moving = False
            self.move()
            self._deliver(piece)


class Socket(asyncio.Transport):
    """The venue's end, which calls its protocol as asyncio's own does. `watch` sees all that the venue writes."""

    def __init__(self, world, loop, protocol, member_reads, watch):
        super().__init__({"peername": ("127.0.0.1", 50_000)})
        self.inbound = Stream(world, self._venue_reads)
        self.outbound = Stream(world, self._member_reads)
        self._loop, self._protocol, self._to_member, self._watch = loop, protocol, member_reads, watch
        self._window = world.dice.choice((200, 5_000, 100_000))  # what the kernels hold
        self._behind = self._closing = self._lost = False

    def cut(self):
        """A reset: each end loses some of what was on its way."""
        self.outbound.end(losing=True)
        self._lose(ConnectionResetError())

    def _venue_reads(self, data):
        if data and not self._closing:
            self._loop.call_now(self._protocol.data_received, data)
        elif not self._closing:
            self._loop.call_now(lambda: self._protocol.eof_received() or self.close())

    def _member_reads(self, data):
        if self._behind and not self._lost and not self.get_write_buffer_size():
            self._behind = False
            self._loop.call_now(self._protocol.resume_writing)
        if self._closing and not self.get_write_buffer_size():
            self._lose(None)
        self._to_member(self, data)

    def _lose(self, error):
        if not self._lost:
            self._closing = self._lost = True
            self._loop.call_soon(self._protocol.connection_lost, error)

    def write(self, data):
        if self._loop.alive and not self._lost:
            self._watch(data)
            self.outbound.put(data)
            if self.get_write_buffer_size() and not self._behind:
                self._behind = True
                self._protocol.pause_writing()

    def get_write_buffer_size(self):
        return max(len(self.outbound.waiting) - self._window, 0)

    def set_write_buffer_limits(self, high=None, low=None):
        """Any leftover pauses the writer, which is what the venue asks for."""

    def pause_reading(self):
        self.inbound.paused = True

    def resume_reading(self):
        self.inbound.paused = False
        self.inbound.move()

    def can_write_eof(self):
        return True

    def write_eof(self):
        self.outbound.end()

    def is_closing(self):
        return self._closing

    def close(self):
        self._closing = True
        self.outbound.end()
        if not self.get_write_buffer_size():
            self._lose(None)

    def abort(self):
        self.outbound.end(losing=True)
        self._lose(None)
