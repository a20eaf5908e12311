"""Rebuilds the state from the last snapshot and the commits after it. A standby does the same, for longer."""

import secrets
from collections.abc import Callable

from msgspec import DecodeError

from meffex.journal.base import Journal, JournalError, Reader
from meffex.journal.records import Commit, decode_commit, decode_snapshot, decoded, read_commits
from meffex.market.exchange import Exchange
from meffex.venue.kept import Kept
from meffex.venue.outcome import Outcome
from meffex.venue.seats import Seats


class Recovery:
    """It writes nothing, so a journal that does not check out is left as it was."""

    def __init__(self, reader: Reader, exchange: Exchange, seats: Seats, kept: Kept) -> None:
        self.snapshot_position = 0
        self.snapshot_bytes = 0
        self.commands_replayed = 0
        self._reader = reader
        self._exchange = exchange
        self._seats = seats
        self._kept = kept

    async def load_snapshot(self) -> None:
        found = await self._reader.latest_snapshot()
        if found is None:
            return
        position, data = found
        try:
            snapshot = decode_snapshot(data)
            self._exchange.restore(snapshot.market)
        except (DecodeError, ValueError) as error:
            raise self._reader.damaged(f"its snapshot at commit {position} cannot be read ({error})") from error
        for stored in snapshot.sessions:
            self._seats.find_or_add(stored.session).restore(stored)
        self._kept.values.update(snapshot.kept)
        self.snapshot_position, self.snapshot_bytes = position, len(data)

    async def follow(self, journal: Journal, vet: Callable[[], None]) -> None:
        """Returns when this process is the journal's writer and has seen all of it. `vet` may object, by raising."""
        vet()
        async for position, commit in decoded(journal, journal.catch_up(self.snapshot_position), decode_commit):
            self.replay(position, commit)
            vet()

    def replay(self, position: int, commit: Commit) -> None:
        exchange, outcome = self._exchange, Outcome()
        exchange.replay_readings(commit.readings)
        for command in commit.commands:
            for event in exchange.apply(command):
                outcome.add(event)
        exchange.readings.clear()
        self._check(position, commit, outcome)
        for segment in commit.segments:
            self._seats.find_or_add(segment.session).replay(position, segment)
        self._kept.values.update(commit.kept)
        self.commands_replayed += len(commit.commands)

    def _check(self, position: int, commit: Commit, outcome: Outcome) -> None:
        for what, stored, replayed in (
            ("trades", commit.trades, outcome.trades),
            ("published trades", commit.published, outcome.published),
            ("execution reports", commit.digest, outcome.digest),
        ):
            if stored != replayed:
                raise JournalError(
                    f"Replaying commit {position} of the journal {self._reader.description} gives other {what} than "
                    "it recorded, so nothing was changed. If another version of meffex wrote it, start and stop "
                    "that version once: its snapshot leaves nothing to replay."
                )


async def rehearse_recovery(reader: Reader) -> int:
    """Do what a start would, with no venue, and return how many commands were replayed."""
    recovery = Recovery(reader, Exchange(secrets.randbelow), Seats(""), Kept())
    await recovery.load_snapshot()
    async for position, commit in read_commits(reader, recovery.snapshot_position + 1):
        recovery.replay(position, commit)
    return recovery.commands_replayed
