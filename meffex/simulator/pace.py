"""When the simulator takes its steps, and how soon it reacts.

On a manual clock the steps depend on nothing but the market time and what members did, so the way an advance is cut
up changes nothing. They thin out once no member has done anything for a while, which keeps a jump of days short.
On a running clock they are counted in wall time, so neither its speed nor an advance can pile up work.
"""

import asyncio
from collections.abc import Callable
from typing import Final

from meffex.model.times import DAY, MILLISECOND, MINUTE, NEVER, SECOND
from meffex.venue.core import Core

_LONG_STEP_US: Final = 5 * MINUTE
_STEPS_PER_IDLE_TIME: Final = 24  # beyond the long step, so that each further day costs less
_SHORTEST_STEP_S: Final = 0.2  # of wall time, on a fast clock
_BETWEEN_REACTIONS_US: Final = 20 * MILLISECOND  # of wall time: a flood of orders gets a few requotes, not one each


class Pace:
    def __init__(self, core: Core, origin_us: int, step: Callable[[int], None], react: Callable[[int], None]) -> None:
        settings = core.settings.simulator
        self._clock = core.clock
        self._timekeeper = core.timekeeper
        self._origin_us = origin_us
        self._step = step
        self._react = react
        self._step_us = int(settings.step_s * SECOND)
        self._slow_after_us = int(settings.slow_after_s * SECOND)
        self._stirred_us = 0
        self._step_due_us = NEVER
        self._timer: asyncio.TimerHandle | None = None
        self._reacting = False
        self._reacted_wall_us = 0

    def start(self) -> None:
        self._stirred_us = self._clock.now_us()
        self._plan_step(self._stirred_us)

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def stir(self) -> None:
        """Someone is there: back to the full pace."""
        if self._clock.manual:
            self._stirred_us = now_us = self._clock.now_us()
            if self._step_due_us > now_us + self._step_us:
                self._plan_step(now_us)

    def react_soon(self) -> None:
        """Safe in a listener. On a manual clock it needs no advance."""
        if not self._reacting:
            self._reacting = True
            clock = self._clock
            wait_us = min(self._reacted_wall_us - clock.wall_us(), 0) + _BETWEEN_REACTIONS_US
            self._timekeeper.alarm(clock.now_us() + round(max(0, wait_us) * clock.speed), self._ring_reaction)

    def _ring_reaction(self, now_us: int) -> None:
        self._reacting = False
        self._reacted_wall_us = self._clock.wall_us()
        self._react(now_us)

    def _plan_step(self, now_us: int) -> None:
        clock = self._clock
        if not clock.manual:
            step_s = self._step_us / SECOND
            wait_s = max(step_s / clock.speed, min(step_s, _SHORTEST_STEP_S))
            self._timer = asyncio.get_running_loop().call_later(wait_s, self._alarm_at, now_us)
            return
        idle_us = now_us - self._stirred_us
        longest_us = min(max(_LONG_STEP_US, idle_us // _STEPS_PER_IDLE_TIME), DAY)
        steps = (
            max(1, min(idle_us**2 // self._slow_after_us**2, longest_us // self._step_us)) if self._slow_after_us else 1
        )
        self._alarm_at(now_us - (now_us - self._origin_us) % self._step_us + steps * self._step_us)

    def _alarm_at(self, time_us: int) -> None:
        self._step_due_us = time_us
        self._timekeeper.alarm(time_us, self._ring_step)

    def _ring_step(self, now_us: int) -> None:
        if now_us >= self._step_due_us:  # else `stir` has overtaken this alarm
            self._step_due_us = NEVER
            self._plan_step(now_us)
            self._step(now_us)
