"""The figures of one run, as `--json` prints them."""

from typing import Final

from msgspec import Struct

from meffex.load.fleet import Fleet
from meffex.load.pacing import SECOND_NS, Pace
from meffex.load.tally import Tally

_LATE_US: Final = 1_000
_FLAT_OUT: Final = 0.9


class Outcome(Struct, kw_only=True):
    rate: float | None  # None at the top rate
    duration_s: float
    sessions: int
    subscribers: int
    contracts: list[str]
    sent: int
    answered: int
    unsent: int  # were due, but the run had fallen too far behind or had failed
    doubled: int
    refused: int
    refusals: dict[str, int]
    fills: int
    market_data: int
    answered_per_s: float
    p50_us: int
    p90_us: int
    p99_us: int
    p999_us: int
    max_us: int
    outages_s: list[float]
    harness_busy: float  # the share of the time that it spent sending and reading
    harness_lag_p99_us: int
    harness_was_bottleneck: bool
    error: str | None


def outcome_of(fleet: Fleet, pace: Pace, tally: Tally, start_ns: int, sending_ns: int, error: str | None) -> Outcome:
    p50, p90, p99, p999, longest = tally.latencies.percentiles(50, 90, 99, 99.9, 100)
    (lag,) = tally.lags.percentiles(99)
    busy = max(0.0, 1 - tally.idle_ns / max(sending_ns, 1))
    # At a fixed rate the last request is due one gap before the end.
    elapsed_s = max(tally.last_answer_ns - start_ns, sending_ns) / SECOND_NS + (1 / pace.rate if pace.rate else 0)
    destinations = [scout.destination for scout in fleet.scouts]
    outages = sorted(outage for destination in destinations for outage in destination.outages)
    return Outcome(
        rate=pace.rate,
        duration_s=pace.duration_s,
        sessions=len(fleet.traders),
        subscribers=len(fleet.subscribers),
        contracts=fleet.symbols,
        sent=tally.sent,
        answered=tally.answered,
        unsent=pace.planned - tally.sent,
        doubled=tally.doubled,
        refused=tally.refusals.total(),
        refusals=dict(tally.refusals.most_common()),
        fills=tally.fills,
        market_data=tally.market_data,
        answered_per_s=round(tally.answered / elapsed_s, 1),
        p50_us=p50,
        p90_us=p90,
        p99_us=p99,
        p999_us=p999,
        max_us=longest,
        outages_s=[round(until - since, 3) for since, until in outages],
        harness_busy=round(busy, 3),
        harness_lag_p99_us=lag,
        harness_was_bottleneck=busy > _FLAT_OUT if pace.rate is None else lag > max(_LATE_US, p99 // 2),
        error=error or _fault(tally),
    )


def _fault(tally: Tally) -> str | None:
    if tally.answered < tally.sent:
        return f"the venue never answered {tally.sent - tally.answered:,} of {tally.sent:,} requests"
    if tally.doubled:
        return f"the venue answered {tally.doubled:,} requests more than once"
    return None
