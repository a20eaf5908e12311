"""The FIX port: takes connections, decides on their Logons, and knows which line holds which session."""

import asyncio
import re
import ssl
from contextlib import suppress
from typing import Final, cast
from weakref import WeakValueDictionary

from meffex.config.members import User
from meffex.fix.codes import IN_USE, WRONG_PASSWORD, SessionCode
from meffex.fix.connection import Limits
from meffex.fix.events import LogonRequest
from meffex.model.commands import CancelOnDisconnect
from meffex.model.reasons import Reason
from meffex.model.times import SECOND
from meffex.venue.core import Core
from meffex.venue.failures import Failures
from meffex.venue.line import Line
from meffex.venue.messages.fields import reason_text
from meffex.venue.ports import listen
from meffex.venue.seats import Seat
from meffex.venue.tls_server import TlsServer

_TRADER: Final = re.compile(r"(?!@)[!-~](?:[ -~]{0,62}[!-~])?")  # those starting with @ are the simulator's
_LOGOUT_WAIT_S: Final = 2.0


class Gateway:
    def __init__(self, core: Core) -> None:
        limits = core.settings.limits
        self.port = 0
        self.lines: dict[str, Line] = {}  # by the session that they hold
        self.connections_made = 0
        self.strangers: dict[Line, None] = {}  # not yet logged on, oldest first
        self._core = core
        self._limits = limits
        self._fix_limits = Limits(
            limits.message_bytes,
            limits.group_entries,
            limits.early_messages,
            round(limits.logon_timeout_s * SECOND),
            limits.messages_per_second,
        )
        self._server: asyncio.Server | TlsServer | None = None
        self._checks: dict[Line, asyncio.Task[None]] = {}
        self._failures = Failures(limits.logon_attempts)
        self._turns: WeakValueDictionary[tuple[str, str], asyncio.Lock] = WeakValueDictionary()  # by address and member
        self._all_gone = asyncio.Event()
        core.seats.on_logoff.append(lambda seat: self._cancel_on_disconnect(seat, core.clock.now_us()))

    def new_line(self, encrypted: bool = False) -> Line:
        return Line(self._core, self, self._fix_limits, encrypted)

    async def open(self, tls: ssl.SSLContext | None) -> None:
        venue = self._core.settings.venue
        listener = listen(venue.host, venue.fix_port, "FIX", "--fix-port")
        self.port = listener.getsockname()[1]
        most = self._limits.connections_before_logon

        def new_protocol() -> asyncio.Protocol:
            return cast(asyncio.Protocol, self.new_line(tls is not None))

        if tls is None:
            self._server = await asyncio.get_running_loop().create_server(new_protocol, sock=listener, backlog=most)
        else:
            self._server = TlsServer(listener, tls, new_protocol, most, self._limits.logon_timeout_s)

    async def log_everyone_out(self, text: str) -> None:
        self._stop_listening()
        self._all_gone.clear()
        for line in [*self.strangers, *self.lines.values()]:
            line.logout(text)
        if self.lines:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._all_gone.wait(), _LOGOUT_WAIT_S)

    def close(self, reason: str) -> None:
        self._stop_listening()
        for line in [*self.strangers, *self.lines.values()]:
            line.drop(reason)

    def restart_sessions(self) -> None:
        """A trading day starts: every session begins again from 1, which needs a new Logon."""
        for line in list(self.lines.values()):
            line.hang_up(f"{Reason.NEW_DAY}: a new trading day has started; log on again with MsgSeqNum(34)=1")
        self._core.pipeline.commit()
        for seat in self._core.seats.by_id.values():
            seat.session.reset()

    def cancel_for_the_disconnected(self) -> None:
        """At a start: every connection was lost with the process before."""
        for session_id in self._core.exchange.sessions_with_orders():
            if seat := self._core.seats.by_id.get(session_id):
                self._cancel_on_disconnect(seat, self._core.exchange.now_us)

    def opened(self, line: Line) -> None:
        self.connections_made += 1
        self.strangers[line] = None
        if len(self.strangers) > self._limits.connections_before_logon:
            # The oldest goes, so that idle connections cannot lock out a member who logs on at once.
            oldest = next(iter(self.strangers))
            why = f"{Reason.LIMIT}: more than {self._limits.connections_before_logon} connections had not logged on"
            self._core.refusals.note("connection", oldest.address, why)
            oldest.drop(why)

    def knocked(self, line: Line, request: LogonRequest) -> None:
        self._checks[line] = asyncio.create_task(self._check(line, request))

    def closed(self, line: Line) -> None:
        self.strangers.pop(line, None)
        if check := self._checks.pop(line, None):
            check.cancel()
        if line.seat is not None and self.lines.get(line.seat.id) is line:
            del self.lines[line.seat.id]
            if not self.lines:
                self._all_gone.set()

    async def _check(self, line: Line, request: LogonRequest) -> None:
        caller = (line.address, request.member[:64])
        password = request.password.encode("latin-1")
        # One at a time, so that guesses sent together are counted, and take one place in the queue for hashing.
        async with self._turns.setdefault(caller, asyncio.Lock()):
            if self._failures.shuts_out(caller, self._core.clock.wall_us()):
                del self._checks[line]
                line.refuse(f"{Reason.LIMIT}: too many failed logons from this address; wait a minute")
                return
            user = await self._core.users.authenticate(request.member, request.trader, password)
        if user is not None:
            await self._core.journal.probe()
        del self._checks[line]
        session_id = f"{request.member}/{request.trader}" if request.trader else request.member
        if user is None:
            self._failures.count(caller)
            line.refuse(f"{SessionCode.LOGON}: {WRONG_PASSWORD}")
        elif objection := self._objection(line, request, session_id, user):
            line.refuse(objection)
        else:
            self._admit(line, self._core.seats.find_or_add(session_id), user)

    def _objection(self, line: Line, request: LogonRequest, session_id: str, user: User) -> str:
        seats, most = self._core.seats, self._limits.sessions_per_member
        if not user.allows(line.address):
            return f"{Reason.NOT_ALLOWED}: this user may not log on from {line.address}"
        if trouble := self._core.trouble:
            return f"{SessionCode.UNAVAILABLE}: {reason_text(trouble)}"
        if request.trader and not _TRADER.fullmatch(request.trader):
            return f"{SessionCode.LOGON}: SenderSubID(50) must be 1 to 64 ASCII characters, and not start with @"
        if session_id in self.lines:
            return f"{SessionCode.LOGON}: {IN_USE}"
        if session_id not in seats.by_id and len(seats.of_member(request.member)) >= most:
            return f"{Reason.LIMIT}: a member may have at most {most} sessions"
        return ""

    def _admit(self, line: Line, seat: Seat, user: User) -> None:
        seat.read_only = user.read_only
        line.accept(seat)
        if line.seat is not None and not line.over:
            del self.strangers[line]
            self.lines[seat.id] = line

    def _cancel_on_disconnect(self, seat: Seat, time_us: int) -> None:
        core, day = self._core, self._core.exchange.day
        user = core.users.find(seat.id)
        if user is not None and user.cancel_on_disconnect and day is not None:
            # Never into a day that has not been started: the change of day itself logs sessions out.
            core.pipeline.run(CancelOnDisconnect(min(time_us, day.ends_us - 1), seat.id, ""))

    def _stop_listening(self) -> None:
        if self._server is not None:
            self._server.close()
            self._server = None
