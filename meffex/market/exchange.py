"""The whole market as a deterministic function: a command goes in, and the events that it causes come out.

Nothing here has a socket, a file, a clock or random state of its own. The same commands, with the same readings,
always give the same events and the same snapshot.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Final, TypeVar

from meffex.market import (
    amendments,
    cancels,
    crossing,
    entry,
    faults,
    listing,
    lookup,
    matching,
    phases,
    quotes,
    snapshots,
    strategies,
    timetable,
)
from meffex.market.desk import Desk, Hooks
from meffex.market.desks import DESKS
from meffex.market.floor import Floor
from meffex.market.latency_circuit import LATENCY_TIMER
from meffex.market.market import Market
from meffex.market.timers import Timer
from meffex.model import commands
from meffex.model.commands import Command
from meffex.model.contracts import Underlying
from meffex.model.events import Refused
from meffex.model.members import Member
from meffex.model.reasons import Reason, Refusal
from meffex.model.rules import Rules, TradingDay
from meffex.model.terms import Phase

D = TypeVar("D", bound=Desk)


def _pass_time(floor: Floor, command: Command) -> None:
    """Every command fires the timers that are due before it acts. This one does nothing else."""


_HANDLERS: Final[dict[type[Command], Callable[[Floor, Any], None]]] = {
    commands.NewOrder: entry.new_order,
    commands.AmendOrder: amendments.amend_order,
    commands.CancelOrder: cancels.cancel_order,
    commands.AskStatus: lookup.report_status,
    commands.MassCancel: cancels.mass_cancel,
    commands.CancelOnDisconnect: cancels.cancel_on_disconnect,
    commands.Quote: quotes.quote,
    commands.CancelQuotes: quotes.cancel_quotes,
    commands.SendIoi: crossing.send_ioi,
    commands.DefineStrategy: strategies.define_strategy,
    commands.SetPhase: timetable.supervise,
    commands.SetTheoretical: listing.set_theoretical,
    commands.SetUnderlying: listing.set_underlying,
    commands.PassTime: _pass_time,
    commands.StartDay: listing.start_day,
    commands.Configure: listing.configure,
}


class Exchange:
    """`draw(n)` gives a random whole number from 0 to n - 1. The first commands are `Configure` and `StartDay`."""

    def __init__(self, draw: Callable[[int], int], desks: Sequence[type[Desk]] | None = None) -> None:
        self.floor = floor = Floor(draw)
        for kind in DESKS if desks is None else desks:
            floor.desks.append(kind(floor))
        floor.hooks = Hooks(floor.desks)
        self._desk_of_command = {command: desk for desk in floor.desks for command in desk.commands}
        self._desk_of_timer = {timer: desk for desk in floor.desks for timer in desk.timers}

    def apply(self, command: Command) -> list[object]:
        """Never raises: a refusal is an event, and a fault halts its contract and raises an alert."""
        floor = self.floor
        events: list[object] = []
        floor.events = events
        time_us = command.time_us
        if time_us >= floor.next_due_us:
            self._fire_timers(time_us)
        if time_us > floor.now_us:
            floor.now_us = time_us
        floor.acting_on = None
        try:
            handler = _HANDLERS.get(type(command))
            if handler is not None:
                handler(floor, command)
            else:
                self._hand_to_desk(command)
        except Refusal as refusal:
            floor.emit(Refused(floor.now_us, command.session, command, refusal.why))
        except Exception as error:
            faults.contain(floor, error, command)
        return events

    def _hand_to_desk(self, command: Command) -> None:
        desk = self._desk_of_command.get(type(command))
        if desk is None:
            raise Refusal(Reason.UNSUPPORTED, f"this venue does not take {type(command).__name__}")
        desk.handle(command)

    def _fire_timers(self, until_us: int) -> None:
        floor = self.floor
        while floor.next_due_us <= until_us:
            timer = floor.pop_timer()
            if timer.kind in timetable.GROUP_TIMERS:
                for market in [market for market in floor.markets.values() if market.contract.hours == timer.key]:
                    self._fire(timer, market)
            else:
                self._fire(timer, floor.markets.get(timer.symbol))

    def _fire(self, timer: Timer, market: Market | None) -> None:
        self.floor.acting_on = market
        kind = timer.kind
        try:
            if kind in self._desk_of_timer:
                self._desk_of_timer[kind].on_timer(timer)
            elif kind == timetable.DAY_END_TIMER:
                timetable.end_day(self.floor)
            elif market is not None and kind in timetable.GROUP_TIMERS:
                timetable.reach(market, kind)
            elif market is not None and kind == LATENCY_TIMER:
                matching.end_latency(market, int(timer.key))
            elif market is not None and kind == matching.AUCTION_END_TIMER:
                phases.set_phase(market, Phase.CONTINUOUS, "end of auction")
            elif market is not None and kind == crossing.IOI_TIMER:
                crossing.end_ioi(market, int(timer.key))
            else:
                raise LookupError(f"nothing takes a timer of kind {kind!r}")
        except Exception as error:
            faults.contain(self.floor, error, None)

    @property
    def next_due_us(self) -> int:
        """The earliest timer, or NEVER."""
        return self.floor.next_due_us

    @property
    def now_us(self) -> int:
        return self.floor.now_us

    @property
    def day(self) -> TradingDay | None:
        return self.floor.day

    @property
    def rules(self) -> Rules:
        return self.floor.rules

    @property
    def members(self) -> dict[str, Member]:
        return self.floor.members

    @property
    def underlyings(self) -> dict[str, Underlying]:
        return self.floor.underlyings

    @property
    def markets(self) -> dict[str, Market]:
        return self.floor.markets

    @property
    def readings(self) -> list[int]:
        """The random draws and floating-point prices that commands have read. The caller journals and clears it."""
        return self.floor.readings

    def replay_readings(self, readings: Iterable[int]) -> None:
        """The next commands take these rather than draw or compute, and do not add them to `readings`."""
        self.floor.replayed = deque(readings)

    def desk(self, kind: type[D]) -> D:
        return self.floor.desk(kind)

    def sessions_with_orders(self) -> list[str]:
        return [session for session, blotter in self.floor.blotters.items() if blotter.open]

    def take_touched(self) -> list[Market]:
        """The markets whose depth or statistics may have changed since the last call."""
        touched = self.floor.touched
        self.floor.touched = []
        for market in touched:
            market.touched = False
        return touched

    def snapshot(self) -> bytes:
        return snapshots.take(self.floor)

    def restore(self, data: bytes) -> None:
        """On a fresh exchange. Raises ValueError if the data is damaged or of a later version."""
        snapshots.restore(self.floor, data)
