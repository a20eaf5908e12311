"""What a day leaves behind."""

from datetime import date
from typing import Final

from meffex.model.clearing import Position
from meffex.model.events import Event
from meffex.model.market_makers import Compliance, FastMarket

DAY_RESULTS: Final = "day results"  # its key among the kept values of the commit that starts the next day


class DayResults(Event, frozen=True):
    """For supervision alone. A fact in the journal, so fields are only added, and with a default."""

    date: date
    positions: list[Position]
    compliance: list[Compliance]
    fast_markets: list[FastMarket]
