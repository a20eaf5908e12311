"""Supervision's hold on FIX sessions: disconnecting one, setting its numbers, and sending news."""

import re
from collections.abc import Collection
from typing import Final

from meffex.model.controls import ControlReason
from meffex.model.members import member_of
from meffex.model.reasons import Reason, Refusal
from meffex.venue.core import Core
from meffex.venue.gateway import Gateway
from meffex.venue.line import Line
from meffex.venue.messages.fields import timestamp, wire_text
from meffex.venue.seats import Seat

_NEW_SESSION: Final = re.compile(r"[^/]+(/[A-Za-z0-9][!-~]{0,63})?")


def connected(core: Core, gateway: Gateway, session_id: str) -> tuple[Line, Seat]:
    line = gateway.lines.get(session_id)
    if line is not None and line.seat is not None:
        return line, line.seat
    if session_id not in core.seats.by_id and session_id not in core.users.members:
        raise Refusal(ControlReason.UNKNOWN_SESSION, f"no session {session_id} has ever logged on")
    raise Refusal(ControlReason.NOT_CONNECTED, f"{session_id} is not logged on")


def disconnect(core: Core, gateway: Gateway, session_id: str, words: str) -> None:
    """With a Logout. The member may log on again."""
    line, _ = connected(core, gateway, session_id)
    line.hang_up(f"{Reason.CANCELLED_BY_SUPERVISION}: {wire_text(words) or 'supervision has disconnected the session'}")


def set_numbers(core: Core, gateway: Gateway, session_id: str, next_in: int | None, next_out: int | None) -> Seat:
    """Also of a session that has yet to log on. Numbers that are used again cannot be resent as they were."""
    if session_id in gateway.lines:
        raise Refusal(ControlReason.CONNECTED, f"{session_id} is logged on; disconnect it first")
    seat = core.seats.by_id.get(session_id) or _new_seat(core, session_id)
    session = seat.session
    if next_in is not None:
        session.next_in = next_in
    if next_out is not None:
        core.pipeline.flush()
        if session.outbox:  # numbered before the change, so they belong to the trail as it is
            core.pipeline.commit()
        if next_out < session.next_out:
            session.epoch += 1  # a trail's numbers only rise
        session.next_out = next_out
    seat.touch()
    core.pipeline.end_turn()
    return seat


def _new_seat(core: Core, session_id: str) -> Seat:
    if core.users.find(session_id) is None or not _NEW_SESSION.fullmatch(session_id):
        raise Refusal(ControlReason.UNKNOWN_SESSION, f"{session_id} is not a session of any member")
    most = core.settings.limits.sessions_per_member
    if len(core.seats.of_member(member_of(session_id))) >= most:
        raise Refusal(Reason.LIMIT, f"a member may have at most {most} sessions")
    return core.seats.find_or_add(session_id)


def send_news(core: Core, headline: str, text: str, urgent: bool, members: Collection[str]) -> list[str]:
    """To the sessions that are logged on, of these members or with none of all. Returns their ids."""
    for code in members:
        if code not in core.users.members:
            raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
    lines = [wire_text(line) for line in text.splitlines() if line.strip()] or [wire_text(headline)]
    body = f"61={int(urgent)}\x01148={wire_text(headline)}\x0133={len(lines)}\x01"
    body += "".join(f"58={line}\x01" for line in lines)
    now_us = core.now_us()
    seats = [seat for seat in core.seats.connected.values() if not members or seat.member in members]
    core.seats.wall_us = core.clock.wall_us()
    for seat in seats:
        seat.send("B", f"42={timestamp(now_us, seat.fixt)}\x01{body}")
    core.pipeline.end_turn()
    return [seat.id for seat in seats]
