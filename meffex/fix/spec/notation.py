"""How the table of fields and messages is written.

A message's layout is its tags in order, separated by spaces:

    11!              required of a member, and always sent by the venue
    453[448 447]     a repeating group: its count, then an entry, whose first tag starts each entry
    4.4:37  5.0:37   has this place on that version only; a member may send it on either
    +23              the standard has no place for it here, but a member may send it. The venue never does

Tags above 956 came after 4.4: the venue takes them on 4.4 and sends them only on 5.0 SP2. To send another tag, add it
to the layout, and add a `Field` if no area has one yet.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Flag
from typing import Final

from meffex.fix.spec.formats import Format

V44: Final = "4.4"
V50: Final = "5.0"
LAST_TAG_OF_44: Final = 956

_TOKEN: Final = re.compile(r"(?:(4\.4|5\.0):)?(\+?)([0-9]+)(!?)(\[?)|\]|(\S)")


class Direction(Flag):
    IN = 1  # from the member
    OUT = 2
    BOTH = 3


class Field:
    """`values` names the values that the venue uses, as in `"1 buy, 2 sell"`.

    `others` lists the rest of those that FIX defines, and closes the set: any other value is rejected. Without it,
    every well-formed value reaches the venue.
    """

    def __init__(self, tag: int, name: str, format: Format, values: str = "", others: str | None = None) -> None:
        self.tag = tag
        self.name = name
        self.format = format
        self.meanings = dict(item.split(" ", 1) for item in values.split(", ") if item)
        self.defined = () if others is None else (*self.meanings, *others.split())
        self.pattern = f"(?:{'|'.join(map(re.escape, self.defined))})" if self.defined else format.pattern

    def __str__(self) -> str:
        return f"{self.name}({self.tag})"


@dataclass(frozen=True)
class Item:
    """A tag's place in a layout. A repeating group has the items of an `entry`."""

    tag: int
    required: bool
    version: str  # empty on both
    standard: bool
    entry: "tuple[Item, ...]"


def parse_layout(layout: str) -> tuple[Item, ...]:
    return tuple(_items(_TOKEN.finditer(layout)))


def _items(tokens: Iterator[re.Match[str]]) -> Iterator[Item]:
    for token in tokens:
        version, extra, tag, required, opens, stray = token.groups()
        if stray:
            raise ValueError(f"{stray!r} has no meaning in the layout {token.string!r}")
        if tag is None:
            return
        yield Item(int(tag), bool(required), version or "", not extra, tuple(_items(tokens)) if opens else ())


def walk(items: tuple[Item, ...], depth: int = 0) -> Iterator[tuple[Item, int]]:
    """Every item in order, with the number of groups around it."""
    for item in items:
        yield item, depth
        yield from walk(item.entry, depth + 1)


class MessageType:
    """`id_tag` identifies a request in a BusinessMessageReject. `notes` are the manual's words on particular tags.

    A message that holds `fixt_only_with` needs 5.0 SP2. On 4.4 its body reaches the venue unchecked, to be told so.
    """

    def __init__(
        self,
        msg_type: str,
        name: str,
        direction: Direction,
        layout: str,
        *,
        id_tag: int = 0,
        fixt_only_with: int | None = None,
        notes: dict[int, str] | None = None,
    ) -> None:
        self.type = msg_type
        self.name = name
        self.direction = direction
        self.items = parse_layout(layout)
        self.id_tag = id_tag
        self.fixt_only_with = fixt_only_with
        self.notes = notes or {}
