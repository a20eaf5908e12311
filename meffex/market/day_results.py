"""States what a day ends with and the next starts with. In between, contracts expire and the scores are cleared."""

from meffex.market.clearing import Clearing
from meffex.market.desk import Desk
from meffex.market.floor import Floor
from meffex.market.market_makers import MarketMakers
from meffex.model.day_results import DayOpened, DayResults


def results_so_far(floor: Floor, now_us: int) -> DayResults | None:
    """None before the first day."""
    if floor.day is None:
        return None
    makers, positions = floor.desk(MarketMakers), floor.desk(Clearing).positions()
    return DayResults(now_us, floor.day.date, positions, makers.compliance(now_us), makers.fast_markets(now_us))


class Results(Desk):
    """It comes after the desks that it reads."""

    name = "results"

    def on_day_ended(self) -> None:
        self.floor.emit(results_so_far(self.floor, self.floor.now_us))

    def on_day_started(self) -> None:
        floor = self.floor
        if floor.day is not None:
            floor.emit(DayOpened(floor.now_us, floor.day.date, floor.desk(Clearing).positions()))
