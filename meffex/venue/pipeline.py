"""The one way through: command, sequencer, market, fan-out, journal, and only then the wire.

Order. A contract's commands run in the order they were queued, and a session's in the order it sent them: a line that
turns to another contract first drains the queue it used last. A command about no one contract runs after every queue.

Commits. The last sequencer to finish in a turn of the loop commits, so a commit is as large as the load and never
waits for more. Every queue is empty at a commit, which makes it a consistent cut.

Failure. If a commit cannot be written, nothing more is committed or released, and `on_failure` stops the venue.
"""

import asyncio
from collections.abc import Callable
from typing import Final

from meffex.journal.base import Journal
from meffex.journal.records import Action, Record, Segment, encode
from meffex.market.exchange import Exchange
from meffex.model.commands import Command
from meffex.model.events import Alert, Delisted
from meffex.venue import notes
from meffex.venue.clock import Clock
from meffex.venue.fan_out import FanOut
from meffex.venue.kept import Kept
from meffex.venue.outcome import Outcome
from meffex.venue.outlet import Outlet
from meffex.venue.release import Parcel, Release
from meffex.venue.seats import Seats
from meffex.venue.sequencer import Sequencer

_UNCONFIRMED_BYTES: Final = 8 << 20  # beyond this, input waits for the journal
_LINE_SHARE: Final = 256  # messages that a line may take in one turn
_CROWDED_TURN: Final = 1_024  # commands, after which each further line gets only the small share
_SMALL_SHARE: Final = 16
_QUIET_TURN: Final = 32  # commands, up to which market data follows each one, and beyond which it is conflated


class Pipeline:
    def __init__(
        self, exchange: Exchange, journal: Journal, seats: Seats, fan_out: FanOut, kept: Kept, clock: Clock
    ) -> None:
        self.commands_run = 0
        self.trades_published = 0  # not trades made: no public figure may reveal a deferred one
        self.messages_received = 0
        self.messages_sent = 0
        self.commits = 0
        self.committed_bytes = 0
        self.failure: Exception | None = None
        self.on_failure: Callable[[], None] = lambda: None
        self.on_commit: list[Callable[[], None]] = []  # called between commands, with nothing uncommitted
        self._exchange = exchange
        self._journal = journal
        self._seats = seats
        self._fan_out = fan_out
        self._kept = kept
        self._clock = clock
        self._loop = asyncio.get_running_loop()
        self._release = Release(journal)
        self._sequencers: dict[str, Sequencer] = {}
        self._queued: list[Sequencer] = []  # those that were given commands since the last `settle`
        self._woken = 0  # how many of those have been looked at by `end_turn`
        self._awake = 0
        self._commit_due = False
        self._closed = False
        self._taken = 0
        self._next_turn: list[Callable[[], None]] = []
        self._commands: list[Command] = []
        self._outcome = Outcome()
        self._actions: list[Action] = []
        self._parcel = Parcel()
        journal.on_confirmed = self._confirmed
        journal.on_failure = self.fail
        fan_out.on(Delisted, self._retire)

    def share(self) -> int:
        """How many messages a line may take now: none while the journal is behind, few in a crowded turn."""
        if self.failure is not None or self._journal.unconfirmed_bytes > _UNCONFIRMED_BYTES:
            return 0
        return _LINE_SHARE if self._taken < _CROWDED_TURN else _SMALL_SHARE

    def submit(self, command: Command, last: Sequencer | None) -> Sequencer | None:
        """Queue a command behind those of the same line, whose `last` sequencer is what this returned before."""
        self._taken += 1
        symbol = command.symbol
        sequencer = self._sequencers.get(symbol)
        if sequencer is None:
            if symbol not in self._exchange.markets:
                self.settle()
                self._execute(command)
                return None
            sequencer = self._sequencers[symbol] = Sequencer(symbol, self._execute_batch, self._sequencer_done)
        if last is not sequencer and last is not None:
            last.drain()
        if not sequencer.queue:
            self._queued.append(sequencer)
        sequencer.queue.append(command)
        return sequencer

    def run(self, command: Command) -> list[object]:
        """Run a command of supervision, a timer or a bot now, after everything queued, and return its events."""
        self.settle()
        self._seats.wall_us = self._clock.wall_us()
        events = self._execute(command)
        self.end_turn()
        return events

    def settle(self) -> None:
        """Run everything that is queued."""
        for sequencer in self._queued:
            sequencer.drain()
        self._queued.clear()
        self._woken = 0

    def flush(self) -> None:
        """Settle, and send what was being conflated, so that every effect so far is in some session's outbox."""
        self.settle()
        self._fan_out.flush(self._exchange.now_us, self._outcome.alerts)

    def end_turn(self) -> None:
        """Whoever has queued a command or sent a message calls this last. A commit follows in the next turn."""
        queued = self._queued
        for at in range(self._woken, len(queued)):
            sequencer = queued[at]
            if sequencer.queue and sequencer.wake():
                self._awake += 1
        self._woken = len(queued)
        if not self._awake and not self._commit_due:
            self._commit_due = True
            self._loop.call_soon(self._commit_if_due)

    def next_turn(self, callback: Callable[[], None]) -> None:
        """Call back after the next commit, once the journal has room."""
        self._next_turn.append(callback)
        self.end_turn()

    def after_release(self, callback: Callable[[], None]) -> None:
        """Call back once everything up to the next commit is confirmed, and written to the members' sockets."""
        self._parcel.callbacks.append(callback)
        self.end_turn()

    def audit(self, action: Action) -> None:
        self._actions.append(action)
        self.end_turn()

    def alert(self, alert: Alert) -> None:
        self._outcome.alerts.append(alert)
        self.end_turn()

    def commit(self) -> None:
        self._commit_due = False
        if self.failure is not None or self._closed:
            return
        try:
            self.flush()
            parcel = self._parcel
            self._parcel = Parcel()
            if self._seats.changed or self._commands or self._actions or self._kept.changes or self._outcome.alerts:
                self._append(parcel)
            parcel.position = self._journal.last_position
            self._taken = 0
            self._release.add(parcel)
            for listener in self.on_commit:
                listener()
        except Exception as error:
            self.fail(error)
        self._start_next_turn()

    def fail(self, error: Exception) -> None:
        if self.failure is None:
            self.failure = error
            self._release.discard()
            self.on_failure()

    def close(self) -> None:
        self._closed = True
        for sequencer in self._sequencers.values():
            sequencer.retire()
        self._sequencers.clear()

    def _execute_batch(self, commands: list[Command]) -> None:
        try:
            for command in commands:
                self._execute(command)
                if self._taken <= _QUIET_TURN:
                    self._fan_out.flush(self._exchange.now_us, self._outcome.alerts)
        except Exception as error:  # the market contains its own faults, so the state can no longer be trusted
            self.fail(error)

    def _execute(self, command: Command) -> list[object]:
        exchange = self._exchange
        time_us = command.time_us
        if time_us < exchange.now_us:
            command.time_us = time_us = exchange.now_us
        self._commands.append(command)
        events = exchange.apply(command)
        outcome = self._outcome
        for event in events:
            outcome.add(event)
            self._fan_out.publish(event, time_us, outcome.alerts)
        return events

    def _append(self, parcel: Parcel) -> None:
        exchange, outcome = self._exchange, self._outcome
        if outcome.alerts:
            notes.link(self._kept, notes.ALERTS, self._journal.last_position + 1)
        if self._actions:
            notes.link(self._kept, notes.ACTIONS, self._journal.last_position + 1)
        record = encode(
            Record(
                self._seats.wall_us,
                exchange.now_us,
                self._cut_sessions(parcel),
                self._commands,
                exchange.readings,
                outcome.digest,
                outcome.trades,
                outcome.published,
                outcome.alerts,
                self._actions,
                self._kept.changes,
            )
        )
        self._journal.append(record)
        self.commits += 1
        self.committed_bytes += len(record)
        self.commands_run += len(self._commands)
        self.trades_published += len(outcome.published)
        self._outcome = Outcome()
        self._commands.clear()
        self._actions.clear()
        self._kept.changes.clear()
        exchange.readings.clear()

    def _cut_sessions(self, parcel: Parcel) -> list[Segment]:
        position = self._journal.last_position + 1
        segments: list[Segment] = []
        last: list[tuple[Outlet, bytes]] = []
        for seat in self._seats.changed:
            self.messages_received += len(seat.session.inbox)
            self.messages_sent += len(seat.session.outbox)
            segment = seat.cut(position)
            segments.append(segment)
            outlet = seat.outlet
            if outlet is not None and segment.sent:
                (last if seat.at_barrier else parcel.writes).append((outlet, segment.sent))
            seat.at_barrier = False
        self._seats.changed.clear()
        parcel.writes.extend(last)
        return segments

    def _sequencer_done(self) -> None:
        self._awake -= 1
        if not self._awake:
            self.commit()

    def _commit_if_due(self) -> None:
        if self._commit_due:
            self._commit_due = False
            if not self._awake:
                self.commit()

    def _confirmed(self) -> None:
        if self.failure is None:
            self._release.release_confirmed()
            self._start_next_turn()

    def _start_next_turn(self) -> None:
        if self._next_turn and self.share():
            for callback in self._next_turn:
                self._loop.call_soon(callback)
            self._next_turn.clear()

    def _retire(self, event: Delisted) -> None:
        sequencer = self._sequencers.pop(event.symbol, None)
        if sequencer is not None:
            self._loop.call_soon(sequencer.retire)  # later, because retiring may commit
