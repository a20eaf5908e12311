"""The parts of a venue that the gateway, the message modules, the console and the bots all work with."""

import asyncio
import random
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Final, TypeVar

from meffex.config.settings import Settings
from meffex.journal.base import Journal
from meffex.journal.records import Facts, encode, read_facts
from meffex.market.exchange import Exchange
from meffex.model.commands import Command
from meffex.venue.clock import Clock
from meffex.venue.directory import Directory
from meffex.venue.fan_out import FanOut
from meffex.venue.feeds import Feeds
from meffex.venue.kept import Kept
from meffex.venue.logs import Refusals
from meffex.venue.pipeline import Pipeline
from meffex.venue.router import Router
from meffex.venue.seats import Seat, Seats
from meffex.venue.timekeeper import Timekeeper
from meffex.venue.users import Users
from meffex.venue.vigil import Vigil

T = TypeVar("T")

DAY_POSITION: Final = "day position"  # of the commit that started today


class Unavailable(Exception):
    """The venue cannot record anything now. The text says why."""


class Core:
    def __init__(self, settings: Settings, journal: Journal, clock: Clock) -> None:
        self.settings = settings
        self.journal = journal
        self.clock = clock
        self.exchange = Exchange(random.Random(settings.venue.seed).randrange)
        self.kept = Kept()
        self.users = Users(settings, self.kept)
        self.seats = Seats(settings.venue.comp_id)
        self.router = Router()
        self.fan_out = FanOut()
        self.feeds = Feeds(self.exchange, self.seats, self.fan_out)
        self.directory = Directory()
        self.refusals = Refusals(clock.wall_us)
        self.pipeline = Pipeline(self.exchange, journal, self.seats, self.fan_out, self.kept, clock)
        self.timekeeper = Timekeeper(self.exchange, self.pipeline, clock)
        self.vigil = Vigil(settings.venue.busy_poll_us)
        self.pipeline.on_commit.append(self.vigil.answered)
        self.failed = asyncio.Event()
        self.pipeline.on_failure = self.failed.set

    @property
    def trouble(self) -> str:
        """Why nothing can be recorded and sent now; empty if it can."""
        if self.pipeline.failure is not None:
            return str(self.pipeline.failure)
        if self.journal.trouble or self.journal.may_send():
            return self.journal.trouble
        return "this process does not hold the journal's lease"

    def now_us(self) -> int:
        """The market time, after everything that was due by then has happened."""
        return self.timekeeper.catch_up()

    async def call(self, command: Command) -> list[object]:
        """Run a command, and return its events once they have been journalled and released."""
        events = self.run(command)
        await self.released()
        return events

    def run(self, command: Command) -> list[object]:
        """Run a command that did not come through the gateway. Raises ValueError if the journal could not hold it."""
        try:
            encode(command)
        except (OverflowError, UnicodeError) as error:
            raise ValueError(f"a number is too large or a text is not valid Unicode ({error})") from None
        return self.pipeline.run(command)

    async def released(self) -> None:
        """Wait until everything done so far has been journalled and released."""
        done = asyncio.Event()
        self.pipeline.after_release(done.set)
        waits = [asyncio.ensure_future(event.wait()) for event in (done, self.failed)]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()
        if not done.is_set():
            raise Unavailable(str(self.pipeline.failure)) from self.pipeline.failure

    def answer_in_turns(self, seat: Seat, items: Sequence[T], answer: Callable[[T], None], per_turn: int) -> None:
        """Send a long answer without holding up the others, and no faster than the member reads it."""
        for item in items[:per_turn]:
            answer(item)
        if len(items) > per_turn:
            seat.wait_for(asyncio.ensure_future(self._answer_rest(seat, items[per_turn:], answer, per_turn)))

    async def _answer_rest(self, seat: Seat, items: Sequence[T], answer: Callable[[T], None], per_turn: int) -> None:
        for first in range(0, len(items), per_turn):
            await self.pace(seat)
            for item in items[first : first + per_turn]:
                answer(item)

    async def pace(self, seat: Seat) -> None:
        """Between the parts of a long answer: wait until the member has taken the parts so far."""
        await self.released()
        if seat.outlet is not None:
            await seat.outlet.drained()
        self.seats.wall_us = self.clock.wall_us()

    async def today(self) -> AsyncIterator[Facts]:
        """Today's commits so far, from the journal: trades are not kept in memory."""
        await self.released()
        first = max(self.kept.get(DAY_POSITION, int) or 1, self.journal.first_position)
        async for _, facts in read_facts(self.journal, first, self.journal.confirmed_position):
            yield facts
