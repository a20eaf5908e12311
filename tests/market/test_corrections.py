"""Cancelling and amending trades on the market itself. Each test runs again with a restart before every command."""

import pytest

from meffex.model.controls import CorrectTrade, DayPrices, PastFill
from meffex.model.orders import Execution
from meffex.model.prices import format_price
from meffex.model.rfq import EndRequest
from meffex.model.rules import Hours, Rules
from tests.market.harness import at, px, stop, trading_day
from tests.market.off_book import BUY


def correct(floor, trade, price=None, quantity=None, **more):
    return floor.send(CorrectTrade, trade, px(price), quantity, symbol=trade.symbol, **more)


def figures(floor):
    """Of each report: status, filled, leaves, quantity and turnover."""
    reports = [event for event in floor.events if isinstance(event, Execution)]
    return [f"{one.status} {one.filled}+{one.leaves}/{one.quantity} {format_price(one.turnover)}" for one in reports]


def prices(*numbers):
    return DayPrices(*map(px, numbers))


@pytest.fixture
def floor(off_book):
    """b1 has bought 4 of its 10 from s1, which is filled."""
    floor = off_book("PLAIN")
    floor.buy("b1", 10, 100)
    floor.sell("s1", 4, 100)
    return floor


def test_a_cancelled_trade_leaves_nothing_behind(floor):
    assert correct(floor, floor.trades[0], prices_before=prices(100, 100, 100, 100)) == [
        "trade 4@100 M001/M002 CANC",
        "public PLAIN 4@100 CANC",
        "b1 trade_cancelled Supervision",
        "s1 trade_cancelled Supervision",
    ]
    assert figures(floor) == ["new 0+6/6 0", "cancelled 0+0/4 0"]
    assert (floor.book(), floor.positions(), floor.figures()) == ("6@100 |", {}, (0, None))
    assert (floor.market.statistics().last, floor.market.statistics().high) == (None, None)
    assert floor.status("s1") == ["s1 is cancelled 0/4"]
    floor.sell("s2", 6, 100)
    assert floor.status("b1") == ["b1 is filled 6/6"]


def test_a_trade_is_cancelled_once(floor):
    correct(floor, floor.trades[0])
    assert correct(floor, floor.trades[0]) == ["CorrectTrade refused TooLate"]
    assert correct(floor, floor.trades[0], price=101) == ["CorrectTrade refused TooLate"]


def test_an_amendment_is_a_cancellation_and_a_new_trade_and_can_be_corrected_again(floor):
    assert correct(floor, floor.trades[0], 99, 3) == [
        "trade 4@100 M001/M002 CANC",
        "public PLAIN 4@100 CANC",
        "trade 3@99 M001/M002 AMND",
        "public PLAIN 3@99 AMND",
        "b1 trade_amended Supervision",
        "s1 trade_amended Supervision",
    ]
    assert figures(floor) == ["part_filled 3+6/9 297", "cancelled 3+0/4 297"]
    assert (floor.positions(), floor.figures()) == ({"M001 PLAIN": 3, "M002 PLAIN": -3}, (3, None))
    assert correct(floor, floor.trades[0])[:2] == ["trade 3@99 M001/M002 CANC", "public PLAIN 3@99 CANC"]
    assert (figures(floor), floor.positions()) == (["new 0+6/6 0", "cancelled 0+0/4 0"], {})


def test_a_new_price_leaves_a_filled_order_filled(floor):
    correct(floor, floor.trades[0], price=98)
    assert figures(floor) == ["part_filled 4+6/10 392", "filled 4+0/4 392"]


@pytest.mark.parametrize(
    ("price", "quantity", "code"), [(100, 4, "Invalid"), (None, 5, "Quantity"), (100.5, None, "Tick"), (0, 2, "Price")]
)
def test_a_bad_amendment_changes_nothing(floor, price, quantity, code):
    assert correct(floor, floor.trades[0], price, quantity) == [f"CorrectTrade refused {code}"]
    assert floor.status("s1") == ["s1 is filled 4/4"]


def test_yesterdays_trade_stands(floor):
    floor.next_day()
    assert correct(floor, floor.trades[0]) == ["CorrectTrade refused UnknownTrade"]


def test_the_last_price_follows_and_can_fire_a_stop(floor):
    floor.sell("s2", 1, 90, **stop(95))
    after = prices(95, 95, 95, 95)
    lines = correct(floor, floor.trades[0], price=95, prices_before=prices(100, 100, 100, 100), prices_after=after)
    assert lines[6:8] == ["s2 fired", "trade 1@100 M001/M002"]


def test_a_price_that_the_trades_did_not_give_stays(floor):
    floor.market.set_references(last=px(107))
    correct(floor, floor.trades[0], prices_before=prices(100, 100, 100, 100))
    assert (floor.market.statistics().open, floor.market.statistics().last) == (None, px(107))


def test_after_the_close_the_closing_price_and_open_interest_follow(off_book):
    moments = {"auction_us": None, "open_us": at("09:00"), "close_us": at("11:00"), "window_open_us": at("09:00")}
    hours = Hours(**moments, window_close_us=at("11:00"), settlement_from_us=at("10:00"), settlement_to_us=at("11:00"))
    floor = off_book("PLAIN", day=trading_day(hours={"": hours}))
    floor.trade_at(110)
    floor.trade_at(100)
    floor.wait_until("12:00")
    assert (floor.market.statistics().close, floor.figures()) == (px(105), (2, 2))
    correct(floor, floor.trades[0])
    assert (floor.market.statistics().close, floor.figures()) == (px(100), (1, 1))


def test_a_strategys_legs_follow(off_book):
    floor = off_book("SIBXF7G7")
    floor.trade_at(30, 4)
    floor.trade_at(10010, symbol="FIBXF7")
    lines = correct(floor, floor.trades[0], quantity=1)
    assert "trade 1@30 M003/M004 AMND, sell FIBXF7 1@10000, buy FIBXG7 1@10030" in lines
    lines = correct(floor, floor.trades[0], price=20)
    assert "trade 1@20 M003/M004 AMND, sell FIBXF7 1@10010, buy FIBXG7 1@10030" in lines
    assert (floor.positions(), floor.figures("FIBXG7")) == ({"M003 FIBXG7": 1, "M004 FIBXG7": -1}, (1, None))


def test_a_prearranged_trade_can_grow_and_stays_deferred(off_book):
    floor = off_book()
    floor.agree(200, 10000, defer=True)
    assert correct(floor, floor.trades[0], quantity=300) == [
        "prearranged trade 200@10000 M001/M002 LRGS CANC",
        "prearranged trade 300@10000 M001/M002 LRGS AMND",
    ]
    assert (floor.positions()["M001 FIBXF7"], floor.figures()) == (300, (0, None))


def test_an_order_that_the_market_has_forgotten_is_reported_from_what_the_command_brings(off_book):
    floor = off_book("PLAIN", rules=Rules(finished_orders=1))
    floor.buy("b1", 10, 100)
    floor.sell("s1", 4, 100)
    floor.sell("s2", 6, 100)
    floor.sell("s3", 1, 100)
    floor.buy("b2", 1, 100)
    correct(floor, floor.trades[0], buy=PastFill("3", 10, px(100), 10, str(px(1000))))
    assert figures(floor) == ["cancelled 6+0/10 600", "cancelled 0+0/4 0"]


def test_an_xrolling_trade_is_corrected_once_its_rfq_has_ended(off_book):
    floor = off_book("XSAN")
    floor.hedged(100, BUY, 4)
    floor.cash_trade("T1", 60, 4)
    assert correct(floor, floor.trades[0]) == ["CorrectTrade refused State"]
    floor.step(EndRequest, "M002")
    correct(floor, floor.trades[0])
    assert (floor.between(), floor.positions()) == ({}, {})
