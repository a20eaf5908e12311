"""What both halves of a connection share: its state, and the steps that wait for the venue."""

from collections import deque
from collections.abc import Callable

from meffex.fix import states
from meffex.fix.events import Barrier, Close, Event


class Link:
    """A step is an event for the venue, or an action that runs once the venue has dealt with the events before it."""

    def __init__(self) -> None:
        self.state: str = states.AWAITING_LOGON
        self.steps: deque[Event | Callable[[int], None]] = deque()
        self.before_answer: Callable[[], None] = lambda: None
        self.busy = False  # there are steps; a flag is cheaper to test for each message

    def move(self, state: str) -> None:
        if state not in states.MOVES[self.state]:
            raise RuntimeError(f"a connection cannot go from {self.state} to {state}")
        self.state = state

    def add(self, step: Event | Callable[[int], None]) -> None:
        if self.state != states.CLOSED:
            self.steps.append(step)
            self.busy = True

    def after_barrier(self, action: Callable[[int], None], reset: bool = False) -> None:
        self.add(Barrier(reset))
        self.add(action)

    def close(self, reason: str) -> None:
        if self.state != states.CLOSED:
            self.add(Close(reason))
            self.move(states.CLOSED)

    def next_event(self, now_us: int) -> Event | None:
        while self.steps:
            step = self.steps.popleft()
            if isinstance(step, Event):
                return step
            if self.state != states.CLOSED:
                step(now_us)
        self.busy = False
        return None
