"""The timetable, closing prices, listing and the settings."""

from datetime import date, timedelta

import pytest
from msgspec.structs import replace

from meffex.model.contracts import Kind
from meffex.model.members import Member
from meffex.model.rules import Hours
from meffex.model.terms import Phase
from meffex.model.views import Statistics
from tests.market.harness import CONTRACTS, TODAY, Harness, at, contract, px, trading_day

FUTURE = contract("F", Kind.INDEX_FUTURE, "IBEX", tick=1, multiplier=10, close=100, hours="index")
XROLLING = contract("X", Kind.XROLLING_STOCK, "SAN", tick=1, multiplier=1, close=4, hours="xrolling")


def timetable(day=TODAY, auction="07:55", close="20:00"):
    index = Hours(
        auction_us=at(auction, day), open_us=at("08:00", day), close_us=at(close, day),
        window_open_us=at("08:00", day), window_close_us=at("20:15", day),
        settlement_from_us=at("17:29", day), settlement_to_us=at("17:30", day),
    )  # fmt: skip
    xrolling = Hours(
        auction_us=None, open_us=None, close_us=None, window_open_us=at("08:30", day), window_close_us=at("17:38", day)
    )
    return trading_day(day, {"index": index, "xrolling": xrolling})


def starting(clock, contracts=(FUTURE,), **hours):
    return Harness(contracts[0].symbol, contracts=contracts, day=timetable(**hours), start=clock)


def test_a_day_from_the_opening_auction_to_the_close():
    floor = starting("07:00")
    assert floor.buy("early", 1, 100) == ["early refused Closed"]
    assert floor.wait_until("07:55") == ["F auction"]
    floor.buy("b1", 2, 101)
    floor.sell("s1", 1, 101)
    floor.restart()
    assert floor.wait_until("08:00:06") == []
    assert floor.wait_until("08:00:07") == ["auction trade 1@101 b1/s1", "F continuous"]
    assert floor.wait_until("20:00") == ["F closed", "b1 expired Expired"]
    assert floor.market.window_open
    assert (floor.wait_until("20:15"), floor.market.window_open) == ([], False)


@pytest.mark.parametrize(
    ("clock", "phase", "window"),
    [
        ("07:54", "closed", False),
        ("07:55", "auction", False),
        ("08:00", "continuous", True),
        ("20:00", "closed", True),
        ("20:15", "closed", False),
    ],
)
def test_a_venue_started_at_any_time_takes_the_timetables_phase(clock, phase, window):
    market = starting(clock).market
    assert (market.phase, market.window_open) == (phase, window)


def test_a_venue_that_was_down_catches_up_with_each_moment_at_its_own_time():
    floor = starting("07:56")
    floor.buy("b1", 2, 101)
    floor.sell("s1", 1, 101)
    assert floor.wait_until("23:00") == ["auction trade 1@101 b1/s1", "F continuous", "F closed", "b1 expired Expired"]
    assert sorted({event.time_us for event in floor.events}) == [at("08:00:07"), at("20:00")]


def test_a_group_with_no_opening_auction_opens_on_time():
    assert starting("07:00", auction="08:00").wait_until("08:00") == ["F continuous"]


def test_a_contract_with_no_book_is_open_while_its_window_is():
    floor = starting("07:00", (XROLLING,))
    assert floor.wait_until("08:30") == ["X continuous"]
    assert floor.wait_until("17:38") == ["X closed"]


def test_nothing_opens_on_a_holiday():
    floor = Harness("F", contracts=[FUTURE], day=trading_day(hours={}), start="07:00")
    assert (floor.wait_until("23:59"), floor.market.window_open) == ([], False)


@pytest.mark.parametrize("phase", ["halted", "closed", "auction"])
def test_the_timetable_does_not_open_what_supervision_has_stopped(phase):
    floor = starting("07:56")
    floor.phase(phase)
    assert floor.wait_until("19:00") == []
    assert floor.market.window_open == (phase != "closed")
    assert floor.wait_until("20:00") == ([] if phase == "closed" else ["F closed"])
    floor.start_day(timetable(TODAY + timedelta(days=1)))
    assert floor.wait_until("09:00") == ["F auction", "F continuous"]


def test_supervision_can_open_a_contract_out_of_hours_but_not_by_resuming_the_whole_market():
    floor = starting("18:00", (FUTURE, XROLLING))
    assert floor.phase("halted", symbol="") == ["F halted"]
    assert floor.phase("continuous", symbol="") == ["F continuous"]
    assert floor.phase("continuous", symbol="X") == ["X continuous"]
    assert floor.wait(6 * 3600) == ["F closed", "X closed"]


def test_supervision_names_a_contract_or_an_underlying():
    floor = Harness()
    assert floor.phase("halted", symbol="", underlying="IBEX") == ["FIBXF7 halted", "FIBXG7 halted", "SIBXF7G7 halted"]
    assert floor.phase("halted") == []
    assert floor.phase("halted", symbol="NONE") == ["SetPhase refused UnknownContract"]
    assert floor.phase("halted", symbol="", underlying="NONE") == ["SetPhase refused UnknownContract"]


def test_the_days_statistics_and_the_next_days_previous_close():
    floor = Harness("PLAIN")
    for price in (101, 104, 99, 102):
        floor.trade_at(price, 2)
    day = Statistics(px(100), px(101), px(104), px(99), px(102), 8)
    assert floor.market.statistics() == day
    floor.phase("closed")
    assert floor.market.statistics() == replace(day, close=px(102), open_interest=8)
    floor.phase("continuous")
    assert floor.market.statistics() == replace(day, open_interest=8)
    floor.next_day()
    assert floor.market.statistics() == Statistics(px(102))
    floor.next_day()
    assert floor.market.statistics() == Statistics(px(102))


def test_the_settlement_minute_sets_the_closing_price():
    floor = starting("17:00")
    for clock, price, quantity in [("17:28:59", 90, 9), ("17:29", 100, 1), ("17:29:59", 110, 2), ("17:30", 120, 9)]:
        floor.wait_until(clock)
        floor.trade_at(price, quantity)
        floor.restart()
    floor.wait_until("20:00")
    assert floor.market.statistics().close == px(107)


def test_a_contract_trades_through_its_last_day_and_takes_its_spreads_with_it():
    floor = Harness(contracts=CONTRACTS[:3])
    floor.next_day(4)
    assert floor.buy("b1", 1, 10000) == ["b1 accepted"]
    march = replace(CONTRACTS[1], symbol="FIBXH7", expiry=date(2027, 3, 19))
    assert floor.next_day(1, [march]) == [
        *["FIBXF7 closed", "b1 expired Expired", "FIBXG7 closed", "SIBXF7G7 closed"],
        *["SIBXF7G7 delisted", "FIBXF7 delisted", "FIBXH7 listed", "FIBXG7 continuous", "FIBXH7 continuous"],
    ]
    assert floor.buy("b1", 1, 10000) == ["b1 refused UnknownContract"]


def test_ten_thousand_idle_contracts_share_their_timers():
    floor = starting("10:00", [replace(FUTURE, symbol=f"F{number}") for number in range(10_000)])
    assert len(floor.exchange.floor.timers.pending()) == 5
    assert {market.phase for market in floor.exchange.markets.values()} == {Phase.CONTINUOUS}


def test_new_settings_change_a_contract_and_keep_its_book():
    floor = Harness()
    floor.buy("b1", 500, 10000)
    assert floor.configure(contracts=(replace(CONTRACTS[0], volume_filter=10, close=px(1)), FUTURE)) == [
        "F listed",
        "F continuous",
    ]
    assert floor.buy("b2", 11, 10000) == ["b2 refused VolumeFilter"]
    assert floor.amend("b1", "a1", 400) == ["a1 amended"]
    assert floor.market.statistics().previous_close == px(10000)


def test_new_settings_remove_contracts_and_members_with_their_orders():
    floor = Harness()
    floor.buy("b1", 1, 10000)
    floor.sell("s1", 1, 100, symbol="PLAIN")
    floor.sell("s2", 1, 100, symbol="PLAIN", by="M003")
    assert floor.configure(
        members=(Member(code="M003", trades=False),), removed_members=("M002",), removed_contracts=("FIBXF7",)
    ) == [
        *["s2 cancelled NotAllowed", "s1 cancelled UnknownMember", "SIBXF7G7 closed", "SIBXF7G7 delisted"],
        *["FIBXF7 closed", "b1 expired Expired", "FIBXF7 delisted"],
    ]
    floor.restart()
    assert floor.cancel("b1") == ["xb1 refused TooLate, order expired"]


def test_new_hours_apply_at_once():
    floor = starting("15:00")
    assert floor.configure(day=timetable(close="16:00")) == []
    assert floor.wait_until("16:00") == ["F closed"]
    assert floor.configure(day=timetable(close="22:00")) == ["F continuous"]
    assert floor.wait_until("21:59") == []
