"""Writing an embedded journal.

A commit is one INSERT in write-ahead mode, confirmed when `append` returns: it is then with the operating system, or
with `survive_power_cut` on the disk. Nothing is written until recovery has read what it needs, so a journal that is
refused stays as it was, byte for byte. A clean close folds the log away and leaves a file that can be read anywhere.
"""

import asyncio
import os
import sqlite3
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from typing import Final, Self

from meffex.journal.base import SNAPSHOTS_KEPT, Journal, JournalError, checksum
from meffex.journal.embedded import files
from meffex.journal.embedded.checkpoints import LIMIT_BYTES, Checkpointer
from meffex.journal.embedded.folder_lock import lock_folder
from meffex.journal.embedded.reader import EmbeddedReader
from meffex.journal.embedded.tally import Tally, tally_of
from meffex.journal.location import Location

_INSERT: Final = "INSERT INTO commits VALUES (?, ?, ?)"
_CHECKED_WHOLE_BYTES: Final = 32 << 20  # a larger journal is not read at a start, which must not depend on its length
_TRIM_STEP_S: Final = 0.001
_TRIM_STEP_COMMITS: Final = 32


class EmbeddedJournal(EmbeddedReader, Journal):
    _lock_descriptor: int
    _cursor: sqlite3.Cursor
    _tally: Tally

    def __init__(self, location: Location) -> None:
        super().__init__(str(location.folder / files.DATABASE_NAME))
        self._survive_power_cut = location.survive_power_cut
        self._checkpointer: Checkpointer | None = None  # None until the first write
        self._failure: JournalError | None = None
        self._saving = asyncio.Lock()
        self._closed = False
        self._loop = asyncio.get_running_loop()
        self._tally_due = False

    @classmethod
    def open(cls, location: Location) -> Self:
        journal = cls(location)
        with journal._writing():
            journal._lock_descriptor = lock_folder(location.folder)
            try:
                journal._create_if_new()
                journal._attach()
            except BaseException:
                os.close(journal._lock_descriptor)
                raise
        journal.confirmed_position = journal.last_position
        return journal

    async def catch_up(self, after: int) -> AsyncIterator[tuple[int, bytes]]:
        self._require_kept_after(after)
        await self._check_if_small(after)
        async for commit in self.scan(after + 1):
            yield commit
        self._writer()

    def append(self, record: bytes) -> None:
        checkpointer = self._writer()
        position = self.last_position + 1
        try:
            with checkpointer.write_lock:
                whole = len(record) <= files.ROW_BYTES
                # For bytes, but not for a bytearray, sqlite3 looks for an adapter, which takes longer than the copy.
                row = bytearray(record) if whole else files.put_parts(self._cursor, position, record)
                self._cursor.execute(_INSERT, (position, checksum(position, record), row))
        except (sqlite3.Error, OSError) as error:
            raise self._fail(error) from error
        self.last_position = self.confirmed_position = position
        checkpointer.wrote(len(record) + files.PAGE_BYTES)
        if not self._tally_due:  # later, because no member need wait for it
            self._tally_due = True
            self._loop.call_soon(self._write_tally)

    def _write_tally(self) -> None:
        self._tally_due = False
        if self._failure is None:
            try:
                self._tally.write(self.last_position)
            except OSError as error:
                self.on_failure(self._fail(error))

    def may_send(self) -> bool:
        return True

    async def flush(self) -> None:
        if self._failure is not None:
            raise self._failure

    async def save_snapshot(self, position: int, data: bytes) -> None:
        self._require_confirmed(position)
        self._writer()
        # Shielded because a thread cannot be cancelled: the lock must be held for as long as it writes.
        await asyncio.shield(self._save_snapshot(position, data))

    async def trim(self, before_position: int) -> None:
        end = min(before_position, self._snapshots[-1] if self._snapshots else 0)
        step = 1
        while self.first_position < end:
            started_s = time.perf_counter()
            first = min(self.first_position + step, end)
            self._change("DELETE FROM commits WHERE position < ?", first)
            self.first_position = first
            quick = time.perf_counter() - started_s < _TRIM_STEP_S
            step = min(step * 2, _TRIM_STEP_COMMITS) if quick else max(step // 2, 1)
            await asyncio.sleep(0)

    async def begin_copy(self, first_position: int) -> None:
        if self.last_position or self._snapshots:
            raise self._not_empty()
        self._change("INSERT INTO marks VALUES (?)", "copying")
        self.first_position = first_position
        self.last_position = self.confirmed_position = first_position - 1

    async def end_copy(self) -> None:
        self._change("DELETE FROM marks WHERE name = ?", "copying")
        with self._writing():
            await asyncio.to_thread(files.sync_file, files.log_of(self._database))

    async def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._failure = self._failure or JournalError(f"The journal {self.description} is closed; open it again.")
        async with self._saving:  # a snapshot that is being written is finished first
            await asyncio.to_thread(self._close_files)

    async def _check_if_small(self, last: int) -> None:
        """Damage among the commits that a snapshot covers would otherwise show only in a resend."""
        if self._database.stat().st_size <= _CHECKED_WHOLE_BYTES and self.last_position:
            await self.check_storage()
            async for _ in self.scan(last=last):
                pass

    def _create_if_new(self) -> None:
        if self._database.exists():
            return
        if files.snapshot_positions(self._folder) or files.log_of(self._database).exists():
            raise self.damaged("the file is missing, though others that belong with it are there")
        tally_of(self._database).unlink(missing_ok=True)
        files.create_database(self._database)

    def _writer(self) -> Checkpointer:
        checkpointer = self._checkpointer
        if self._failure is not None:
            raise self._failure
        if checkpointer is None:
            return self._start_writing()
        if checkpointer.error is not None:
            raise self._fail(checkpointer.error)
        return checkpointer

    def _start_writing(self) -> Checkpointer:
        self._connection.close()
        with self._writing():
            self._connection = sqlite3.connect(self._database, isolation_level=None, check_same_thread=False)
            self._cursor = self._connection.cursor()
            # Entering and leaving write-ahead mode changes only the header. Were it done through a rollback journal,
            # a kill could leave one behind, which no read-only connection can get past.
            if not files.log_of(self._database).exists():
                self._cursor.execute("PRAGMA journal_mode = OFF")
            if self._cursor.execute("PRAGMA journal_mode = WAL").fetchall() != [("wal",)]:
                raise OSError("its file system cannot hold a write-ahead log")
            self._connection.executescript(
                f"""
                PRAGMA synchronous = {"FULL" if self._survive_power_cut else "OFF"};
                PRAGMA fullfsync = ON;
                PRAGMA wal_autocheckpoint = 0;
                PRAGMA journal_size_limit = {LIMIT_BYTES};
                PRAGMA secure_delete = OFF;
                SELECT count(*) FROM marks; -- the first read creates the log
                """
            )
            self._tally = Tally(self._database)
            self._checkpointer = Checkpointer(self._database, self._survive_power_cut)
        return self._checkpointer

    def _change(self, statement: str, parameter: int | str) -> None:
        checkpointer = self._writer()
        with self._writing(), checkpointer.write_lock:
            self._cursor.execute(statement, (parameter,))
        checkpointer.wrote(8 * files.PAGE_BYTES)

    async def _save_snapshot(self, position: int, data: bytes) -> None:
        async with self._saving:
            self._writer()
            with self._writing():
                # The commits go to disk first: a power cut must not leave a snapshot that is ahead of them.
                await asyncio.to_thread(files.sync_file, files.log_of(self._database))
                await asyncio.to_thread(files.write_snapshot, self._folder, position, data)
            self._snapshots = sorted({*self._snapshots, position})[-SNAPSHOTS_KEPT:]

    def _close_files(self) -> None:
        if self._checkpointer is not None:
            self._checkpointer.stop()
            self._tally.close()
            # A reader or a full disk can prevent this. The log then stays, as after a crash, and nothing is lost.
            with suppress(sqlite3.Error, OSError):
                self._connection.executescript(
                    "PRAGMA synchronous = FULL; PRAGMA busy_timeout = 0; PRAGMA journal_mode = OFF"
                )
                tally_of(self._database).unlink()
        self._connection.close()
        if self._checkpointer is not None:
            self._checkpointer.release_database()
        os.close(self._lock_descriptor)

    def _fail(self, error: Exception) -> JournalError:
        """The first failure is the one that every later write repeats."""
        self._failure = self._failure or self._unwritable(error)
        return self._failure

    def _unwritable(self, error: Exception) -> JournalError:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_CORRUPT:
            return self.damaged(str(error))
        return JournalError(
            f"The journal {self.description} cannot be written ({error}); "
            "make sure that its folder is writable and the disk is not full, then start again."
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise self._fail(error) from error
