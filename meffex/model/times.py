"""Time is a whole number of microseconds since the Unix epoch, and its names end in `_us`."""

from datetime import UTC, date, datetime, timedelta
from typing import Final
from zoneinfo import ZoneInfo

MILLISECOND: Final = 1_000
SECOND: Final = 1_000_000
MINUTE: Final = 60 * SECOND
HOUR: Final = 60 * MINUTE
DAY: Final = 24 * HOUR
NEVER: Final = 1 << 61

MADRID: Final = ZoneInfo("Europe/Madrid")
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)


def to_us(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1)


def to_datetime(time_us: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_us)


def madrid_date(time_us: int) -> date:
    return to_datetime(time_us).astimezone(MADRID).date()


def iso_time(time_us: int) -> str:
    """ISO 8601 in UTC with microseconds, as RTS 2 writes it."""
    return to_datetime(time_us).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
