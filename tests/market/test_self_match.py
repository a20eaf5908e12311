"""Section 6."""

import pytest

from meffex.model.terms import SelfMatch, SelfMatchAction
from tests.market.harness import FOK, Harness, stop


def own(action="aggressor", match_id="A", by="M001"):
    return {"self_match": SelfMatch(match_id, SelfMatchAction(action)), "by": by}


@pytest.fixture
def floor():
    return Harness("PLAIN")


def test_rule_6_1_it_is_not_available_on_all_or_none(floor):
    floor.sell("s1", 1, 100, **own())
    assert floor.buy("b1", 1, 100, **FOK, **own()) == ["b1 refused SelfMatch"]
    assert floor.buy("b2", 1, 100, **FOK) == ["b2 accepted", "trade 1@100 b2/s1"]


def test_rule_6_1_it_is_not_applied_when_an_auction_uncrosses(floor):
    floor.phase("auction")
    floor.sell("s1", 1, 100, **own())
    floor.buy("b1", 1, 100, **own())
    assert floor.phase("continuous") == ["auction trade 1@100 b1/s1", "PLAIN continuous"]


@pytest.mark.parametrize(
    ("action", "then", "book"),
    [
        ("aggressor", ["b1 cancelled SelfMatch"], "| 2@101"),
        ("resting", ["mine cancelled SelfMatch", "trade 1@101 b1/s2"], "1@101 |"),
        ("both", ["b1 cancelled SelfMatch", "mine cancelled SelfMatch"], "| 1@101"),
    ],
)
def test_rule_6_2_earlier_fills_stand_and_the_aggressors_instruction_decides(floor, action, then, book):
    floor.sell("s1", 1, 100)
    floor.sell("mine", 1, 101, **own("both", by="M001/ANA"))
    floor.sell("s2", 1, 101)
    assert floor.buy("b1", 3, 101, **own(action)) == ["b1 accepted", "trade 1@100 b1/s1", *then]
    assert floor.book() == book


@pytest.mark.parametrize("resting", [own(match_id="B"), own(by="M002"), {"by": "M001"}])
def test_rule_6_2_member_and_id_must_both_be_equal(floor, resting):
    floor.sell("s1", 1, 100, **resting)
    assert floor.buy("b1", 1, 100, **own()) == ["b1 accepted", "trade 1@100 b1/s1"]


def test_rule_6_2_it_acts_only_when_the_two_would_trade(floor):
    floor.sell("s1", 1, 100)
    floor.sell("mine", 1, 100, **own())
    assert floor.buy("b1", 1, 100, **own("both")) == ["b1 accepted", "trade 1@100 b1/s1"]


def test_rule_6_2_on_xrolling_fx_that_is_when_the_hold_ends():
    floor = Harness("PLAINFX")
    floor.sell("mine", 1, 100, **own())
    assert floor.buy("b1", 1, 100, **own()) == ["b1 accepted"]
    assert floor.wait(0.01) == ["b1 cancelled SelfMatch"]


def test_rule_6_2_it_covers_quotes_amendments_and_fired_stops(floor):
    floor.sell("mine", 1, 105, **own())
    assert floor.quote("q1", (1, 105), **own()) == ["q1 answered", "q1 cancelled SelfMatch"]
    floor.buy("b1", 1, 90)
    assert floor.amend("b1", "a1", price=105, **own()) == ["a1 amended", "a1 cancelled SelfMatch"]
    floor.buy("x", 1, 105, **stop(100), **own("resting"))
    assert floor.trade_at(100) == ["t2 accepted", "trade 1@100 t2/t1", "x fired", "mine cancelled SelfMatch"]


def test_rule_6_2_a_trade_that_is_prevented_starts_no_auction():
    floor = Harness("PLAIN", volatility_range=10)
    floor.sell("mine", 1, 110, **own())
    assert floor.buy("b1", 1, 110, **own()) == ["b1 accepted", "b1 cancelled SelfMatch"]
