"""One TCP connection's side of FIX, without I/O: bytes and time go in, events come out.

The venue feeds `receive` and pulls `next_event` until it gives None, and may stop at any point: a message has no effect
before it is pulled. It pulls again after `accept`, `refuse`, `tick` and `logout`, which may all leave events. Numbered
output goes to the session's outbox. A connection holds no timer or task, so once the venue drops it, nothing of it can
touch the session.
"""

from collections.abc import Callable
from typing import Final

from meffex.fix import logon as logons
from meffex.fix import states
from meffex.fix.codec import Garbled
from meffex.fix.codes import SessionCode, shown
from meffex.fix.conversation import Conversation
from meffex.fix.decoder import Decoder
from meffex.fix.events import Event, LogonRequest, Progress, Refused, Unnumbered
from meffex.fix.framer import Framer, TooLarge
from meffex.fix.limits import LOGON_BYTES, Limits
from meffex.fix.link import Link
from meffex.fix.message import Message, Reject
from meffex.fix.session import Session
from meffex.model.times import NEVER

__all__ = ["Connection", "Limits"]

_MOST_MESSAGES_PER_CALL: Final = 8
_LARGE_BYTES: Final = 4_096  # one such message is a call's work by itself


class Connection:
    def __init__(self, comp_id: str, limits: Limits, now_us: int) -> None:
        self.session: Session | None = None  # set by an `accept` that succeeds
        self._comp_id = comp_id
        self._limits = limits
        self._logon_due_us = now_us + limits.logon_timeout_us
        self._link = Link()
        self._framer = Framer(min(limits.message_bytes, LOGON_BYTES))
        self._decoder = Decoder(limits.group_entries)
        self._logon: Message | None = None  # until it is answered
        self._conversation: Conversation | None = None

    @property
    def logged_on(self) -> bool:
        """From the venue's Logon until the connection decides to close."""
        return self._link.state in (states.LOGGED_ON, states.LOGGING_OUT)

    @property
    def buffered(self) -> int:
        """Bytes received and not yet processed. A message that is still arriving counts."""
        return self._framer.buffered

    @property
    def before_answer(self) -> Callable[[], None]:
        """Called before each Reject, j, ResendRequest or Logout, so that earlier requests can be answered first."""
        return self._link.before_answer

    @before_answer.setter
    def before_answer(self, hook: Callable[[], None]) -> None:
        self._link.before_answer = hook

    def receive(self, data: bytes) -> None:
        if self._link.state != states.CLOSED:
            self._framer.receive(data)

    def next_event(self, now_us: int) -> Message | Event | None:
        link = self._link
        for _ in range(_MOST_MESSAGES_PER_CALL):
            if link.busy and (event := link.next_event(now_us)) is not None:
                return event
            if link.state == states.CLOSED or self._logon is not None:
                return None
            conversation = self._conversation
            if conversation is not None and conversation.has_early():
                if (message := conversation.next_early(now_us)) is not None:
                    return message
                if link.busy:
                    continue
            message = self._read()
            if message is None:
                if not link.busy:
                    return None
            elif conversation is None:
                self._take_first(message, now_us)
            elif conversation.receive(message, now_us) is not None:
                return message
            elif len(message.raw) > _LARGE_BYTES:
                break
        return Progress()

    def _read(self) -> Message | None:
        try:
            raw = self._framer.next_frame()
            return None if raw is None else self._decoder.decode(raw)
        except Garbled as garbled:
            text = f"{SessionCode.GARBLED}: {garbled}"
            if self.session is None:
                self._turn_away(text)
            else:
                self._link.add(Refused("garbled", text, self.session.member))
        except TooLarge as excess:
            text = f"{SessionCode.LIMIT}: {excess}"
            if self._conversation is None:
                self._turn_away(text)
            else:
                self._conversation.hang_up(text)
        return None

    def _take_first(self, message: Message, now_us: int) -> None:
        if message.type != "A":
            self._turn_away(f"{SessionCode.LOGON}: the first message must be a Logon, not 35={shown(message.type)}")
            return
        self._logon = message
        self._link.move(states.CHECKING)
        if text := logons.check_logon(message, self._comp_id, now_us):
            self.refuse(text, now_us)
            return
        member, trader, password = message.get(49), message.get(50), message.get(554)
        reset, seconds = logons.wants_reset(message), int(message.get(108))
        self._link.add(LogonRequest(member, trader, password, message.version, reset, seconds))

    def accept(self, session: Session, now_us: int) -> None:
        """The password is right and no other connection holds `session`.

        The Logon may still be refused for its numbers, or have timed out meanwhile; then `self.session` stays None.
        """
        logon = self._logon
        if logon is None:
            return
        if text := logons.check_numbers(logon, session):
            self._refuse(logon, session.next_out, text, now_us)
            return
        self._logon = None
        self._link.move(states.ACCEPTED)
        self.session = session
        self._framer.limit = self._limits.message_bytes
        self._conversation = Conversation(self._comp_id, session, self._link, self._limits)
        self._conversation.open(logon, now_us)

    def refuse(self, text: str, now_us: int) -> None:
        if self._logon is not None:
            self._refuse(self._logon, 1, text, now_us)

    def _refuse(self, logon: Message, seq: int, text: str, now_us: int) -> None:
        self._logon = None
        self._link.add(Unnumbered(logons.refusal(logon, self._comp_id, seq, text, now_us)))
        self._turn_away(text, logon.get(49)[:40])

    def _turn_away(self, text: str, member: str = "") -> None:
        self._link.add(Refused("logon", text, member))
        self._link.close(text)

    def logout(self, text: str, now_us: int) -> None:
        """End the connection from the venue's side. Close follows the member's answer, or a short wait for it."""
        if self._conversation is not None and self.logged_on:
            self._conversation.logout(text, now_us)
        else:
            self.refuse(text, now_us)
            self._link.close(text)

    def discard_input(self) -> None:
        """Once the venue has dropped the connection, which the garbage collector may be slow to free."""
        self._framer = Framer(self._framer.limit)
        if self._conversation is not None:
            self._conversation.forget_early()

    def next_deadline_us(self) -> int:
        """When to call `tick`. Traffic only moves it later, except that a logon or a Logout may bring it forward."""
        if self._link.state == states.CLOSED:
            return NEVER
        return self._logon_due_us if self._conversation is None else self._conversation.next_deadline_us()

    def tick(self, now_us: int) -> None:
        if self._link.state == states.CLOSED:
            return
        if self._conversation is not None:
            self._conversation.tick(now_us)
        elif now_us >= self._logon_due_us:
            text = f"{SessionCode.LOGON}: not logged on within {self._limits.logon_timeout_us / 1e6:g} s"
            self.refuse(text, now_us)
            self._turn_away(text)

    def heard(self, now_us: int) -> None:
        """The venue has not been reading, so the silence until now is not the member's."""
        if self._conversation is not None:
            self._conversation.pulse.heard(now_us)

    def reject(self, message: Message, reject: Reject, now_us: int) -> None:
        self._in_session().reject(message, reject, now_us)

    def business_reject(self, message: Message, reason: int, text: str, now_us: int, ref_id: str = "") -> None:
        """BusinessRejectRefID(379) is the request's own id unless `ref_id` gives another."""
        self._in_session().business_reject(message, reason, text, now_us, ref_id)

    def _in_session(self) -> Conversation:
        if self._conversation is None:
            raise RuntimeError("a connection that never logged on has no message to reject")
        return self._conversation
