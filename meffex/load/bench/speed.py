"""Throughput and latency: alone, against the peer, and while snapshots are written."""

import statistics
from collections.abc import Iterator, Sequence

from meffex.load.bench.caller import FIX42, Caller
from meffex.load.bench.driving import Speed
from meffex.load.bench.figures import Figure, Skipped, figure, ratios
from meffex.load.bench.loopback import HOST
from meffex.load.bench.peer import running_peer
from meffex.load.bench.rig import Rig
from meffex.load.errors import LoadError
from meffex.load.fleet import Fleet
from meffex.load.outcome import Outcome
from meffex.load.pacing import FixedRate
from meffex.load.plan import Plan
from meffex.load.run import run


def throughput(rig: Rig) -> Iterator[Figure]:
    """One session on one contract, with the journal on"""
    (laps,) = rig.in_turns(lambda: rig.speed_of(rig.common))
    yield from speed_figures("meffex", laps)


def peer(rig: Rig) -> Iterator[Figure]:
    """The same flow against QuickFIX's C++ ordermatch, each newly started for each lap"""
    program = rig.peer
    if program is None:
        raise Skipped("give the path of ordermatch with --peer")

    def ours() -> Speed:
        with rig.venue() as venue:
            return rig.speed_of(venue)

    def theirs() -> Speed:
        with rig.folder() as folder, running_peer(program, folder) as port:
            return rig.speed(Caller(port, version=FIX42), rig.common.ladders[0])

    own, other = rig.in_turns(ours, theirs)
    yield from speed_figures("meffex", own)
    yield from speed_figures("ordermatch", other)
    rates, medians, _ = (ratios(*columns) for columns in zip(_columns(own), _columns(other), strict=True))
    yield figure("throughput, over ordermatch's", rates, "x", at_least=5)
    yield figure("median latency, over ordermatch's", medians, "x", at_most=1.25)


def pauses(rig: Rig) -> Iterator[Figure]:
    """`meffex load` at half the top rate and at a tenth, while snapshots are written"""
    with rig.venue() as venue:
        (laps,) = rig.in_turns(lambda: rig.speed_of(venue).per_s)
    top = statistics.median(laps)
    yield from _at_rate(rig, "half", round(top / 2))
    yield from _at_rate(rig, "a tenth", round(top / 10))


def _at_rate(rig: Rig, share: str, rate: int) -> Iterator[Figure]:
    with rig.venue() as venue:
        plan = Plan(settings=venue.settings, host=HOST, port=venue.port)
        with Fleet(plan) as fleet:
            (laps,) = rig.in_turns(lambda: sound(run(fleet, FixedRate(rate, rig.sizes.seconds, plan.patience_s))))
        written = venue.metric("meffex_snapshots_total")
    yield figure(f"{share}: rate", [rate], "/s")
    yield figure(f"{share}: snapshots written meanwhile", [written], "", at_least=1)
    yield figure(f"{share}: median latency", [lap.p50_us / 1000 for lap in laps], "ms")
    yield figure(f"{share}: p99 latency", [lap.p99_us / 1000 for lap in laps], "ms", at_most=5)
    yield figure(f"{share}: longest wait in any lap", [max(lap.max_us for lap in laps) / 1000], "ms", at_most=50)
    yield figure(f"{share}: the harness's own lateness, p99", [lap.harness_lag_p99_us / 1000 for lap in laps], "ms")


def speed_figures(whose: str, laps: Sequence[Speed]) -> Iterator[Figure]:
    rates, medians, tails = _columns(laps)
    yield figure(f"{whose}: top rate", rates, "/s")
    yield figure(f"{whose}: median latency, one at a time", medians, "us")
    yield figure(f"{whose}: p99 latency, one at a time", tails, "us")


def sound(outcome: Outcome) -> Outcome:
    if outcome.error or outcome.refused:
        raise LoadError(outcome.error or f"the venue refused requests: {outcome.refusals}")
    return outcome


def _columns(laps: Sequence[Speed]) -> list[tuple[float, ...]]:
    return list(zip(*laps, strict=True))
