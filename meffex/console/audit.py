"""What the audit trail keeps of a call."""

import json
from typing import Final

from fastapi import Request

from meffex.journal.records import Action

# Only what a route has accepted is known to hold its secrets under this key alone.
_SECRET_KEY: Final = "password"
_MOST_TARGET: Final = 200
_MOST_TEXT: Final = 1_000
_MOST_ARGUMENTS: Final = 8_000


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def action_for(time_us: int, control: str, request: Request, document: object, refusal: str) -> Action:
    """`document` is the body, or None if it was not understood: a mistyped one may hold a password anywhere."""
    target = " ".join(str(value) for value in request.path_params.values())[:_MOST_TARGET]
    arguments = json.dumps(_without_secrets({} if document is None else document), default=str)
    if len(arguments) > _MOST_ARGUMENTS:
        arguments = json.dumps({"shortened": arguments[: _MOST_ARGUMENTS // 2]})
    return Action(time_us, control, target, arguments, address_of(request), refusal)


def _without_secrets(value: object) -> object:
    if isinstance(value, dict):
        return {key: "***" if key == _SECRET_KEY else _without_secrets(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_without_secrets(inner) for inner in value]
    return value[:_MOST_TEXT] if isinstance(value, str) else value
