"""Hands each event to those who asked for its kind."""

import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from meffex.model.events import Alert
from meffex.model.reasons import Reason
from meffex.venue.logs import log

E = TypeVar("E")


class FanOut:
    """Listeners run in the order they were added, and not during a replay: what they sent is in the journal already.

    A listener may send messages and set alarms. It must not run a command.
    """

    def __init__(self) -> None:
        self.flushers: list[Callable[[], None]] = []  # send what was conflated, before a commit or a barrier
        self._listeners: dict[type, list[Callable[[Any], None]]] = {}

    def on(self, kind: type[E], listener: Callable[[E], None]) -> None:
        """`kind` is the event's own class, not a base of it."""
        self._listeners.setdefault(kind, []).append(listener)

    def off(self, kind: type[E], listener: Callable[[E], None]) -> None:
        self._listeners[kind].remove(listener)

    def publish(self, event: object, time_us: int, faults: list[Alert]) -> None:
        listeners = self._listeners.get(type(event))
        if listeners is not None:
            for listener in listeners:
                try:
                    listener(event)
                except Exception:
                    faults.append(fault(time_us, f"reporting {type(event).__name__} failed"))

    def flush(self, time_us: int, faults: list[Alert]) -> None:
        for flusher in self.flushers:
            try:
                flusher()
            except Exception:
                faults.append(fault(time_us, "sending market data failed"))


def fault(time_us: int, words: str) -> Alert:
    """Log the exception being handled, and make an alert of it."""
    detail = traceback.format_exc()
    log.error(words, detail=detail)
    return Alert(time_us, Reason.FAULT.value, words, detail=detail)
