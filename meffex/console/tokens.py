"""Who is calling: supervision, someone who may only watch, or nobody known.

A hashed token costs tens of milliseconds to check. So once its owner has shown it, it is remembered and checked like a
plain one. Until then the checks run one at a time, off the loop, and wrong guesses are rationed by address.
"""

import asyncio
from enum import StrEnum
from hashlib import sha256
from hmac import compare_digest
from typing import Final

from meffex.config.passwords import is_hashed
from meffex.console.errors import ApiError
from meffex.model.reasons import Reason
from meffex.model.text import readable
from meffex.venue.core import Core
from meffex.venue.failures import Failures
from meffex.venue.users import matches

_CHALLENGE: Final = {"WWW-Authenticate": 'Bearer realm="meffex"'}
_MOST_WAITING: Final = 100


class Role(StrEnum):
    SUPERVISION = "supervision"
    READ_ONLY = "read_only"


class Tokens:
    def __init__(self, core: Core, token: str) -> None:
        stored = {Role.SUPERVISION: token}
        if read_only := core.settings.supervision.read_only_token:
            stored[Role.READ_ONLY] = read_only.get_secret_value()
        self._core = core
        self._hashed = {role: secret for role, secret in stored.items() if is_hashed(secret)}
        self._digests = {role: _digest(secret) for role, secret in stored.items() if not is_hashed(secret)}
        self._turn = asyncio.Lock()
        self._waiting = 0
        self._failures = Failures(core.settings.limits.logon_attempts)

    async def role_of(self, authorization: str, address: str) -> Role:
        """`authorization` is the header, each byte as the Latin-1 character of that number."""
        scheme, _, token = authorization.partition(" ")
        token = token.strip(" \t")
        if scheme.lower() != "bearer" or not token:
            raise ApiError(401, "Unauthorized", "send the token, as `Authorization: Bearer TOKEN`", _CHALLENGE)
        role = self._known(token) or await self._check_hashes(token, address)
        if role is None:
            self._core.refusals.note("HTTP call", address, "Unauthorized: the token is wrong")
            raise ApiError(401, "Unauthorized", "the token is wrong", _CHALLENGE)
        return role

    def _known(self, token: str) -> Role | None:
        spellings = (sha256(token.encode("latin-1")).digest(), _digest(token))
        roles = [role for role, known in self._digests.items() for given in spellings if compare_digest(known, given)]
        return roles[0] if roles else None

    async def _check_hashes(self, token: str, address: str) -> Role | None:
        if not self._hashed:
            return None
        if self._waiting >= _MOST_WAITING or self._failures.shuts_out(address, self._core.clock.wall_us()):
            raise ApiError(429, Reason.LIMIT, "too many wrong tokens; wait a minute", {"Retry-After": "60"})
        self._waiting += 1
        try:
            async with self._turn:
                role = self._known(token) or await self._learn(token)
        finally:
            self._waiting -= 1
        if role is None:
            self._failures.count(address)
        return role

    async def _learn(self, token: str) -> Role | None:
        given = token.encode("latin-1")
        for role, stored in list(self._hashed.items()):
            if await matches(stored, given):
                del self._hashed[role]
                self._digests[role] = _digest(readable(token))
                return role
        return None


def _digest(secret: str) -> bytes:
    """Digests are of one length, so a comparison does not give away the secret's."""
    return sha256(secret.encode()).digest()
