"""Turns a frame into a Message.

A member's engine sends the same few sequences of tags all day. Once one has passed the full check often enough, it
becomes a Shape: one regular expression, built from the same table, that checks every value and captures those kept. A
frame that fits no shape takes the full check, so shapes change the speed and never the result.
"""

import re
from typing import Final

from meffex.fix.codec import SECRET_TAGS, read_count, redact, split_fields
from meffex.fix.message import Message, Plan, Reject
from meffex.fix.spec.formats import NUMINGROUP, TEXT, UTCTIMESTAMP
from meffex.fix.spec.standard import DATA_TAG_OF_LENGTH
from meffex.fix.spec.table import FIELDS
from meffex.fix.validation import FIRST_FIELD, Check

# Compiling a shape costs about as much as this many full checks, so ever-changing shapes cannot make it dominate.
SIGHTINGS_TO_LEARN: Final = 50
_SHAPES_PER_TYPE: Final = 8
_MOST_CANDIDATES: Final = 64
_MOST_FIELDS: Final = 120
_LENGTH_TAGS: Final = frozenset(DATA_TAG_OF_LENGTH)


class Shape:
    def __init__(self, tags: list[int], values: list[str], kept: list[int], plan: Plan) -> None:
        self._version = values[0]
        self._type = values[2]
        self._plan = plan
        self._seq_place = plan.places[34]
        plan.build_index()
        parts = [f"8={re.escape(self._version)}", "9=[0-9]++", f"35={self._type}"]
        for position in range(FIRST_FIELD, len(tags) - 1):
            tag = tags[position]
            if position not in kept:
                parts.append(f"{tag}={TEXT.pattern}")
            elif FIELDS[tag].format is NUMINGROUP:
                parts.append(f"{tag}=({values[position]})")
            elif FIELDS[tag].format is UTCTIMESTAMP:
                parts.append(f"{tag}=({_within_the_hour(values[position])})")
            else:
                parts.append(f"{tag}=({FIELDS[tag].pattern})")
        self._match = re.compile("\x01".join([*parts, "10=...\x01"])).fullmatch

    def decode(self, raw: str) -> Message | None:
        found = self._match(raw)
        if found is None:
            return None
        kept: tuple[str, ...] = found.groups()
        return Message(self._version, self._type, int(kept[self._seq_place]), raw, self._plan, kept)


class Decoder:
    def __init__(self, group_entries: int) -> None:
        self._group_entries = group_entries
        self._shapes: dict[str, list[Shape]] = {}  # by the first character of MsgType, newest first
        self._sightings: dict[tuple[str, tuple[int, ...]], int] = {}

    def decode(self, raw: str) -> Message:
        """Takes a frame from the framer. A message that breaks a rule comes back with its `fault`. Raises Garbled."""
        shapes = self._shapes.get(raw[raw.find("\x0135=") + 4])
        if shapes is not None:
            for shape in shapes:
                message = shape.decode(raw)
                if message is not None:
                    return message
        return self._decode_in_full(raw)

    def _decode_in_full(self, raw: str) -> Message:
        tags, values = split_fields(raw)
        check = Check(tags, values, self._group_entries)
        try:
            plan = check.run()
        except Reject as fault:
            return _unchecked(raw, tags, values, fault.with_traceback(None))
        if check.body_unchecked:
            return _unchecked(raw, tags, values, None)
        if values[2] == "A" or not SECRET_TAGS.isdisjoint(tags):
            raw = redact(raw)
        elif len(tags) <= _MOST_FIELDS and _LENGTH_TAGS.isdisjoint(tags):
            self._learn(tags, values, check.kept, plan)
        kept = tuple([values[position] for position in check.kept])
        return Message(values[0], values[2], int(kept[plan.places[34]]), raw, plan, kept)

    def _learn(self, tags: list[int], values: list[str], kept: list[int], plan: Plan) -> None:
        key = (values[2], tuple(tags))
        sightings = self._sightings.pop(key, 0) + 1
        if sightings >= SIGHTINGS_TO_LEARN:
            shapes = self._shapes.setdefault(values[2][0], [])
            shapes.insert(0, Shape(tags, values, kept, plan))
            del shapes[_SHAPES_PER_TYPE:]
            return
        if len(self._sightings) >= _MOST_CANDIDATES:
            del self._sightings[next(iter(self._sightings))]
        self._sightings[key] = sightings


def _unchecked(raw: str, tags: list[int], values: list[str], fault: Reject | None) -> Message:
    """The first value of each tag: enough to number the message and to answer it."""
    plan = Plan()
    for position in range(FIRST_FIELD, len(tags) - 1):
        plan.places.setdefault(tags[position], position)
    seq = read_count(values[plan.places[34]] if 34 in plan.places else "")
    return Message(values[0], values[2], seq, redact(raw), plan, tuple(values), fault)


def _within_the_hour(stamp: str) -> str:
    """Narrower than any timestamp, whose calendar is slow to check. The next hour's shape is learnt in its turn."""
    return f"{stamp[:12]}[0-5][0-9]:[0-5][0-9]" + (f"[.][0-9]{{{len(stamp) - 18}}}+" if "." in stamp else "")
