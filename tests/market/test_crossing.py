"""Section 7."""

import pytest
from msgspec.structs import asdict

from meffex.model.commands import SendIoi
from meffex.model.rules import Rules
from meffex.model.terms import Side
from tests.market.harness import IOC, Harness

CITING = {"ioi_id": "i1", "by": "M001"}


def send_ioi(floor, ioi_id="i1", quantity=10, **terms):
    return floor.send(SendIoi, ioi_id, Side.BUY, quantity, **{"by": "M001", **terms})


@pytest.fixture
def floor():
    """M001's IOI for 10, whose wait is just over."""
    floor = Harness()
    send_ioi(floor)
    floor.wait(5)
    return floor


def test_rule_7_1_the_ioi_is_published_anonymously_and_so_is_its_end():
    floor = Harness()
    assert send_ioi(floor) == ["ioi 1 for 10"]
    assert not {"M001", "i1"} & set(asdict(floor.events[0]).values())
    floor.restart()
    assert floor.wait(29.999999) == []
    assert floor.wait(0.000001) == ["ioi 1 ended"]


def test_rule_7_1_iois_that_are_refused():
    floor = Harness(rules=Rules(open_iois=1))
    assert send_ioi(floor, symbol="FIBXG7") == ["SendIoi refused IOI"]
    assert send_ioi(floor, quantity=0) == ["SendIoi refused Quantity"]
    send_ioi(floor)
    assert send_ioi(floor) == ["SendIoi refused Duplicate"]
    assert send_ioi(floor, "i2") == ["SendIoi refused Limit"]
    assert send_ioi(floor, by="M002") == ["ioi 2 for 10"]
    floor.phase("halted")
    assert send_ioi(floor, by="M003") == ["SendIoi refused Halted"]


def test_rule_7_2_the_member_crosses_at_one_price_inside_the_market(floor):
    floor.quote("q1", (5, 9990), (5, 10010))
    assert floor.buy("b1", 10, 10000, **CITING) == ["b1 accepted"]
    assert floor.sell("s1", 10, 10000, **CITING) == ["s1 accepted", "trade 10@10000 b1/s1"]


def test_rule_7_2_a_better_price_from_the_market_trades_first(floor):
    floor.sell("other", 4, 9999)
    floor.sell("s1", 10, 10000, **CITING)
    assert floor.buy("b1", 10, 10000, **CITING) == ["b1 accepted", "trade 4@9999 b1/other", "trade 6@10000 b1/s1"]


def test_rule_7_3_a_citation_holds_from_the_end_of_the_wait_to_the_end_of_the_life():
    floor = Harness()
    send_ioi(floor)
    floor.wait(4.999999)
    assert floor.buy("b1", 1, 10000, **CITING) == ["b1 refused IOI"]
    floor.wait(25)
    assert floor.buy("b2", 1, 10000, **CITING) == ["b2 accepted"]
    floor.wait(0.000001)
    assert floor.buy("b3", 1, 10000, **CITING) == ["b3 refused IOI"]
    assert floor.amend("b2", "a1", price=10001) == ["a1 refused IOI, order new"]
    assert floor.cancel("b2") == ["xb2 cancelled"]


def test_rule_7_3_only_the_member_cites_it_and_only_in_its_contract(floor):
    assert floor.buy("b1", 1, 10000, ioi_id="i1", by="M002") == ["b1 refused IOI"]
    assert floor.buy("b2", 1, 10000, symbol="FIBXG7", **CITING) == ["b2 refused IOI"]
    assert floor.buy("b3", 1, 10000, ioi_id="i1", by="M001/ANA") == ["b3 accepted"]


def test_rule_7_3_each_side_has_the_iois_volume(floor):
    floor.buy("b1", 6, 9990, **CITING)
    floor.restart()
    assert floor.buy("b2", 5, 9990, **CITING) == ["b2 refused IOI"]
    assert floor.sell("s1", 10, 10010, **CITING) == ["s1 accepted"]
    assert floor.amend("b1", "a1", 11) == ["a1 refused IOI, order new"]
    assert floor.amend("b1", "a2", 10) == ["a2 amended"]
    floor.amend("a2", "a3", 7)
    assert floor.buy("b3", 3, 9990, **CITING) == ["b3 accepted"]


def test_rule_7_3_volume_that_traded_is_used_and_volume_cancelled_is_not(floor):
    floor.sell("other", 4, 10000)
    floor.buy("b1", 10, 10000, **IOC, **CITING)
    assert floor.buy("b2", 7, 10000, **CITING) == ["b2 refused IOI"]
    assert floor.buy("b3", 6, 10000, **CITING) == ["b3 accepted"]


def test_rule_7_3_an_amendment_may_cite_it(floor):
    floor.buy("b1", 11, 10000)
    assert floor.amend("b1", "a1", **CITING) == ["a1 refused IOI, order new"]
    assert floor.amend("b1", "a2", 10, **CITING) == ["a2 amended"]
    assert floor.sell("s1", 10, 10000, **CITING) == ["s1 accepted", "trade 10@10000 a2/s1"]


@pytest.mark.parametrize(("buy", "sell"), [("", ""), ("i1", ""), ("i1", "i2")])
def test_rule_7_3_an_own_trade_stands_but_raises_an_alert(floor, buy, sell):
    send_ioi(floor, "i2")
    floor.wait(5)
    floor.buy("b1", 1, 10000, ioi_id=buy)
    assert floor.sell("s1", 1, 10000, ioi_id=sell, by="M001/ANA") == [
        "s1 accepted",
        "trade 1@10000 b1/s1",
        "alert CrossWithoutIoi",
    ]
    assert (floor.events[-1].member, floor.events[-1].symbol) == ("M001", "FIBXF7")


@pytest.mark.parametrize(("symbol", "quantity"), [("FIBXF7", 50), ("FIBXG7", 1)])
def test_rule_7_3_no_alert_at_lis_or_in_a_contract_not_listed_for_it(symbol, quantity):
    floor = Harness(symbol)
    floor.buy("b1", quantity, 10000)
    assert floor.sell("s1", quantity, 10000, by="M001") == ["s1 accepted", f"trade {quantity}@10000 b1/s1"]


def test_the_close_ends_an_ioi(floor):
    assert floor.phase("closed") == ["FIBXF7 closed", "ioi 1 ended"]
    assert floor.wait(60) == []
