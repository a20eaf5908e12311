"""Reading an embedded journal, through a connection that cannot write."""

import asyncio
import sqlite3
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final, Self

from meffex.journal.base import FORMAT_VERSION, JournalError, Reader, checksum
from meffex.journal.embedded import files
from meffex.journal.embedded.tally import read_tally, tally_of
from meffex.journal.location import Location

_SLICE_COMMITS: Final = 256
_SLICE_BYTES: Final = 1 << 20
_DAMAGE_CODES: Final = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR)  # the second: a table or column is missing
_INDEX_RETRIES: Final = 100


def _select(connection: sqlite3.Connection, query: str, parameters: tuple[int, ...] = ()) -> sqlite3.Cursor:
    """A connection that may not repair the log's index fails if it catches a live venue changing it: look again."""
    for _ in range(_INDEX_RETRIES):
        try:
            return connection.execute(query, parameters)
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_READONLY:
                raise
        time.sleep(0.001)
    return connection.execute(query, parameters)


class EmbeddedReader(Reader):
    _connection: sqlite3.Connection

    def __init__(self, description: str) -> None:
        super().__init__(description)
        self._database = Path(description).absolute()
        self._folder = self._database.parent
        self._snapshots: list[int] = []

    @classmethod
    def open(cls, location: Location) -> Self:
        reader = cls(str(location.folder / files.DATABASE_NAME))
        with reader._reading():
            if not reader._database.exists():
                raise JournalError(f"There is no journal in {location.folder}; name the data folder of a venue.")
        reader._attach()
        return reader

    async def read(self, position: int) -> bytes:
        if not self.first_position <= position <= self.last_position:
            raise self._not_kept(position)
        return self._slice(position, position)[0]

    async def scan(self, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, bytes]]:
        position = max(first, self.first_position)
        last = self.last_position if last is None else min(last, self.last_position)
        while position <= last:
            for record in self._slice(position, last):
                yield position, record
                position += 1
            await asyncio.sleep(0)

    async def latest_snapshot(self) -> tuple[int, bytes] | None:
        if not self._snapshots:
            if self.first_position > 1:
                raise self.damaged(f"it starts at commit {self.first_position} and its snapshot files are missing")
            return None
        position = self._snapshots[-1]
        with self._reading():
            data = await asyncio.to_thread(files.read_snapshot, self._folder, position)
        if data is None:
            earlier = self._snapshots[-2] if len(self._snapshots) > 1 else 0
            can_replay = earlier + 1 >= self.first_position
            raise JournalError(
                f"The latest snapshot, {files.snapshot_path(self._folder, position)}, is damaged: its checksum is "
                f"wrong; {'move that file away to replay the commits that it covers, or ' if can_replay else ''}"
                "restore the journal from a backup."
            )
        return position, data

    async def check_storage(self) -> None:
        def first_finding() -> str:
            with closing(self._connect_to_read()) as connection:
                return str(_select(connection, "PRAGMA integrity_check(1)").fetchone()[0])

        with self._reading():
            finding = await asyncio.to_thread(first_finding)
        if finding != "ok":
            raise self.damaged(f"SQLite reports '{finding.splitlines()[-1]}'")

    async def close(self) -> None:
        self._connection.close()

    def _connect_to_read(self) -> sqlite3.Connection:
        uri = self._database.as_uri() + "?mode=ro"
        # With a read-only index, SQLite tries an unusual log for ten seconds and then gives up on the database.
        log = files.log_state(self._database)
        if log == "header damaged":
            uri += "&immutable=1"  # without the log; the tally tells whether it held commits
        elif log == "usual" and self._database.with_name(self._database.name + "-shm").exists():
            uri += "&readonly_shm=1"  # or SQLite would rewrite the index that a killed venue left
        return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)

    def _attach(self) -> None:
        with self._reading():
            if self._database.stat().st_size == 0:
                raise self.damaged("the file is empty")
            # Listed before the bounds are read, so that a live venue's newer snapshot is not taken for lost commits.
            self._snapshots = files.snapshot_positions(self._folder)
            self._connection = self._connect_to_read()
            try:
                self._check_format()
                self._load_bounds()
            except BaseException:
                self._connection.close()
                raise

    def _check_format(self) -> None:
        if self._value("PRAGMA application_id") != files.APPLICATION_ID:
            raise self._foreign()
        if (version := self._value("PRAGMA user_version")) != FORMAT_VERSION:
            raise self._unknown_format(version)
        if self._value("SELECT count(*) FROM marks WHERE name = 'copying'"):
            raise self._unfinished_copy()
        if (
            self._database.stat().st_size % self._value("PRAGMA page_size")
            and not files.log_of(self._database).exists()
        ):
            raise self.damaged("the file is cut short")

    def _load_bounds(self) -> None:
        confirmed = read_tally(self._database)  # first, because beside a live venue both go on rising
        self.first_position = self._value("SELECT min(position) FROM commits") or 1
        self.last_position = self._value("SELECT max(position) FROM commits")
        if self._snapshots and self._snapshots[-1] > self.last_position:
            raise self.damaged(f"it ends at commit {self.last_position}, before its snapshot of {self._snapshots[-1]}")
        if confirmed > self.last_position:
            raise JournalError(
                f"The journal {self.description} is damaged: it ends at commit {self.last_position}, but commit "
                f"{confirmed} was confirmed, so its -wal file was harmed or the machine lost power; restore it from a "
                f"backup, or delete {tally_of(self._database)} to go on without the lost commits."
            )
        if self.last_position:
            self._slice(self.last_position, self.last_position)

    def _value(self, query: str) -> int:
        return int(_select(self._connection, query).fetchall()[0][0] or 0)

    def _slice(self, first: int, last: int) -> list[bytes]:
        """At least one commit from `first` on. The read transaction ends here, so that the log can be reused."""
        records: list[bytes] = []
        size = 0
        query = "SELECT position, checksum, record FROM commits WHERE position BETWEEN ? AND ? ORDER BY position"
        bounds = (first, min(last, first + _SLICE_COMMITS - 1))
        with self._reading():
            with closing(_select(self._connection, query, bounds)) as rows:
                for position, stored, row in rows:
                    if position != first + len(records) or size >= _SLICE_BYTES:
                        break
                    record = self._join_parts(position, row) if isinstance(row, int) else row
                    if not isinstance(record, bytes) or checksum(position, record) != stored:
                        raise self.damaged(f"the checksum of commit {position} is wrong")
                    records.append(record)
                    size += len(record)
            if records:
                return records
            self.first_position = self._value("SELECT min(position) FROM commits") or 1
        raise self._not_kept(first) if first < self.first_position else self.damaged(f"commit {first} is missing")

    def _join_parts(self, position: int, count: int) -> bytes:
        query = "SELECT CAST(part AS BLOB) FROM parts WHERE position = ? AND number < ? ORDER BY number"
        return b"".join(part or b"" for (part,) in _select(self._connection, query, (position, count)))

    def _foreign(self) -> JournalError:
        return JournalError(
            f"The file {self.description} is not a meffex journal, or its start is damaged; "
            "choose another data folder, or restore it from a backup."
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from error
            if code in _DAMAGE_CODES or isinstance(error, UnicodeDecodeError):
                raise self.damaged(f"it is cut short or overwritten ({error})") from error
            raise JournalError(
                f"The journal {self.description} cannot be read ({error}); check the folder's permissions and the disk."
            ) from error
