"""The clock, the timetable and the change of day, through a whole venue."""

import pytest

from meffex.config.errors import SettingsError
from meffex.model.times import HOUR, SECOND
from meffex.venue.clock import Clock
from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import SETTINGS

HOURS = 3600
REAL_CLOCK = SETTINGS.replace('clock = "manual"', "").replace("start = 2027-01-11T10:00:00+01:00", "")
CATALOGUE = SETTINGS[: SETTINGS.index("[[contracts]]")] + '[catalogue]\nproducts = ["ibex_future"]\n'


def symbols(member):
    return [entry[55] for part in member.ask("x", "320=a|559=4|") for entry in part.group(55)]


def test_the_timetable_opens_with_an_auction_and_the_close_expires_orders(start_venue):
    venue = start_venue(venue__timetable=True, venue__start="2027-01-11T08:00:00")
    member = venue.member()
    closed = member.ask("e", "324=s|55=FSANH7C|263=1|") + member.order("early", BUY, 1, 4, "FSANH7C")

    venue.advance(0.5 * HOURS)
    member.order("b", BUY, 2, 4, "FSANH7C")
    member.order("s", SELL, 1, 4, "FSANH7C")
    venue.advance(0.5 * HOURS + 30)
    opened = member.sync()
    venue.advance(9 * HOURS)

    assert (closed[0][326], closed[1].code) == ("18", "Closed")
    assert shown(opened, 11, 150, 326) == ["11=b|150=F", "11=s|150=F", "326=17"]
    assert sorted(shown(member.sync(), 11, 150, 326)) == ["11=b|150=C", "326=18"]


def test_with_a_timetable_sequence_numbers_start_again_on_each_trading_day(start_venue):
    venue = start_venue(venue__timetable=True, venue__start="2027-01-15T23:00:00")  # a Friday
    member = venue.member()

    venue.advance(48 * HOURS)
    weekend = member.sync()
    venue.advance(2 * HOURS)

    assert (weekend, [message.code for message in member.read_to_the_end()]) == ([], ["NewDay"])
    assert venue.connect().log_on(reset=False).show(35, 34) == "35=A|34=1"


def test_without_a_timetable_midnight_ends_the_day_and_the_session_goes_on(venue):
    member = venue.member()
    member.order("a", BUY, 1, 99)

    venue.advance(14 * HOURS)

    assert shown(member.order("a", BUY, 1, 98), 11, 150) == ["11=a|150=C", "11=a|150=0"]


def test_expired_contracts_go_and_new_ones_are_listed(start_venue):
    venue = start_venue(CATALOGUE)
    member = venue.member()
    before = symbols(member)

    venue.advance(7 * 24 * HOURS)

    after = symbols(member)
    assert (set(before) - set(after), set(after) - set(before)) == ({"FIBXF7"}, {"FIBXJ7"})


def test_a_venue_that_was_down_over_a_deadline_catches_up(start_venue):
    venue = start_venue(CATALOGUE)
    member = venue.member()
    (accepted,) = member.order("a", BUY, 1, 100, "FIBXH7")

    venue.changes["venue__start"] = "2027-02-01T10:00:00"
    back = venue.restart().again(member)

    assert shown(back.resent(int(accepted[34]) + 1), 11, 150) == ["11=a|150=C"]
    assert "FIBXF7" not in symbols(back)


def test_a_journal_from_the_future_is_not_run_on_the_real_clock(start_venue):
    venue = start_venue(venue__start="2035-01-10T10:00:00")
    venue.stop()
    venue.changes.clear()
    venue.config.write_text(REAL_CLOCK)

    with pytest.raises(SettingsError, match="in the future of the real clock"):
        venue.start()


def test_a_fast_clock_reaches_deadlines_by_itself(start_venue):
    member = start_venue(venue__clock="real", venue__speed=100).member()

    member.send("6", "23=i|28=N|55=FIBXF7|54=1|38=5|")

    assert shown([member.read(), member.read()], 28) == ["28=N", "28=C"]


def test_market_time_follows_the_anchor_and_the_speed():
    wall_us = [5 * HOUR]
    clock = Clock(lambda: wall_us[0])
    assert clock.now_us() == 5 * HOUR

    clock.set(anchor_us=HOUR, anchor_wall_us=5 * HOUR, speed=60)
    wall_us[0] += 2 * SECOND
    assert (clock.now_us(), clock.seconds_until(2 * HOUR)) == (HOUR + 120 * SECOND, 58)

    clock.set(anchor_us=HOUR, anchor_wall_us=0, speed=0)
    assert (clock.now_us(), clock.seconds_until(2 * HOUR), clock.seconds_until(HOUR)) == (HOUR, None, 0)
