"""Keeps the loop polling for a moment after an answer, when the next request is likely to follow at once.

Waking a sleeping core takes longer than executing an order. The vigil is kept only while it pays: if the last request
came later than it would have lasted, the venue sleeps. So an idle or slowly fed venue spends nothing on it. It also
sleeps while other work wants its core, because a sleeper gets the core back at once and a poller has to wait its turn.
"""

import asyncio
import os
from time import monotonic_ns
from typing import Final

_CORE_LOST_NS: Final = 1_000_000  # a yield that lasts this long gave the core to other work
_TRUCE_NS: Final = 30_000_000


class Vigil:
    def __init__(self, length_us: int) -> None:
        self._length_ns = length_us * 1000 if _has_a_core_to_spare() else 0
        self._ends_ns = 0
        self._truce_ends_ns = 0
        self._pays = False
        self._polling = False
        self._call_soon = asyncio.get_running_loop().call_soon
        self._poll_again = self._poll

    def heard(self) -> None:
        self._pays = self._truce_ends_ns < monotonic_ns() < self._ends_ns

    def answered(self) -> None:
        self._ends_ns = monotonic_ns() + self._length_ns
        if self._pays and not self._polling:
            self._polling = True
            self._call_soon(self._poll_again)
        self._pays = False

    def _poll(self) -> None:
        """While a callback is waiting, the loop looks at the sockets without sleeping."""
        now_ns = monotonic_ns()
        self._polling = now_ns < self._ends_ns
        if self._polling:
            os.sched_yield()  # the member may be waiting for this very core
            if monotonic_ns() - now_ns > _CORE_LOST_NS:
                self._truce_ends_ns = now_ns + _TRUCE_NS
            self._call_soon(self._poll_again)


def _has_a_core_to_spare() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > 1 and hasattr(os, "sched_yield")
