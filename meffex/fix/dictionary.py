"""The venue's own QuickFIX dictionaries, made from the table."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from meffex.fix.spec.notation import LAST_TAG_OF_44, V44, V50, Direction, Item, MessageType, walk
from meffex.fix.spec.standard import SESSION_TYPES
from meffex.fix.spec.table import FIELDS, HEADER, MESSAGES, TRAILER


def quickfix_dictionaries() -> dict[str, str]:
    """XML by file name. They are smaller than the stock ones, and on 4.4 they know the later tags that it takes."""
    session = [kind for kind in MESSAGES.values() if kind.type in SESSION_TYPES]
    application = [kind for kind in MESSAGES.values() if kind.type not in SESSION_TYPES]
    return {
        "FIX44.xml": _dictionary("FIX", "440", V44, session + application, envelope=True),
        "FIXT11.xml": _dictionary("FIXT", "110", V50, session, envelope=True),
        "FIX50SP2.xml": _dictionary("FIX", "502", V50, application, envelope=False),
    }


def _dictionary(family: str, numbers: str, version: str, messages: Iterable[MessageType], envelope: bool) -> str:
    root = Element("fix", type=family, major=numbers[0], minor=numbers[1], servicepack=numbers[2])
    used: set[int] = set()
    _add_items(SubElement(root, "header"), _items_of(HEADER, version, False) if envelope else (), used)
    listed = SubElement(root, "messages")
    for kind in messages:
        is_session = kind.type in SESSION_TYPES
        category = "admin" if is_session else "app"
        element = SubElement(listed, "message", name=kind.name, msgtype=kind.type, msgcat=category)
        _add_items(element, _items_of(kind.items, version, Direction.IN in kind.direction and not is_session), used)
    _add_items(SubElement(root, "trailer"), TRAILER if envelope else (), used)
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    # QuickFIX checks the tag numbers of a whole message against the application's dictionary.
    for tag in sorted(used | {item.tag for item, _ in walk(_items_of(HEADER + TRAILER, version, False))}):
        _add_field(fields, tag)
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _items_of(items: tuple[Item, ...], version: str, with_later: bool) -> tuple[Item, ...]:
    """The layout on one version. `with_later` keeps on 4.4 the later tags that a member may send."""
    own = {
        item.tag for item in items if item.version in ("", version) and (version == V50 or item.tag <= LAST_TAG_OF_44)
    }
    return tuple(
        Item(item.tag, item.required, "", item.standard, _items_of(item.entry, version, with_later))
        for item in items
        if (item.version in ("", version) if item.tag in own else with_later)
    )


def _add_items(parent: Element, items: tuple[Item, ...], used: set[int]) -> None:
    for item in items:
        used.add(item.tag)
        kind = "group" if item.entry else "field"
        element = SubElement(parent, kind, name=FIELDS[item.tag].name, required="Y" if item.required else "N")
        _add_items(element, item.entry, used)


def _add_field(parent: Element, tag: int) -> None:
    field = FIELDS[tag]
    element = SubElement(parent, "field", number=str(tag), name=field.name, type=field.format.name)
    for position, value in enumerate(field.defined):
        # A refusal echoes a value that the venue does not offer, so those are listed too.
        words = field.meanings.get(value, f"not used {position}")
        SubElement(element, "value", enum=value, description=re.sub(r"\W+", "_", words).upper())
