"""FIX's UTCTimestamp, to and from microseconds since the epoch.

A turn of the venue stamps many messages with the same two times, the wall's and the market's, so the last two results
are kept. The calendar is consulted once a second.
"""

import re
from datetime import UTC, datetime, timedelta
from typing import Final

# The pattern knows the calendar, so a value that passed validation can always be parsed.
DATE_PATTERN: Final = (
    "(?:[12][0-9]{3}(?:(?:0[1-9]|1[0-2])(?:[12][0-8]|0[1-9]|19)|(?:0[13-9]|1[0-2])(?:29|30)|(?:0[13578]|1[02])31)"
    "|(?:[12][0-9](?:0[48]|[2468][048]|[13579][26])|2000)0229)"
)
TIME_PATTERN: Final = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.[0-9]{3}(?:|[0-9]{3}|[0-9]{6})|)"
TIMESTAMP_PATTERN: Final = f"{DATE_PATTERN}-{TIME_PATTERN}"

_TIMESTAMP: Final = re.compile(TIMESTAMP_PATTERN)
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_THREE_DIGITS: Final = [f"{number:03d}" for number in range(1000)]
_CACHE_SIZE: Final = 256
_second_texts: Final[dict[int, str]] = {}
_seconds: Final[dict[str, int]] = {}


class _Formatter:
    def __init__(self, microseconds: bool) -> None:
        self._microseconds = microseconds
        self._last_us = self._other_us = 0
        self._last = self._other = self._write(0)

    def format(self, time_us: int) -> str:
        if time_us == self._last_us:
            return self._last
        if time_us != self._other_us:
            self._other_us, self._other = self._last_us, self._last
            self._last_us, self._last = time_us, self._write(time_us)
            return self._last
        return self._other

    def _write(self, time_us: int) -> str:
        second, fraction = time_us // 1_000_000, time_us % 1_000_000
        text = _second_texts.get(second)
        if text is None:
            if len(_second_texts) >= _CACHE_SIZE:
                _second_texts.clear()
            text = _second_texts[second] = (_EPOCH + timedelta(seconds=second)).strftime("%Y%m%d-%H:%M:%S.")
        if self._microseconds:
            return f"{text}{_THREE_DIGITS[fraction // 1000]}{_THREE_DIGITS[fraction % 1000]}"
        return text + _THREE_DIGITS[fraction // 1000]


_WITH_MICROSECONDS: Final = _Formatter(True)
_WITH_MILLISECONDS: Final = _Formatter(False)


def format_timestamp(time_us: int) -> str:
    """With microseconds, for 5.0 SP2."""
    return _WITH_MICROSECONDS.format(time_us)


def format_timestamp_ms(time_us: int) -> str:
    """With milliseconds, the most that 4.4 allows."""
    return _WITH_MILLISECONDS.format(time_us)


def parse_timestamp(text: str) -> int:
    """Read a timestamp with 0, 3, 6 or 9 decimals. Nanoseconds are dropped."""
    if _TIMESTAMP.fullmatch(text) is None:
        raise ValueError(f"{text!r} is not a UTC timestamp such as 20240315-09:30:00.250")
    whole = text[:17]
    second = _seconds.get(whole)
    if second is None:
        if len(_seconds) >= _CACHE_SIZE:
            _seconds.clear()
        minute = datetime(int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]), tzinfo=UTC)
        second = _seconds[whole] = (minute - _EPOCH) // timedelta(seconds=1) + int(text[15:17])  # 60 is a leap second
    return second * 1_000_000 + int(text[18:24].ljust(6, "0"))
