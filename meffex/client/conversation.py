"""A member's side of one FIX session, without I/O: its numbers, logons, gaps and barriers.

Messages are taken only in order. One that is early is thrown away and asked for again with everything after it, so
nothing is queued. A gap fill, sent or received, may swallow a barrier, so each is followed by a new one.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Final

from meffex.client.errors import Disconnected, refusal
from meffex.client.ledger import Ledger, Request, Sent
from meffex.client.message import Message, encode, header_value
from meffex.fix.codes import EXPECTS_TOO_MUCH, IN_USE, TOO_LOW, SessionCode
from meffex.fix.session import FIXT
from meffex.model.reasons import Reason

_BARRIER: Final = "sync"
_EXPECTED: Final = re.compile(rf"{TOO_LOW} (\d+)")
_BODIES_REMEMBERED: Final = 10_000
_HEADER: Final = frozenset((8, 9, 10, 34, 43, 52, 97, 122))


@dataclass(frozen=True)
class Identity:
    member: str
    password: str = field(repr=False)
    trader: str
    venue_id: str
    version: str
    heartbeat_s: int
    resume: bool


class LineEnded(Exception):
    """This connection is over, and another may carry on."""


class Renumbered(LineEnded):
    """The venue is there, and will take a Logon with the numbers as they are now."""


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class Conversation:
    def __init__(self, identity: Identity, write: Callable[[bytes], None], on_reset: Callable[[], None]) -> None:
        self.ledger = Ledger()
        self.logged_on = False
        self.leaving = False
        self.next_in = 1
        self.history_ends = 0  # the number of the first Logon: what is below it was sent to an earlier program
        self._identity = identity
        self._write = write
        self._on_reset = on_reset
        self._next_out = 1
        self._confirmed = 0  # the venue has journalled our messages up to this one
        self._asks_reset = not identity.resume
        self._asked_up_to = 0
        self._barrier_in_doubt = False
        self._bodies: dict[int, None] = {}

    @property
    def in_gap(self) -> bool:
        return self.next_in <= self._asked_up_to

    def log_on(self) -> None:
        who = self._identity
        if self._asks_reset:
            self.next_in = self._next_out = 1
        numbers = (141, "Y") if self._asks_reset else (789, str(self.next_in))
        application = [(1137, "9")] if who.version == FIXT else []
        self.send("A", [(98, "0"), (108, str(who.heartbeat_s)), numbers, (554, who.password), *application])

    def log_out(self) -> None:
        self.leaving = True
        self.send("5")

    def submit(self, request: Request) -> Sent:
        sent = Sent(request, self._next_out if request.type else self._next_out - 1, timestamp())
        self.ledger.add(sent)
        if request.type:
            self.send(request.type, request.fields, sent.sending_time)
        return sent

    def send_barrier(self) -> None:
        self.send("1", [(112, f"{_BARRIER}{self._next_out}")])

    def send(self, msg_type: str, fields: Sequence[tuple[int, str]] = (), sending_time: str = "") -> None:
        self._next_out += 1
        self._frame(msg_type, self._next_out - 1, [(52, sending_time or timestamp()), *fields])

    def _frame(self, msg_type: str, seq: int, fields: Sequence[tuple[int, str]]) -> None:
        who = self._identity
        trader = [(50, who.trader)] if who.trader else []
        self._write(
            encode(who.version, msg_type, [(49, who.member), *trader, (56, who.venue_id), (34, str(seq)), *fields])
        )

    def receive(self, message: Message) -> bool:
        """True if the message is the application's, in its turn and new. Raises LineEnded, or Refused for good."""
        seq = int(header_value(message, 34))
        if not self.logged_on:
            self._take_logon_answer(message, seq)
        elif message.type == "4" and message.get(123) != "Y":
            self._skip_to(int(message.get(36)))
        elif seq < self.next_in:
            if header_value(message, 43) != "Y":
                raise LineEnded(f"the venue sent message {seq} when {self.next_in} was due")
        elif seq > self.next_in:
            self._take_early(message, seq)
        else:
            self.next_in += 1
            return self._take(message)
        return False

    def _take(self, message: Message) -> bool:
        match message.type:
            case "0":
                self._take_heartbeat(message.get(112))
            case "1":
                self.send("0", [(112, message.get(112))])
            case "2":
                self._resend(int(message.get(7)), int(message.get(16)))
            case "4":
                self._skip_to(int(message.get(36)))
            case "5":
                self._take_logout(message.get(58), complete=True)
            case "A":
                pass
            case _:
                return self.next_in <= self.history_ends or not self._is_repeat(message)
        return False

    def _take_early(self, message: Message, seq: int) -> None:
        if message.type == "5":
            self._take_logout(message.get(58), complete=False)
        if message.type == "2":  # at once, or two gaps would wait on each other
            self._resend(int(message.get(7)), int(message.get(16)))
        if not self.in_gap:
            self._asked_up_to = seq
            self.send("2", [(7, str(self.next_in)), (16, "0")])

    def _take_heartbeat(self, mark: str) -> None:
        number = mark.removeprefix(_BARRIER)
        if mark.startswith(_BARRIER) and number.isdecimal():
            self._confirmed = int(number)
            self.ledger.pass_barrier(int(number))

    def _skip_to(self, seq: int) -> None:
        self.next_in = max(self.next_in, seq)
        self._barrier_in_doubt = True

    def renew_barrier(self) -> None:
        """After a batch of messages, so that a long resend with many gap fills costs one."""
        if self._barrier_in_doubt and self.logged_on and not self.in_gap:
            self._barrier_in_doubt = False
            if self.ledger.waiting:
                self.send_barrier()

    def _is_repeat(self, message: Message) -> bool:
        """A report may come again under a new number, with PossResend(97)=Y."""
        if message.type in ("W", "y"):
            return False  # long, and harmless twice
        body = hash(tuple(pair for pair in message.fields if pair[0] not in _HEADER))
        if body in self._bodies:
            return message.get(97) == "Y"
        self._bodies[body] = None
        if len(self._bodies) > _BODIES_REMEMBERED:
            del self._bodies[next(iter(self._bodies))]
        return False

    def _resend(self, first: int, last: int) -> None:
        """What a barrier has passed becomes a gap fill: the venue has run it, whatever it asks now."""
        last = min(last or self._next_out, self._next_out - 1)
        for sent in self.ledger.between(first, last):
            self._fill_gap(first, sent.seq)
            again = [(52, timestamp()), (43, "Y"), (122, sent.sending_time)]
            self._frame(sent.request.type, sent.seq, [*again, *sent.request.fields])
            first = sent.seq + 1
        self._fill_gap(first, last + 1)
        self._barrier_in_doubt = True

    def _fill_gap(self, first: int, following: int) -> None:
        if first < following:
            now = timestamp()
            self._frame("4", first, [(52, now), (43, "Y"), (122, now), (123, "Y"), (36, str(following))])

    def _take_logon_answer(self, message: Message, seq: int) -> None:
        if message.type == "5":
            self._take_refusal(message.get(58))
        if message.type != "A":
            raise LineEnded(f"the Logon was answered with a message of type {message.type}")
        wanted = int(message.get(789, str(self._next_out)))
        if wanted <= self._confirmed:
            self._restart(complete=False)
        self.logged_on, self._asks_reset = True, False
        self.history_ends = self.history_ends or seq
        self._confirmed = wanted - 1
        self._asked_up_to = seq  # NextExpectedMsgSeqNum(789) has asked for anything before it
        if seq == self.next_in:
            self.next_in += 1
        self._resend(wanted, 0)

    def _take_refusal(self, text: str) -> None:
        self._next_out -= 1  # a refused Logon is not counted
        why, is_first = refusal(text), not self.history_ends
        if why.code == SessionCode.SEQUENCE and EXPECTS_TOO_MUCH in text:
            self._restart(complete=False)
        if is_first and not self._asks_reset:
            if expected := _EXPECTED.search(text):
                self._next_out = int(expected[1])
                raise Renumbered("the session carries on from the venue's numbers")
            if why.code == SessionCode.VERSION:
                self._asks_reset = True
                raise Renumbered("the session's stored messages are in the other FIX version")
        # The venue may not yet have seen our last connection die.
        is_held = not is_first and (IN_USE in text or why.code == Reason.LIMIT)
        if is_held or why.code in (SessionCode.UNAVAILABLE, Reason.SHUTDOWN):
            raise LineEnded(text)
        raise why

    def _take_logout(self, text: str, complete: bool) -> None:
        if refusal(text).code == Reason.NEW_DAY:
            self._restart(complete)
        if not self.leaving:
            self.send("5")
        elif complete:  # its answer is a barrier too
            self.ledger.pass_barrier(self._next_out)
        raise LineEnded(text or "the session was logged out")

    def _restart(self, complete: bool) -> None:
        """The venue has started both numbers again. `complete` if we had everything that it sent before."""
        self.next_in = self._next_out = self.history_ends = 1
        self._confirmed = 0
        lost = Disconnected("the venue restarted its numbers before it answered; the request may or may not have run")
        self.ledger.end(None if complete else lost)
        if not complete:
            self._on_reset()
        raise Renumbered("the venue has started its sequence numbers again")
