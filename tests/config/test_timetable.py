from datetime import date, timedelta

import pytest
from msgspec.structs import astuple

from meffex.config.loading import parse_settings
from meffex.model.times import HOUR, MADRID, to_datetime
from tests.config.support import refusal

STANDARD = parse_settings("")


def madrid(time_us, pattern="%H:%M"):
    return "-" if time_us is None else to_datetime(time_us).astimezone(MADRID).strftime(pattern)


def hours(day, settings=STANDARD):
    """Auction, open, close, the window's two ends and the closing price's two."""
    return {group: " ".join(map(madrid, astuple(own))) for group, own in settings.trading_day(day).hours.items()}


@pytest.mark.parametrize("day", [date(2027, 1, 11), date(2027, 7, 12)])
def test_the_hours_are_madrids_in_winter_and_summer(day):
    assert hours(day) == {
        "index_futures": "07:55 08:00 22:00 08:00 20:15 17:29 17:30",
        "bond_futures": "07:55 08:00 17:35 08:00 19:00 - -",
        "xrolling_fx": "00:00 00:05 23:00 00:05 23:00 - -",
        "xrolling_stock": "- - - 08:30 17:38 - -",
        "general": "08:30 09:00 17:35 09:00 19:00 - -",
    }


@pytest.mark.parametrize(
    ("day", "close"),
    [("2027-03-12", "23:00"), ("2027-03-15", "22:00"), ("2027-03-30", "23:00"), ("2027-11-01", "22:00")],
)
def test_xrolling_fx_follows_new_yorks_clock_changes(day, close):
    assert madrid(STANDARD.trading_day(date.fromisoformat(day)).hours["xrolling_fx"].close_us) == close


@pytest.mark.parametrize(("day", "length"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_a_day_runs_from_midnight_to_midnight(day, length):
    today = STANDARD.trading_day(day)
    assert today.ends_us - today.starts_us == length * HOUR
    assert today.ends_us == STANDARD.trading_day(day + timedelta(days=1)).starts_us


def test_the_holidays_are_meffs_six():
    year = [date(2029, 1, 1) + timedelta(days=n) for n in range(365)]
    closed = [f"{day:%m-%d}" for day in year if day.weekday() < 5 and not STANDARD.is_trading_day(day)]
    assert closed == ["01-01", "03-30", "04-02", "05-01", "12-25", "12-26"]
    assert hours(date(2029, 5, 1)) == hours(date(2029, 5, 5)) == {}


def test_the_eves_close_early():
    eve = hours(date(2027, 12, 24))
    assert eve["index_futures"] == "07:55 08:00 14:00 08:00 14:00 13:59 14:00"
    assert eve["xrolling_stock"] == "- - - 08:30 14:00 - -"
    assert hours(date(2027, 12, 31)) == eve
    assert hours(date(2027, 12, 24), parse_settings("[timetable]\neve_close = false")) == hours(date(2027, 12, 23))


@pytest.mark.parametrize(
    ("traded", "published"),
    [
        ("2027-01-11", "2027-01-13 18:59"),
        ("2027-01-14", "2027-01-18 18:59"),
        ("2027-01-16", "2027-01-19 18:59"),
        ("2027-03-25", "2027-03-31 18:59"),
    ],
)
def test_a_deferral_counts_working_days(traded, published):
    assert madrid(STANDARD.trading_day(date.fromisoformat(traded)).deferred_until_us, "%F %H:%M") == published


def test_without_a_timetable_every_day_trades_but_deferrals_still_wait():
    settings = parse_settings('[venue]\ntimetable = false\n[rules]\ndeferral_days = 1\ndeferral_time = "09:00"')
    saturday = settings.trading_day(date(2027, 1, 16))
    assert (settings.is_trading_day(saturday.date), saturday.timetable, saturday.hours) == (True, False, {})
    assert madrid(saturday.deferred_until_us, "%F %H:%M") == "2027-01-18 09:00"


def test_the_file_changes_hours_and_days():
    settings = parse_settings("""
        [timetable]
        holidays = [2027-01-06]
        working_days = [2027-01-09]
        early_closes = { 2027-01-05 = 08:45:00 }
        hours.index_futures = { close = "20:00", auction = false }
        hours.london = { open = "8:00 Europe/London", close = "23:30 Europe/London" }
    """)
    assert hours(date(2027, 1, 6), settings) == {}
    assert hours(date(2027, 1, 9), settings)["index_futures"] == "08:00 08:00 20:00 08:00 20:15 17:29 17:30"
    assert hours(date(2027, 1, 7), settings)["london"] == "09:00 09:00 23:59 09:00 23:59 - -"
    assert "general" not in hours(date(2027, 1, 5), settings)


@pytest.mark.parametrize(
    ("line", "part"),
    [
        ('hours.general.close = "08:45"', "timetable.hours.general.close: comes before open"),
        ('hours.mine.open = "08:45"', "timetable.hours.mine.close: is missing"),
        ('hours.general.close = "25:00"', "must be a time of day"),
        ('hours.general.close = "5:00 PM"', "'PM' is not a time zone; use the 24-hour clock"),
        ('early_closes = { soon = "14:00" }', "timetable.early_closes.soon: must be a date"),
        ("holidays = [2027-01-06]\nworking_days = [2027-01-06]", "2027-01-06 is in holidays too"),
    ],
)
def test_an_impossible_timetable_is_refused(line, part):
    assert part in refusal(f"[timetable]\n{line}")
