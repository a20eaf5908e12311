"""One run: send at a pace, wait for every answer, and cancel what rests."""

import gc
from collections.abc import Callable
from time import perf_counter_ns
from typing import Final

from meffex.load.errors import LoadError
from meffex.load.fleet import TEND_S, Fleet
from meffex.load.outcome import Outcome, outcome_of
from meffex.load.pacing import SECOND_NS, Pace
from meffex.load.tally import Tally

# Called many times a second with the seconds gone. It returns False to end the run early.
Onlooker = Callable[[float, Tally], bool]

_TEND_NS: Final = int(TEND_S * SECOND_NS)
_SPIN_NS: Final = 120_000  # a sleep overshoots by about this much, so the last of a wait is spent polling


def run(fleet: Fleet, pace: Pace, onlooker: Onlooker = lambda seconds, tally: True) -> Outcome:
    """A venue that fails during the run gives an outcome with an `error`."""
    tally, error = Tally(), None
    fleet.count_in(tally)
    for scout in fleet.scouts:
        scout.destination.outages.clear()
    collecting = gc.isenabled()
    gc.disable()  # a run makes no cycles, and a collection would be charged to the venue
    start_ns, sending_ns = perf_counter_ns(), 0
    try:
        _send(fleet, pace, tally, start_ns, onlooker)
        sending_ns = perf_counter_ns() - start_ns
        fleet.settle(fleet.traders)
        fleet.cancel_what_rests()
    except LoadError as failure:
        waiting = tally.sent - tally.answered
        error = f"{failure}; {waiting:,} of {tally.sent:,} requests were not answered" if waiting else str(failure)
    finally:
        if collecting:
            gc.enable()
    return outcome_of(fleet, pace, tally, start_ns, sending_ns or perf_counter_ns() - start_ns, error)


def _send(fleet: Fleet, pace: Pace, tally: Tally, start_ns: int, onlooker: Onlooker) -> None:
    wires, traders = fleet.wires, fleet.traders
    now_ns = tend_at_ns = start_ns
    while not pace.over:
        sent = tally.sent
        wait_ns = pace.send(traders, tally, start_ns, now_ns)
        idle_from_ns = now_ns if tally.sent == sent else perf_counter_ns()
        wait_ns = min(wait_ns, _TEND_NS) - (idle_from_ns - now_ns) - _SPIN_NS
        ready = wires.wait(wait_ns / SECOND_NS if wait_ns > 0 else 0)
        now_ns = perf_counter_ns()
        tally.idle_ns += now_ns - idle_from_ns
        if ready:
            wires.serve(ready)
            now_ns = perf_counter_ns()
        if now_ns >= tend_at_ns:
            tend_at_ns = now_ns + _TEND_NS
            fleet.tend()
            if not onlooker((now_ns - start_ns) / SECOND_NS, tally):
                pace.planned = tally.sent
                return
            now_ns = perf_counter_ns()
