"""Keeps Python's garbage collector from pausing the market.

A full collection visits every resting order, and the market's objects hold no cycles, so only young objects are
collected as usual. A full one runs when the venue is quiet, to free what closed connections and HTTP calls left.
"""

import asyncio
import gc
import time
from collections.abc import Callable
from typing import Final

_THRESHOLDS: Final = (5_000, 4, 1 << 30)
_SHORTEST_WAIT_S: Final = 60.0
_WAIT_PER_PAUSE: Final = 5_000  # so a large state is visited seldom
_QUIET_COMMANDS_PER_S: Final = 1_000


async def tend_collector(commands_run: Callable[[], int]) -> None:
    gc.freeze()  # modules and the catalogue live as long as the process
    gc.set_threshold(*_THRESHOLDS)
    gc.enable()
    wait_s = _SHORTEST_WAIT_S
    while True:
        await asyncio.sleep(wait_s)
        before = commands_run()
        await asyncio.sleep(1)
        if commands_run() - before < _QUIET_COMMANDS_PER_S:
            started = time.perf_counter()
            gc.collect()
            wait_s = max(_SHORTEST_WAIT_S, (time.perf_counter() - started) * _WAIT_PER_PAUSE)
