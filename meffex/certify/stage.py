"""What a step works with: telling the member what to do, judging what it sent, and playing everybody else.

Whatever the step, the client fails it by sending something that is not FIX, rejecting a valid message, having a message
rejected, or sending a trading message that nobody asked for.
"""

import asyncio
import itertools
from collections.abc import Callable, Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Final

from meffex.certify.tap import GARBLED, LOST, MOST_PASSAGES, REPEATED, Passage, Tap
from meffex.client import Client, Message
from meffex.client.reading import refusal_in
from meffex.fix.describe import message_name
from meffex.fix.spec.table import MESSAGES, label
from meffex.model.commands import SetPhase
from meffex.model.controls import CancelMemberOrders
from meffex.model.members import SUPERVISION
from meffex.model.terms import Phase
from meffex.venue.session_controls import send_news
from meffex.venue.venue import Venue

SYMBOL: Final = "FIBX"
COUNTERPARTY: Final = "CERTIFIER"
INSTRUCTION: Final = "certify:"  # starts the line of a News that is meant for programs

_TRADING: Final = frozenset(("D", "G", "F", "q", "S", "i", "Z", "6", "AE", "R", "AG", "AJ"))
_ANSWERS: Final = frozenset(("8", "9", "AR", "AI", "AG"))
_ENGINE_S: Final = 10.0  # for what an engine does by itself

Wanted = Mapping[int, str | int | tuple[str, ...]]  # a tuple lists the values that will do; "" is a tag left out


class Failed(Exception):
    """Its text says what the client did, and what was expected."""


def named(msg_type: str) -> str:
    return f"{message_name(msg_type)}({msg_type})"


def a_message(msg_type: str) -> str:
    return f"{'an' if named(msg_type)[0] in 'AEIO' else 'a'} {named(msg_type)}"


class Stage:
    def __init__(
        self, venue: Venue, tap: Tap, other: Client, member: str, timeout_s: float, say: Callable[[str], None]
    ) -> None:
        self.venue = venue
        self.tap = tap
        self.other = other  # the counterparty
        self.member = member
        self.say = say
        self.instructions: list[str] = []
        self._timeout_s = timeout_s
        self._step = ""
        self._taken: set[int] = set()  # the passages that the step asked for, by identity
        self._pings = itertools.count(1)
        self._answers_pings = True

    def start(self, step: str) -> None:
        self._step, self.instructions = step, []
        self._taken.clear()
        self.tap.start_step()
        self.other.drain()

    def tell(self, words: str, action: str = "", **details: object) -> None:
        """On the screen, and as News with a line that a program can follow."""
        self.instructions.append(words)
        self.say(words)
        if action:
            line = " ".join(f"{key}={value}" for key, value in {"step": self._step, "do": action, **details}.items())
            send_news(
                self.venue.core, f"Certification: {self._step}", f"{words}\n{INSTRUCTION} {line}", False, [self.member]
            )

    async def wait_for(self, found: Callable[[Passage], object], what: str, by_engine: bool = False) -> Passage:
        """The step's first passage that is `found`. `what` completes "waited for"."""
        timeout_s = min(self._timeout_s, _ENGINE_S) if by_engine else self._timeout_s
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                while True:
                    self.check_conduct()
                    if passage := next(filter(found, self.tap.passages), None):
                        return passage
                    self.tap.changed.clear()
                    await self.tap.changed.wait()
        away = "" if self.tap.logged_on else "; the client is not logged on"
        raise Failed(f"waited {timeout_s:g} s for {what}{away}")

    def sent(self, msg_type: str) -> list[Passage]:
        return [each for each in self.tap.passages if each.sender == "member" and each.type == msg_type]

    def is_request(self, passage: Passage) -> bool:
        """A trading message that is new to the venue, and that the step has not looked at yet."""
        is_trading = passage.sender == "member" and passage.type in _TRADING
        return is_trading and passage.remark not in (REPEATED, LOST) and id(passage) not in self._taken

    async def request(self, msg_type: str) -> Passage:
        """The member's next trading message, which must be of this type."""
        passage = await self.wait_for(self.is_request, a_message(msg_type))
        if passage.type != msg_type:
            raise Failed(f"the client sent {a_message(passage.type)} where {a_message(msg_type)} was expected")
        self._taken.add(id(passage))
        return passage

    async def expect(self, msg_type: str, wanted: Wanted, why: str = "") -> Passage:
        """Check the member's next trading message, and that the venue takes it. Returns the venue's answer."""
        request = await self.request(msg_type)
        check(request, wanted, why)
        return await self.accepted(request)

    async def accepted(self, request: Passage) -> Passage:
        answer = await self.answer_to(request)
        if refusal := refusal_in(Message(answer.frame)):
            raise Failed(f"the venue refused the {named(request.type)}: {refusal}")
        return answer

    async def answer_to(self, request: Passage) -> Passage:
        tag = MESSAGES[request.type].id_tag

        def answers(passage: Passage) -> bool:
            is_answer = passage.type in _ANSWERS and passage.get(tag) == request.get(tag)
            return passage.sender == "venue" and passage.time >= request.time and is_answer

        return await self.wait_for(
            answers, f"the venue to take the {named(request.type)}, which it does in sequence", True
        )

    async def ping(self) -> None:
        """Send a TestRequest. Once it is answered, the client's engine has read everything before it."""
        mark = f"certify{next(self._pings)}"
        self.send_test_request(mark)
        self._answers_pings = False
        what = f"a Heartbeat(0) with TestReqID(112)={mark}"
        await self.wait_for(
            lambda each: each.sender == "member" and each.type == "0" and each.get(112) == mark, what, True
        )
        self._answers_pings = True

    def send_test_request(self, mark: str) -> None:
        core = self.venue.core
        core.seats.wall_us = core.clock.wall_us()
        core.seats.by_id[self.tap.session].send("1", f"112={mark}\x01")
        core.pipeline.end_turn()

    async def settle(self) -> None:
        """Give the client the chance to react. One that ignores TestRequests has failed a step of its own for that."""
        if self.tap.logged_on and self._answers_pings:
            with suppress(Failed):
                await self.ping()
        self.check_conduct()

    async def finish(self) -> None:
        await self.settle()
        if stray := next(filter(self.is_request, self.tap.passages), None):
            raise Failed(f"the client sent {a_message(stray.type)} that nobody asked for, as message {stray.seq}")

    def check_conduct(self) -> None:
        passages = self.tap.passages
        if len(passages) >= MOST_PASSAGES:
            raise Failed(f"more than {MOST_PASSAGES} messages passed in one step")
        for each in passages if self.tap.session else ():  # until it has logged on, the client may try again
            if each.remark.startswith(GARBLED):
                raise Failed(f"the client sent what is {each.remark}")
            if each.get(43) == "Y" or each.type not in ("3", "j"):
                continue
            if each.sender == "venue" and (each.type == "3" or each.get(372) in _TRADING):
                raise Failed(f"the venue rejected the client's message {each.get(45)}: {each.get(58)}")
            if each.sender == "member" and (each.type, each.get(372)) != ("j", "B"):  # a client need not read News
                raise Failed(
                    f"the client rejected the venue's valid message {each.get(45)}: {each.get(58) or 'no text'}"
                )

    async def set_phase(self, phase: Phase) -> None:
        core = self.venue.core
        await core.call(SetPhase(core.now_us(), SUPERVISION, SYMBOL, phase))

    async def clear(self) -> None:
        """Leave an empty book in continuous trading, and a session with no gap, whatever became of the step."""
        core = self.venue.core
        self.tap.start_step()
        await self.other.cancel_all()
        seat = core.seats.connected.get(self.tap.session)
        if seat is not None:
            self.venue.drills.end(seat.id)
            if seat.session.next_in <= self.tap.last_seq:
                self.tap.close_gap()
        with suppress(Failed):
            await self.settle()  # so that an order that was on its way is cancelled too
        await core.call(CancelMemberOrders(core.now_us(), SUPERVISION, "", self.member, "the step is over"))
        await self.set_phase(Phase.CONTINUOUS)
        with suppress(Failed):
            await self.settle()


def check(message: Passage, wanted: Wanted, why: str = "") -> None:
    for tag, value in wanted.items():
        given, choices = message.get(tag), value if isinstance(value, tuple) else (str(value),)
        if given not in choices and not (isinstance(value, int) and _is_number(given, value)):
            expected = " or ".join(choice or "nothing" for choice in choices)
            words = f"{label(tag)} of the {named(message.type)} is {given or 'missing'}; expected {expected}"
            raise Failed(f"{words}, because {why}" if why and tag == 38 else words)


def _is_number(text: str, number: int) -> bool:
    try:
        return Decimal(text) == number
    except InvalidOperation:
        return False
