"""A message in words, for people. Values are the member's own text: escape them for wherever they are shown."""

from typing import NamedTuple

from meffex.fix.codec import pairs, redact
from meffex.fix.spec.table import FIELDS, MESSAGES


class DescribedField(NamedTuple):
    tag: int
    name: str  # empty for a tag that the venue does not know
    value: str
    meaning: str  # empty unless the value is a code


def message_name(msg_type: str) -> str:
    return MESSAGES[msg_type].name if msg_type in MESSAGES else f"MsgType {msg_type}"


def describe(raw: bytes | str) -> list[DescribedField]:
    """Every field in order, with passwords masked."""
    text = raw.decode("latin-1") if isinstance(raw, bytes) else raw
    return [_describe_field(tag, value) for tag, value in pairs(redact(text))]


def _describe_field(tag: int, value: str) -> DescribedField:
    field = FIELDS.get(tag)
    if field is None:
        return DescribedField(tag, "", value, "")
    return DescribedField(tag, field.name, value, message_name(value) if tag == 35 else field.meanings.get(value, ""))
