"""The files of a data folder, in format 1.

    journal.sqlite3            the table `commits`; application_id marks it as ours and user_version is the format
    journal.sqlite3-tally      the last confirmed position, while a venue runs or after it was killed
    snapshot-<position>.bin    a header (mark, format, position, length, checksum), then the snapshot

A row cannot exceed 1 GB, so a very large commit is in the table `parts`, and its own row holds their number.
Snapshots are not rows because SQLite has one writer: storing a large one would hold up every commit meanwhile.
Each file is built under another name and renamed, so one that exists was once whole. These functions block.
"""

import os
import re
import sqlite3
import struct
import sys
from contextlib import closing
from pathlib import Path
from typing import Final, Literal

from meffex.journal.base import FORMAT_VERSION, SNAPSHOTS_KEPT, checksum

DATABASE_NAME: Final = "journal.sqlite3"
APPLICATION_ID: Final = int.from_bytes(b"MEFX")
PAGE_BYTES: Final = 4096
ROW_BYTES: Final = 256 << 20

_SCHEMA: Final = f"""
    PRAGMA page_size = {PAGE_BYTES};
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    CREATE TABLE commits (position INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, record BLOB NOT NULL);
    CREATE TABLE marks (name TEXT PRIMARY KEY) WITHOUT ROWID;
"""
_PARTS_SCHEMA: Final = """
    CREATE TABLE IF NOT EXISTS parts (position INTEGER, number INTEGER, part BLOB, PRIMARY KEY (position, number));
    CREATE TRIGGER IF NOT EXISTS trim_parts AFTER DELETE ON commits
    BEGIN DELETE FROM parts WHERE position = old.position; END;
"""
_SNAPSHOT_MARK: Final = b"MEFXSNAP"
_SNAPSHOT_HEADER: Final = struct.Struct(">8sIQQI")
_SNAPSHOT_NAME: Final = re.compile(r"snapshot-([0-9]{16})\.bin")
_SYNC_EVERY_BYTES: Final = 8 << 20
_LOG_HEADER: Final = struct.Struct(">I4xI20x")  # SQLite's: a mark, whose last bit is the byte order, and the page size
_LOG_MARK: Final = 0x377F0683


def log_of(database: Path) -> Path:
    return database.with_name(database.name + "-wal")


def log_state(database: Path) -> Literal["usual", "header only", "header damaged"]:
    try:
        with log_of(database).open("rb") as file:
            start = file.read(_LOG_HEADER.size + 1)
    except FileNotFoundError:
        return "usual"
    if len(start) < _LOG_HEADER.size:
        return "usual"
    mark, page_bytes = _LOG_HEADER.unpack_from(start)
    if (mark | 1, page_bytes) != (_LOG_MARK, PAGE_BYTES):
        return "header damaged"
    return "header only" if len(start) == _LOG_HEADER.size else "usual"


def create_database(database: Path) -> None:
    partial = database.with_suffix(".partial")
    partial.unlink(missing_ok=True)
    with closing(sqlite3.connect(partial)) as connection:
        connection.executescript(_SCHEMA)
    sync_file(partial)
    _publish(partial, database)


def put_parts(cursor: sqlite3.Cursor, position: int, record: bytes) -> int:
    """Return how many there are. They count only once the commit's row is stored, which comes after."""
    cursor.executescript(_PARTS_SCHEMA)
    starts = range(0, len(record), ROW_BYTES)
    for number, start in enumerate(starts):
        part = memoryview(record)[start : start + ROW_BYTES]
        cursor.execute("INSERT OR REPLACE INTO parts VALUES (?, ?, ?)", (position, number, part))
    return len(starts)


def snapshot_path(folder: Path, position: int) -> Path:
    return folder / f"snapshot-{position:016}.bin"


def snapshot_positions(folder: Path) -> list[int]:
    """Oldest first."""
    return sorted(int(match[1]) for name in os.listdir(folder) if (match := _SNAPSHOT_NAME.fullmatch(name)))


def write_snapshot(folder: Path, position: int, data: bytes) -> None:
    partial = folder / "snapshot.partial"
    view = memoryview(data)
    try:
        with partial.open("wb") as file:
            file.write(
                _SNAPSHOT_HEADER.pack(_SNAPSHOT_MARK, FORMAT_VERSION, position, len(data), checksum(position, data))
            )
            # In steps, because one huge flush would make the commits' writes queue behind it.
            for start in range(0, len(data) + 1, _SYNC_EVERY_BYTES):
                file.write(view[start : start + _SYNC_EVERY_BYTES])
                file.flush()
                os.fsync(file.fileno())
        _publish(partial, snapshot_path(folder, position))
    finally:
        partial.unlink(missing_ok=True)
    for old in snapshot_positions(folder)[:-SNAPSHOTS_KEPT]:
        snapshot_path(folder, old).unlink()


def read_snapshot(folder: Path, position: int) -> bytes | None:
    """The snapshot, or None if it is damaged."""
    with snapshot_path(folder, position).open("rb") as file:
        header = file.read(_SNAPSHOT_HEADER.size)
        data = file.read(os.fstat(file.fileno()).st_size - len(header))
    expected = _SNAPSHOT_HEADER.pack(_SNAPSHOT_MARK, FORMAT_VERSION, position, len(data), checksum(position, data))
    return data if header == expected else None


def sync_file(path: Path) -> None:
    """Never for an open database: closing any descriptor of a file drops this process's POSIX locks on it."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _publish(partial: Path, path: Path) -> None:
    partial.replace(path)
    if sys.platform != "win32":
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
