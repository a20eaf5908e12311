"""The events that the program has not read yet. At the bound the oldest go, and an `Overflow` stands in their place.

It never holds up the connection: a program that only makes requests would otherwise wait for itself.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from itertools import islice

from meffex.client.events import Event, Overflow


class Inbox:
    def __init__(self, most: int) -> None:
        self._events: deque[Event] = deque()
        self._most = most
        self._lost = 0
        self._removed = 0  # ever, so that a waiter knows how much of what it has looked at may have moved up
        self._error: Exception | None = None
        self._changed = asyncio.Event()

    def put(self, event: Event) -> None:
        if len(self._events) >= self._most:
            self._events.popleft()
            self._lost += 1
            self._removed += 1
        self._events.append(event)
        self._changed.set()

    def end(self, error: Exception) -> None:
        self._error = self._error or error
        self._changed.set()

    def drain(self) -> list[Event]:
        events: list[Event] = [Overflow(lost=self._lost)] if self._lost else []
        events.extend(self._events)
        self._removed += len(self._events)
        self._events.clear()
        self._lost = 0
        return events

    async def take(self, wanted: Callable[[Event], bool]) -> Event:
        """The first that is wanted; the others stay. Once there can be none, raises what ended the client."""
        seen = 0
        while True:
            if self._lost and wanted(overflow := Overflow(lost=self._lost)):
                self._lost = 0
                return overflow
            for at, event in enumerate(islice(self._events, seen, None), seen):
                if wanted(event):
                    del self._events[at]
                    self._removed += 1
                    return event
            if self._error is not None:
                raise self._error
            seen, removed = len(self._events), self._removed
            self._changed.clear()
            await self._changed.wait()
            seen = max(0, seen - (self._removed - removed))
