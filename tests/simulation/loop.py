"""The event loop of one life of the venue's process. It has no selector: its callbacks are in the world's agenda."""

import asyncio
import math
import traceback
from contextlib import suppress

from tests.simulation.world import SECOND


class VirtualLoop(asyncio.AbstractEventLoop):
    """Once it is not `alive`, nothing more runs: no `finally`, no flush. That is what a kill does."""

    def __init__(self, world, turn_us, after_step):
        self.alive = True
        self.ready = 0  # callbacks that wait for no timer
        self._world = world
        self._tasks = []
        self._turn_us = turn_us
        self._after_step = after_step

    def time(self):
        return self._world.now_us / SECOND

    def call_soon(self, callback, *arguments, context=None):
        handle = asyncio.Handle(callback, arguments, self, context)
        if self.alive:
            self.ready += 1
            self._world.after(self._turn_us, self._run_ready, handle)
        return handle

    def call_later(self, delay, callback, *arguments, context=None):
        return self.call_at(self.time() + delay, callback, *arguments, context=context)

    def call_at(self, when, callback, *arguments, context=None):
        handle = asyncio.TimerHandle(when, callback, arguments, self, context)
        self._world.after(max(math.ceil(when * SECOND) - self._world.now_us, self._turn_us), self._run, handle)
        return handle

    def call_now(self, callback, *arguments):
        """As the selector would, for a socket that is ready."""
        self._run(asyncio.Handle(callback, arguments, self))

    def create_future(self):
        return asyncio.Future(loop=self)

    def create_task(self, coroutine, **options):
        self._tasks.append(asyncio.Task(coroutine, loop=self, **options))
        return self._tasks[-1]

    def close(self):
        """After the run. Otherwise the collector would unwind the unfinished tasks, and complain of them."""
        self.alive = False
        for task in self._tasks:
            with suppress(Exception):
                task.get_coro().close()

    def get_debug(self):
        return False

    def call_exception_handler(self, context):
        if self.alive:
            trace = traceback.format_exception(context["exception"]) if "exception" in context else []
            self._world.require(False, "no exception reaches the loop", context["message"], "".join(trace))

    def _timer_handle_cancelled(self, handle):
        """It stays in the agenda, and is skipped."""

    def _run_ready(self, handle):
        self.ready -= 1
        self._run(handle)

    def _run(self, handle):
        if self.alive and not handle.cancelled():
            asyncio._set_running_loop(self)
            try:
                handle._run()
            finally:
                asyncio._set_running_loop(None)
            self._after_step()
