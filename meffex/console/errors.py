"""Every error of the API has one shape: `{"code": "UnknownContract", "detail": "FIBXZ9 is not listed"}`."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Final

from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException

from meffex.config.errors import explain, place_of
from meffex.model.reasons import Reason, Refusal
from meffex.venue.core import Unavailable

_MOST_MISTAKES: Final = 10
_MOST_LETTERS: Final = 2_000
_JSON_WORDS: Final = {
    "model_type": "must be a JSON object",
    "model_attributes_type": "must be a JSON object",
    "dict_type": "must be a JSON object",
    "tuple_type": "must be a JSON array",
}


class Problem(BaseModel):
    code: str
    detail: str


class ApiError(Exception):
    def __init__(self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None) -> None:
        self.status = status
        self.code = str(code)
        self.detail = detail[:_MOST_LETTERS].encode(errors="backslashreplace").decode()
        self.headers = headers
        super().__init__(f"{self.code}: {self.detail}")

    def response(self) -> JSONResponse:
        return JSONResponse({"code": self.code, "detail": self.detail}, self.status, self.headers)


EXPECTED: Final = (ApiError, Refusal, Unavailable, RequestValidationError, HTTPException)


def unavailable(why: str) -> ApiError:
    return ApiError(503, "Unavailable", why, {"Retry-After": "1"})


def invalid(detail: str) -> ApiError:
    return ApiError(422, Reason.INVALID, detail)


def api_error(error: Exception) -> ApiError:
    """A refusal whose code starts with `Unknown` is a 404, and any other a 409."""
    if isinstance(error, ApiError):
        return error
    if isinstance(error, Refusal):
        return ApiError(404 if error.why.code.startswith("Unknown") else 409, error.why.code, error.why.words)
    if isinstance(error, Unavailable):
        return unavailable(str(error))
    if isinstance(error, RequestValidationError):
        return invalid("; ".join(_mistake(found) for found in error.errors()[:_MOST_MISTAKES]))
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).phrase.replace(" ", "")
        detail = f"{error.detail}; /openapi.json lists the routes" if error.status_code in (404, 405) else error.detail
        return ApiError(error.status_code, code, detail, error.headers)
    return ApiError(500, Reason.FAULT, "the venue met a fault of its own; its log has the details")


def _mistake(error: ErrorDetails) -> str:
    """Never with the value given, which may be a password."""
    where, *steps = place_of(error)
    name = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).removeprefix(".")
    words = _JSON_WORDS.get(error["type"]) or explain(error)
    return words if error["type"] == "unknown_key" and len(steps) == 1 else f"{name or f'the {where}'}: {words}"
