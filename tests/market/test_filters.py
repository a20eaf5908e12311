"""Section 2: market orders, references and filters."""

from datetime import date

import pytest

from meffex.model.commands import SetTheoretical, SetUnderlying
from meffex.model.contracts import Dividend, Underlying
from meffex.model.members import Member, MemberFilter
from meffex.model.terms import OrderType
from tests.market.harness import CONTRACTS, FOK, IOC, MEMBERS, Harness, px, stop

SAN = Underlying(code="SAN", spot=px(4.1), rate=px(0.03), volatility=px(0.3))


def limits(floor, symbol=None):
    """Those that a market buy and a market sell would get."""
    found = []
    for order in (floor.buy, floor.sell):
        order(f"m{floor.exchange.floor.last_order_id}", 1, by="M001", symbol=symbol)
        found.append(floor.events[0].price)
    return found


def with_filters(*filters):
    return (Member(code="M001", filters=filters), *MEMBERS[1:])


def test_rule_2_1_the_first_expiry_refers_to_its_last_trade_or_else_its_close():
    floor = Harness()
    assert limits(floor) == [px(10100), px(9900)]
    floor.trade_at(10020)
    assert limits(floor) == [px(10120), px(9920)]


def test_rule_2_1_a_later_expiry_refers_to_the_first_plus_the_spreads_close():
    floor = Harness()
    floor.trade_at(10020)
    floor.trade_at(45, symbol="SIBXF7G7")
    floor.trade_at(10090, symbol="FIBXG7")
    assert limits(floor, "FIBXG7") == [px(10150), px(9950)]


def test_rule_2_1_with_no_spread_listed_the_two_closes_stand_in():
    floor = Harness(contracts=CONTRACTS[:2])
    floor.trade_at(10020)
    assert limits(floor, "FIBXG7") == [px(10170), px(9970)]


def test_rule_2_1_the_second_expiry_becomes_the_first():
    floor = Harness("FIBXG7")
    floor.next_day(7)
    floor.trade_at(10060)
    assert limits(floor) == [px(10160), px(9960)]


def test_rule_2_1_a_time_spread_refers_to_its_last_trade_and_may_go_negative():
    floor = Harness("SIBXF7G7")
    assert limits(floor) == [px(80), px(-20)]
    floor.trade_at(20.5)
    assert limits(floor) == [px(70.5), px(-29.5)]


@pytest.mark.parametrize(
    ("symbol", "traded", "theoretical", "expected"),
    [
        ("FSANH7C", 4.1, 4.255, [4.45, 4.06]),
        ("EURUSD", 1.105, 1.2, [1.21, 1.19]),
        ("CSAN400H7", 0.3, 0.1, [0.3, 0.01]),
    ],
)
def test_rule_2_1_the_rest_refer_to_the_theoretical_price_rounded_towards_it(symbol, traded, theoretical, expected):
    floor = Harness(symbol)
    floor.trade_at(traded)
    assert floor.send(SetTheoretical, px(theoretical)) == []
    assert limits(floor) == [px(price) for price in expected]


def test_rule_2_1_a_market_order_needs_a_price_filter():
    assert Harness("PLAIN").buy("b1", 1) == ["b1 refused NoPriceFilter"]


def test_rule_2_2_it_is_cancelled_with_nothing_inside_its_limit():
    floor = Harness("FIBXG7")
    assert floor.buy("b1", 1) == ["b1 accepted", "b1 cancelled NoLiquidity"]
    floor.sell("s1", 1, 10131)
    assert floor.buy("b2", 1) == ["b2 accepted", "b2 cancelled NoLiquidity"]


def test_rule_2_2_the_remainder_rests_at_its_limit():
    floor = Harness("FIBXG7")
    floor.sell("s1", 1, 10040)
    floor.sell("s2", 1, 10130)
    floor.sell("s3", 1, 10131)
    assert floor.buy("b1", 5) == ["b1 accepted", "trade 1@10040 b1/s1", "trade 1@10130 b1/s2"]
    assert floor.book() == "3@10130 | 1@10131"
    assert floor.amend("b1", "a1", price=10100, type=OrderType.LIMIT) == ["a1 amended"]


def test_rule_2_2_a_market_order_may_be_immediate_or_all_or_none():
    floor = Harness()
    floor.sell("s1", 1, 10010)
    assert floor.buy("b1", 2, **FOK) == ["b1 accepted", "b1 cancelled FOK"]
    assert floor.buy("b2", 2, **IOC) == ["b2 accepted", "trade 1@10010 b2/s1", "b2 cancelled IOC"]


def test_rule_2_3_inputs_an_outright_price_and_no_inputs():
    floor = Harness("FSANH7C")
    assert floor.market.peek_theoretical() == px(4)
    assert floor.send(SetUnderlying, SAN, symbol="") == []
    assert floor.market.peek_theoretical() == pytest.approx(px(4.12264), abs=px(0.00001))
    assert floor.exchange.markets["XSAN"].peek_theoretical() == px(4.1)
    floor.send(SetTheoretical, px(5))
    assert floor.market.peek_theoretical() == px(5)
    floor.send(SetTheoretical, None)
    floor.send(SetUnderlying, Underlying(code="SAN", spot=px(4), dividends=(Dividend(date(2027, 2, 1), px(0.1)),)))
    assert floor.market.peek_theoretical() == px(3.9)
    assert floor.exchange.markets["CSAN400H7"].peek_theoretical() == px(0.25)


def test_rule_2_3_the_theoretical_price_decays_from_day_to_day():
    floor = Harness("CSAN400H7", underlyings=[SAN])
    today = floor.market.peek_theoretical()
    floor.next_day()
    assert px(0.1) < floor.market.peek_theoretical() < today


def test_rule_2_3_bad_inputs_are_refused():
    floor = Harness("FSANH7C")
    assert floor.send(SetTheoretical, px(-1)) == ["SetTheoretical refused Price"]
    assert floor.send(SetTheoretical, px(1), symbol="NONE") == ["SetTheoretical refused UnknownContract"]
    assert floor.send(SetUnderlying, Underlying(code="NONE")) == ["SetUnderlying refused UnknownContract"]
    assert floor.send(SetUnderlying, Underlying(code="SAN", spot=0)) == ["SetUnderlying refused Price"]
    assert floor.send(SetUnderlying, Underlying(code="SAN", volatility=-1)) == ["SetUnderlying refused Invalid"]


def test_a_model_price_is_a_reading_that_a_replay_takes_as_given():
    floor = Harness("CSAN400H7", underlyings=[SAN])
    theoretical = floor.market.peek_reference()
    assert floor.exchange.readings == []
    floor.buy("b1", 1)
    assert floor.exchange.readings == [theoretical]
    floor.exchange.replay_readings([px(1)])
    floor.buy("b2", 1)
    assert (floor.events[0].price, floor.exchange.readings) == (px(1.2), [theoretical])


def test_rule_2_4_only_a_price_too_aggressive_is_refused():
    floor = Harness()
    assert floor.buy("b1", 1, 10101) == ["b1 refused PriceFilter"]
    assert floor.sell("s1", 1, 9899) == ["s1 refused PriceFilter"]
    assert floor.buy("b2", 1, 5000) == ["b2 accepted"]
    assert floor.sell("s2", 1, 20000) == ["s2 accepted"]
    assert floor.amend("b2", "a1", price=10101) == ["a1 refused PriceFilter, order new"]
    assert floor.amend("b2", "a2", price=10100) == ["a2 amended"]


@pytest.mark.parametrize(("percent", "highest"), [(0.5, 10100), (2, 10200)])
def test_rule_2_4_the_larger_of_percentage_and_minimum(percent, highest):
    floor = Harness(price_filter_percent=percent)
    assert floor.buy("b1", 1, highest + 1) == ["b1 refused PriceFilter"]
    assert floor.buy("b2", 1, highest) == ["b2 accepted"]


@pytest.mark.parametrize(
    ("filters", "width"),
    [
        ([MemberFilter(price_filter=px(20))], 20),
        ([MemberFilter(price_filter=px(500))], 100),
        ([MemberFilter(price_filter=px(20), price_filter_percent=px(0.3))], 30),
        ([MemberFilter(applies_to="SAN", price_filter=px(20))], 100),
        ([MemberFilter(price_filter=px(20)), MemberFilter(applies_to="IBEX", price_filter=px(40))], 40),
    ],
)
def test_rule_2_4_a_member_may_have_a_narrower_filter(filters, width):
    floor = Harness(members=with_filters(*filters))
    assert floor.buy("b1", 1, 10001 + width) == ["b1 refused PriceFilter"]
    assert limits(floor) == [px(10000 + width), px(10000 - width)]
    assert floor.buy("b2", 1, 10100, by="M002") == ["b2 accepted"]


def test_rule_2_4_the_reference_follows_a_market_that_has_gapped():
    floor = Harness()
    floor.buy("b1", 1, 10100)
    assert floor.buy("b2", 1, 10201) == ["b2 refused PriceFilter"]
    assert floor.buy("b3", 1, 10200) == ["b3 accepted"]
    assert floor.sell("s1", 1, 10099) == ["s1 refused PriceFilter"]
    floor = Harness()
    floor.sell("s1", 1, 9900)
    assert floor.sell("s2", 1, 9800) == ["s2 accepted"]
    assert floor.buy("b1", 1, 9901) == ["b1 refused PriceFilter"]


def test_rule_2_4_there_is_no_price_filter_in_an_auction():
    floor = Harness()
    floor.phase("auction")
    assert floor.buy("b1", 1, 12000) == ["b1 accepted"]


def test_rule_2_4_a_stop_is_measured_from_its_trigger_unless_already_triggered():
    floor = Harness()
    floor.trade_at(10000)
    assert floor.buy("b1", 1, 10601, **stop(10500)) == ["b1 refused PriceFilter"]
    assert floor.buy("b2", 1, 10600, **stop(10500)) == ["b2 accepted"]
    assert floor.amend("b2", "a1", **stop(10400)) == ["a1 refused PriceFilter, order new"]
    assert floor.buy("b3", 1, 10101, **stop(9000)) == ["b3 refused PriceFilter"]
    assert floor.buy("b4", 1, 10100, **stop(9000)) == ["b4 accepted"]


def test_rule_2_4_a_stop_is_not_measured_again_when_it_fires():
    floor = Harness()
    floor.buy("b1", 1, 10150, **stop(10050, direction="falling"))
    assert floor.trade_at(9950) == ["t2 accepted", "trade 1@9950 t2/t1", "b1 fired"]
    assert floor.book() == "1@10150 |"


def test_rule_2_5_the_volume_filter_caps_one_order():
    floor = Harness()
    assert floor.buy("b1", 1001, 10000) == ["b1 refused VolumeFilter"]
    assert floor.buy("b2", 1000, 10000) == ["b2 accepted"]
    assert floor.amend("b2", "a1", 1001) == ["a1 refused VolumeFilter, order new"]
    assert floor.buy("b3", 1000, 10000) == ["b3 accepted"]


@pytest.mark.parametrize(("own", "ceiling", "most"), [(10, None, 10), (5000, None, 1000), (5000, 2000, 2000)])
def test_rule_2_5_a_member_has_its_own_volume_filter(own, ceiling, most):
    floor = Harness(members=with_filters(MemberFilter(volume_filter=own)), volume_filter_max=ceiling)
    assert floor.buy("b1", most + 1, 10000) == ["b1 refused VolumeFilter"]
    assert floor.buy("b2", most, 10000) == ["b2 accepted"]
    assert floor.buy("b3", 1001, 10000, by="M002") == ["b3 refused VolumeFilter"]
