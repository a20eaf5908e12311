"""Rule 1.3."""

import pytest

from meffex.model.commands import CancelQuotes, Quote, QuoteEntry
from meffex.model.reasons import Reason, Why
from meffex.model.terms import Booking, Capacity
from tests.market.harness import Harness, px, quote_entry, stop


@pytest.fixture
def floor():
    return Harness("PLAIN")


def test_rule_1_3_a_quote_is_two_limit_orders(floor):
    assert floor.quote("q1", (5, 99), (6, 101)) == ["q1 answered"]
    assert floor.buy("b1", 1, 101) == ["b1 accepted", "trade 1@101 b1/q1"]
    assert floor.sell("s1", 1, 99) == ["s1 accepted", "trade 1@99 q1/s1"]
    assert floor.events[1].buyer.booking.capacity is Capacity.OWN_ACCOUNT
    assert floor.book() == "4@99 | 5@101"


def test_rule_1_3_the_answer_comes_before_the_fill(floor):
    floor.sell("s1", 2, 100)
    assert floor.quote("q1", (5, 100), (5, 102)) == ["q1 answered", "trade 2@100 q1/s1"]
    assert floor.book() == "3@100 | 5@102"


def test_rule_1_3_one_quote_per_session_and_it_may_be_one_sided(floor):
    floor.quote("q1", (5, 99), (5, 101))
    floor.quote("q1", (1, 97), by="M003/ANA")
    assert floor.quote("q2", offer=(3, 102)) == ["q2 answered"]
    assert floor.book() == "1@97 | 3@102"
    assert floor.quote("q3") == ["q3 answered"]
    assert floor.book() == "1@97 |"


def test_rule_1_3_a_new_quote_never_meets_the_old(floor):
    floor.quote("q1", (5, 99), (5, 101))
    assert floor.quote("q2", (5, 102), (5, 104)) == ["q2 answered"]
    assert floor.quote("q3", (5, 98), (5, 100)) == ["q3 answered"]


@pytest.mark.parametrize(
    ("bid", "reason"),
    [((5, 9990.5), "Tick"), ((1001, 9990), "VolumeFilter"), ((5, 10101), "PriceFilter"), ((5, None), "Invalid")],
)
def test_rule_1_3_one_side_is_refused_alone_and_both_old_sides_go(bid, reason):
    floor = Harness()
    floor.quote("q1", (5, 9990), (5, 10010))
    assert floor.quote("q2", bid, (5, 10200)) == [f"q2 answered, bid {reason}"]
    assert floor.book() == "| 5@10200"


def test_rule_1_3_a_side_that_the_gateway_could_not_read_is_refused_alone(floor):
    floor.quote("q1", (5, 99), (5, 101))
    entry = QuoteEntry("PLAIN", px(99), 5, offer_flaw=Why(Reason.QUANTITY, "not whole"))
    assert floor.send(Quote, "q2", (entry,), by="M003") == ["q2 answered, offer Quantity"]
    assert floor.book() == "5@99 |"


def test_rule_1_3_a_quote_with_an_unsupported_instruction_still_takes_the_old_one_away(floor):
    floor.quote("q1", (5, 99), (5, 101))
    flaw = Why(Reason.UNSUPPORTED, "not offered")
    assert floor.quote("q2", (5, 99), (5, 102), flaw=flaw) == ["q2 answered, bid Unsupported, offer Unsupported"]
    assert floor.book() == "|"


def test_rule_1_3_a_bid_that_reaches_its_own_offer_is_refused(floor):
    floor.quote("q1", (5, 99), (5, 101))
    assert floor.quote("q2", (5, 101), (5, 101)) == ["q2 answered, bid CrossedQuote, offer CrossedQuote"]
    assert floor.book() == "|"


@pytest.mark.parametrize(
    ("size", "terms", "first"),
    [(3, {}, "q2"), (2, {}, "q2"), (4, {}, "b1"), (3, {"booking": Booking(account="B")}, "b1")],
)
def test_rule_1_3_a_side_keeps_its_place_unless_it_has_grown(floor, size, terms, first):
    floor.quote("q1", (5, 99), (5, 101))
    floor.buy("b1", 1, 99)
    floor.sell("s1", 2, 99)
    floor.quote("q2", (size, 99), (5, 102), **terms)
    assert floor.book() == f"{size + 1}@99 | 5@102"
    assert floor.sell("s2", 1, 99) == ["s2 accepted", f"trade 1@99 {first}/s2"]


def test_rule_1_3_stops_and_held_orders_wait_for_the_whole_replacement():
    floor = Harness("PLAINFX")
    floor.quote("q1", (5, 99), (5, 101))
    floor.sell("mid", 1, 90, **stop(95, "mid"))
    floor.buy("held", 1, 102)
    assert floor.quote("q2", (6, 98), (6, 102)) == ["q2 answered"]
    assert floor.wait(0.01) == ["trade 1@102 held/q2"]


def test_rule_1_3_a_stop_fired_by_one_side_sees_the_other(floor):
    floor.sell("s1", 1, 100)
    floor.buy("b1", 1, 102, **stop(100))
    assert floor.quote("q1", (1, 100), (1, 102)) == [
        "q1 answered",
        "trade 1@100 q1/s1",
        "b1 fired",
        "trade 1@102 b1/q1",
    ]


def test_rule_1_9_a_halt_keeps_a_quote_and_lets_it_be_withdrawn(floor):
    floor.quote("q1", (5, 99), (5, 101))
    floor.phase("halted")
    assert floor.quote("q2", (5, 98), (5, 102)) == ["q2 answered, bid Halted, offer Halted"]
    assert floor.book() == "5@99 | 5@101"
    assert floor.quote("q3") == ["q3 answered"]
    assert floor.book() == "|"


def test_a_mass_quote_is_answered_once_entry_by_entry(floor):
    floor.sell("s1", 1, 100)
    entries = (quote_entry("PLAIN", (1, 100)), quote_entry("NONE", (1, 1)), quote_entry("FSANH7C", (1, 3.9), (1, 4.1)))
    assert floor.send(Quote, "q1", entries, mass=True, by="M003", symbol="") == [
        "q1 answered, bid UnknownContract, offer UnknownContract",
        "trade 1@100 q1/s1",
    ]
    assert floor.book("FSANH7C") == "1@3.9 | 1@4.1"


@pytest.mark.parametrize(
    ("quote_id", "scope", "answer"),
    [
        ("z1", {"everything": True}, "quotes cancelled FSANH7C PLAIN"),
        ("z1", {"symbols": ("PLAIN",)}, "quotes cancelled PLAIN"),
        ("z1", {"underlyings": ("SAN",)}, "quotes cancelled FSANH7C"),
        ("q1", {}, "quotes cancelled PLAIN"),
        ("z1", {}, "quotes cancelled"),
        ("z1", {"symbols": ("PLAIN", "NONE")}, "CancelQuotes refused UnknownContract"),
    ],
)
def test_cancelling_quotes(floor, quote_id, scope, answer):
    floor.quote("q1", (5, 99), (5, 101))
    floor.quote("q2", (5, 3.9), symbol="FSANH7C")
    assert floor.send(CancelQuotes, quote_id, by="M003", symbol="", **scope) == [answer]
    assert [floor.book(symbol) == "|" for symbol in ("PLAIN", "FSANH7C")] == ["PLAIN" in answer, "FSAN" in answer]


def test_a_quote_side_can_be_cancelled_by_its_order_id_but_not_amended(floor):
    floor.quote("q1", (5, 99), (5, 101))
    assert floor.amend("", "a1", 3, order_id=1, by="M003") == ["a1 refused Unsupported, order new"]
    assert floor.cancel("", "c1", order_id=1, by="M003") == ["c1 cancelled"]
    assert floor.book() == "| 5@101"
