"""One run: a storm of trading and faults, a calm in which everyone catches up, and an audit.

The venue is the real one, whole. Only its loop, sockets, clock and journal are stand-ins:

    trader ─ engine ─ network ─ Venue ─ storage        world: time and chance
       └ blotter         └──── ledger ────┘            host: starts, stops and crashes

The ledger checks what leaves the venue as it leaves, each blotter what arrives, and `audit` what is true at the end.
"""

import hashlib
from pathlib import Path
from typing import NamedTuple

from structlog.testing import capture_logs

from meffex.config.loading import parse_settings
from meffex.model.commands import SetPhase
from meffex.model.market_makers import StartFastMarket
from meffex.model.members import SUPERVISION
from meffex.model.terms import Phase
from tests.harness.members import FIX44, FIXT
from tests.simulation.audit import audit, is_at_rest
from tests.simulation.engine import Engine
from tests.simulation.host import Host
from tests.simulation.ledger import Ledger
from tests.simulation.trader import CONTRACTS, Trader
from tests.simulation.world import HOUR, MS, SECOND, World

_SETTINGS = (Path(__file__).parents[1] / "harness" / "venue.toml").read_text()
_STORM_US = 12 * SECOND
_LONGEST_CALM_US = 120 * SECOND
_SESSIONS = ("M001", "M001/A", "M002", "M002/A", "M003", "M003/A", "M004", "M004/FLIGHTY", "M004/WATCH")
_MISHAPS = (
    Engine.hang_up,
    Engine.lose_line,
    Engine.log_out,
    Engine.start_afresh,
    Engine.stop_reading,
    Engine.stop_reading,
    Engine.ask_for_old_messages,
)
_JUMPS_US = (SECOND, 40 * SECOND, 400 * SECOND, HOUR, 24 * HOUR, 24 * HOUR)


class Result(NamedTuple):
    journal_hash: str
    tally: dict


def simulate(seed):
    """Raises Violation if the venue breaks a promise."""
    with capture_logs() as logs:
        simulation = Simulation(seed)
        try:
            return simulation.run(logs)
        finally:
            simulation.host.close()


def _settings(dice):
    """Small limits, so that they are met."""
    clock = dice.choice(("real", "manual", "fast"))
    text = _SETTINGS.replace("start = ", "# start = ") if clock == "real" else _SETTINGS
    changes = {
        "venue.clock": "manual" if clock == "manual" else "real",
        "venue.speed": 60 if clock == "fast" else 1,
        "venue.timetable": dice.random() < 0.4,
        "venue.busy_poll_us": 0,
        "journal.snapshot_commands": dice.choice((20, 200, 2_000)),
        "limits.message_bytes": 1_024,
        "limits.early_messages": dice.choice((20, 10_000)),
        "limits.queued_input_bytes": dice.choice((1_024, 1 << 20)),
        "limits.queued_output_bytes": dice.choice((2_000, 20_000, 1 << 20)),
        "limits.open_orders": dice.choice((20, 10_000)),
        "limits.finished_orders": dice.choice((5, 10_000)),
    }
    return parse_settings(text, flags=changes)


class Simulation:
    def __init__(self, seed):
        self.world = world = World(seed, _STORM_US)
        self._dice = dice = world.dice
        ledger = Ledger(world)
        self.host = Host(world, _settings(dice), ledger)
        self.traders = [Trader(world, self.host, ledger, each, dice.choice((FIXT, FIXT, FIX44))) for each in _SESSIONS]

    def run(self, logs):
        world = self.world
        self._brew_storm()
        world.run_for(_STORM_US)
        while not is_at_rest(self.host, self.traders):
            world.require(world.now_us < _STORM_US + _LONGEST_CALM_US, "every member catches up after the storm")
            world.run_for(100 * MS)
        errors = [entry for entry in logs if entry["log_level"] == "error" and "disk is full" not in str(entry)]
        world.require(not errors, "the venue logs no error but the disk's", *errors)
        audit(world, self.host, self.traders)
        world.run_for(0)
        return Result(hashlib.sha256(b"".join(self.host.disk.commits)).hexdigest(), dict(+world.tally))

    def _brew_storm(self):
        """Each seed has a weather of its own: a fault may be frequent, rare or absent."""
        world, host = self.world, self.host
        for trader in self.traders:
            world.now_and_then(self._dice.choice((100, 300)) * MS, trader.act)
        for fault, mean_s in (
            (self._trouble_a_member, 0.4),
            (self._change_phase, 1),
            (self._start_fast_market, 10),
            (self._jump_market_clock, 3),
            (self._jump_wall_clock, 5),
            (host.crash_soon, 3),
            (host.stop, 8),
            (host.fill_disk, 8),
        ):
            world.now_and_then(mean_s * SECOND * self._dice.choice((0.5, 1, 1, 100)), fault)

    def _trouble_a_member(self):
        self._dice.choice(_MISHAPS)(self._dice.choice(self.traders).engine)

    def _change_phase(self):
        symbol = self._dice.choice(list(CONTRACTS))
        phase = self._dice.choice((*Phase, Phase.AUCTION))

        async def change(venue, symbol, phase):
            await venue.core.call(SetPhase(venue.core.now_us(), SUPERVISION, symbol, phase))

        self.host.supervise(lambda venue: change(venue, symbol, phase))
        reopen = self.host.supervise, lambda venue: change(venue, symbol, Phase.CONTINUOUS)
        self.world.after(min(self.world.some(SECOND), self.world.storm_ends_us - self.world.now_us), *reopen)

    def _start_fast_market(self):
        self.host.supervise(lambda venue: venue.core.call(StartFastMarket(venue.core.now_us(), SUPERVISION, "", "SAN")))

    def _jump_market_clock(self):
        if self.host.is_open and not self.host.venue.core.clock.real:
            by_us = self._dice.choice(_JUMPS_US)
            self.world.tally["market clock jumps"] += 1
            self.host.supervise(lambda venue: venue.advance_clock(by_us))

    def _jump_wall_clock(self):
        """Members' clocks jump with the venue's, so what is on its way may arrive too old."""
        self.world.tally["wall clock jumps"] += 1
        longest = 4 if self.host.venue and self.host.venue.core.clock.speed > 1 else len(_JUMPS_US)
        self.world.wall_offset_us += self._dice.choice((-SECOND, -30 * SECOND, *_JUMPS_US[:longest]))
