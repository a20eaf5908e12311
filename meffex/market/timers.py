"""Timers are data, so that they go into snapshots. Those due at one moment fire in the order they were set."""

from heapq import heapify, heappop, heappush

from msgspec import Struct

from meffex.model.times import NEVER


class Timer(Struct, frozen=True, array_like=True, gc=False):
    id: int
    due_us: int
    kind: str
    symbol: str
    key: int | str


class Timers:
    def __init__(self) -> None:
        self.last_id = 0
        self._pending: dict[int, Timer] = {}
        self._queue: list[tuple[int, int]] = []  # may still name cancelled timers, but never at its head

    def set(self, due_us: int, kind: str, symbol: str, key: int | str) -> int:
        self.last_id += 1
        self.add(Timer(self.last_id, due_us, kind, symbol, key))
        return self.last_id

    def add(self, timer: Timer) -> None:
        self._pending[timer.id] = timer
        heappush(self._queue, (timer.due_us, timer.id))

    def cancel(self, timer_id: int) -> None:
        """Does nothing if the timer has fired or was cancelled."""
        self._pending.pop(timer_id, None)
        if len(self._queue) > 2 * len(self._pending) + 100:
            self._queue = [entry for entry in self._queue if entry[1] in self._pending]
            heapify(self._queue)
        while self._queue and self._queue[0][1] not in self._pending:
            heappop(self._queue)

    def next_due_us(self) -> int:
        return self._queue[0][0] if self._queue else NEVER

    def pop(self) -> Timer:
        timer = self._pending[self._queue[0][1]]
        self.cancel(timer.id)
        return timer

    def pending(self) -> list[Timer]:
        return list(self._pending.values())
