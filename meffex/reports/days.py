"""Where a day is in the journal, and its results. A commit belongs to the day in Madrid of its market time."""

import secrets
from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from msgspec import DecodeError, msgpack

from meffex.journal.base import JournalError, Reader
from meffex.journal.records import Facts, Traffic, first_position_where, read_commits, read_facts, read_traffic
from meffex.market.day_results import results_so_far
from meffex.market.exchange import Exchange
from meffex.model.day_results import DAY_RESULTS, DayOpened, DayResults
from meffex.model.times import madrid_date
from meffex.venue.core import DAY_POSITION
from meffex.venue.kept import Kept
from meffex.venue.recovery import Recovery
from meffex.venue.seats import Seats

Fact = TypeVar("Fact", DayOpened, DayResults)


@dataclass(frozen=True)
class Day:
    reader: Reader
    date: date
    first: int  # positions
    last: int
    so_far_us: int | None  # the market time of the last commit, if the day is unfinished
    kept_from_us: int | None  # that of the first, if retention has taken the day's start

    async def facts(self) -> AsyncIterator[Facts]:
        async for _, facts in read_facts(self.reader, self.first, self.last):
            yield facts

    async def ending(self) -> Facts:
        """The commit that ends a finished day, which is also the first of the next."""
        async for _, facts in read_facts(self.reader, self.last + 1):
            results = stored(self.reader, facts, DAY_RESULTS, DayResults)
            if results is not None and results.date == self.date:
                return facts
            if results is not None and results.date > self.date:
                break
        raise JournalError(f"The journal {self.reader.description} holds no results for the end of {self.date}.")

    async def results(self) -> DayResults:
        """A finished day's are a stored fact. Today's exist only in the market, which is rebuilt as at a start."""
        if self.so_far_us is None:
            results = stored(self.reader, await self.ending(), DAY_RESULTS, DayResults)
        else:
            exchange = Exchange(secrets.randbelow)
            recovery = Recovery(self.reader, exchange, Seats(""), Kept())
            await recovery.load_snapshot()
            async for position, commit in read_commits(self.reader, recovery.snapshot_position + 1):
                recovery.replay(position, commit)
            results = results_so_far(exchange.floor, exchange.now_us)
        if results is None:
            raise _no_days(self.reader)
        return results


def stored(reader: Reader, facts: Facts, key: str, kind: type[Fact]) -> Fact | None:
    data = facts.kept.get(key)
    try:
        return None if data is None else msgpack.decode(data, type=kind)
    except DecodeError as error:
        raise reader.damaged(f"its {key} cannot be read by this version ({error})") from error


async def find_day(reader: Reader, wanted: date | None) -> Day:
    """By default the journal's last."""
    oldest = await anext(read_facts(reader), None)
    newest = await _newest(reader)
    if oldest is None or newest is None:
        raise _no_days(reader)
    first_day, last_day = madrid_date(oldest[1].time_us), madrid_date(newest.time_us)
    day = wanted or last_day
    if not first_day <= day <= last_day:
        days = f"only {first_day}" if first_day == last_day else f"every day from {first_day} to {last_day}"
        trimmed = "; if retention removed it, look in a backup" if day < first_day and reader.first_position > 1 else ""
        raise JournalError(f"The journal {reader.description} does not have {day}: it has {days}{trimmed}.")
    first = await first_position_where(reader, lambda commit: madrid_date(commit.time_us) >= day)
    after = await first_position_where(reader, lambda commit: madrid_date(commit.time_us) > day)
    is_cut = day == first_day and reader.first_position > 1 and DAY_POSITION not in oldest[1].kept
    so_far_us = newest.time_us if day == last_day else None
    return Day(reader, day, first, after - 1, so_far_us, oldest[1].time_us if is_cut else None)


async def _newest(reader: Reader) -> Traffic | None:
    for position in range(reader.last_position, reader.first_position - 1, -1):
        async for _, commit in read_traffic(reader, position, position):
            return commit
    return None


def _no_days(reader: Reader) -> JournalError:
    return JournalError(f"The journal {reader.description} has no day yet; start the venue first.")
