"""Makes things happen at their market time: the market's timers, the change of day, and the bots' alarms."""

import asyncio
import heapq
from collections.abc import Awaitable, Callable
from typing import Final

from meffex.market.exchange import Exchange
from meffex.model.commands import PassTime
from meffex.model.members import VENUE
from meffex.model.times import NEVER
from meffex.venue.clock import Clock
from meffex.venue.fan_out import fault
from meffex.venue.pipeline import Pipeline

_LONGEST_SLEEP_S: Final = 30.0  # the wall clock may be stepped, or the machine suspended
_ALARMS_PER_TURN: Final = 50


class Timekeeper:
    """One loop timer serves them all, so idle contracts cost nothing.

    Alarms are not journalled. What they cause is, as commands.
    """

    def __init__(self, exchange: Exchange, pipeline: Pipeline, clock: Clock) -> None:
        self.on_day_end: Callable[[int], None] = lambda until_us: None  # starts the days up to that time
        self._exchange = exchange
        self._pipeline = pipeline
        self._clock = clock
        self._alarms: list[tuple[int, int, Callable[[int], None]]] = []
        self._alarms_set = 0
        self._day_ends_us = NEVER
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due_us = NEVER
        self._running = False
        self._advancing = asyncio.Lock()

    def start(self) -> None:
        self._running = True
        self._note_day()
        self._pipeline.on_commit.append(self._arm)
        self.catch_up()
        self._arm()

    def stop(self) -> None:
        self._running = False
        self._disarm()

    def alarm(self, time_us: int, ring: Callable[[int], None]) -> None:
        """Call `ring` with the market time, between commands, once it has reached `time_us`."""
        self._alarms_set += 1
        heapq.heappush(self._alarms, (time_us, self._alarms_set, ring))
        self._arm()

    def catch_up(self) -> int:
        """Fire the market's timers and days that are due, and return the market time."""
        return self.reach(self._clock.now_us())

    def reach(self, time_us: int) -> int:
        if time_us >= self._day_ends_us:
            self.on_day_end(time_us)
            self._note_day()
        exchange = self._exchange
        if time_us >= exchange.next_due_us:
            self._pipeline.run(PassTime(time_us, VENUE, ""))
        return max(time_us, exchange.now_us)

    async def advance(self, by_us: int, pace: Callable[[], Awaitable[None]]) -> None:
        """Move a clock that is not the real one, stopping at everything that falls due; `pace` is awaited at times."""
        async with self._advancing:
            clock = self._clock
            target_us = self.catch_up() + by_us
            self._disarm()
            try:
                while not self._step_towards(target_us):
                    await pace()
                self._jump_to(target_us)
                self._pipeline.run(PassTime(self.reach(clock.now_us()), VENUE, ""))
            finally:
                asyncio.get_running_loop().call_soon(self._arm)

    def _step_towards(self, target_us: int) -> bool:
        for _ in range(_ALARMS_PER_TURN):
            due_us = self._next_due_us()
            if due_us > target_us:
                return True
            ends_day = due_us >= self._day_ends_us
            self._jump_to(due_us)
            self._fire_one()
            if ends_day:  # listing a day's contracts is a turn's work by itself
                break
        return False

    def _jump_to(self, time_us: int) -> None:
        self._clock.anchor_us += max(0, time_us - self._clock.now_us())

    def _fire_one(self) -> None:
        now_us = self.catch_up()
        if self._alarms and self._alarms[0][0] <= now_us:
            ring = heapq.heappop(self._alarms)[2]
            try:
                ring(now_us)
            except Exception:
                self._pipeline.alert(fault(now_us, "an alarm failed"))

    def _next_due_us(self) -> int:
        due_us = min(self._exchange.next_due_us, self._day_ends_us)
        return min(due_us, self._alarms[0][0]) if self._alarms else due_us

    def _note_day(self) -> None:
        day = self._exchange.day
        self._day_ends_us = NEVER if day is None else day.ends_us

    def _arm(self) -> None:
        due_us = self._next_due_us()
        if due_us < self._timer_due_us and self._running and not self._advancing.locked():
            wait_s = self._clock.seconds_until(due_us)
            if wait_s is not None:
                self._disarm()
                self._timer_due_us = due_us
                self._timer = asyncio.get_running_loop().call_later(min(wait_s, _LONGEST_SLEEP_S), self._wake)

    def _disarm(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = None
        self._timer_due_us = NEVER

    def _wake(self) -> None:
        if not self._running or self._advancing.locked():
            return
        if not self._pipeline.share():  # the journal is behind: bots must not pile up commits
            self._pipeline.next_turn(self._wake)
            return
        try:
            for _ in range(_ALARMS_PER_TURN):
                if self._next_due_us() > self._clock.now_us():
                    break
                self._fire_one()
        except Exception as error:
            self._pipeline.fail(error)
        self._disarm()
        self._arm()
