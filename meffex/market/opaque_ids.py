"""Ids for business off the book. In a plain count, a gap would give away an indicative RFQ or a deferred trade."""

from base64 import b32encode
from hashlib import blake2b
from typing import Final

from meffex.market.desk import Desk
from meffex.market.floor import Floor

_KEY_BITS: Final = 62  # a reading must fit the journal's integers
_LETTERS: Final = 13


class OpaqueIds(Desk):
    name = "opaque_ids"

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._key = b""

    def next(self, prefix: str) -> str:
        """The prefix, then a keyed hash of a count: 64 bits, as letters and digits."""
        if not self._key:
            self._key = self.floor.draw(1 << _KEY_BITS).to_bytes(8)
        count = self.floor.next_id(self.name)
        digest = blake2b(count.to_bytes(8), digest_size=8, key=self._key).digest()
        return prefix + b32encode(digest)[:_LETTERS].decode()

    def snapshot(self) -> bytes:
        return self._key

    def restore(self, data: bytes) -> None:
        self._key = data
