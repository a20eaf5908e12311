"""Starting, restarting and standing idle."""

import signal
from collections.abc import Iterator
from typing import Final

from meffex.load.bench.caller import Caller, order_flow
from meffex.load.bench.driving import flat_out
from meffex.load.bench.figures import Figure, figure
from meffex.load.bench.rig import Rig, need_process_figures
from meffex.load.bench.venues import Venue

_LONG_DAY: Final = 10  # times the short one


def restart(rig: Rig) -> Iterator[Figure]:
    """Restart after a short day and a long one, with the same book and as many commands since the last snapshot"""
    short, tail = rig.sizes.commands, rig.sizes.commands // 4
    with rig.venue() as venue:
        yield figure("start with an empty journal", [venue.start_s], "s")
        killed, done = [], 0
        for day in (short, _LONG_DAY * short):
            _trade(venue, day - tail - done)
            yield figure(f"after {day - tail:,} commands and a clean stop", [_restart(venue, signal.SIGTERM)], "s")
            _trade(venue, tail)
            (laps,) = rig.in_turns(lambda: _restart(venue, signal.SIGKILL))
            killed.append(figure(f"after {tail:,} more and kill -9", laps, "s"))
            yield killed[-1]
            done = day
    yield figure(
        f"after kill -9, a day {_LONG_DAY} times as long over the short", [killed[1].value / killed[0].value], "x"
    )


def catalogue(rig: Rig) -> Iterator[Figure]:
    """A venue with many contracts"""
    need_process_figures()
    count = rig.sizes.many_contracts
    with rig.venue(count) as venue:
        yield figure(f"first start with {count:,} contracts", [venue.start_s], "s")
        yield figure("idle, of one core", [venue.idle_percent(rig.sizes.seconds)], "%")
        yield figure("memory", [venue.resident_bytes() / 2**20], "MiB")


def demo(rig: Rig) -> Iterator[Figure]:
    """The demo, with its simulated market and no member logged on"""
    need_process_figures()
    with rig.venue(None) as venue:
        yield figure("first start", [venue.start_s], "s")
        yield figure("idle, of one core", [venue.idle_percent(3 * rig.sizes.seconds)], "%", at_most=10)


def _trade(venue: Venue, commands: int) -> None:
    with Caller(venue.port) as caller:
        flat_out({caller: order_flow(venue.ladders)}, commands)


def _restart(venue: Venue, number: int) -> float:
    venue.stop(number)
    return venue.start().start_s
