"""The machine that the venue runs on: it starts the process, and starts it again however it ended."""

from contextlib import suppress

from meffex.journal.base import JournalError
from meffex.venue.clock import Clock
from meffex.venue.core import Unavailable
from meffex.venue.venue import State, Venue
from tests.simulation.loop import VirtualLoop
from tests.simulation.network import Socket
from tests.simulation.storage import Disk, FlakyJournal
from tests.simulation.world import MS


class Host:
    def __init__(self, world, settings, ledger):
        self.disk = Disk(ledger)
        self.has_timetable = settings.venue.timetable
        self._world, self._settings, self._ledger = world, settings, ledger
        self._lag_us = world.dice.choice((0, 0, MS, 20 * MS))
        self._turn_us = world.dice.choice((5, 100, 1_000))
        self._loops = []
        self._boot()

    @property
    def is_open(self):
        return self.loop.alive and self.venue is not None and self.venue.state is State.OPEN

    def connect(self, session, member_reads):
        """None while nothing listens."""
        if not self.is_open:
            return None
        line = self.venue.gateway.new_line()
        socket = Socket(self._world, self.loop, line, member_reads, self._ledger.watcher(session))
        self._sockets.append(socket)
        self.loop.call_now(line.connection_made, socket)
        return socket

    def supervise(self, act):
        """Run `act(venue)`, a coroutine, as a call to the HTTP API would be."""

        async def call(venue):
            with suppress(Unavailable):
                if not venue.trouble:
                    await act(venue)

        if self.is_open:
            self._spawn(call(self.venue))

    def crash_soon(self):
        """Between any two callbacks, or inside one on either side of a write."""
        self._steps_left = self._world.dice.randint(1, 50)

    def stop(self):
        if self.is_open:
            self._world.tally["clean stops"] += 1
            self._spawn(self._stop())
            if self._world.mishap("crashes in a stop", 0.2):
                self.crash_soon()

    def fill_disk(self):
        self._world.tally["failed writes"] += 1
        self._journal.full = True

    def close(self):
        for loop in self._loops:
            loop.close()

    def _boot(self):
        self.venue, self._sockets, self._steps_left, self._stopping = None, [], None, False
        self.loop = VirtualLoop(self._world, self._turn_us, self._step)
        self._loops.append(self.loop)
        self._journal = FlakyJournal(self._world, self.disk, self.loop, self._lag_us)
        self._journal.before_append = self._journal.after_append = self._step
        self._spawn(self._serve())
        if self._world.mishap("crashes in a start", 0.2):
            self.crash_soon()

    async def _serve(self):
        self.venue = venue = Venue(self._settings, self._journal, Clock(self._world.wall_us), fork=False)
        with suppress(Unavailable):
            await venue.start(listen=False)
        await venue.core.failed.wait()
        failure = venue.core.pipeline.failure
        if self._journal.full and isinstance(failure, JournalError):
            await self._stop()
        else:
            raise failure

    async def _stop(self):
        if not self._stopping:
            self._stopping = True
            try:
                await self.venue.stop()
            except JournalError:
                if not self._journal.full:
                    raise
            self._exit()

    def _spawn(self, coroutine):
        self.loop.create_task(coroutine).add_done_callback(lambda task: task.result())  # so the loop sees an exception

    def _step(self):
        if self._steps_left is not None and self.loop.alive:
            self._steps_left -= 1
            if not self._steps_left and self._world.mishap("crashes", 1):
                self._exit()

    def _exit(self):
        if self.loop.alive:
            self.loop.alive = False
            self._journal.abandon()
            for socket in self._sockets:
                socket.cut()
            self._world.after(self._world.some(200 * MS), self._boot)
