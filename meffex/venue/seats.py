"""The venue's side of every FIX session that has ever logged on, connected or not."""

import asyncio
from collections.abc import Callable

from meffex.fix.session import FIXT, Session
from meffex.journal.records import Segment, StoredSession
from meffex.model.reasons import Why
from meffex.venue.outlet import Outlet
from meffex.venue.trail import Trail


class Seat:
    """A session, where its messages are stored, and the connection that holds it now."""

    def __init__(self, seats: "Seats", member: str, trader: str) -> None:
        self.session = Session(seats.comp_id, member, trader, self._changed)
        self.id = self.session.id
        self.member = member
        self.outlet: Outlet | None = None
        self.read_only = False
        self.at_barrier = False  # its output goes last in the next commit
        self.busy_with: asyncio.Future[None] | None = None
        self.next_order_flaw: Why | None = None  # set by a drill
        self.trail = Trail()
        self._trail_epoch = self.session.epoch
        self._seats = seats

    @property
    def fixt(self) -> bool:
        """Whether it speaks FIX 5.0 SP2 rather than 4.4."""
        return self.session.version == FIXT

    def send(self, msg_type: str, body: str) -> None:
        """Number a message. It goes out once committed, or waits in the journal for a ResendRequest."""
        self.session.send(msg_type, body, self._seats.wall_us)

    def wait_for(self, answer: "asyncio.Future[None]") -> None:
        """Take nothing more from the member until a long answer is sent. It is cancelled if the line drops."""
        self.busy_with = answer

    def touch(self) -> None:
        """Have the next commit record the sequence numbers, after they were set from outside."""
        if not self.session.changed:
            self.session.changed = True
            self._seats.changed.append(self)

    def cut(self, position: int) -> Segment:
        """Hand over everything since the last commit, for the commit at `position`."""
        session = self.session
        segment = Segment(
            self.id,
            session.version,
            session.epoch,
            session.next_in,
            session.next_out,
            self._follow(position, bool(session.outbox)),
            session.inbox,
            b"".join(session.outbox),
        )
        session.inbox = []
        session.outbox.clear()
        session.changed = False
        return segment

    def replay(self, position: int, segment: Segment) -> None:
        self._set_numbers(segment.version, segment.epoch, segment.next_in, segment.next_out)
        self._follow(position, bool(segment.sent))

    def stored(self) -> StoredSession:
        session, trail = self.session, self.trail
        return StoredSession(
            self.id,
            session.version,
            session.epoch,
            session.next_in,
            session.next_out,
            trail.last_position,
            trail.numbers,
            trail.positions,
        )

    def restore(self, stored: StoredSession) -> None:
        self._set_numbers(stored.version, stored.epoch, stored.next_in, stored.next_out)
        self._trail_epoch = stored.epoch
        self.trail.last_position = stored.last_position
        self.trail.numbers = stored.mark_numbers
        self.trail.positions = stored.mark_positions

    def _set_numbers(self, version: str, epoch: int, next_in: int, next_out: int) -> None:
        session = self.session
        session.version = version
        session.epoch = epoch
        session.next_in = next_in
        session.next_out = next_out

    def _follow(self, position: int, sent: bool) -> int:
        if self._trail_epoch != self.session.epoch:
            self._trail_epoch = self.session.epoch
            self.trail = Trail()
        previous = self.trail.last_position
        if sent:
            self.trail.extend(position, self.session.next_out)
        return previous

    def _changed(self, session: Session) -> None:
        self._seats.changed.append(self)


class Seats:
    def __init__(self, comp_id: str) -> None:
        self.comp_id = comp_id
        self.by_id: dict[str, Seat] = {}
        self.connected: dict[str, Seat] = {}
        self.changed: list[Seat] = []  # since the last commit
        self.wall_us = 0  # the SendingTime of what is sent now; read once for a batch
        self.on_logon: list[Callable[[Seat], None]] = []
        self.on_logoff: list[Callable[[Seat], None]] = []
        self.on_caught_up: list[Callable[[Seat], None]] = []
        self._by_member: dict[str, list[Seat]] = {}

    def of_member(self, member: str) -> list[Seat]:
        return self._by_member.get(member, [])

    def find_or_add(self, session_id: str) -> Seat:
        seat = self.by_id.get(session_id)
        if seat is None:
            member, _, trader = session_id.partition("/")
            seat = self.by_id[session_id] = Seat(self, member, trader)
            self._by_member.setdefault(member, []).append(seat)
        return seat

    def logged_on(self, seat: Seat) -> None:
        self.connected[seat.id] = seat
        for listener in self.on_logon:
            listener(seat)

    def logged_off(self, seat: Seat) -> None:
        seat.outlet = None
        if self.connected.pop(seat.id, None) is not None:
            for listener in self.on_logoff:
                listener(seat)
