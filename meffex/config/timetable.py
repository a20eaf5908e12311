"""The `[timetable]` table, and the hours of each group of products on a given day."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Annotated, Final, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from meffex.config.calendar import Calendar
from meffex.config.values import Code, Day, Table, listed, mistake
from meffex.model.contracts import Kind
from meffex.model.rules import Hours
from meffex.model.times import MADRID, to_us

GENERAL: Final = "general"
GROUP_OF_KIND: Final = {
    Kind.INDEX_FUTURE: "index_futures",
    Kind.BOND_FUTURE: "bond_futures",
    Kind.XROLLING_FX: "xrolling_fx",
    Kind.XROLLING_STOCK: "xrolling_stock",
}
_STANDARD: Final = {
    "index_futures": {
        "auction": "07:55",
        "open": "08:00",
        "close": "22:00",
        "window_close": "20:15",
        "settlement_from": "17:29",
        "settlement_to": "17:30",
    },
    "bond_futures": {"auction": "07:55", "open": "08:00", "close": "17:35", "window_close": "19:00"},
    "xrolling_fx": {"auction": "00:00", "open": "00:05", "close": "17:00 America/New_York"},
    "xrolling_stock": {"window_open": "08:30", "window_close": "17:38"},
    GENERAL: {"auction": "08:30", "open": "09:00", "close": "17:35", "window_close": "19:00"},
}
_EVES: Final = ((12, 24), (12, 31))
_ORDINARY_DAY: Final = date(2027, 1, 11)  # on which times in different zones are compared


@dataclass(frozen=True)
class WallTime:
    """A time on the clocks of one place."""

    clock: time
    zone: ZoneInfo = MADRID

    def on(self, day: date) -> int:
        return to_us(datetime.combine(day, self.clock, self.zone))


def wall_time(given: object) -> WallTime:
    if isinstance(given, WallTime):
        return given
    if isinstance(given, time):
        return WallTime(given)
    parts = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?(?:\s+(\S+))?", str(given).strip())
    if parts is None:
        raise mistake('must be a time of day from "00:00" to "23:59:59", or one such as "17:00 America/New_York"')
    try:
        zone = ZoneInfo(parts[4]) if parts[4] else MADRID
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise mistake(f"{parts[4]!r} is not a time zone; use the 24-hour clock and a name like Europe/London") from None
    return WallTime(time(int(parts[1]), int(parts[2]), int(parts[3] or 0)), zone)


def midnight_us(day: date) -> int:
    return WallTime(time()).on(day)


TimeOfDay = Annotated[WallTime, PlainValidator(wall_time)]
Days = Annotated[tuple[Day, ...], BeforeValidator(listed)]


class HoursSettings(Table):
    auction: TimeOfDay | None = None
    open: TimeOfDay | None = None
    close: TimeOfDay | None = None
    window_open: TimeOfDay | None = None  # None: as the book
    window_close: TimeOfDay | None = None
    settlement_from: TimeOfDay | None = None
    settlement_to: TimeOfDay | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        times = self._times_us(_ORDINARY_DAY)
        has_book = times.keys() & {"auction", "open", "close"}
        needed = ["open", "close"] if has_book else ["window_open", "window_close"]
        if times.keys() & {"settlement_from", "settlement_to"}:
            needed += ["settlement_from", "settlement_to"]
        for key in needed:
            if key not in times:
                raise mistake(f"is missing; this group needs {' and '.join(needed)}", key)
        for order in (
            ("auction", "open", "close"),
            ("window_open", "window_close"),
            ("settlement_from", "settlement_to"),
        ):
            for early, late in pairwise(order):
                if early in times and times[early] > times[late]:
                    raise mistake(f"comes before {early}; change one of the two", late)
        return self

    def _times_us(self, day: date) -> dict[str, int]:
        # A time in another zone can fall outside Madrid's day, which is the trading day.
        first, last = midnight_us(day), midnight_us(day + timedelta(days=1)) - 1
        times = {key: min(max(moment.on(day), first), last) for key, moment in self if moment is not None}
        for key in ("open", "close"):
            if key in times:
                times.setdefault(f"window_{key}", times[key])
        return times

    def on(self, day: date, early_close: WallTime | None) -> Hours | None:
        """None if an early close comes before the group would open."""
        times = self._times_us(day)
        if early_close is not None:
            end = early_close.on(day)
            if times.get("open", times["window_open"]) >= end:
                return None
            if times.get("settlement_to", end) > end:
                times["settlement_from"] -= times["settlement_to"] - end
            times = {key: min(time_us, end) for key, time_us in times.items()}
        return Hours(
            auction_us=times.get("auction", times.get("open")),
            open_us=times.get("open"),
            close_us=times.get("close"),
            window_open_us=times["window_open"],
            window_close_us=times["window_close"],
            settlement_from_us=times.get("settlement_from"),
            settlement_to_us=times.get("settlement_to"),
        )


def _over_standard_hours(given: object) -> object:
    """A standard group keeps the times that the file does not give, and loses those set to false."""
    if not isinstance(given, dict):
        return given
    groups: dict[str, object] = dict(_STANDARD)
    for group, own in given.items():
        if isinstance(own, dict):
            own = {key: value for key, value in (_STANDARD.get(group, {}) | own).items() if value is not False}
        groups[group] = own
    return groups


class TimetableSettings(Table):
    holidays: Days = ()
    working_days: Days = ()
    eve_close: Annotated[TimeOfDay | None, BeforeValidator(lambda given: given or None)] = wall_time("14:00")
    early_closes: dict[Day, TimeOfDay] = Field(default_factory=dict)
    hours: Annotated[dict[Code, HoursSettings], BeforeValidator(_over_standard_hours)] = Field(
        default_factory=dict, validate_default=True
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if both := set(self.holidays) & set(self.working_days):
            raise mistake(f"{min(both)} is in holidays too; remove it from one of the two", "working_days")
        return self

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.holidays, self.working_days)

    def hours_on(self, day: date) -> dict[str, Hours]:
        if not self.calendar.is_open(day):
            return {}
        early_close = self.early_closes.get(day, self.eve_close if (day.month, day.day) in _EVES else None)
        return {group: hours for group, usual in self.hours.items() if (hours := usual.on(day, early_close))}
