"""Section 3."""

import pytest

from meffex.model.orders import Place
from meffex.model.rules import Rules
from meffex.model.terms import OrderType
from tests.market.harness import FOK, IOC, Harness, stop


@pytest.fixture
def floor():
    return Harness("PLAIN")


@pytest.fixture
def fx():
    """A market of 98 to 102, with 96 and 104 behind."""
    floor = Harness("PLAINFX")
    for name, price in [("b98", 98), ("b96", 96)]:
        floor.buy(name, 5, price)
    for name, price in [("s102", 102), ("s104", 104)]:
        floor.sell(name, 5, price)
    return floor


def test_rule_3_1_a_buy_is_rising_and_a_sell_is_falling(floor):
    floor.buy("up", 1, 50, **stop(102))
    floor.sell("down", 1, 150, **stop(98))
    assert floor.trade_at(101) == ["t2 accepted", "trade 1@101 t2/t1"]
    assert floor.trade_at(102) == ["t4 accepted", "trade 1@102 t4/t3", "up fired"]
    assert floor.trade_at(97) == ["t6 accepted", "trade 1@97 t6/t5", "down fired"]
    assert floor.book() == "1@50 | 1@150"


def test_rule_3_1_unless_the_order_says_otherwise(floor):
    floor.buy("down", 1, 50, **stop(98, direction="falling"))
    floor.sell("up", 1, 150, **stop(102, direction="rising"))
    assert floor.trade_at(103) == ["t2 accepted", "trade 1@103 t2/t1", "up fired"]
    assert floor.trade_at(98) == ["t4 accepted", "trade 1@98 t4/t3", "down fired"]


def test_rule_3_2_there_is_no_last_trade_before_the_days_first(floor):
    floor.trade_at(100)
    floor.next_day()
    assert floor.buy("b1", 1, 95, **stop(90)) == ["b1 accepted"]
    assert floor.book() == "|"


@pytest.mark.parametrize(
    ("symbol", "terms", "reason"),
    [
        ("PLAIN", stop(100, "mid"), "Stop"),
        ("PLAINFX", stop(100), "Stop"),
        ("PLAINFX", stop(100, "bid"), "Stop"),
        ("PLAINFX", stop(100, "bid_or_last", "rising"), "Stop"),
        ("PLAINFX", stop(100, "offer", "falling"), "Stop"),
        ("PLAINFX", stop(100, "offer_or_last", "falling"), "Stop"),
        ("PLAIN", stop(100.5), "Tick"),
        ("PLAIN", stop(0), "Price"),
        ("PLAIN", stop(100) | IOC, "Unsupported"),
    ],
)
def test_rule_3_2_conditions_that_are_refused(symbol, terms, reason):
    assert Harness(symbol).buy("b1", 1, 100, **terms) == [f"b1 refused {reason}"]


@pytest.mark.parametrize(("reference", "on_book", "on_trade"), [("last", 0, 1), ("bid", 1, 0), ("bid_or_last", 1, 1)])
def test_rule_3_2_falling_references(reference, on_book, on_trade):
    floor = Harness("PLAINFX")
    floor.buy("b98", 1, 98)
    floor.buy("b96", 1, 96)
    floor.sell("x", 1, 150, **stop(97, reference))
    assert floor.cancel("b98") == ["xb98 cancelled"] + ["x fired"] * on_book
    floor = Harness("PLAINFX")
    floor.sell("s97", 1, 97)
    floor.sell("x", 1, 150, **stop(97, reference))
    floor.buy("b97", 1, 97)
    assert floor.wait(0.01) == ["trade 1@97 b97/s97"] + ["x fired"] * on_trade


@pytest.mark.parametrize(
    ("reference", "on_book", "on_trade"), [("last", 0, 1), ("offer", 1, 0), ("offer_or_last", 1, 1)]
)
def test_rule_3_2_rising_references(fx, reference, on_book, on_trade):
    fx.buy("x", 1, 50, **stop(103, reference))
    assert fx.cancel("s102") == ["xs102 cancelled"] + ["x fired"] * on_book
    floor = Harness("PLAINFX")
    floor.buy("b103", 1, 103)
    floor.buy("x", 1, 50, **stop(103, reference))
    floor.sell("s103", 1, 103)
    assert floor.wait(0.01) == ["trade 1@103 b103/s103"] + ["x fired"] * on_trade


def test_rule_3_2_the_mid_is_exact(fx):
    fx.buy("x", 1, 50, **stop(101, "mid"))
    assert fx.buy("b99", 1, 99) == ["b99 accepted"]
    assert fx.buy("b100", 1, 100) == ["b100 accepted", "x fired"]


def test_rule_3_3_with_no_bid_a_buy_takes_the_offer_and_a_sell_is_cancelled(fx):
    fx.buy("near", 1, 50, **stop(102, "mid"))
    fx.buy("far", 1, 50, **stop(110, "mid"))
    fx.sell("x", 1, 150, **stop(90, "mid"))
    fx.cancel("b96")
    assert fx.cancel("b98") == ["xb98 cancelled", "x cancelled NoLiquidity", "near fired"]


def test_rule_3_3_with_no_offer_a_sell_takes_the_bid_and_a_buy_is_cancelled(fx):
    fx.sell("near", 1, 150, **stop(98, "mid"))
    fx.buy("x", 1, 50, **stop(110, "mid"))
    fx.cancel("s104")
    assert fx.cancel("s102") == ["xs102 cancelled", "x cancelled NoLiquidity", "near fired"]


def test_rule_3_3_applies_on_arrival():
    assert Harness("PLAINFX").buy("x", 1, 100, **stop(100, "mid")) == ["x accepted", "x cancelled NoLiquidity"]


def test_rule_3_4_a_stop_that_arrives_triggered_is_a_limit_order(floor):
    floor.trade_at(100)
    floor.sell("s1", 1, 101)
    assert floor.buy("b1", 2, 101, **stop(100)) == ["b1 accepted", "trade 1@101 b1/s1"]
    assert floor.book() == "1@101 |"


def test_rule_3_5_stops_are_checked_after_every_single_trade(floor):
    floor.buy("x", 1, 50, **stop(100, direction="falling"))
    floor.sell("s1", 1, 100)
    floor.sell("s2", 1, 105)
    assert floor.buy("b1", 2, 105) == ["b1 accepted", "trade 1@100 b1/s1", "x fired", "trade 1@105 b1/s2"]


def test_rule_3_5_time_priority_is_the_moment_of_firing(floor):
    floor.buy("x", 1, 95, **stop(100))
    floor.buy("before", 1, 95)
    floor.trade_at(100)
    floor.buy("after", 1, 95)
    assert floor.sell("s1", 3, 95) == ["s1 accepted", *[f"trade 1@95 {name}/s1" for name in ("before", "x", "after")]]


def test_rule_3_5_those_that_fire_together_go_by_limit_then_arrival(floor):
    floor.sell("s1", 2, 103)
    floor.buy("low", 1, 103, **stop(99))
    floor.buy("early", 1, 104, **stop(100))
    floor.buy("late", 1, 104, **stop(98))
    assert floor.trade_at(100) == [
        *["t2 accepted", "trade 1@100 t2/t1", "early fired", "late fired", "low fired"],
        *["trade 1@103 early/s1", "trade 1@103 late/s1"],
    ]


def test_rule_3_5_a_chain_of_thousands_needs_no_recursion(floor):
    for step in range(3000):
        floor.sell(f"s{step}", 1, 101 + step)
        floor.buy(f"b{step}", 1, 101 + step, **stop(100 + step))
    chain = [line for step in range(3000) for line in (f"b{step} fired", f"trade 1@{101 + step} b{step}/s{step}")]
    assert floor.trade_at(100) == ["t2 accepted", "trade 1@100 t2/t1", *chain]
    assert floor.market.orders() == []
    assert floor.cancel("b7") == ["xb7 refused TooLate, order filled"]


def test_rule_3_6_the_sweep_meets_a_fired_stop_in_price_and_time_order(floor):
    floor.sell("x", 1, 102, **stop(100, direction="rising"))
    for name, price in [("s1", 100), ("s2", 102), ("s3", 103)]:
        floor.sell(name, 1, price)
    assert floor.buy("b1", 4, 103) == [
        *["b1 accepted", "trade 1@100 b1/s1", "x fired"],
        *["trade 1@102 b1/s2", "trade 1@102 b1/x", "trade 1@103 b1/s3"],
    ]


@pytest.mark.parametrize(("bid", "price"), [(None, 95), (94, 95), (98, 98)])
def test_rule_3_6_at_its_limit_or_the_best_price_it_could_have_hit(floor, bid, price):
    if bid:
        floor.buy("bid", 1, bid)
    floor.sell("x", 1, 95, **stop(100))
    floor.sell("s1", 1, 100)
    floor.sell("s2", 1, 100)
    assert floor.buy("b1", 2, 100) == ["b1 accepted", "trade 1@100 b1/s1", "x fired", f"trade 1@{price} b1/x"]


def test_rule_3_6_the_manuals_example(floor):
    floor.buy("bid", 1, 98)
    floor.sell("s1", 1, 100)
    floor.sell("s2", 1, 101)
    floor.sell("x", 1, 95, **stop(100))
    assert floor.buy("b1", 9, 101) == [
        "b1 accepted",
        "trade 1@100 b1/s1",
        "x fired",
        "trade 1@98 b1/x",
        "trade 1@101 b1/s2",
    ]


def test_rule_3_6_the_same_for_a_sell_that_sweeps(floor):
    floor.sell("offer", 1, 102)
    floor.buy("x", 1, 105, **stop(100))
    floor.buy("b1", 1, 100)
    assert floor.sell("s1", 2, 100) == ["s1 accepted", "trade 1@100 b1/s1", "x fired", "trade 1@102 x/s1"]


def test_rule_3_6_a_stop_on_the_sweeping_side_waits_for_the_end(floor):
    floor.buy("x", 1, 110, **stop(100))
    for name, price in [("s1", 100), ("s2", 101), ("s3", 105)]:
        floor.sell(name, 1, price)
    assert floor.buy("b1", 3, 101) == [
        "b1 accepted",
        "trade 1@100 b1/s1",
        "x fired",
        "trade 1@101 b1/s2",
        "trade 1@105 x/s3",
    ]


def test_rule_3_6_afterwards_they_run_in_the_order_they_fired(floor):
    floor.buy("bid", 5, 98)
    floor.sell("opposite", 3, 95, **stop(101, direction="rising"))
    floor.buy("same", 1, 110, **stop(100))
    for name, price in [("s1", 100), ("s2", 101), ("s3", 105)]:
        floor.sell(name, 1, price)
    assert floor.buy("b1", 3, 101) == [
        *["b1 accepted", "trade 1@100 b1/s1", "same fired", "trade 1@101 b1/s2", "opposite fired"],
        *["trade 1@98 b1/opposite", "trade 1@105 same/s3", "trade 2@98 bid/opposite"],
    ]


def test_rule_3_6_a_stop_that_waited_its_turn_keeps_the_priority_of_its_firing(floor):
    floor.buy("bid", 1, 98)
    floor.sell("x", 1, 98, **stop(100))
    floor.buy("first", 1, 90, **stop(100))
    floor.buy("second", 1, 90, **stop(98, direction="falling"))
    assert floor.trade_at(100)[2:] == ["x fired", "first fired", "trade 1@98 bid/x", "second fired"]
    assert floor.sell("s1", 1, 90) == ["s1 accepted", "trade 1@90 first/s1"]


def test_rule_3_6_an_all_or_none_order_meets_a_fired_stop(floor):
    floor.sell("x", 1, 99, **stop(100))
    floor.sell("s1", 1, 100)
    floor.sell("s2", 1, 101)
    assert floor.buy("b1", 3, 101, **FOK) == ["b1 accepted", "b1 cancelled FOK"]
    assert floor.buy("b2", 2, 101, **FOK) == ["b2 accepted", "trade 1@100 b2/s1", "x fired", "trade 1@99 b2/x"]


def test_rule_3_6_an_all_or_none_order_skips_a_stop_at_the_volatility_limit():
    floor = Harness("PLAIN", volatility_range=10)
    floor.sell("x", 1, 90, **stop(100))
    floor.sell("s1", 1, 100)
    floor.sell("s2", 1, 101)
    assert floor.buy("b1", 2, 101, **FOK) == ["b1 accepted", "trade 1@100 b1/s1", "x fired", "trade 1@101 b1/s2"]
    assert floor.book() == "| 1@90"


def test_rule_3_6_fired_stops_join_the_auction_that_the_sweep_starts():
    floor = Harness("PLAIN", volatility_range=10)
    floor.sell("opposite", 1, 90, **stop(100))
    floor.buy("same", 1, 120, **stop(100))
    floor.sell("s1", 1, 100)
    assert floor.buy("b1", 2, 100) == [
        "b1 accepted",
        "trade 1@100 b1/s1",
        "opposite fired",
        "same fired",
        "PLAIN auction",
    ]
    assert floor.phase("continuous") == ["auction trade 1@120 same/opposite", "PLAIN continuous"]


def test_rule_3_6_no_stop_fires_during_an_auction(floor):
    floor.trade_at(100)
    floor.phase("auction")
    assert floor.buy("x", 1, 106, **stop(99)) == ["x accepted"]
    floor.buy("b1", 1, 105)
    floor.sell("s1", 2, 105)
    assert floor.phase("continuous") == ["auction trade 1@105 b1/s1", "PLAIN continuous", "x fired", "trade 1@105 x/s1"]


def test_rule_3_6_a_stop_that_joins_the_book_moves_the_references_at_once():
    floor = Harness("PLAINFX", rules=Rules(latency_us=0))
    floor.buy("bid", 1, 90)
    floor.sell("s1", 1, 110)
    floor.sell("s2", 1, 112)
    floor.sell("x", 1, 100, **stop(110, "last"))
    floor.sell("mid", 1, 99, **stop(95, "mid"))
    floor.sell("far", 1, 99, **stop(85, "mid"))
    assert floor.buy("b1", 3, 112) == [
        "b1 accepted",
        "trade 1@110 b1/s1",
        "x fired",
        "mid fired",
        "trade 1@99 b1/mid",
        "trade 1@100 b1/x",
    ]


def test_rule_3_7_an_unfired_stop_is_hidden_and_can_be_amended_and_cancelled(floor):
    floor.buy("x", 5, 105, **stop(103))
    assert floor.sell("s1", 1, 105) == ["s1 accepted"]
    assert floor.amend("x", "x2", 3, 106, **stop(104)) == ["x2 amended"]
    assert floor.amend("x2", "x3", type=OrderType.LIMIT) == ["x3 refused Mismatch, order new"]
    assert floor.trade_at(103) == ["t2 accepted", "trade 1@103 t2/t1"]
    assert (floor.book(), [order.place for order in floor.market.orders()]) == ("| 1@105", [Place.BOOK, Place.STOP])
    assert floor.cancel("x2") == ["xx2 cancelled"]
    assert floor.trade_at(104) == ["t4 accepted", "trade 1@104 t4/t3"]


def test_rule_3_7_a_stop_amended_past_its_reference_fires(floor):
    floor.trade_at(100)
    floor.buy("x", 1, 95, **stop(103))
    assert floor.amend("x", "x2", **stop(100)) == ["x2 amended", "x2 fired"]


def test_a_fired_stop_is_amended_as_a_limit_order(floor):
    floor.buy("x", 1, 95, **stop(100))
    floor.trade_at(100)
    assert floor.amend("x", "x2", price=96, **stop(100)) == ["x2 amended"]
    assert floor.amend("x2", "x3", price=97, type=OrderType.LIMIT) == ["x3 amended"]
    assert floor.amend("x3", "x4", **stop(105)) == ["x4 refused Mismatch, order new"]
    assert floor.book() == "1@97 |"
