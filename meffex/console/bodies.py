"""A request's body: bounded, JSON whatever its Content-Type says, and with its decimals exact."""

import json
from decimal import Decimal, InvalidOperation
from typing import Any, Final

from fastapi import Request
from starlette.requests import ClientDisconnect

from meffex.console.errors import ApiError, invalid
from meffex.model.reasons import Reason

_JSON: Final = (b"content-type", b"application/json")


class ReadRequest(Request):
    """A request whose body is already read. No body counts as `{}`."""

    def __init__(self, request: Request, document: object) -> None:
        headers = [header for header in request.scope["headers"] if header[0] != _JSON[0]]
        request.scope["headers"] = [*headers, _JSON]
        super().__init__(request.scope, request.receive)
        self._document = document

    async def body(self) -> bytes:
        return b"{}"  # FastAPI only looks whether there is one, and then asks for `json`

    async def json(self) -> Any:
        return self._document


async def read_document(request: Request, limit_bytes: int) -> object:
    data = await _read(request, limit_bytes)
    try:
        return json.loads(data, parse_float=Decimal, parse_constant=Decimal) if data.strip() else {}
    except json.JSONDecodeError as error:
        raise invalid(f"the body is not JSON: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except UnicodeError:
        raise invalid("the body is not JSON: it must be in UTF-8") from None
    except (ValueError, InvalidOperation, RecursionError):
        raise invalid("the body holds a number that is far too long, or is nested far too deep") from None


async def _read(request: Request, limit_bytes: int) -> bytes:
    too_large = ApiError(413, Reason.LIMIT, f"a body may have at most {limit_bytes} bytes (limits.http_body_bytes)")
    if int(request.headers.get("content-length", 0)) > limit_bytes:
        raise too_large
    data = bytearray()
    try:
        async for chunk in request.stream():
            data += chunk
            if len(data) > limit_bytes:
                raise too_large
    except ClientDisconnect:
        raise invalid("the connection closed before the end of the body") from None
    return bytes(data)
