"""Keeps the loop polling for a moment after an answer, when the next request is likely to follow at once.

Waking a sleeping core takes longer than executing an order. The vigil is kept only while it pays: if the last request
came later than it would have lasted, the venue sleeps. So an idle or slowly fed venue spends nothing on it.
"""

import asyncio
import os
from time import monotonic_ns


class Vigil:
    def __init__(self, length_us: int) -> None:
        self._length_ns = length_us * 1000 if _has_a_core_to_spare() else 0
        self._ends_ns = 0
        self._pays = False
        self._polling = False
        self._call_soon = asyncio.get_running_loop().call_soon
        self._poll_again = self._poll

    def heard(self) -> None:
        self._pays = monotonic_ns() < self._ends_ns

    def answered(self) -> None:
        self._ends_ns = monotonic_ns() + self._length_ns
        if self._pays and not self._polling:
            self._polling = True
            self._call_soon(self._poll_again)
        self._pays = False

    def _poll(self) -> None:
        """While a callback is waiting, the loop looks at the sockets without sleeping."""
        self._polling = monotonic_ns() < self._ends_ns
        if self._polling:
            os.sched_yield()  # the member may be waiting for this very core
            self._call_soon(self._poll_again)


def _has_a_core_to_spare() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return cores > 1 and hasattr(os, "sched_yield")
