"""The expiries that a family lists on a day. One that is listed stays listed until its last trading day."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, islice
from typing import Annotated, Final, Literal, Self

from pydantic import Field, model_validator

from meffex.config.calendar import Calendar
from meffex.config.values import AnyCase, Table, Whole, mistake

_MONTH_LETTERS: Final = "FGHJKMNQUVXZ"
_FRIDAY: Final = 4
_THIRD_WEEK: Final = range(15, 22)
_LONGEST_MONTHS: Final = 9 * 12  # symbols hold one digit of the year


@dataclass(frozen=True, order=True)
class Expiry:
    day: date
    last_trading_day: date
    code: str  # H7 for March 2027; H7W2 for its second Friday
    quarterly: bool = False


class ExpirySettings(Table):
    day: Annotated[Literal["third_friday", "tenth"], AnyCase] = "third_friday"
    weekly: Annotated[Whole, Field(ge=0, le=52)] = 0
    monthly: Annotated[Whole, Field(ge=0, le=24)] = 0  # besides the quarterly months
    quarterly: Annotated[Whole, Field(ge=0)] = 0
    half_yearly: Annotated[Whole, Field(ge=0)] = 0  # Junes and Decembers after the last quarterly

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.weekly or self.monthly or self.quarterly or self.half_yearly):
            raise mistake("lists nothing; give a number to weekly, monthly, quarterly or half_yearly")
        if 3 * self.quarterly + 6 * self.half_yearly > _LONGEST_MONTHS:
            raise mistake("reaches beyond nine years, where symbols would repeat; list fewer")
        return self

    def listed_on(self, today: date, calendar: Calendar) -> list[Expiry]:
        """Nearest first."""
        quarters = self._months(today, calendar, (3, 6, 9, 12))
        expiries = list(islice(quarters, self.quarterly))
        expiries += islice((expiry for expiry in quarters if expiry.code[0] in "MZ"), self.half_yearly)
        expiries += islice(self._months(today, calendar, (1, 2, 4, 5, 7, 8, 10, 11)), self.monthly)
        expiries += islice(_weeks(today, calendar), self.weekly)
        return sorted(expiries)

    def _months(self, today: date, calendar: Calendar, months: tuple[int, ...]) -> Iterator[Expiry]:
        for year in count(today.year):
            for month in months:
                if self.day == "tenth":
                    day = calendar.on_or_after(date(year, month, 10))
                    last = calendar.shift(day, -2)
                else:
                    day = last = calendar.on_or_before(_friday_from(date(year, month, _THIRD_WEEK[0])))
                if last >= today:
                    yield Expiry(day, last, _month_code(year, month), quarterly=month % 3 == 0)


def _weeks(today: date, calendar: Calendar) -> Iterator[Expiry]:
    for week in count():
        friday = _friday_from(today) + timedelta(weeks=week)
        day = calendar.on_or_before(friday)
        if friday.day not in _THIRD_WEEK and day >= today:
            yield Expiry(day, day, f"{_month_code(friday.year, friday.month)}W{(friday.day + 6) // 7}")


def _friday_from(day: date) -> date:
    return day + timedelta(days=(_FRIDAY - day.weekday()) % 7)


def _month_code(year: int, month: int) -> str:
    return f"{_MONTH_LETTERS[month - 1]}{year % 10}"
