"""The ClOrdIDs that one session has used today, each with the order that it names.

A dict stops everything while it grows, and a day's ClOrdIDs run to millions. So they are spread over small dicts,
unevenly, or all would grow at the same moment. Keys are bytes, because a dict keeps the hashes of those at hand,
whereas it visits each string to get its hash. Snapshots store the shards, so the spread must never change.
"""

import zlib
from math import isqrt
from typing import Final

# What a ClOrdID stands for when it is not an order's id.
NO_ORDER: Final = 0
REFUSED_ORDER: Final = -1

_SHARDS: Final = 64
_BUCKETS: Final = _SHARDS * _SHARDS
_SHARD_OF_BUCKET: Final[list[int]] = [isqrt(bucket) for bucket in range(_BUCKETS)]
_crc32: Final = zlib.crc32


class ClientIds:
    def __init__(self) -> None:
        self.shards: list[dict[bytes, int]] = [{} for _ in range(_SHARDS)]
        self.count = 0
        self._claimed = b""
        self._claimed_in: dict[bytes, int] | None = None

    def _shard(self, key: bytes) -> dict[bytes, int]:
        return self.shards[_SHARD_OF_BUCKET[_crc32(key) & (_BUCKETS - 1)]]

    def claim(self, client_id: str, stands_for: int, most: int) -> bool:
        """Use up a ClOrdID, even if its request is then refused. False if it was used before.

        Past `most` it is counted but not kept, so that cancels can still be taken.
        """
        key = client_id.encode()
        shard = self._shard(key)
        if key in shard:
            return False
        self.count += 1
        self._claimed = key
        self._claimed_in = shard if self.count <= most else None
        self.assign(stands_for)
        return True

    def assign(self, order_id: int) -> None:
        """The ClOrdID last claimed names this order."""
        if self._claimed_in is not None:
            self._claimed_in[self._claimed] = order_id

    def named_by(self, client_id: str) -> int | None:
        """An order's id, `NO_ORDER` or `REFUSED_ORDER`; None if the ClOrdID has not been used."""
        key = client_id.encode()
        return self._shard(key).get(key)
