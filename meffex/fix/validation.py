"""Checks a received message against the table, and works out which field goes where.

Session messages may hold only their own tags. In an application message, a standard tag that its layout does not name
is passed over wherever it stands. FIX gives a tag one place in a message, so that also passes over whole repeating
groups, nested or not, without the table knowing them. Within a group's entry only the first tag has a fixed place.
"""

from typing import Final

from meffex.fix import message as m
from meffex.fix.codec import read_count
from meffex.fix.codes import SessionCode, shown
from meffex.fix.message import Plan, Reject
from meffex.fix.session import FIX44
from meffex.fix.spec.formats import INT
from meffex.fix.spec.notation import Direction, Item, walk
from meffex.fix.spec.standard import SESSION_TYPES, STANDARD_TYPES, is_standard_tag
from meffex.fix.spec.table import FIELDS, HEADER, MESSAGES, TRAILER, label

FIRST_FIELD: Final = 3  # the framer has dealt with 8, 9 and 35, and with 10 at the end
_FRAMING_TAGS: Final = frozenset({8, 9, 35, 10})
_HEADER_TAGS: Final = frozenset([item.tag for item, _ in walk(HEADER)])
_TRAILER_TAGS: Final = frozenset([item.tag for item in TRAILER])


class Level:
    """What a message, or an entry of one of its groups, may hold."""

    def __init__(self, items: tuple[Item, ...], outside: set[int]) -> None:
        self.outside = outside  # the tags of the levels around an entry
        self.first = items[0].tag
        self.tags = {item.tag for item in items}
        self.required = [item.tag for item in items if item.required and item.tag not in _FRAMING_TAGS]
        self.groups = {item.tag: Level(item.entry, outside | self.tags) for item in items if item.entry}
        self.group_of = {inner.tag: item.tag for item in items for inner, _ in walk(item.entry)}


_ENVELOPE: Final = Level(HEADER + TRAILER, set())
_LEVELS: Final = {
    msg_type: Level(HEADER + kind.items + TRAILER, set())
    for msg_type, kind in MESSAGES.items()
    if Direction.IN in kind.direction
}


class Check:
    """One message's check. `run` returns its plan or raises Reject; `kept` is then the positions of the fields kept."""

    def __init__(self, tags: list[int], values: list[str], group_entries: int) -> None:
        self.kept: list[int] = []
        self.body_unchecked = False  # for a message that is refused whatever its body holds
        self._tags = tags
        self._values = values
        self._group_entries = group_entries
        self._next = 0  # in `kept`

    def run(self) -> Plan:
        version, msg_type = self._values[0], self._values[2]
        if msg_type not in STANDARD_TYPES:
            raise Reject(m.INVALID_MSG_TYPE, 0, f"{SessionCode.MSG_TYPE}: FIX has no message type {shown(msg_type)}")
        level = _LEVELS.get(msg_type, _ENVELOPE)
        if level is not _ENVELOPE and version == FIX44 and MESSAGES[msg_type].fixt_only_with in self._tags:
            level = _ENVELOPE
        self.body_unchecked = level is _ENVELOPE
        self._choose_fields(level, msg_type)
        plan = self._read(level)
        self._check_required(level, plan)
        return plan

    def _choose_fields(self, level: Level, msg_type: str) -> None:
        in_body = in_trailer = False
        for position in range(FIRST_FIELD, len(self._tags) - 1):
            tag, value = self._tags[position], self._values[position]
            if tag in _FRAMING_TAGS:
                raise _bad_tag(m.TAG_REPEATED, tag, "appears more than once")
            if tag in _TRAILER_TAGS:
                in_trailer = True
            elif in_trailer:
                raise _bad_tag(m.TAG_OUT_OF_ORDER, tag, "comes after the signature")
            elif tag not in _HEADER_TAGS:
                in_body = True
            elif in_body:
                raise _bad_tag(m.TAG_OUT_OF_ORDER, tag, "belongs in the header, before the body")
            if self.body_unchecked and tag not in _HEADER_TAGS:
                continue
            if not is_standard_tag(tag):
                raise _bad_tag(m.INVALID_TAG, tag, "is not a standard FIX tag")
            if not value:
                raise _bad_tag(m.TAG_WITHOUT_VALUE, tag, "has no value")
            if tag in level.tags or tag in level.group_of:
                self._values[position] = _checked_value(tag, value)
                self.kept.append(position)
            elif msg_type in SESSION_TYPES:
                raise _bad_tag(m.TAG_NOT_FOR_MESSAGE, tag, f"has no place in a {MESSAGES[msg_type].name}")

    def _read(self, level: Level) -> Plan:
        """Read the message, or one entry, which ends at the first tag that is not its own."""
        plan = Plan()
        while self._next < len(self.kept):
            tag = self._tags[self.kept[self._next]]
            if tag not in level.tags:
                if tag in level.group_of and tag not in level.outside:
                    raise _bad_group(m.GROUP_OUT_OF_ORDER, tag, f"belongs inside {label(level.group_of[tag])}")
                break
            if tag in plan.places:
                if tag == level.first or tag in level.outside:
                    break
                raise _bad_tag(m.TAG_REPEATED, tag, "appears more than once")
            plan.places[tag] = self._next
            self._next += 1
            if tag in level.groups:
                plan.groups[tag] = self._read_group(tag, level.groups[tag])
        return plan

    def _read_group(self, count_tag: int, level: Level) -> list[Plan]:
        count = read_count(self._values[self.kept[self._next - 1]])
        if count > self._group_entries:
            text = f"{SessionCode.LIMIT}: {label(count_tag)} may have at most {self._group_entries} entries"
            raise Reject(m.VALUE_INCORRECT, count_tag, text)
        plans: list[Plan] = []
        while self._next < len(self.kept) and len(plans) <= count:
            tag = self._tags[self.kept[self._next]]
            if tag == level.first and (len(plans) < count or tag not in level.outside):
                plans.append(self._read(level))
            elif not plans and count and tag in level.tags:
                words = f"cannot start an entry of {label(count_tag)}; {label(level.first)} must"
                raise _bad_group(m.GROUP_OUT_OF_ORDER, tag, words)
            else:
                break
        if len(plans) != count:
            found = "more" if len(plans) > count else str(len(plans))
            raise _bad_group(m.GROUP_COUNT_INCORRECT, count_tag, f"says {count} entries, and there are {found}")
        return plans

    def _check_required(self, level: Level, plan: Plan) -> None:
        for tag in level.required:
            if tag not in plan.places:
                raise missing(tag)
        for tag, entries in plan.groups.items():
            for entry in entries:
                self._check_required(level.groups[tag], entry)


def _checked_value(tag: int, value: str) -> str:
    field = FIELDS[tag]
    if field.format.matches(value) is None:
        text = f"{SessionCode.BAD_FORMAT}: {field} is {shown(value)}, and must be {field.format.words}"
        raise Reject(m.INCORRECT_FORMAT, tag, text)
    if field.defined and value not in field.defined:
        if field.format is not INT or str(int(value)) not in field.defined:
            raise bad_value(tag, f"has no value {shown(value)} in FIX")
        return str(int(value))  # FIX lets any int be padded with zeros
    return value


def missing(tag: int) -> Reject:
    return Reject(m.REQUIRED_TAG_MISSING, tag, f"{SessionCode.MISSING_TAG}: {label(tag)} is required")


def bad_value(tag: int, words: str) -> Reject:
    return Reject(m.VALUE_INCORRECT, tag, f"{SessionCode.BAD_VALUE}: {label(tag)} {words}")


def _bad_tag(reason: int, tag: int, words: str) -> Reject:
    return Reject(reason, tag, f"{SessionCode.BAD_TAG}: {label(tag)} {words}")


def _bad_group(reason: int, tag: int, words: str) -> Reject:
    return Reject(reason, tag, f"{SessionCode.BAD_GROUP}: {label(tag)} {words}")
