"""The last confirmed position, kept outside SQLite while a venue writes.

SQLite takes a damaged or missing write-ahead log for one that ends early, and would open without the commits in it.
The tally shows that they existed. It is written just after each commit, and removed once the log has been folded away.
"""

import os
import struct
from pathlib import Path
from typing import Final

from meffex.journal.base import checksum

_TALLY: Final = struct.Struct(">QI")


def tally_of(database: Path) -> Path:
    return database.with_name(database.name + "-tally")


def read_tally(database: Path) -> int:
    """0 if there is none, or if it was caught half written."""
    try:
        position, stored = _TALLY.unpack(tally_of(database).read_bytes())
    except (FileNotFoundError, struct.error):
        return 0
    return int(position) if stored == checksum(position, b"tally") else 0


class Tally:
    def __init__(self, database: Path) -> None:
        self._file = open(os.open(tally_of(database), os.O_WRONLY | os.O_CREAT, 0o644), "wb", buffering=0)  # noqa: SIM115

    def write(self, position: int) -> None:
        self._file.seek(0)
        self._file.write(_TALLY.pack(position, checksum(position, b"tally")))

    def close(self) -> None:
        self._file.close()
