"""A member calling the API as itself: HTTP Basic with the credentials of its FIX Logon, and under the same limits."""

from base64 import b64decode
from typing import Annotated, Final

from fastapi import Depends, Request

from meffex.console.audit import address_of
from meffex.console.errors import ApiError
from meffex.console.routing import TheCore
from meffex.model.reasons import Reason
from meffex.venue.core import Core
from meffex.venue.failures import Failures

_CHALLENGE: Final = {"WWW-Authenticate": 'Basic realm="meffex members", charset="UTF-8"'}
_MOST_CHECKING: Final = 8  # FIX logons wait for the same thread to check their passwords


class MemberAccess:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._checking = 0
        self._failures = Failures(core.settings.limits.logon_attempts)

    async def member_of(self, authorization: str, address: str) -> str:
        member, trader, password = _credentials(authorization)
        caller = (address, member[:64])
        if self._failures.shuts_out(caller, self._core.clock.wall_us()):
            words = "too many wrong passwords from this address; wait a minute"
            raise ApiError(429, Reason.LIMIT, words, {"Retry-After": "60"})
        if self._checking >= _MOST_CHECKING:
            raise ApiError(429, Reason.LIMIT, "too many passwords are being checked; try again", {"Retry-After": "1"})
        self._checking += 1
        try:
            user = await self._core.users.authenticate(member, trader, password)
        finally:
            self._checking -= 1
        if user is None:
            self._failures.count(caller)
            self._core.refusals.note("HTTP call", address, "Unauthorized: unknown member or wrong password")
            raise ApiError(401, "Unauthorized", "unknown member or wrong password", _CHALLENGE)
        if not user.allows(address):
            raise ApiError(403, Reason.NOT_ALLOWED, f"this user may not call from {address}")
        return member


def _credentials(authorization: str) -> tuple[str, str, bytes]:
    """The password stays as bytes, as on a Logon. FastAPI's own reader takes ASCII alone."""
    scheme, _, encoded = authorization.partition(" ")
    try:
        name, colon, password = b64decode(encoded.strip(), validate=True).partition(b":")
    except ValueError:
        colon = b""
    if scheme.lower() != "basic" or not colon:
        words = "send the member's code and its FIX password, by HTTP Basic authentication"
        raise ApiError(401, "Unauthorized", words, _CHALLENGE)
    member, _, trader = name.decode("latin-1").partition("/")
    return member, trader, password


async def _calling_member(request: Request, core: TheCore) -> str:
    state = request.app.state
    if not hasattr(state, "member_access"):
        state.member_access = MemberAccess(core)
    access: MemberAccess = state.member_access
    return await access.member_of(request.headers.get("authorization", ""), address_of(request))


CallingMember = Annotated[str, Depends(_calling_member)]
