"""What a day starts and ends with. Both are facts in the journal, so fields are only added, and with a default."""

from datetime import date
from typing import Final

from meffex.model.clearing import Position
from meffex.model.events import Event
from meffex.model.market_makers import Compliance, FastMarket

# Their keys among the kept values of the commit that ends one day and starts the next.
DAY_RESULTS: Final = "day results"
DAY_OPENED: Final = "opening positions"


class DayOpened(Event, frozen=True):
    """For supervision alone. The positions in contracts that have expired are gone."""

    date: date
    positions: list[Position]


class DayResults(Event, frozen=True):
    """For supervision alone."""

    date: date
    positions: list[Position]
    compliance: list[Compliance]
    fast_markets: list[FastMarket]
