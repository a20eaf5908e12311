"""Markdown tables for the members' manual, made from the table of messages."""

from collections.abc import Iterable

from meffex.fix.spec.notation import LAST_TAG_OF_44, Direction, Item, MessageType, walk
from meffex.fix.spec.table import FIELDS, MESSAGES
from meffex.model.reasons import Code


def tag_table(msg_type: str) -> str:
    """The body of a message, in order. An arrow marks each level of repeating group."""
    kind = MESSAGES[msg_type]
    places = list(walk(kind.items))
    rows = ["| Tag | Name | Type | Required | Values and notes |", "|---|---|---|---|---|"]
    for item, depth in places:
        twins = [other for other, level in places if (other.tag, level) == (item.tag, depth) and other.version]
        on_both = len({other.version for other in twins}) == 2
        if on_both and item is not twins[0]:
            continue
        field = FIELDS[item.tag]
        cells = ("→ " * depth + str(item.tag), field.name, field.format.name.lower(), "yes" if item.required else "")
        rows.append(f"| {' | '.join(cells)} | {_notes(kind, item, on_both)} |")
    return "\n".join(rows)


def _notes(kind: MessageType, item: Item, on_both: bool) -> str:
    values = ", ".join(f"`{value}` {words}" for value, words in FIELDS[item.tag].meanings.items())
    notes = [values, kind.notes.get(item.tag, "")]
    if kind.direction == Direction.OUT and not on_both:
        if item.version == "5.0" or item.tag > LAST_TAG_OF_44:
            notes.append("5.0 SP2 only")
        elif item.version:
            notes.append("4.4 only")
    return ". ".join(note for note in notes if note)


def code_table(codes: Iterable[Code]) -> str:
    """The codes that start Text(58), with their meanings."""
    return "\n".join(["| Code | Meaning |", "|---|---|", *(f"| `{code}` | {code.meaning} |" for code in sorted(codes))])
