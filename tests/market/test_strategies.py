"""Rule 1.8."""

from math import gcd

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from meffex.market.legs import split_price
from meffex.market.nominal import nominal
from meffex.model.commands import DefineStrategy
from meffex.model.contracts import Leg
from meffex.model.rules import Rules
from tests.market.harness import Harness, px, stop

COVERED_CALL = (Leg("FSANH7C", 1), Leg("CSAN400H7", -2))


def define(floor, legs, request_id="r1", by="M001"):
    return floor.send(DefineStrategy, request_id, tuple(legs), by=by, symbol="")


@pytest.mark.parametrize(("price", "far"), [(30.5, 10030.5), (0, 10000), (-10, 9990)])
def test_rule_1_8_a_time_spread_buys_the_far_leg_and_sells_the_near(price, far):
    floor = Harness("SIBXF7G7")
    floor.sell("s1", 2, price)
    assert floor.buy("b1", 2, price) == [
        "b1 accepted",
        f"trade 2@{price} b1/s1, sell FIBXF7 2@10000, buy FIBXG7 2@{far}",
    ]


def test_rule_1_8_leg_trades_count_as_volume_but_set_no_last_price():
    floor = Harness()
    floor.trade_at(10020)
    floor.buy("stop", 1, 10060, symbol="FIBXG7", **stop(10040))
    assert floor.trade_at(30, 2, symbol="SIBXF7G7") == [
        "t4 accepted",
        "trade 2@30 t4/t3, sell FIBXF7 2@10020, buy FIBXG7 2@10050",
    ]
    far = floor.exchange.markets["FIBXG7"].statistics()
    assert (far.last, far.high, far.volume) == (None, None, 2)


@pytest.mark.parametrize(("phase", "code"), [("halted", "Halted"), ("closed", "Closed")])
def test_rule_1_9_a_strategy_is_no_way_to_trade_a_leg_that_supervision_has_stopped(phase, code):
    floor = Harness("SIBXF7G7")
    floor.sell("s1", 1, 30)
    floor.sell("s2", 1, 31)
    floor.phase(phase, symbol="FIBXG7")
    assert floor.buy("b1", 1, 30) == [f"b1 refused {code}"]
    assert floor.cancel("s2", "c1") == ["c1 cancelled"]
    floor.phase("continuous", symbol="FIBXG7")
    assert floor.buy("b2", 1, 30) == ["b2 accepted", "trade 1@30 b2/s1, sell FIBXF7 1@10000, buy FIBXG7 1@10030"]


def test_rule_1_8_a_strategy_has_a_book_of_its_own():
    floor = Harness()
    floor.buy("near", 1, 10000)
    floor.sell("far", 1, 10020, symbol="FIBXG7")
    assert floor.buy("b1", 1, 40, symbol="SIBXF7G7") == ["b1 accepted"]


def test_rule_1_8_a_member_defines_a_strategy_that_lasts_the_day():
    floor = Harness()
    assert define(floor, COVERED_CALL) == ["SSAN-1 listed", "SSAN-1 continuous", "r1 is SSAN-1"]
    assert floor.trade_at(3.55, 3, symbol="SSAN-1") == [
        "t2 accepted",
        "trade 3@3.55 t2/t1, buy FSANH7C 3@4.05, sell CSAN400H7 6@0.25",
    ]
    assert [line for line in floor.next_day() if "SSAN-1" in line] == ["SSAN-1 closed", "SSAN-1 delisted"]


def test_rule_1_8_the_same_legs_give_the_same_contract():
    floor = Harness()
    define(floor, COVERED_CALL)
    floor.restart()
    assert define(floor, reversed(COVERED_CALL), by="M002") == ["r1 is SSAN-1"]
    assert define(floor, [Leg("FIBXG7", 1), Leg("FIBXF7", -1)]) == ["r1 is SIBXF7G7"]


def test_rule_1_8_a_future_hedge_trades_at_its_agreed_price():
    floor = Harness()
    define(floor, [Leg("CSAN400H7", 2), Leg("FSANH7C", -1, px(4.02))])
    assert floor.trade_at(0.52, symbol="SSAN-1") == [
        "t2 accepted",
        "trade 1@0.52 t2/t1, buy CSAN400H7 2@0.26, sell FSANH7C 1@4.02",
    ]


def test_rule_1_8_a_strategy_with_a_stock_hedge_has_no_book():
    floor = Harness()
    define(floor, [Leg("CSAN400H7", 1), Leg("SAN", -50, px(4), stock=True)])
    assert floor.buy("b1", 1, 0.25, symbol="SSAN-1") == ["b1 refused WrongSystem"]


@pytest.mark.parametrize(
    ("legs", "reason"),
    [
        ([Leg("FIBXF7", 1)], "Strategy"),
        ([Leg("FIBXF7", 1), Leg("FIBXF7", -1)], "Strategy"),
        ([Leg("FIBXF7", 1), Leg("FIBXG7", 0)], "Strategy"),
        ([Leg("FIBXF7", 2), Leg("FIBXG7", -4)], "Strategy"),
        ([Leg("FIBXF7", 1), Leg("FIBXG7", 10**9)], "Strategy"),
        ([Leg("FIBXF7", 1), Leg("FSANH7C", -1)], "Strategy"),
        ([Leg("FIBXF7", 1), Leg("SIBXF7G7", -1)], "Strategy"),
        ([Leg("FSANH7C", 1), Leg("XSAN", -1)], "Strategy"),
        ([Leg("FSANH7C", 1), Leg("CSAN400H7", -1, px(1))], "Strategy"),
        ([Leg("CSAN400H7", 1), Leg("SAN", -50, stock=True)], "Strategy"),
        ([Leg("FIBXF7", 1, px(1)), Leg("FIBXG7", -1, px(1))], "Strategy"),
        ([Leg("CSAN400H7", 1), Leg("FSANH7C", -1, px(4.001))], "Tick"),
        ([Leg("FIBXF7", 1), Leg("NONE", -1)], "UnknownContract"),
    ],
)
def test_rule_1_8_legs_that_make_no_strategy(legs, reason):
    assert define(Harness(), legs) == [f"DefineStrategy refused {reason}"]


def test_a_member_has_a_limit_of_strategies_a_day():
    floor = Harness(rules=Rules(strategies=1))
    define(floor, COVERED_CALL)
    assert define(floor, [Leg("FIBXF7", 1), Leg("FIBXG7", 1)]) == ["DefineStrategy refused Limit"]


def test_rule_2_1_a_strategy_refers_to_the_signed_sum_of_its_legs():
    floor = Harness()
    define(floor, COVERED_CALL)
    market = floor.exchange.markets["SSAN-1"]
    assert (market.peek_reference(), market.filter_width(0)) == (px(3.5), px(0.6))


def test_rule_8_4_nominals():
    markets = Harness().exchange.markets
    assert nominal(markets["FIBXF7"], px(10010), 2) == px(200_200)
    assert nominal(markets["FIBXF7"], None, 2) == px(200_000)
    assert nominal(markets["CSAN400H7"], px(0.3), 2) == px(800)
    assert nominal(markets["EURUSD"], px(1.2), 2) == px(20_000)
    assert nominal(markets["SIBXF7G7"], px(40), 2) == px(200_800)


def test_legs_stay_above_zero_while_they_can():
    assert split_price(-50, [-1, 1], [10, 12], [1, 1]) == [51, 1]
    assert split_price(3, [1, 1], [10, 12], [1, 1]) == [2, 1]


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.integers(-(10**6), 10**6),
    st.lists(st.tuples(st.integers(-9, 9).filter(bool), st.integers(1, 500)), min_size=1, max_size=5),
)
def test_rule_1_8_leg_prices_add_up_exactly(price, legs):
    ratios = [ratio for ratio, _ in legs]
    assume(price % gcd(*ratios) == 0)
    prices = split_price(price, ratios, [100 * ticks for _, ticks in legs], [100] * len(legs))
    assert sum(ratio * leg for ratio, leg in zip(ratios, prices, strict=True)) == price
