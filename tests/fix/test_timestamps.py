from datetime import date, timedelta

import pytest

from meffex.fix.timestamps import format_timestamp, format_timestamp_ms, parse_timestamp

SECOND_US = 1_710_495_000_000_000


@pytest.mark.parametrize(("decimals", "more_us"), [("", 0), (".250", 250_000), (".000251", 251), (".000251999", 251)])
def test_0_3_6_or_9_decimals_are_read(decimals, more_us):
    assert parse_timestamp("20240315-09:30:00" + decimals) == SECOND_US + more_us


@pytest.mark.parametrize(
    "text",
    [
        *("", "20240315", "20240315 09:30:00", "20240315-24:00:00", "20240315-09:60:00", "00000101-00:00:00"),
        *("20240315-09:30:00.", "20240315-09:30:00.25", "20240315-09:30:00Z", "20240315-09:30:00\n"),
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="not a UTC timestamp"):
        parse_timestamp(text)


@pytest.mark.parametrize("year", [2000, 2023, 2024, 2100])
def test_exactly_the_days_of_the_calendar_are_read(year):
    days = (date(year, 1, 1) + timedelta(n) for n in range(366))
    real = {day.strftime("%m%d") for day in days if day.year == year}
    for text in (f"{month:02d}{day:02d}" for month in range(14) for day in range(33)):
        if text in real:
            assert format_timestamp_ms(parse_timestamp(f"{year}{text}-00:00:00")) == f"{year}{text}-00:00:00.000"
        else:
            with pytest.raises(ValueError, match="not a UTC timestamp"):
                parse_timestamp(f"{year}{text}-00:00:00")


def test_a_leap_second_is_the_next_minutes_first():
    assert parse_timestamp("20161231-23:59:60") == parse_timestamp("20170101-00:00:00")


def test_alternating_clocks_are_not_confused():
    for step in range(3):
        for _ in range(2):
            assert format_timestamp(SECOND_US + step) == f"20240315-09:30:00.00000{step}"
            assert format_timestamp(0) == "19700101-00:00:00.000000"
            assert format_timestamp_ms(SECOND_US + 1999 + step * 1000) == f"20240315-09:30:00.00{step + 1}"
