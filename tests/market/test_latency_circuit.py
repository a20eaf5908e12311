"""Section 5."""

import pytest

from meffex.model.commands import SetTheoretical
from meffex.model.rules import Rules
from tests.market.harness import FOK, IOC, Harness, px, stop

BY_TYPE = [(101, {}, []), (101, IOC, ["b1 cancelled IOC"]), (101, FOK, ["b1 cancelled FOK"])]
BY_TYPE += [(None, {}, ["b1 cancelled NoLiquidity"])]


@pytest.fixture
def floor():
    floor = Harness("PLAINFX", price_filter=20, volatility_range=15)
    floor.sell("s1", 2, 101)
    return floor


def test_rule_5_1_an_order_that_would_trade_is_held(floor):
    assert floor.buy("b1", 1, 101) == ["b1 accepted"]
    assert floor.wait(0.009999) == []
    assert floor.wait(0.000001) == ["trade 1@101 b1/s1"]


def test_rule_5_1_one_that_would_not_goes_straight_on(floor):
    assert floor.buy("b1", 1, 100) == ["b1 accepted"]
    assert floor.buy("b2", 1, 100, **IOC) == ["b2 accepted", "b2 cancelled IOC"]
    assert floor.book() == "1@100 | 2@101"


def test_rule_5_2_at_the_end_it_trades_with_whatever_is_there(floor):
    floor.buy("b1", 5, 101)
    floor.sell("s2", 1, 100)
    floor.restart()
    assert floor.wait(0.01) == ["trade 1@100 b1/s2", "trade 2@101 b1/s1"]
    assert floor.book() == "2@101 |"


@pytest.mark.parametrize(("price", "terms", "fate"), BY_TYPE)
def test_rule_5_2_it_leaves_by_its_type_when_its_counterpart_is_withdrawn(floor, price, terms, fate):
    floor.buy("b1", 1, price, **terms)
    assert floor.cancel("s1") == ["xs1 cancelled", *fate]
    assert floor.book() == ("|" if fate else "1@101 |")
    assert floor.wait(1) == []


def test_rule_5_2_or_amended_away(floor):
    floor.buy("b1", 1, 101)
    assert floor.amend("s1", "s2", price=102) == ["s2 amended"]
    assert floor.book() == "1@101 | 2@102"


def test_rule_5_2_it_leaves_when_amended_so_that_it_no_longer_crosses(floor):
    floor.buy("b1", 1, 101)
    floor.buy("b2", 1, 101, **IOC)
    assert floor.amend("b1", "a1", price=100) == ["a1 amended"]
    assert floor.amend("b2", "a2", price=100) == ["a2 amended", "a2 cancelled IOC"]
    assert (floor.book(), floor.wait(1)) == ("1@100 | 2@101", [])


def test_rule_5_2_it_leaves_when_cancelled_and_cancels_are_never_delayed(floor):
    floor.buy("b1", 1, 101)
    assert floor.cancel("b1") == ["xb1 cancelled"]
    assert floor.wait(1) == []


def test_rule_5_3_a_held_order_is_hidden_and_cannot_be_hit(floor):
    floor.buy("b1", 1, 105)
    assert floor.sell("s2", 1, 103, **IOC) == ["s2 accepted", "s2 cancelled IOC"]
    assert floor.book() == "| 2@101"


def test_rule_5_3_the_period_is_a_setting():
    floor = Harness("PLAINFX", rules=Rules(latency_us=0))
    floor.sell("s1", 1, 101)
    assert floor.buy("b1", 1, 101) == ["b1 accepted", "trade 1@101 b1/s1"]


def test_rule_5_3_all_or_none_is_judged_when_it_leaves(floor):
    assert floor.buy("b1", 3, 101, **FOK) == ["b1 accepted"]
    assert floor.wait(0.01) == ["b1 cancelled FOK"]
    floor.buy("b2", 3, 101, **FOK)
    floor.sell("s2", 1, 101)
    assert floor.wait(0.01) == ["trade 2@101 b2/s1", "trade 1@101 b2/s2"]


def test_rule_5_3_it_leaves_at_the_instant_its_counterpart_is_traded_away(floor):
    floor.buy("b1", 2, 101)
    floor.wait(0.005)
    floor.buy("b2", 1, 101, **IOC)
    floor.buy("b3", 1, 101)
    assert floor.wait(0.005) == ["trade 2@101 b1/s1", "b2 cancelled IOC"]
    assert floor.book() == "1@101 |"


def test_rule_5_3_a_market_order_keeps_the_limit_it_got_on_arrival(floor):
    floor.buy("b1", 3)
    floor.send(SetTheoretical, px(50))
    assert floor.wait(0.01) == ["trade 2@101 b1/s1"]
    assert floor.book() == "1@120 |"


def test_rule_5_3_one_that_crosses_an_order_just_released_stays_held(floor):
    floor.cancel("s1")
    floor.quote("q1", (1, 99), (1, 101))
    floor.buy("b1", 1, 101)
    floor.wait(0.002)
    floor.sell("s2", 1, 99)
    assert (floor.quote("q2"), floor.book()) == (["q2 answered"], "1@101 |")
    assert floor.wait(0.009) == []
    assert floor.wait(0.001) == ["trade 1@101 b1/s2"]


@pytest.mark.parametrize(("change", "restarts"), [({"quantity": 1}, 0), ({"quantity": 3}, 1), ({"price": 102}, 1)])
def test_rule_5_3_an_amendment_restarts_the_period_only_if_it_loses_its_place(floor, change, restarts):
    floor.buy("b1", 2, 101)
    floor.wait(0.006)
    assert floor.amend("b1", "a1", **change) == ["a1 amended"]
    assert floor.exchange.next_due_us - floor.now_us == (10_000 if restarts else 4_000)


def test_rule_5_4_quote_sides_and_amended_orders_are_held(floor):
    floor.buy("b1", 1, 99)
    assert floor.quote("q1", (1, 101), (1, 105)) == ["q1 answered"]
    assert floor.amend("b1", "a1", price=101) == ["a1 amended"]
    assert floor.book() == "| 2@101 1@105"
    assert floor.wait(0.01) == ["trade 1@101 q1/s1", "trade 1@101 a1/s1"]


def test_rule_5_4_a_fired_stop_meets_the_sweep_and_is_held_if_it_crosses_after(floor):
    floor.buy("bid", 5, 98)
    floor.sell("x", 3, 95, **stop(101, "last"))
    floor.buy("b1", 3, 101)
    assert floor.wait(0.01) == ["trade 2@101 b1/s1", "x fired", "trade 1@98 b1/x"]
    assert floor.book() == "5@98 |"
    assert floor.wait(0.01) == ["trade 2@98 bid/x"]


def test_rule_5_4_a_stop_fired_by_the_book_is_held(floor):
    floor.sell("s2", 1, 103)
    floor.buy("x", 1, 103, **stop(103, "offer"))
    assert floor.cancel("s1") == ["xs1 cancelled", "x fired"]
    assert floor.wait(0.01) == ["trade 1@103 x/s2"]


@pytest.mark.parametrize("phase", ["auction", "halted"])
@pytest.mark.parametrize(("price", "terms", "fate"), BY_TYPE)
def test_rule_5_4_held_orders_join_an_auction_or_halt_by_their_type(floor, phase, price, terms, fate):
    floor.buy("b1", 1, price, **terms)
    assert floor.phase(phase) == [f"PLAINFX {phase}", *fate]
    assert floor.wait(1) == []
    assert floor.phase("continuous") == ([] if fate else ["auction trade 1@101 b1/s1"]) + ["PLAINFX continuous"]


def test_rule_5_4_a_released_order_starts_an_auction_that_the_others_join(floor):
    floor.amend("s1", "s2", price=115)
    floor.buy("b1", 1, 115)
    floor.buy("b2", 1, 115)
    assert floor.wait(0.01) == ["PLAINFX auction"]
    assert floor.wait(330) == ["auction trade 1@115 b1/s2", "auction trade 1@115 b2/s2", "PLAINFX continuous"]


def test_rule_1_9_the_close_ends_held_orders(floor):
    floor.buy("b1", 1, 101)
    floor.buy("b2", 1, 101, **IOC)
    assert floor.phase("closed") == ["PLAINFX closed", "b2 cancelled IOC", "s1 expired Expired", "b1 expired Expired"]
