"""Who may log on: the members in the settings, and those that supervision has added since."""

import asyncio
import hmac
import json
import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Final

from meffex.config.members import MemberSettings, User
from meffex.config.passwords import is_hashed, secret_matches
from meffex.config.settings import Settings
from meffex.venue.kept import Kept

_ADDED: Final = "added members"
# One thread, so that a flood of logons can take at most one core from the market.
_HASHING: Final = ThreadPoolExecutor(1, "passwords")
_USUAL_CHECK_S: Final = 0.05


class Users:
    def __init__(self, settings: Settings, kept: Kept) -> None:
        self._kept = kept
        self._configured = {member.code: member for member in settings.members}
        self.members = dict(self._configured)
        self._any_hashed = False
        self._key = secrets.token_bytes()
        self._proven: dict[str, bytes] = {}  # by stored hash, a keyed digest of the password that matched it
        self._check_s = _USUAL_CHECK_S  # how long the last slow check took, with its wait for the thread

    def restore(self) -> None:
        """Read the added members. One that the settings now name is as the settings say."""
        added = {code: MemberSettings.model_validate_json(text) for code, text in self._added().items()}
        self.members = added | self._configured
        self._any_hashed = any(is_hashed(member.user().password) for member in self.members.values())

    def add(self, member: MemberSettings) -> None:
        """Its passwords must be hashed already, because it goes into the journal."""
        document = member.model_dump(mode="json", exclude_defaults=True)
        passwords = (member.password, *(trader.password for trader in member.traders))
        for table, password in zip((document, *document.get("traders", ())), passwords, strict=True):
            if password is not None:
                table["password"] = password.get_secret_value()
                if not is_hashed(table["password"]):
                    raise ValueError("a password must be hashed before it is journalled")
        self._kept.put(_ADDED, self._added() | {member.code: json.dumps(document)})
        self.restore()

    def find(self, session_id: str) -> User | None:
        code, _, trader = session_id.partition("/")
        member = self.members.get(code)
        return None if member is None else member.user(trader)

    async def authenticate(self, member: str, trader: str, password: bytes) -> User | None:
        known = self.members.get(member)
        user = None if known is None else known.user(trader)
        if user is None:
            if self._any_hashed:  # as slow as a wrong password, but made-up names must not fill the thread's queue
                await asyncio.sleep(self._check_s)
            return None
        return user if await self._matches(user.password, password) else None

    async def _matches(self, stored: str, given: bytes) -> bool:
        """A right password is hashed slowly only once, so that a member's many sessions can log on together."""
        if not is_hashed(stored):
            return secret_matches(stored, given)
        digest = hmac.digest(self._key, given, "sha256")
        if hmac.compare_digest(self._proven.get(stored, b""), digest):
            return True
        started_s = time.monotonic()
        right = await matches(stored, given)
        self._check_s = time.monotonic() - started_s
        if right:
            self._proven[stored] = digest
        return right

    def _added(self) -> dict[str, str]:
        return self._kept.get(_ADDED, dict[str, str]) or {}


async def matches(stored: str, given: str | bytes) -> bool:
    """Check a password or a token without holding up the loop."""
    if is_hashed(stored):
        return await asyncio.get_running_loop().run_in_executor(_HASHING, secret_matches, stored, given)
    return secret_matches(stored, given)
