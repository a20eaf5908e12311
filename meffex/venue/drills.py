"""Faults on one session, on purpose, so that a member can see its engine recover.

No drill loses anything: every message is numbered and journalled as usual, and can be resent. Drills run on the wall
clock, and end with their connection.
"""

import asyncio
from typing import Final

from meffex.fix.codec import pairs
from meffex.fix.resend import Resender
from meffex.fix.spec.standard import SESSION_TYPES
from meffex.model.controls import ControlReason
from meffex.model.reasons import Reason, Refusal, Why
from meffex.venue.core import Core
from meffex.venue.gateway import Gateway
from meffex.venue.lag import Lag
from meffex.venue.line import Line
from meffex.venue.resend import stored_frames
from meffex.venue.seats import Seat
from meffex.venue.session_controls import connected

SILENCE: Final = "silence"
DELAY: Final = "delay"
REFUSE_ORDER: Final = "refuse-order"

_REFUSAL: Final = Why(Reason.DRILL, "supervision asked for this order to be refused; send it again with a new ClOrdID")
_LOOK_BACK: Final = 1_000  # messages, for one to duplicate
_HEADER_TAGS: Final = frozenset({8, 9, 10, 34, 35, 49, 52, 56, 57, 97})


class Drills:
    def __init__(self, core: Core, gateway: Gateway) -> None:
        self._core = core
        self._gateway = gateway
        self._lasting: dict[str, _Lasting] = {}  # by session
        core.seats.on_logoff.append(self._end)

    def running(self, seat: Seat) -> list[str]:
        lasting = self._lasting.get(seat.id)
        return [*(lasting.timers if lasting else ()), *([REFUSE_ORDER] if seat.next_order_flaw else ())]

    def drop(self, session_id: str) -> None:
        """Cut the connection with no Logout."""
        line, _ = self._find(session_id)
        line.drop(f"{Reason.DRILL}: supervision dropped the line")

    def skip(self, session_id: str, count: int) -> None:
        """Leave out numbers, and show the gap with a Heartbeat. A ResendRequest gets a gap fill."""
        _, seat = self._find(session_id)
        seat.session.next_out += count
        self._send(seat, "0", "")

    def ask_resend(self, session_id: str, count: int) -> None:
        """Ask for the member's latest messages again. They are already counted, so none is executed twice."""
        _, seat = self._find(session_id)
        self._send(seat, "2", f"7={max(1, seat.session.next_in - count)}\x0116=0\x01")

    async def duplicate(self, session_id: str, poss_resend: bool) -> None:
        """Send the latest application message again: under its own number, or as a PossResend under a new one."""
        line, seat = self._find(session_id)
        epoch, last = seat.session.epoch, seat.session.next_out - 1
        await self._core.released()
        frame = await self._latest_application_message(seat, last)
        if line.over or seat.session.epoch != epoch:
            raise Refusal(ControlReason.NOT_CONNECTED, f"{session_id} logged off, or reset its numbers, meanwhile")
        fields = pairs(frame)
        header = dict(fields)
        if poss_resend:
            body = "".join(f"{tag}={value}\x01" for tag, value in fields if tag not in _HEADER_TAGS)
            self._send(seat, header[35], f"97=Y\x01{body}")
        else:
            number = int(header[34])
            line.outlet.write(Resender(seat.session, number, number).feed([frame], self._core.clock.wall_us()))

    def silence(self, session_id: str, seconds: float) -> None:
        """Read nothing and send nothing, not even a Heartbeat. Afterwards the venue catches up."""
        self._lasting_on(session_id).silence(seconds)

    def delay(self, session_id: str, delay_s: float, seconds: float) -> None:
        """For `seconds`, everything reaches the member `delay_s` late, in order."""
        self._lasting_on(session_id).delay(delay_s, seconds, self._core.settings.limits.queued_output_bytes)

    def refuse_order(self, session_id: str) -> None:
        _, seat = self._find(session_id)
        seat.next_order_flaw = _REFUSAL

    def end(self, session_id: str) -> None:
        _, seat = self._find(session_id)
        seat.next_order_flaw = None
        if session_id in self._lasting:
            self._lasting[session_id].end()

    def end_all(self) -> None:
        for lasting in list(self._lasting.values()):
            lasting.end()

    def _end(self, seat: Seat) -> None:
        seat.next_order_flaw = None
        if lasting := self._lasting.pop(seat.id, None):
            lasting.end()

    def _find(self, session_id: str) -> tuple[Line, Seat]:
        return connected(self._core, self._gateway, session_id)

    def _lasting_on(self, session_id: str) -> "_Lasting":
        line, _ = self._find(session_id)
        return self._lasting.setdefault(session_id, _Lasting(line))

    def _send(self, seat: Seat, msg_type: str, body: str) -> None:
        self._core.seats.wall_us = self._core.clock.wall_us()
        seat.send(msg_type, body)
        self._core.pipeline.end_turn()

    async def _latest_application_message(self, seat: Seat, last: int) -> bytes:
        latest = b""
        async for frames in stored_frames(self._core.journal, seat, max(1, last - _LOOK_BACK), last):
            latest = next((frame for frame in reversed(frames) if dict(pairs(frame))[35] not in SESSION_TYPES), latest)
        if not latest:
            raise Refusal(Reason.INVALID, f"{seat.id} has had no application message lately; send an order first")
        return latest


class _Lasting:
    """The drills that run for a time on one connection. Asking again for one that is running sets its end anew."""

    def __init__(self, line: Line) -> None:
        self.timers: dict[str, asyncio.TimerHandle] = {}
        self._line = line
        self._lag: Lag | None = None

    def silence(self, seconds: float) -> None:
        if SILENCE not in self.timers:
            self._line.outlet.hold()
        self._line.muted = True
        self._end_after(SILENCE, seconds)

    def delay(self, delay_s: float, seconds: float, limit_bytes: int) -> None:
        if self._lag is None:
            outlet = self._line.outlet
            outlet.transport = self._lag = Lag(outlet.transport, limit_bytes)
        self._lag.delay_s = delay_s
        self._end_after(DELAY, seconds)

    def end(self) -> None:
        for drill in list(self.timers):
            self._end(drill)
        if self._lag is not None:
            self._lag.end()

    def _end_after(self, drill: str, seconds: float) -> None:
        if drill in self.timers:
            self.timers[drill].cancel()
        self.timers[drill] = asyncio.get_running_loop().call_later(seconds, self._end, drill)

    def _end(self, drill: str) -> None:
        timer = self.timers.pop(drill, None)
        if timer is None:  # the silence's end took a Logout that was waiting, which ended them all
            return
        timer.cancel()
        if drill == SILENCE:
            self._line.outlet.release()
            self._line.unmute()
        elif self._lag is not None:
            self._lag.delay_s = 0.0
