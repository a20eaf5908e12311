"""Turns what pydantic found into sentences that name the file, the key and the fix, and never a value given."""

import re
from collections.abc import Mapping
from typing import Final

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from meffex.config.values import Document

Place = tuple[str | int, ...]

_MOST_SHOWN: Final = 10
_NAMING_KEYS: Final = {"contracts": "symbol", "families": "product", "partitions": "name", "filters": "applies_to"}
_TABLE: Final = "must be a table, written as a [heading] with its keys below, or as {{ key = value }}"
_WORDS: Final = {
    "missing": "is missing; add it",
    "string_type": "must be text; put it in quotes",
    "string_too_long": "is too long; keep it to {max_length} characters",
    "too_short": "is empty; give at least one",
    "bool_type": "must be true or false",
    "bool_parsing": "must be true or false",
    "enum": "must be {expected}",
    "literal_error": "must be {expected}",
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be less than {lt}",
    "less_than_equal": "must be at most {le}",
    "tuple_type": "must be a list, written as [a, b] or, for tables, under a [[heading]] in double brackets",
    "model_type": _TABLE,
    "dict_type": _TABLE,
}


class SettingsError(Exception):
    """The settings cannot be used. Its text is the whole message for the user."""

    def __init__(self, message: str) -> None:
        # Keys and paths come from the user's file, and must not steer a terminal.
        super().__init__(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], message))


def place_of(error: ErrorDetails) -> Place:
    return tuple(step for step in (*error["loc"], *error.get("ctx", {}).get("at", ())) if step != "[key]")


def explain(error: ErrorDetails) -> str:
    words = _WORDS.get(error["type"])
    return words.format_map(error.get("ctx", {})) if words else error["msg"]


def describe(
    error: ValidationError, document: Document, source: str, origins: Mapping[Place, str], homes: Mapping[str, str]
) -> SettingsError:
    """`origins` names the flag or variable behind a place; `homes` the heading under which a key belongs."""
    lines = []
    for found in error.errors(include_input=False):
        place, why = place_of(found), explain(found)
        origin = origins.get(place[:2])
        if found["type"] == "unknown_key":
            key, place = str(place[-1]), place[:-1]
            if key in homes:
                why = f"{why.partition('; ')[0]} here; move it under {homes[key]}"
        lines.append(": ".join(filter(None, (origin or source, _spell(place, document), why))))
    lines = list(dict.fromkeys(lines))
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"{source}: and {len(lines) - _MOST_SHOWN} more"]
    return SettingsError("\n".join(lines))


def _spell(place: Place, document: Document) -> str:
    """A place as `members[M001].password`: an entry of a list goes by its name, or else counts from 1."""
    text = key = ""
    node: object = document
    for step in place:
        if isinstance(step, str):
            key = step
            text += f".{step}" if text else step
            node = node.get(step) if isinstance(node, dict) else None
        else:
            node = node[step] if isinstance(node, list) and step < len(node) else None
            name = node.get(_NAMING_KEYS.get(key, "code")) if isinstance(node, dict) else None
            text += f"[{name[:64]}]" if name and isinstance(name, str) else f"[#{step + 1}]"
    return text
