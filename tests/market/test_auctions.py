"""Section 4."""

import re
from pathlib import Path

import pytest

from meffex.model.rules import Rules
from meffex.model.times import MINUTE, NEVER, SECOND
from meffex.model.trades import Trade
from meffex.model.views import Depth, Indicative, PriceLevel
from tests.market.harness import AT_AUCTION, FOK, IOC, Harness, px


@pytest.fixture
def floor():
    """Offers just inside the volatility limit, and at it."""
    floor = Harness()
    floor.sell("inside", 1, 10079)
    floor.sell("limit", 5, 10080)
    return floor


@pytest.fixture
def auction():
    floor = Harness("PLAIN")
    floor.phase("auction")
    return floor


@pytest.mark.parametrize(("price", "rests_at"), [(10090, 10090), (None, 10100)])
def test_rule_4_1_a_limit_or_market_order_starts_the_auction_and_stays(floor, price, rests_at):
    assert floor.buy("b1", 3, price) == ["b1 accepted", "trade 1@10079 b1/inside", "FIBXF7 auction"]
    assert [(order.leaves, order.price) for order in floor.market.orders()] == [(2, px(rests_at)), (5, px(10080))]


def test_rule_4_1_a_market_order_that_has_not_traded_stays_too(floor):
    floor.cancel("inside")
    assert floor.buy("b1", 3) == ["b1 accepted", "FIBXF7 auction"]
    assert floor.amend("b1", "a1", 9) == ["a1 amended"]
    assert floor.phase("continuous") == ["auction trade 5@10100 a1/limit", "FIBXF7 continuous"]


def test_rule_4_1_an_immediate_order_starts_the_auction_and_is_cancelled(floor):
    assert floor.buy("b1", 3, 10080, **IOC) == [
        "b1 accepted",
        "trade 1@10079 b1/inside",
        "FIBXF7 auction",
        "b1 cancelled Auc",
    ]
    assert str(floor.events[-1].why) == "Auc: would start a volatility auction at 10080"


def test_rule_4_1_an_all_or_none_order_starts_nothing(floor):
    assert floor.buy("b1", 3, 10080, **FOK) == ["b1 accepted", "b1 cancelled Auc"]
    assert floor.buy("b2", 7, 10080, **FOK) == ["b2 accepted", "b2 cancelled FOK"]
    assert floor.buy("b3", 1, 10080, **FOK) == ["b3 accepted", "trade 1@10079 b3/inside"]


def test_rule_4_1_the_lower_limit_holds_whichever_side_comes_in():
    floor = Harness()
    floor.buy("b1", 1, 9920)
    assert floor.sell("s1", 1, 9920) == ["s1 accepted", "FIBXF7 auction"]
    floor = Harness()
    floor.sell("s1", 1, 9920)
    assert floor.buy("b1", 1, 9950, **FOK) == ["b1 accepted", "b1 cancelled Auc"]
    assert floor.buy("b2", 1, 9950) == ["b2 accepted", "FIBXF7 auction"]


def test_rule_4_1_the_limits_move_to_the_last_auction_price(floor):
    floor.buy("b1", 6, 10080)
    assert floor.phase("continuous") == ["auction trade 5@10080 b1/limit", "FIBXF7 continuous"]
    assert floor.trade_at(10159) == ["t2 accepted", "trade 1@10159 t2/t1"]
    assert floor.trade_at(10160) == ["t4 accepted", "FIBXF7 auction"]


def test_rule_4_1_a_range_around_the_last_trade_before_the_incoming_order():
    floor = Harness("PLAIN", dynamic_range=5)
    floor.trade_at(104)
    floor.sell("s1", 1, 108)
    floor.sell("s2", 1, 109)
    assert floor.buy("b1", 2, 109) == ["b1 accepted", "trade 1@108 b1/s1", "PLAIN auction"]


def test_rule_4_2_a_volatility_auction_ends_at_a_random_moment_after_five_minutes(floor):
    floor.buy("b1", 3, 10080)
    assert (floor.exchange.readings, floor.exchange.next_due_us) == ([7 * SECOND], floor.now_us + 307 * SECOND)
    floor.restart()
    assert floor.wait(306.999999) == []
    assert floor.wait(60) == ["auction trade 2@10080 b1/limit", "FIBXF7 continuous"]
    assert floor.events[0].time_us == floor.now_us - MINUTE + 1


def test_rule_4_2_the_random_end_is_within_its_setting():
    floor = Harness(rules=Rules(auction_random_end_us=0))
    floor.trade_at(10080)
    assert (floor.exchange.readings, floor.exchange.next_due_us) == ([], floor.now_us + 5 * MINUTE)
    floor = Harness()
    floor.random_end_us = NEVER
    floor.trade_at(10080)
    assert floor.exchange.next_due_us == floor.now_us + 330 * SECOND


@pytest.mark.parametrize("phase", ["auction", "halted"])
def test_rule_4_2_supervisions_phase_lasts_until_supervision_ends_it(floor, phase):
    floor.buy("b1", 3, 10080)
    floor.phase(phase)
    assert floor.wait(3600) == []
    assert floor.phase("continuous") == ["auction trade 2@10080 b1/limit", "FIBXF7 continuous"]


def test_rule_4_2_an_auction_ended_early_leaves_no_timer_behind(floor):
    floor.buy("b1", 3, 10080)
    floor.phase("continuous")
    floor.phase("auction")
    assert floor.wait(3600) == []


def test_rule_4_2_an_auction_takes_no_immediate_or_market_order(floor):
    floor.phase("auction")
    assert floor.buy("b1", 1, 10079, **IOC) == ["b1 refused Phase"]
    assert floor.buy("b2", 1, 10079, **FOK) == ["b2 refused Phase"]
    assert floor.buy("b3", 1) == ["b3 refused Phase"]
    assert floor.quote("q1", (1, 10079), (1, 10090)) == ["q1 answered"]


# The figures of the first cases are from the Xetra market model and BNB Chain's matching examples.
AUCTIONS = {
    "most volume": ("200@202 200@201 300@200", "100@200 200@198 400@197", 150, "700@200"),
    "least imbalance": ("300@102 100@100 200@99 300@98", "250@98 250@97 1000@96", 150, "900@96"),
    "buy surplus": ("400@202 200@201", "300@199 200@198", 150, "500@201"),
    "sell surplus": ("300@202 200@201", "400@199 200@198", 250, "500@199"),
    "last below": ("300@202 200@201", "300@199 200@198", 198, "500@199"),
    "last between": ("300@202 200@201", "300@199 200@198", 200, "500@200"),
    "last above": ("300@202 200@201", "300@199 200@198", 210, "500@201"),
    "close off the tick": ("300@202 200@201", "300@199 200@198", 199.7, "500@200"),
    "surplus on both sides": ("100@202 100@199", "100@198 100@201", 200, "100@200"),
    "one price": ("5@100", "3@100", 150, "3@100"),
}
MANUAL = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8")
IN_THE_MANUAL = re.findall(r"^\| \d \| (.+) \| (.+) \| (\d+) \| (\d+@\d+) \|$", MANUAL, re.MULTILINE)
AUCTIONS |= {
    f"manual {row}": (buys, sells, int(last), result) for row, (buys, sells, last, result) in enumerate(IN_THE_MANUAL)
}


def test_the_manuals_auctions_are_among_the_cases():
    assert len(IN_THE_MANUAL) == 5


@pytest.mark.parametrize(("buys", "sells", "last", "result"), AUCTIONS.values(), ids=AUCTIONS)
def test_rule_4_3_the_auction_price(buys, sells, last, result):
    floor = Harness("PLAIN", close=last)
    floor.phase("auction")
    for order, lots in ((floor.buy, buys), (floor.sell, sells)):
        for lot in lots.split():
            order(lot, *map(int, lot.split("@")))
    volume, price = map(int, result.split("@"))
    shown = floor.market.depth().indicative
    floor.phase("continuous")
    trades = [event for event in floor.events if isinstance(event, Trade)]
    assert (sum(trade.quantity for trade in trades), {trade.price for trade in trades}) == (volume, {px(price)})
    assert (shown.volume, shown.price) == (volume, px(price))


def test_rule_4_3_the_last_trade_comes_before_the_previous_close():
    floor = Harness("PLAIN")
    floor.trade_at(103)
    floor.phase("auction")
    floor.buy("b1", 1, 105)
    floor.sell("s1", 1, 95)
    assert floor.phase("continuous") == ["auction trade 1@103 b1/s1", "PLAIN continuous"]


def test_rule_4_3_fills_go_by_price_then_time(auction):
    auction.buy("early", 2, 100)
    auction.buy("late", 2, 100)
    auction.buy("high", 2, 101)
    auction.sell("s1", 2, 100)
    auction.sell("s2", 3, 99)
    assert auction.phase("continuous") == [
        *["auction trade 2@100 high/s2", "auction trade 1@100 early/s2", "auction trade 1@100 early/s1"],
        *["auction trade 1@100 late/s1", "PLAIN continuous"],
    ]
    assert auction.book() == "1@100 |"


def test_rule_4_4_it_queues_by_arrival_at_the_best_limit_of_its_own_side(auction):
    auction.buy("low", 1, 100)
    auction.buy("first", 1, **AT_AUCTION)
    auction.buy("best", 1, 102)
    auction.buy("last", 3, **AT_AUCTION)
    auction.sell("s1", 3, 100)
    auction.restart()
    assert auction.phase("continuous") == [
        *["auction trade 1@102 first/s1", "auction trade 1@102 best/s1", "auction trade 1@102 last/s1"],
        *["last cancelled AuctionPrice", "PLAIN continuous"],
    ]


def test_rule_4_4_it_does_not_reach_for_the_other_side(auction):
    auction.buy("b1", 1, 99)
    auction.buy("x", 1, **AT_AUCTION)
    auction.sell("s1", 1, 100)
    assert auction.phase("continuous") == ["x cancelled AuctionPrice", "PLAIN continuous"]


def test_rule_4_4_with_no_limit_order_on_its_side_it_takes_no_part(auction):
    auction.buy("x", 1, **AT_AUCTION)
    auction.sell("s1", 1, 100)
    assert auction.book() == "| 1@100"
    assert auction.phase("continuous") == ["x cancelled AuctionPrice", "PLAIN continuous"]


def test_rule_4_4_outside_an_auction_it_is_refused(floor):
    assert floor.buy("x", 1, **AT_AUCTION) == ["x refused Phase"]


def test_rule_4_4_it_can_be_amended_and_cancelled_and_outlasts_a_halt(auction):
    auction.sell("x", 5, **AT_AUCTION)
    auction.sell("y", 5, **AT_AUCTION)
    auction.sell("s1", 1, 100)
    assert auction.amend("x", "x2", price=100) == ["x2 refused Invalid, order new"]
    assert auction.amend("x", "x3", 2) == ["x3 amended"]
    assert auction.cancel("y") == ["xy cancelled"]
    auction.buy("b1", 2, 100)
    auction.phase("halted")
    assert auction.phase("continuous") == ["auction trade 2@100 b1/x3", "PLAIN continuous"]


def test_rule_4_5_the_market_sees_the_best_prices_or_the_indicative_one_and_no_depth(auction):
    for name, price in [("b1", 99), ("b2", 98)]:
        auction.buy(name, 2, price)
    auction.buy("x", 1, **AT_AUCTION)
    auction.sell("s1", 4, 101)
    auction.sell("s2", 4, 102)
    assert auction.market.depth() == Depth((PriceLevel(px(99), 3, 2),), (PriceLevel(px(101), 4, 1),))
    auction.sell("s3", 4, 98)
    assert auction.market.depth() == Depth(indicative=Indicative(px(98), 4, 5, 4, 3, 1))
