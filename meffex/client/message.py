"""FIX messages on the member's side, read and written by simplefix."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property

import simplefix

from meffex.fix.codec import SOH, redact
from meffex.model.text import printable, readable

Value = str | int | Decimal | None
Fields = Sequence[tuple[int, Value]]


class Entry:
    """Some fields of a message, in order."""

    def __init__(self, fields: Sequence[tuple[int, str]]) -> None:
        self._fields = fields

    @property
    def fields(self) -> Sequence[tuple[int, str]]:
        return self._fields

    @cached_property
    def _first(self) -> dict[int, str]:
        return dict(reversed(self.fields))

    def get(self, tag: int, default: str = "") -> str:
        """The tag's first value."""
        return self._first.get(tag, default)

    def group(self, first_tag: int) -> list["Entry"]:
        """The entries of the group whose entries start with `first_tag`. The last also holds what follows the group."""
        fields = self.fields
        starts = [at for at, (tag, _) in enumerate(fields) if tag == first_tag]
        return [Entry(fields[start:end]) for start, end in zip(starts, [*starts[1:], len(fields)], strict=False)]


class Message(Entry):
    """A message as the venue sent it. Its body is parsed when first read, so skipping a long one is cheap."""

    def __init__(self, frame: str) -> None:
        self._frame = frame
        self.type = header_value(self, 35)

    @cached_property
    def fields(self) -> Sequence[tuple[int, str]]:
        # A parser for each frame: a shared one slows as its buffer grows, and one bad tag would jam it for good.
        parser = simplefix.FixParser()
        parser.append_buffer(self._frame.encode("latin-1"))
        return [(int(tag), readable(value.decode("latin-1"))) for tag, value in parser.get_message().pairs]

    def __repr__(self) -> str:
        return shown(self._frame)


def header_value(message: Message, tag: int) -> str:
    """Without parsing. The venue sends no data fields, so a separator is always one."""
    return message._frame.partition(f"{SOH}{tag}=")[2].partition(SOH)[0]


def shown(frame: str) -> str:
    """Safe for a log or a terminal: `|` for the separator, and no password."""
    return printable(redact(frame).replace(SOH, "|"))


def checked(fields: Fields) -> list[tuple[int, str]]:
    """As text, without the fields that have no value. Raises before anything is numbered."""
    return [(tag, _text(tag, value)) for tag, value in fields if value is not None and value != ""]


def _text(tag: int, value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise TypeError(f"tag {tag} takes a str, int or Decimal, not the {type(value).__name__} {value!r}")
    text = str(value)
    if SOH in text:
        raise ValueError(f"tag {tag} holds FIX's field separator")
    text.encode()  # raises for a lone surrogate
    return text


def encode(version: str, msg_type: str, fields: Iterable[tuple[int, str]]) -> bytes:
    message = simplefix.FixMessage()
    message.append_pair(8, version)
    message.append_pair(35, msg_type)
    for tag, value in fields:
        message.append_pair(tag, value.encode())
    return bytes(message.encode())
