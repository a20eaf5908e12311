"""A session's FIX messages in both directions, read back from the journal and decoded for people.

Nothing is kept in memory for this, so it costs nothing until somebody looks. The journal is searched backwards at
`Pace`, and one call searches only so far: its answer says where the next should go on.
"""

from contextlib import aclosing
from enum import StrEnum
from typing import Final

from msgspec import Struct

from meffex.console.pace import Pace
from meffex.fix.codec import split_frames
from meffex.fix.describe import describe, message_name
from meffex.journal.records import decode_traffic
from meffex.model.text import printable
from meffex.venue.core import Core
from meffex.venue.seats import Seat

_PAGE_MESSAGES: Final = 50
_PAGE_LETTERS: Final = 100_000
_SEARCHED_COMMITS: Final = 20_000
_SEARCHED_BYTES: Final = 8 << 20
_MOST_FIELDS: Final = 1_000

_ROUTINE: Final = frozenset("01WX")  # heartbeats, test requests and market data
# What makes a message of each type a refusal: any of these pieces of text. Every message has the empty one.
_REFUSING: Final = {
    **dict.fromkeys(("3", "9", "j", "Y", "AG"), ("",)),
    "8": ("\x01150=8\x01",),
    "AI": ("\x01297=5\x01",),
    "AQ": ("\x01750=2\x01",),
    "AR": ("\x01939=1\x01",),
    "b": ("\x01297=5\x01", "\x01368="),
    "d": ("\x01323=5\x01", "\x01323=6\x01"),
    "r": ("\x01531=0\x01",),
    "y": ("\x01560=1\x01", "\x01560=2\x01"),
}


class Selection(StrEnum):
    ALL = "all"
    QUIET = "quiet"  # without the routine
    REFUSALS = "refusals"


class Message(Struct):
    id: str  # the commit's position, a point, and its place among the session's messages in that commit
    wall_us: int
    sent: bool  # by the venue
    name: str
    refusal: bool
    fields: list[tuple[int, str, str, str]]  # tag, name, value and meaning
    fields_left_out: int


class Page(Struct):
    messages: list[Message]  # newest first
    older: str | None  # where to go on from; None if the search reached its end
    position: int
    numbers: str  # while the session's are still these, it has no newer message


async def read_messages(
    core: Core, pace: Pace, seat: Seat, selection: Selection, before: str, after: int, numbers: str
) -> Page:
    """The newest messages that are `before` a message's id, in the commits `after` a position."""
    session = seat.session
    numbers_now = f"{session.epoch}.{session.next_in}.{session.next_out}"
    await core.released()
    page = Page([], None, core.journal.confirmed_position, numbers_now)
    if numbers != numbers_now:
        position, _, index = before.partition(".")
        start = (int(position), int(index)) if before else (page.position + 1, 0)
        page.older = await _search(pace, seat.id, selection, min(start, (page.position + 1, 0)), after, page.messages)
    return page


async def _search(
    pace: Pace, session: str, selection: Selection, before: tuple[int, int], after: int, found: list[Message]
) -> str | None:
    name = session.encode()
    last = before[0] if before[1] else before[0] - 1
    letters = searched_bytes = 0
    async with aclosing(pace.backwards(last, after + 1)) as commits:
        async for position, data in commits:
            wall_us, messages = _messages_in(data, session) if name in data else (0, [])
            for index in reversed(range(min(len(messages), before[1]) if position == before[0] else len(messages))):
                sent, raw = messages[index]
                if _is_selected(raw, selection):
                    found.append(_decoded(f"{position}.{index}", wall_us, sent, raw))
                    letters += len(raw)
                    if len(found) >= _PAGE_MESSAGES or letters >= _PAGE_LETTERS:
                        return found[-1].id
            searched_bytes += len(data)
            if searched_bytes >= _SEARCHED_BYTES or last - position >= _SEARCHED_COMMITS:
                return f"{position}.0"
    return None


def _messages_in(commit: bytes, session: str) -> tuple[int, list[tuple[bool, str]]]:
    """A commit does not record how the two directions were interleaved: what came in goes first."""
    traffic = decode_traffic(commit)
    messages: list[tuple[bool, str]] = []
    for segment in traffic.segments:
        if segment.session == session:
            messages += [(False, raw) for raw in segment.received]
            messages += [(True, frame.decode("latin-1")) for frame in split_frames(segment.sent)]
    return traffic.wall_us, messages


def _type_of(raw: str) -> str:
    start = raw.find("\x0135=") + 4
    return raw[start : raw.find("\x01", start)]


def _is_refusal(raw: str) -> bool:
    return any(mark in raw for mark in _REFUSING.get(_type_of(raw), ()))


def _is_selected(raw: str, selection: Selection) -> bool:
    if selection is Selection.REFUSALS:
        return _is_refusal(raw)
    return selection is Selection.ALL or _type_of(raw) not in _ROUTINE


def _decoded(message_id: str, wall_us: int, sent: bool, raw: str) -> Message:
    described = describe(raw)
    fields = [
        (tag, name, printable(value), printable(meaning)) for tag, name, value, meaning in described[:_MOST_FIELDS]
    ]
    name = printable(message_name(_type_of(raw)))
    return Message(message_id, wall_us, sent, name, _is_refusal(raw), fields, len(described) - len(fields))
