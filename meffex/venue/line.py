"""One TCP connection. It feeds the FIX layer, hands what comes out to the pipeline, and keeps the timers.

A line takes only its share of each turn of the loop, and stops reading when too much is waiting, so a flood delays
nobody else. It never writes a session's messages itself: the pipeline does, once they are in the journal.
"""

import asyncio
from typing import Final, Protocol

from meffex.fix.connection import Connection, Limits
from meffex.fix.events import Barrier, Close, Event, LoggedOn, LogonRequest, Progress, Refused, Resend, Unnumbered
from meffex.fix.limits import LOGON_BYTES
from meffex.fix.message import Message
from meffex.model.reasons import Reason
from meffex.model.times import NEVER, SECOND
from meffex.venue.core import Core
from meffex.venue.fan_out import fault
from meffex.venue.intake import Intake
from meffex.venue.logs import log
from meffex.venue.outlet import Outlet
from meffex.venue.resend import resend
from meffex.venue.seats import Seat

_LOGON_EVENTS: Final = 4  # enough to get from `accept` to the venue's Logon, or to a refusal
_EVENT_COST: Final = 2
_LONGEST_TURN_US: Final = 2_000
_CLOSED_BY_MEMBER: Final = "Disconnected: the member closed the connection"
_REFUSED: Final = {"garbled": "garbled message", "throttled": "message", "by_member": "venue's message"}


class Door(Protocol):
    """What a line needs of the gateway."""

    def opened(self, line: "Line") -> None: ...
    def knocked(self, line: "Line", request: LogonRequest) -> None: ...
    def closed(self, line: "Line") -> None: ...


class Line:
    """An asyncio protocol."""

    def __init__(self, core: Core, door: Door, limits: Limits, encrypted: bool) -> None:
        self.address = ""
        self.port = 0
        self.seat: Seat | None = None
        self.opened_us = core.clock.wall_us()
        self.connection = Connection(core.seats.comp_id, limits, self.opened_us)
        self.connection.before_answer = core.pipeline.settle
        self.over = False
        self.muted = False  # by a drill: nothing is taken and no heartbeat is sent
        self._core = core
        self._door = door
        self._pipeline = core.pipeline
        self._clock = core.clock
        self._vigil = core.vigil
        self._encrypted = encrypted
        self._input_limit = 2 * LOGON_BYTES  # until it has logged on
        self._intake: Intake | None = None
        self._task: asyncio.Future[None] | None = None  # a resend or another long answer, which input waits for
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due_us = NEVER
        self._in_queue = False  # for the next turn
        self._reading = True
        self._input_ended = False
        self._knocking = False  # the gateway is checking its Logon

    def connection_made(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self.outlet = Outlet(transport, self._core.settings.limits.queued_output_bytes, self.drop)
        # With no buffer to fill first, any leftover of a write means `behind`. Over TLS it may call pause_writing now.
        transport.set_write_buffer_limits(high=1, low=0)
        peer = transport.get_extra_info("peername")
        if peer:
            self.address, self.port = peer[0], peer[1]
        self._arm_timer()
        self._door.opened(self)

    def data_received(self, data: bytes) -> None:
        if self.over:
            return
        self._vigil.heard()
        self.connection.receive(data)
        if not self._in_queue:
            self.serve()
        if self._reading and self.connection.buffered > self._input_limit and not self.over:
            self._reading = False
            self._transport.pause_reading()

    def eof_received(self) -> bool:
        """What the member sent before closing is still taken, and answered if it is still reading."""
        self._input_ended = True
        self.muted = False  # a drill ends with its connection
        if self.outlet.closed or self._encrypted:
            return False
        if not self._in_queue:
            self.serve()
        return True

    def connection_lost(self, error: Exception | None) -> None:
        self.outlet.lost()
        self._end("Disconnected: the connection was lost" if error else _CLOSED_BY_MEMBER)

    def pause_writing(self) -> None:
        self.outlet.fell_behind()

    def resume_writing(self) -> None:
        self.outlet.caught_up()
        seat, seats = self.seat, self._core.seats
        if seat is not None and not self.over:
            seats.wall_us = self._clock.wall_us()
            for listener in seats.on_caught_up:
                listener(seat)
            self._pipeline.end_turn()

    def accept(self, seat: Seat) -> None:
        self._knocking = False
        time_us = self._core.now_us()
        self._pipeline.commit()  # what the session was sent while it was away is for a ResendRequest, not this line
        wall_us = self._core.seats.wall_us = self._clock.wall_us()
        self.connection.accept(seat.session, wall_us)
        if self.connection.session is not None:
            self.seat = seat
            limits = self._core.settings.limits
            self._input_limit = max(limits.queued_input_bytes, 3 * limits.message_bytes)  # half must hold a frame
            self._intake = Intake(self._core, self.connection, seat)
        self._pump(_LOGON_EVENTS, wall_us, time_us)
        self.serve()

    def refuse(self, text: str) -> None:
        self._knocking = False
        self.connection.refuse(text, self._clock.wall_us())
        self.serve()

    def logout(self, text: str) -> None:
        """Say why, and close when the member has answered or has had time to."""
        self.muted = False
        self.connection.logout(text, self._clock.wall_us())
        self._arm_timer()
        self.serve()

    def hang_up(self, text: str) -> None:
        """Say why, and let go of the session at once."""
        self.connection.logout(text, self._clock.wall_us())
        self._close(text)

    def drop(self, reason: str) -> None:
        """Cut the connection without a word. What the member did not get, it can have resent."""
        self.outlet.abort()
        self._end(reason)

    def resend(self, first: int, last: int) -> None:
        """Later output waits behind it, so that the member sees its numbers in order."""
        seat = self.seat
        if seat is not None:
            started = asyncio.Event()

            def start() -> None:
                self.outlet.hold()
                started.set()

            self._wait_for(asyncio.ensure_future(self._resend(started, seat, first, last)))
            self._pipeline.after_release(start)
            self._pipeline.commit()

    async def _resend(self, started: asyncio.Event, seat: Seat, first: int, last: int) -> None:
        await started.wait()
        await resend(self._core.journal, self._clock, seat, self.outlet, first, last)
        self.outlet.release()

    def serve(self) -> None:
        if self.over or self.muted or self._task is not None:
            return
        try:
            wall_us = self._clock.wall_us()
            time_us = self._core.timekeeper.reach(self._clock.at(wall_us))
            self._core.seats.wall_us = wall_us
            # A Logon is read even while the journal is behind, so that it can be told why it is refused.
            share = self._pipeline.share() or (_LOGON_EVENTS if self.seat is None else 0)
            if self._pump(share, wall_us, time_us) and not self._in_queue:
                self._in_queue = True
                self._pipeline.next_turn(self._take_turn)
        except Exception:
            self._pipeline.alert(fault(self._core.exchange.now_us, "serving a connection failed"))
            self.drop(f"{Reason.FAULT}: the venue met a fault of its own")
        self._pipeline.end_turn()
        if not self._reading and not self.over and self.connection.buffered <= self._input_limit // 2:
            self._reading = True
            self._transport.resume_reading()

    def _take_turn(self) -> None:
        self._in_queue = False
        self.serve()

    def _pump(self, share: int, wall_us: int, time_us: int) -> bool:
        """True if it stopped because its share was used up."""
        connection = self.connection
        while not self.over and self._task is None:
            if share <= 0:
                return True
            event = connection.next_event(wall_us)
            intake, seat = self._intake, self.seat
            if event is None:
                if self._input_ended and not self._knocking:
                    self._close(_CLOSED_BY_MEMBER)
                break
            if not isinstance(event, Message):
                self._handle(event)
                share -= _EVENT_COST
                if isinstance(event, Refused | Progress) and self._has_overrun(wall_us):
                    share = 0
            elif intake is not None and seat is not None:
                cost = intake.take(event, wall_us, time_us)
                share = 0 if cost > _EVENT_COST and self._has_overrun(wall_us) else share - cost
                if seat.busy_with is not None:
                    self._wait_for(seat.busy_with)
                    seat.busy_with = None
        return False

    def _has_overrun(self, started_us: int) -> bool:
        """An order's work is known beforehand. That of a large or refused message, or of a long answer, is not."""
        return self._clock.wall_us() - started_us > _LONGEST_TURN_US

    def _handle(self, event: Event) -> None:
        seat = self.seat
        if isinstance(event, Barrier) and seat is not None:
            seat.at_barrier = True
            self._pipeline.flush()
            if event.reset:
                self._pipeline.commit()
        elif isinstance(event, Refused):
            who = seat.id if seat is not None else f"{event.member}@{self.address}"
            # What comes before the first colon becomes a label of the metrics, so it must not be the member's.
            text = f"Rejected: {event.text}" if event.what == "by_member" else event.text
            self._core.refusals.note(_REFUSED.get(event.what, event.what), who, text, str(event.seq or ""))
        elif isinstance(event, LogonRequest):
            self._knocking = True
            self._door.knocked(self, event)
        elif isinstance(event, LoggedOn) and seat is not None and not event.again:
            seat.outlet = self.outlet
            log.info("logged on", session=seat.id, address=self.address, version=seat.session.version)
            self._core.seats.logged_on(seat)
        elif isinstance(event, Resend):
            self.resend(event.first, event.last)
        elif isinstance(event, Unnumbered):
            self.outlet.write(event.data)
        elif isinstance(event, Close):
            self._close(event.reason)
        self._arm_timer()

    def _wait_for(self, task: "asyncio.Future[None]") -> None:
        self._task = task
        task.add_done_callback(self._task_done)

    def _task_done(self, task: "asyncio.Future[None]") -> None:
        self._task = None
        if task.cancelled():
            return
        error = task.exception()
        if error is not None:
            log.error("a long answer failed", why=repr(error))
            self.drop(f"{Reason.FAULT}: the answer could not be completed")
            return
        self.connection.heard(self._clock.wall_us())
        self.serve()

    def _arm_timer(self) -> None:
        """Traffic only moves the deadline later, so it is looked at when the timer fires, not for each message."""
        due_us = self.connection.next_deadline_us()
        if due_us < self._timer_due_us and not self.over:
            if self._timer is not None:
                self._timer.cancel()
            self._timer_due_us = due_us
            wait_s = max(0.001, (due_us - self._clock.wall_us()) / SECOND)
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._tick)

    def _tick(self) -> None:
        self._timer_due_us = NEVER
        if self.muted:
            return
        wall_us = self._clock.wall_us()
        if self._in_queue or self._task is not None:  # the venue is not listening, so the silence is its own
            self.connection.heard(wall_us)
        self.connection.tick(wall_us)
        self._arm_timer()
        self._pipeline.end_turn()
        if not self._in_queue:
            self.serve()

    def unmute(self) -> None:
        self.muted = False
        if not self.over:
            self.connection.heard(self._clock.wall_us())
            self._tick()

    def _close(self, reason: str) -> None:
        """Commit first, so that the last messages go to this line and none to the session's next."""
        if self.seat is None:
            self._close_socket()
        else:
            self._pipeline.after_release(self._close_socket)
            self._pipeline.commit()
        self._end(reason)

    def _close_socket(self) -> None:
        self.outlet.close(linger=not self._input_ended)

    def _end(self, reason: str) -> None:
        if self.over:
            return
        self.over = True
        self.connection.discard_input()
        if self._timer is not None:
            self._timer.cancel()
        if self._task is not None:
            self._task.cancel()
        if not self._reading and not self._transport.is_closing():
            self._transport.resume_reading()  # to see the member's own close
        seat = self.seat
        if seat is not None:
            log.info("logged off", session=seat.id, why=reason)
            self._core.seats.logged_off(seat)
        self._door.closed(self)
