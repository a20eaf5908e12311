"""Which days the market opens."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import Final

_SATURDAY: Final = 5


class Calendar:
    def __init__(self, holidays: Iterable[date] = (), working_days: Iterable[date] = ()) -> None:
        self._holidays = frozenset(holidays)
        self._working_days = frozenset(working_days)

    def is_open(self, day: date) -> bool:
        if day in self._working_days:
            return True
        if day.weekday() >= _SATURDAY or day in self._holidays:
            return False
        return day not in _standard_holidays(day.year)

    def shift(self, day: date, working_days: int) -> date:
        """The day that many working days later, or earlier if negative."""
        step = timedelta(days=1 if working_days > 0 else -1)
        for _ in range(abs(working_days)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def on_or_before(self, day: date) -> date:
        return day if self.is_open(day) else self.shift(day, -1)

    def on_or_after(self, day: date) -> date:
        return day if self.is_open(day) else self.shift(day, 1)


@lru_cache(maxsize=32)
def _standard_holidays(year: int) -> frozenset[date]:
    """MEFF closes on the same six days as TARGET, the euro's payment system."""
    # Imported here, so that commands that need no calendar start sooner.
    from holidays import financial_holidays

    return frozenset(financial_holidays("ECB", years=year))
