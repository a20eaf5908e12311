"""What the venue may rely on from a journal, wherever it is stored.

Commits are opaque bytes, numbered densely from 1; the number is the commit's position. A snapshot is opaque too, and
is filed under the position of the last commit it covers. Both carry a checksum, tested on every read.

Order of use: `connect`, `latest_snapshot`, `catch_up` to its end, then `append`. What a commit caused may leave the
venue once `confirmed_position` has reached it and `may_send()` is true. Everything is called from one event loop.
"""

from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable
from typing import Final

from zlib_ng import zlib_ng

FORMAT_VERSION: Final = 1
SNAPSHOTS_KEPT: Final = 2
STANDING_BY: Final = "standing by: another process holds the lease"  # the one `trouble` that is no fault


class JournalError(Exception):
    """One sentence that names the place, the cause and the fix. It never shows credentials."""


class InUse(JournalError):
    """Another process is the journal's writer."""


class NotKept(JournalError):
    """A commit that is needed is not in the journal: retention may have removed it meanwhile."""


def checksum(position: int, data: bytes) -> int:
    """CRC-32 seeded with the position, so that sound bytes in the wrong place fail too."""
    return zlib_ng.crc32(data, position & 0xFFFFFFFF)


class Reader(ABC):
    """A journal to read. Opened beside a live venue, it shows the commits that existed when it was opened."""

    def __init__(self, description: str) -> None:
        self.description = description
        self.first_position = 1  # the oldest commit kept
        self.last_position = 0

    @abstractmethod
    async def read(self, position: int) -> bytes:
        """The commit at `position`; JournalError if it is not kept or is damaged."""

    @abstractmethod
    def scan(self, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, bytes]]:
        """The kept commits from `first` to `last` inclusive, fetched in bounded slices between which the loop runs."""

    @abstractmethod
    async def latest_snapshot(self) -> tuple[int, bytes] | None:
        """The newest snapshot and its position; JournalError if it is damaged."""

    @abstractmethod
    async def check_storage(self) -> None:
        """Raise JournalError for damage to the store that reading every commit would not show."""

    @abstractmethod
    async def close(self) -> None:
        """Release everything. Closing twice is harmless."""

    def damaged(self, cause: str) -> JournalError:
        return JournalError(f"The journal {self.description} is damaged: {cause}; restore it from a backup.")

    def _not_kept(self, position: int) -> JournalError:
        kept = f"commits {self.first_position} to {self.last_position}" if self.last_position else "no commits"
        return NotKept(
            f"The journal {self.description} has no commit {position}: it keeps {kept}; "
            "if retention removed it, look in a backup."
        )

    def _unknown_format(self, version: int) -> JournalError:
        if version < FORMAT_VERSION:
            return self.damaged(f"it claims format {version}, which never existed")
        return JournalError(
            f"The journal {self.description} has format {version}, newer than format {FORMAT_VERSION} "
            "that this version reads; upgrade meffex."
        )

    def _unfinished_copy(self) -> JournalError:
        return JournalError(f"The journal {self.description} is a copy that did not finish; delete it and copy again.")


class Journal(Reader):
    """A journal to write. The venue sets the callbacks, which are called on its loop."""

    def __init__(self, description: str) -> None:
        super().__init__(description)
        self.confirmed_position = 0
        self.unconfirmed_bytes = 0
        self.trouble = ""  # why nothing is being acknowledged; empty when healthy
        self.on_confirmed: Callable[[], None] = lambda: None  # not called for what `append` itself confirmed
        self.on_trouble: Callable[[], None] = lambda: None
        self.on_failure: Callable[[JournalError], None] = lambda error: None
        # Asked when a standby could take over. It does not while this gives a reason, such as a port that is taken.
        self.hindrance: Callable[[], str] = lambda: ""

    async def connect(self) -> None:
        """Wait for the servers, if there are any, with the reason in `trouble`. Connecting twice is harmless."""

    async def probe(self) -> None:
        """Wait until a commit made now would be confirmed, or `trouble` says why not. An idle writer cannot know."""

    @abstractmethod
    def catch_up(self, after: int) -> AsyncIterator[tuple[int, bytes]]:
        """Every commit after `after`, ending only when this process is the one writer and has seen them all.

        Empty commits are among them: they mark a change of writer and mean nothing to the venue.
        """

    @abstractmethod
    def append(self, record: bytes) -> None:
        """Give `record` the next position, without waiting for the network. After one failure, every call fails."""

    @abstractmethod
    def may_send(self) -> bool:
        """False while another process may have taken over. `on_confirmed` is called when it turns true again."""

    @abstractmethod
    async def flush(self) -> None:
        """Wait until everything appended is confirmed."""

    @abstractmethod
    async def save_snapshot(self, position: int, data: bytes) -> None:
        """Store a snapshot of a confirmed position, whole or not at all, and drop all but the latest two."""

    @abstractmethod
    async def trim(self, before_position: int) -> None:
        """Drop the commits before `before_position`, but never the latest snapshot's own commit or a later one."""

    @abstractmethod
    async def begin_copy(self, first_position: int) -> None:
        """Become the writer of an empty journal that starts at `first_position` and will not open until `end_copy`."""

    @abstractmethod
    async def end_copy(self) -> None:
        """Make the copy durable, then mark it whole."""

    async def hold_still(self) -> None:
        """In place of `catch_up`: keep every venue out until closed, and write no commit. InUse if one is running.

        There is nothing to do for a journal that only one process can open.
        """

    def _require_kept_after(self, after: int) -> None:
        if after + 1 < self.first_position:
            raise NotKept(
                f"The journal {self.description} now starts at commit {self.first_position}, but commit {after + 1} "
                "is needed next; start again, so that the latest snapshot is loaded."
            )
        if after > self.last_position:
            raise self.damaged(f"it ends at commit {self.last_position}, but commit {after} was written")

    def _require_confirmed(self, position: int) -> None:
        if not 0 <= position <= self.confirmed_position:
            raise ValueError(f"a snapshot at {position} is beyond the last confirmed commit, {self.confirmed_position}")

    def _not_empty(self) -> JournalError:
        return JournalError(f"The journal {self.description} is not empty; copy to a new place.")
