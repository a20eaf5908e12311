"""A session on one connection, from the accepted Logon to the Logout.

Each message is counted at most once, in order, and goes into the session's inbox in the same step, so a commit never
holds a number without its message. Three kinds do not wait for their turn: a Logout, a ResendRequest (or two gaps
would wait on each other), and a reset by SequenceReset or Logon.
"""

from typing import Final

from meffex.fix import logon as logons
from meffex.fix import message as m
from meffex.fix import states
from meffex.fix.codes import SessionCode, shown
from meffex.fix.events import LoggedOn, Refused, Resend
from meffex.fix.gaps import ASK_AGAIN_US, Gap
from meffex.fix.header import HeaderCheck, ends_session
from meffex.fix.heartbeats import Pulse
from meffex.fix.limits import Limits
from meffex.fix.link import Link
from meffex.fix.message import Message, Reject
from meffex.fix.session import Session
from meffex.fix.spec.notation import Direction
from meffex.fix.spec.standard import SESSION_TYPES, STANDARD_TYPES
from meffex.fix.spec.table import MESSAGES
from meffex.fix.validation import bad_value
from meffex.model.times import NEVER

LOGOUT_TIMEOUT_US: Final = 2_000_000
_REQUESTS: Final = {
    msg_type
    for msg_type, kind in MESSAGES.items()
    if Direction.IN in kind.direction and msg_type not in SESSION_TYPES and msg_type != "j"
}


class Conversation:
    def __init__(self, comp_id: str, session: Session, link: Link, limits: Limits) -> None:
        self.session = session
        self.pulse = Pulse(0, 0)
        self._comp_id = comp_id
        self._link = link
        self._limits = limits
        self._per_second = limits.messages_per_second
        self._header = HeaderCheck(comp_id, session.member)
        self._gap = Gap(limits.early_messages, limits.message_bytes)
        self._logout_due_us = NEVER
        self._logout_text = ""

    # Logging on and out

    def open(self, logon: Message, now_us: int) -> None:
        if logons.wants_reset(logon):
            self.pulse = Pulse(0, now_us)  # no Heartbeat may take a number between the barrier and the reset
            self._link.after_barrier(lambda now_us: self._answer_logon(logon, now_us), reset=True)
        else:
            self._answer_logon(logon, now_us)

    def _answer_logon(self, logon: Message, now_us: int) -> None:
        session, link = self.session, self._link
        if link.state == states.LOGGING_OUT:
            return
        if logons.wants_reset(logon):
            if session.outbox:  # a report came in after the barrier, and must reach the journal first
                self.open(logon, now_us)
                return
            session.reset()
            self.forget_early()
        session.version = logon.version
        self.pulse = Pulse(int(logon.get(108)), now_us)
        in_turn = logon.seq == session.next_in
        self._record(logon)
        seq = session.next_out
        session.send("A", logons.answer(logon, session), now_us)
        link.add(LoggedOn(seq, again=link.state == states.LOGGED_ON))
        if link.state != states.LOGGED_ON:
            link.move(states.LOGGED_ON)
        if int(logon.get(789, str(seq))) < seq:
            link.add(Resend(int(logon.get(789)), seq))
        if in_turn:
            return
        if 789 in logon.values and self._gap.hold(logon):
            # The venue's own 789 has asked. Should the member ignore it, its next message finds the resend stalled.
            self._gap.asked(session.next_in, now_us - ASK_AGAIN_US)
        else:
            link.add(lambda now_us: self._hold(logon, now_us))

    def logout(self, text: str, now_us: int) -> None:
        """Send a Logout, and wait a short time for the answer."""
        if self._link.state == states.LOGGED_ON:
            self._link.move(states.LOGGING_OUT)
            self._logout_due_us, self._logout_text = now_us + LOGOUT_TIMEOUT_US, text
            self._answer("5", f"58={text}\x01" if text else "", now_us)

    def hang_up(self, text: str) -> None:
        """Say why and close, where an answer could not be read or counted."""

        def leave(now_us: int) -> None:
            self.logout(text, now_us)
            self._link.close(text)

        self._link.after_barrier(leave)

    def _answer_logout(self, now_us: int) -> None:
        self.logout("", now_us)
        self._link.close(self._logout_text or "the member logged out")

    # Time

    def next_deadline_us(self) -> int:
        if self._link.state == states.LOGGING_OUT:
            return self._logout_due_us
        return min(self.pulse.silence_due_us(), self.pulse.heartbeat_due_us(self.session.last_sent_us))

    def tick(self, now_us: int) -> None:
        if self._link.state == states.LOGGING_OUT:
            if now_us >= self._logout_due_us:
                self._link.close(self._logout_text)
            return
        if self._link.busy:
            self.pulse.heard(now_us)  # the member is waiting for the venue
        if now_us < self.pulse.silence_due_us():
            if now_us >= self.pulse.heartbeat_due_us(self.session.last_sent_us):
                self.session.send("0", "", now_us)
        elif self.pulse.testing:
            text = f"{SessionCode.SILENT}: no answer to the TestRequest"
            self.logout(text, now_us)
            self._link.close(text)
        else:
            self.pulse.start_test(now_us)
            self.session.send("1", f"112=TEST{self.session.next_out}\x01", now_us)

    # Receiving. Each of these returns the message if the venue is to execute it.

    def receive(self, message: Message, now_us: int) -> Message | None:
        self.pulse.heard(now_us)
        if message.fault is None:
            message.fault = self._header.fault(message, now_us)
        session = self.session
        sound = message.fault is None and message.version == session.version
        if sound and message.seq == session.next_in and message.type in _REQUESTS:
            return self._take_request(message, now_us)
        if not self._take_out_of_turn(message, now_us):
            if message.seq == session.next_in:
                return self._take(message, now_us)
            if message.seq > session.next_in:
                self._hold(message, now_us)
            else:
                self._take_old(message, now_us)
        return None

    def has_early(self) -> bool:
        return bool(self._gap.early)

    def forget_early(self) -> None:
        self._gap = Gap(self._limits.early_messages, self._limits.message_bytes)

    def next_early(self, now_us: int) -> Message | None:
        """The next held message to execute, if its turn has come and no step comes first."""
        while self._gap.early and not self._link.busy:
            message = self._gap.release(self.session.next_in)
            if message is None:
                if self._gap.is_new(self.session.next_in):
                    self._ask_for_resend(now_us)
                break
            if message.fault is None and message.type in ("2", "A"):  # answered when it came
                self.session.count_one()
            elif self._take(message, now_us) is not None:
                return message
        return None

    def _take_out_of_turn(self, message: Message, now_us: int) -> bool:
        """Deal with a message whose number does not decide what happens to it. False if it is not one."""
        fault = message.fault
        if message.version != self.session.version:
            self._record(message)
            text = f"{SessionCode.VERSION}: BeginString(8) must be {self.session.version}, not {shown(message.version)}"
            self._link.after_barrier(lambda now_us: self.logout(text, now_us))
        elif message.seq < 0:
            self._record(message)
            self.hang_up(f"{SessionCode.SEQUENCE}: MsgSeqNum(34) is missing or not a number")
        elif fault is not None and ends_session(fault):
            self._record(message)
            self.reject(message, fault, now_us)
            reason = fault.text
            self._link.after_barrier(lambda now_us: self.logout(reason, now_us))
        elif message.type == "4" and message.get(123) != "Y":
            self._take_sequence_reset(message, self.session.next_in, now_us)
        elif fault is not None or (message.get(43) == "Y" and message.seq < self.session.next_in):
            return False
        elif message.type == "A":
            self._take_logon(message, now_us)
        elif message.type == "2":
            self._record(message)
            self._link.after_barrier(lambda now_us: self._serve_resend(message, now_us))
        elif message.type == "5" and message.seq >= self.session.next_in:
            self._record(message)
            self._link.after_barrier(self._answer_logout)
        else:
            return False
        return True

    def _record(self, message: Message) -> None:
        """Journal a message, and count it if it is the one expected."""
        self.session.record(message.raw, self.session.next_in + (message.seq == self.session.next_in))

    def _take(self, message: Message, now_us: int) -> Message | None:
        if message.fault is None and message.type in _REQUESTS:
            return self._take_request(message, now_us)
        if message.type == "4":
            self._take_sequence_reset(message, message.seq + 1, now_us)
            return None
        self._record(message)
        if message.fault is not None:
            self.reject(message, message.fault, now_us)
        elif message.type == "1":
            self._link.after_barrier(lambda now_us: self.session.send("0", f"112={message.get(112)}\x01", now_us))
        elif message.type in ("3", "j"):  # never answered, or two engines could reject each other for ever
            text = f"the member rejected message {message.get(45, '?')}: {shown(message.get(58))}"
            self._note("by_member", text, message)
        elif message.type != "0":
            text = f"{SessionCode.MSG_TYPE}: the venue does not take messages of type {message.type}"
            self.business_reject(message, m.UNSUPPORTED_MESSAGE_TYPE, text, now_us)
        return None

    def _take_request(self, message: Message, now_us: int) -> Message | None:
        self.session.record(message.raw, message.seq + 1)
        if self._logout_due_us != NEVER:
            text = f"{SessionCode.LOGGING_OUT}: not executed, as the venue has sent its Logout"
            self.business_reject(message, m.APPLICATION_NOT_AVAILABLE, text, now_us)
            return None
        if self._per_second and not self.session.throttle.allows(self._per_second, now_us):
            text = f"{SessionCode.THROTTLE}: not executed, as the session may send {self._per_second} messages a second"
            self.business_reject(message, m.BUSINESS_OTHER, text, now_us, what="throttled")
            return None
        return message

    def _take_old(self, message: Message, now_us: int) -> None:
        self._record(message)
        if message.get(43) != "Y":
            self.hang_up(logons.too_low(message, self.session))
        elif message.fault is not None and message.fault.tag == 122:
            self.reject(message, message.fault, now_us)

    def _take_logon(self, logon: Message, now_us: int) -> None:
        """A Logon on a connection that is logged on. It is only good for a reset."""
        text = logons.check_logon(logon, self._comp_id, now_us) or logons.check_numbers(logon, self.session)
        if not logons.wants_reset(logon):
            text = f"{SessionCode.LOGON}: already logged on; only a Logon with ResetSeqNumFlag(141)=Y is taken now"
        elif logon.get(50, self.session.trader) != self.session.trader:
            text = f"{SessionCode.COMP_ID}: SenderSubID(50) is not this session's trader"
        if text:
            self._record(logon)
            self.reject(logon, Reject(m.OTHER, 0, text), now_us)
        elif self._link.state == states.LOGGED_ON:
            self.open(logon, now_us)

    # Gaps, the member's and the venue's

    def _take_sequence_reset(self, message: Message, lowest: int, now_us: int) -> None:
        """`lowest` is the least that NewSeqNo may be, and the number expected next if the message is rejected."""
        fault = message.fault
        if fault is None and int(message.get(36)) < lowest:
            fault = bad_value(36, f"cannot go back: it must be {lowest} or more")
        new_seq = int(message.get(36)) if fault is None else lowest
        self._gap.skip(self.session.next_in, new_seq)
        self.session.record(message.raw, new_seq)
        if fault is not None:
            self.reject(message, fault, now_us)

    def _hold(self, message: Message, now_us: int) -> None:
        expected = self.session.next_in
        if not self._gap.hold(message):
            self.hang_up(f"{SessionCode.LIMIT}: too many messages are waiting for message {expected} to be resent")
        elif self._gap.is_new(expected) or self._gap.has_stalled(expected, now_us):
            self._ask_for_resend(now_us)

    def _ask_for_resend(self, now_us: int) -> None:
        self._gap.asked(self.session.next_in, now_us)
        if self._link.state == states.LOGGED_ON:
            self._answer("2", f"7={self.session.next_in}\x0116=0\x01", now_us)

    def _serve_resend(self, request: Message, now_us: int) -> None:
        sent = self.session.next_out - 1
        first, last = max(int(request.get(7)), 1), int(request.get(16))
        if first > sent:
            self.reject(request, bad_value(7, f"is {first}, but the venue's last message was {sent}"), now_us)
        elif 0 < last < first:
            self.reject(request, bad_value(16, "must be 0, or BeginSeqNo(7) or more"), now_us)
        else:
            self._link.add(Resend(first, min(last or sent, sent)))
        if request.seq > self.session.next_in:
            self._link.add(lambda now_us: self._hold(request, now_us))

    # Refusing

    def reject(self, message: Message, reject: Reject, now_us: int) -> None:
        body = f"45={message.seq}\x01"
        if reject.tag or reject.reason == m.INVALID_TAG:
            body += f"371={reject.tag}\x01"
        if message.type:
            body += f"372={message.type[:40]}\x01"
        self._answer("3", f"{body}373={reject.reason}\x0158={reject.text}\x01", now_us)
        self._note("message", reject.text, message)

    def business_reject(
        self, message: Message, reason: int, text: str, now_us: int, ref_id: str = "", what: str = "message"
    ) -> None:
        if not ref_id and message.type in _REQUESTS:
            ref_id = message.get(MESSAGES[message.type].id_tag)
        reference = f"379={ref_id}\x01" if ref_id else ""
        self._answer("j", f"45={message.seq}\x01372={message.type}\x01{reference}380={reason}\x0158={text}\x01", now_us)
        self._note(what, text, message)

    def _answer(self, msg_type: str, body: str, now_us: int) -> None:
        self._link.before_answer()
        self.session.send(msg_type, body, now_us)

    def _note(self, what: str, text: str, message: Message) -> None:
        msg_type = message.type if message.type in STANDARD_TYPES else ""
        self._link.add(Refused(what, text, self.session.member, msg_type, message.seq))
