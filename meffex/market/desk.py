"""The plug for whatever runs beside the order book: other trading systems, publication, clearing, supervision.

A desk is as deterministic as the book. It takes the time from `floor.now_us`, answers with `floor.emit`, asks for
timers with `floor.set_timer`, and keeps in `snapshot()` everything that it remembers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from meffex.market.timers import Timer
from meffex.model.commands import Command
from meffex.model.orders import Order
from meffex.model.terms import Side
from meffex.model.trades import Trade

if TYPE_CHECKING:
    from meffex.market.floor import Floor
    from meffex.market.market import Market


class CancelScope(NamedTuple):
    """What a cancel of many orders or quotes covers: all that the member has, unless the rest narrows it."""

    member: str
    session: str = ""
    symbols: set[str] | None = None
    side: Side | None = None


class Desk:
    """Override what you need: a hook that no desk overrides is never called. Desks are called in their listed order."""

    name: ClassVar[str]  # its key in snapshots, so it never changes
    commands: ClassVar[tuple[type[Command], ...]] = ()  # what `handle` takes
    timers: ClassVar[tuple[str, ...]] = ()  # the kinds of timer that `on_timer` takes

    def __init__(self, floor: Floor) -> None:
        self.floor = floor

    def handle(self, command: Command) -> None:
        """May raise `Refusal` before changing anything: the session then gets a `Refused` event."""

    def on_timer(self, timer: Timer) -> None:
        """One of its timers is due, and `floor.now_us` is its time."""

    def on_trade(self, trade: Trade) -> None:
        """A trade of any system was registered."""

    def on_phase(self, market: Market) -> None:
        """The contract's phase has changed."""

    def on_window_closed(self, market: Market) -> None:
        """The contract takes no more trades off the book."""

    def on_close(self, market: Market) -> None:
        """The book has closed and has its closing price. Supervision can reopen it, so this may come twice a day."""

    def on_day_ended(self) -> None:
        """Every book and window has closed. `floor.day` is still the day that has ended."""

    def on_day_started(self) -> None:
        """`floor.day` is the new day, and its contracts are listed and in their first phase."""

    def on_configured(self) -> None:
        """Rules, members or contracts may have changed. The first time, there is no day yet."""

    def on_listed(self, market: Market) -> None:
        """The contract is new, and still closed."""

    def on_delisted(self, market: Market) -> None:
        """The contract is closed, and about to leave `floor.markets`."""

    def before_change(self, market: Market) -> None:
        """The book or the phase of a market with `watched` set is about to change. One command may call it often."""

    def on_resting(self, market: Market, order: Order, change: int) -> None:
        """After `before_change`: the order's volume on the book, at `order.price`, is about to change by this much."""

    def cancel_all(self, scope: CancelScope) -> set[str]:
        """Cancel the prices in this scope that stand with the desk and not on a book. Returns their contracts."""
        return set()

    def snapshot(self) -> bytes:
        """Equal states must give equal bytes. The floor keeps the timers and the id counters."""
        return b""

    def restore(self, data: bytes) -> None:
        """Called after the markets are restored, and only if `snapshot` gave something."""


class Hooks:
    """For each hook, the methods of the desks that override it."""

    def __init__(self, desks: Sequence[Desk]) -> None:
        def overriding(hook: str) -> list[Any]:
            return [getattr(desk, hook) for desk in desks if getattr(type(desk), hook) is not getattr(Desk, hook)]

        self.on_trade: list[Callable[[Trade], None]] = overriding("on_trade")
        self.on_phase: list[Callable[[Market], None]] = overriding("on_phase")
        self.on_window_closed: list[Callable[[Market], None]] = overriding("on_window_closed")
        self.on_close: list[Callable[[Market], None]] = overriding("on_close")
        self.on_day_ended: list[Callable[[], None]] = overriding("on_day_ended")
        self.on_day_started: list[Callable[[], None]] = overriding("on_day_started")
        self.on_configured: list[Callable[[], None]] = overriding("on_configured")
        self.on_listed: list[Callable[[Market], None]] = overriding("on_listed")
        self.on_delisted: list[Callable[[Market], None]] = overriding("on_delisted")
        self.before_change: list[Callable[[Market], None]] = overriding("before_change")
        self.on_resting: list[Callable[[Market, Order, int], None]] = overriding("on_resting")
        self.cancel_all: list[Callable[[CancelScope], set[str]]] = overriding("cancel_all")
