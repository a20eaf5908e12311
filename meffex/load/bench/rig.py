"""What the sections share: how much work to do, a scratch folder, and venues that are stopped whatever happens."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Final, TypeVar

from meffex.load.bench.caller import Caller, order_flow
from meffex.load.bench.driving import Speed, flat_out, one_at_a_time
from meffex.load.bench.figures import Skipped
from meffex.load.bench.venues import Venue, settings_text
from meffex.load.ladder import Ladder

T = TypeVar("T")


@dataclass(frozen=True)
class Sizes:
    laps: int = 5
    commands: int = 200_000  # in a lap
    timed_singly: int = 3_000
    subscribers: int = 10
    sessions: int = 200
    contracts: int = 1_000
    many_contracts: int = 10_000
    few_orders: int = 1_000
    many_orders: int = 1_000_000
    seconds: float = 10.0  # of a run at a fixed rate, and of watching an idle venue
    journal: dict[str, object] = field(default_factory=dict)  # settings that differ from the defaults


QUICK: Final = Sizes(1, 600, 20, 2, 4, 8, 50, 20, 500, 0.25, {"snapshot_commands": 500, "lease_s": 1})


class Rig:
    def __init__(self, sizes: Sizes, peer: Path | None, scratch: Path, running: ExitStack) -> None:
        self.sizes = sizes
        self.peer = peer
        self._scratch = scratch
        self._running = running
        self._numbers = count()

    @contextmanager
    def folder(self) -> Iterator[Path]:
        """Not yet made, and removed afterwards: a lap writes a hundred megabytes."""
        path = self._scratch / str(next(self._numbers))
        try:
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)

    @contextmanager
    def venue(self, contracts: int | None = 1, health: int = 200, **journal: object) -> Iterator[Venue]:
        """With None for `contracts`, the demo."""
        text = None if contracts is None else settings_text(contracts, **self.sizes.journal, **journal)
        with self.folder() as folder, Venue(folder, text) as venue:
            yield venue.start(health)

    @cached_property
    def common(self) -> Venue:
        """For the sections that compare two kinds of load on one venue, and leave its books empty."""
        return self._running.enter_context(self.venue(self.sizes.contracts))

    def in_turns(self, *contestants: Callable[[], T]) -> list[list[T]]:
        """Each one's results. Who goes first changes with each lap, so that drift favours neither."""
        results: list[list[T]] = [[] for _ in contestants]
        entries = list(zip(contestants, results, strict=True))
        for lap in range(self.sizes.laps):
            for contestant, own in reversed(entries) if lap % 2 else entries:
                own.append(contestant())
        return results

    def speed(self, caller: Caller, ladder: Ladder) -> Speed:
        """One lap of one session on one contract."""
        with caller:
            flow = order_flow([ladder])
            per_s = flat_out({caller: flow}, self.sizes.commands)
            return Speed(per_s, *one_at_a_time(caller, flow, self.sizes.timed_singly))

    def speed_of(self, venue: Venue) -> Speed:
        return self.speed(Caller(venue.port), venue.ladders[0])


def need_process_figures() -> None:
    if sys.platform != "linux":
        raise Skipped("the venue reports its memory and CPU time only on Linux")
