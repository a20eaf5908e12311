"""Passwords and tokens, stored in plain text or as `scrypt$N$r$p$salt$digest`."""

import hashlib
import hmac
import re
import secrets
from typing import Final

_PREFIX: Final = "scrypt$"
_FORMAT: Final = re.compile(r"scrypt\$([0-9]{1,7})\$([0-9]{1,2})\$([0-9])\$((?:[0-9a-f]{2}){8,64})\$([0-9a-f]{64})")
_COST: Final = (16_384, 8, 1)
_MOST_MEMORY: Final = 256 << 20


def hash_secret(secret: str) -> str:
    salt = secrets.token_bytes(16)
    n, r, p = _COST
    return f"{_PREFIX}{n}${r}${p}${salt.hex()}${_scrypt(secret.encode(), salt, n, r, p).hex()}"


def is_hashed(stored: str) -> bool:
    """Checking against a hash takes tens of milliseconds by design, so it belongs on a thread."""
    return stored.startswith(_PREFIX)


def check_stored(stored: str) -> None:
    """Raise ValueError for a damaged hash, which would otherwise lock its owner out without a word."""
    if is_hashed(stored):
        _read_hash(stored)


def secret_matches(stored: str, given: str | bytes) -> bool:
    """Compare in constant time. Bytes, as a FIX message carries them, may spell the secret in UTF-8 or Latin-1."""
    if isinstance(given, str):
        spellings = {given.encode(errors="surrogatepass")}
    else:
        spellings = {given, given.decode("latin-1").encode()}
    if is_hashed(stored):
        salt, n, r, p, expected = _read_hash(stored)
        digests = [_scrypt(spelling, salt, n, r, p) for spelling in spellings]
    else:
        # Digests are of one length, so the comparison does not give away the secret's.
        expected = hashlib.sha256(stored.encode(errors="surrogatepass")).digest()
        digests = [hashlib.sha256(spelling).digest() for spelling in spellings]
    return sum(hmac.compare_digest(digest, expected) for digest in digests) > 0


def _read_hash(stored: str) -> tuple[bytes, int, int, int, bytes]:
    if parts := _FORMAT.fullmatch(stored):
        n, r, p = int(parts[1]), int(parts[2]), int(parts[3])
        if n.bit_count() == 1 and 1 < n < 1 << 16 * r and p and 128 * n * r <= _MOST_MEMORY:
            return bytes.fromhex(parts[4]), n, r, p, bytes.fromhex(parts[5])
    raise ValueError("starts like a hash but is not a whole one; paste all that `meffex password` prints")


def _scrypt(secret: bytes, salt: bytes, n: int, r: int, p: int) -> bytes:
    return hashlib.scrypt(secret, salt=salt, n=n, r=r, p=p, maxmem=2 * _MOST_MEMORY, dklen=32)
