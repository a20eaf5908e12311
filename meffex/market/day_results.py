"""States each day's results as it ends, before the next day's start expires contracts and clears the scores."""

from meffex.market.clearing import Clearing
from meffex.market.desk import Desk
from meffex.market.floor import Floor
from meffex.market.market_makers import MarketMakers
from meffex.model.day_results import DayResults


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
