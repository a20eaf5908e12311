"""Moving SQLite's write-ahead log into the database, off the event loop.

SQLite starts its log afresh only when a write finds all of it already moved, which never happens while writes and
checkpoints overlap. So each round moves the bulk beside the writer, then takes the writer's lock for the short
remainder. Unless commits must survive a power cut, that last step leaves its disk flush until the lock is released.
"""

import os
import sqlite3
import threading
from pathlib import Path
from typing import Final

ROUND_BYTES: Final = 8 << 20  # of log, between rounds
LIMIT_BYTES: Final = 256 << 20  # past this the disk is not keeping up, and the writer waits for the round to end
_REMAINDER_PAGES: Final = 256
_PASSES: Final = 4


class Checkpointer:
    def __init__(self, database: Path, survive_power_cut: bool) -> None:
        self.write_lock = threading.Lock()
        self.error: sqlite3.Error | OSError | None = None
        self._survive_power_cut = survive_power_cut
        self._logged_bytes = 0
        self._stopping = False
        self._due = threading.Event()
        self._round_ended = threading.Condition(self.write_lock)
        self._connection = sqlite3.connect(database, isolation_level=None, check_same_thread=False)
        self._connection.executescript("PRAGMA synchronous = FULL; PRAGMA checkpoint_fullfsync = ON")
        # Open until the last connection has closed: closing it drops this process's POSIX locks on the database.
        self._descriptor = os.open(database, os.O_RDWR)
        self._thread = threading.Thread(target=self._run, name="journal-checkpoints", daemon=True)
        self._thread.start()

    def wrote(self, size_bytes: int) -> None:
        """Called by the writer, outside its lock, with an estimate of what it added to the log."""
        self._logged_bytes += size_bytes
        if self._logged_bytes >= ROUND_BYTES:
            if not self._due.is_set():
                self._due.set()
            elif self._logged_bytes >= LIMIT_BYTES:
                with self._round_ended:
                    self._round_ended.wait_for(lambda: not self._due.is_set() or self.error is not None)

    def stop(self) -> None:
        self._stopping = True
        self._due.set()
        self._thread.join()
        self._connection.close()

    def release_database(self) -> None:
        os.close(self._descriptor)

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._due.wait()
                self._round()
                os.fsync(self._descriptor)
        except (sqlite3.Error, OSError) as error:
            with self._round_ended:
                self.error = error
                self._round_ended.notify()

    def _round(self) -> None:
        moved_pages = 0
        for _ in range(_PASSES):
            before, moved_pages = moved_pages, self._checkpoint("FULL")
            if moved_pages - before <= _REMAINDER_PAGES:
                break
        # A checkpoint that was overtaken by the writer does not flush the database.
        if self._survive_power_cut:
            os.fsync(self._descriptor)
        else:
            self._checkpoint("OFF")
        with self.write_lock:
            self._checkpoint("FULL" if self._survive_power_cut else "OFF")
            self._logged_bytes = 0
            self._due.clear()
            self._round_ended.notify()

    def _checkpoint(self, synchronous: str) -> int:
        self._connection.execute(f"PRAGMA synchronous = {synchronous}")
        return int(self._connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()[0][2])
