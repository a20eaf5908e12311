"""The requests that a session has sent and that no barrier has passed yet, with their answers so far.

A barrier proves that the venue has journalled everything before it and that every answer has arrived. So these are the
only messages that a resend can need, and a request's answers are complete exactly when it leaves the ledger.
"""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final

from meffex.client.message import Message

# Where each kind of answer repeats its request's id.
_ID_TAGS: Final = {
    "8": (790, 11),
    "9": (11,),
    "r": (11,),
    "AI": (693, 117, 131),
    "b": (117,),
    "W": (262,),
    "Y": (262,),
    "y": (320,),
    "d": (320,),
    "f": (324,),
    "AR": (571,),
    "AQ": (568,),
    "AE": (568,),
    "AG": (131,),
    "j": (379,),
}
EVERYTHING: Final = "\x01"  # as an id: whatever arrives meanwhile is an answer


@dataclass(frozen=True)
class Request:
    """One with no type is only a barrier."""

    type: str = ""
    fields: Sequence[tuple[int, str]] = ()
    id: str = ""


@dataclass
class Sent:
    request: Request
    seq: int
    sending_time: str
    answers: list[Message] = field(default_factory=list)
    # False if the venue is known not to have run it
    settled: asyncio.Future[bool] = field(default_factory=lambda: asyncio.get_running_loop().create_future())


class Ledger:
    def __init__(self) -> None:
        self.waiting: list[Sent] = []  # by number
        self._by_id: dict[str, Sent] = {}

    def has(self, request_id: str) -> bool:
        return request_id in self._by_id

    def add(self, sent: Sent) -> None:
        self.waiting.append(sent)
        if sent.request.id:
            self._by_id[sent.request.id] = sent

    def between(self, first: int, last: int) -> list[Sent]:
        return [sent for sent in self.waiting if sent.request.type and first <= sent.seq <= last]

    def offer(self, message: Message) -> bool:
        """True if the message answers a request for which somebody still waits."""
        sent = self._asker(message) if self.waiting else None
        if sent is None or sent.settled.done():
            return False
        sent.answers.append(message)
        return sent.request.id != EVERYTHING or message.type in ("3", "j")

    def _asker(self, message: Message) -> Sent | None:
        if message.type in ("3", "j") and message.get(45).isdecimal():
            return next(iter(self.between(int(message.get(45)), int(message.get(45)))), None)
        ids = (message.get(tag) for tag in _ID_TAGS.get(message.type, ())) if self._by_id else ()
        return next((self._by_id[each] for each in ids if each in self._by_id), self._by_id.get(EVERYTHING))

    def pass_barrier(self, seq: int) -> None:
        for sent in self._take_before(seq):
            sent.settled.set_result(True)

    def end(self, error: Exception | None) -> None:
        """The numbering is over. With no `error` every answer is known to have arrived: no answer, not run."""
        for sent in self._take_before(None):
            if error is None or not sent.request.type:
                sent.settled.set_result(bool(sent.answers))
            else:
                sent.settled.set_exception(error)

    def _take_before(self, seq: int | None) -> list[Sent]:
        taken = [sent for sent in self.waiting if seq is None or sent.seq < seq]
        del self.waiting[: len(taken)]
        for sent in taken:
            self._by_id.pop(sent.request.id, None)
        return [sent for sent in taken if not sent.settled.done()]
