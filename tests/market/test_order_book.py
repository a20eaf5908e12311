"""Section 1, quotes and strategies aside."""

import pytest

from meffex.model.commands import NewOrder
from meffex.model.orders import Execution, Happened
from meffex.model.reasons import Reason, Why
from meffex.model.terms import Booking, Capacity, OrderType, Side, Status, Validity
from meffex.model.trades import PublicTrade, Trade
from meffex.model.views import PriceLevel
from tests.market.harness import FOK, IOC, Harness, px, stop


@pytest.fixture
def floor():
    return Harness("PLAIN")


def test_rule_1_1_price_then_time_at_the_resting_price(floor):
    floor.sell("s1", 1, 102)
    floor.sell("s2", 1, 101)
    floor.sell("s3", 1, 101)
    assert floor.buy("b1", 3, 105) == ["b1 accepted", "trade 1@101 b1/s2", "trade 1@101 b1/s3", "trade 1@102 b1/s1"]
    assert floor.book() == "|"


def test_rule_1_1_the_highest_bid_goes_first(floor):
    floor.buy("b1", 1, 98)
    floor.buy("b2", 1, 99)
    assert floor.sell("s1", 2, 90) == ["s1 accepted", "trade 1@99 b2/s1", "trade 1@98 b1/s1"]


def test_rule_1_1_a_fill_is_a_trade_two_reports_and_a_publication(floor):
    floor.sell("s1", 5, 100)
    floor.sell("s2", 5, 101)
    floor.buy("b1", 7, 101)
    assert [type(event) for event in floor.events] == [Execution] + [Trade, Execution, Execution, PublicTrade] * 2
    reports = [event for event in floor.events if isinstance(event, Execution)]
    assert [(one.client_id, one.status, one.filled, one.leaves, one.turnover) for one in reports] == [
        ("b1", Status.NEW, 0, 7, 0),
        ("b1", Status.PART_FILLED, 5, 2, px(500)),
        ("s1", Status.FILLED, 5, 0, px(500)),
        ("b1", Status.FILLED, 7, 0, px(702)),
        ("s2", Status.PART_FILLED, 2, 3, px(202)),
    ]


def test_rule_1_2_the_remainder_rests_and_is_matched_on_what_is_left(floor):
    floor.sell("s1", 2, 100)
    assert floor.buy("b1", 7, 101) == ["b1 accepted", "trade 2@100 b1/s1"]
    assert floor.sell("s2", 2, 101) == ["s2 accepted", "trade 2@101 b1/s2"]
    assert floor.sell("s3", 9, 101) == ["s3 accepted", "trade 3@101 b1/s3"]
    assert floor.book() == "| 6@101"


def test_rule_1_2_orders_last_one_day(floor):
    floor.buy("b1", 1, 99)
    assert [line for line in floor.next_day() if "PLAIN " in line or "b1" in line] == [
        "PLAIN closed",
        "b1 expired Expired",
        "PLAIN continuous",
    ]
    assert floor.buy("b1", 1, 99) == ["b1 accepted"]


def test_rule_1_4_an_immediate_order_never_rests(floor):
    floor.sell("s1", 2, 100)
    assert floor.buy("b1", 1, 99, **IOC) == ["b1 accepted", "b1 cancelled IOC"]
    assert floor.buy("b2", 1, 100, **IOC) == ["b2 accepted", "trade 1@100 b2/s1"]
    assert floor.buy("b3", 5, 100, **IOC) == ["b3 accepted", "trade 1@100 b3/s1", "b3 cancelled IOC"]
    assert floor.book() == "|"


def test_rule_1_5_all_or_none(floor):
    floor.sell("s1", 2, 100)
    floor.sell("s2", 2, 101)
    floor.sell("s3", 9, 102)
    assert floor.buy("b1", 5, 101, **FOK) == ["b1 accepted", "b1 cancelled FOK"]
    assert floor.buy("b2", 1, 99, **FOK) == ["b2 accepted", "b2 cancelled FOK"]
    assert floor.buy("b3", 4, 101, **FOK) == ["b3 accepted", "trade 2@100 b3/s1", "trade 2@101 b3/s2"]


def booked(**fields):
    return {"booking": Booking(**fields), "booking_given": tuple(fields)}


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"quantity": 4}, "a1"),
        ({"quantity": 5, "price": 100}, "a1"),
        (booked(executor="7", decision_maker="8"), "a1"),
        (booked(account="A"), "a1"),
        ({"quantity": 6}, "b2"),
        (booked(account="B"), "b2"),
        ({"quantity": 4, **booked(client="9")}, "b2"),
        (booked(capacity=Capacity.OWN_ACCOUNT), "b2"),
    ],
)
def test_rule_1_6_what_keeps_and_loses_the_place(floor, change, first):
    floor.buy("b1", 5, 100, booking=Booking(account="A"))
    floor.buy("b2", 5, 100)
    assert floor.amend("b1", "a1", **change) == ["a1 amended"]
    assert floor.sell("s1", 1, 100) == ["s1 accepted", f"trade 1@100 {first}/s1"]


def test_rule_1_6_a_new_price_joins_the_back_of_its_queue(floor):
    floor.buy("b1", 1, 99)
    floor.buy("b2", 1, 100)
    floor.amend("b1", "a1", price=100)
    assert floor.sell("s1", 2, 100) == ["s1 accepted", "trade 1@100 b2/s1", "trade 1@100 a1/s1"]


def test_rule_1_6_an_amendment_that_crosses_trades(floor):
    floor.sell("s1", 1, 200)
    floor.buy("b1", 1, 100)
    assert floor.amend("b1", "a1", price=200) == ["a1 amended", "trade 1@200 a1/s1"]
    assert (floor.events[0].original_id, floor.book()) == ("b1", "|")


def test_rule_1_6_the_new_size_includes_fills(floor):
    floor.buy("b1", 10, 100)
    floor.sell("s1", 4, 100)
    assert floor.amend("b1", "a1", 4) == ["a1 refused Quantity, order part_filled"]
    assert floor.amend("b1", "a2", 5) == ["a2 amended"]
    assert floor.book() == "1@100 |"
    assert floor.amend("a2", "a3", 12) == ["a3 amended"]
    assert floor.book() == "8@100 |"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"quantity": 0}, "Quantity"),
        ({"quantity": 2, "price": 100.5}, "Tick"),
        ({"price": 0}, "Price"),
        ({"side": Side.SELL}, "Mismatch"),
        ({"symbol": "FIBXF7"}, "Mismatch"),
        ({"type": OrderType.MARKET}, "Mismatch"),
        ({"validity": Validity.IOC}, "Mismatch"),
        ({"stop": stop(101)["stop"]}, "Mismatch"),
        ({"flaw": Why(Reason.UNSUPPORTED, "no icebergs")}, "Unsupported"),
    ],
)
def test_rule_1_6_a_refused_amendment_leaves_the_order_as_it_was(floor, change, reason):
    floor.buy("b1", 5, 100)
    floor.buy("b2", 5, 100)
    assert floor.amend("b1", "a1", **change) == [f"a1 refused {reason}, order new"]
    assert floor.sell("s1", 5, 100) == ["s1 accepted", "trade 5@100 b1/s1"]


def test_rule_1_6_booking_fields_not_given_stay(floor):
    floor.buy("b1", 5, 100, booking=Booking(Capacity.OWN_ACCOUNT, "A", "9"))
    floor.amend("b1", "a1", **booked(account="B"))
    assert floor.events[0].order.booking == Booking(Capacity.OWN_ACCOUNT, "B", "9")


def test_rule_1_7_xrolling_on_stocks_has_no_book():
    floor = Harness("XSAN")
    assert floor.buy("b1", 1, 4) == ["b1 refused WrongSystem"]
    assert floor.quote("q1", (1, 4)) == ["q1 answered, bid WrongSystem, offer WrongSystem"]
    assert floor.phase("auction") == ["SetPhase refused WrongSystem"]
    assert floor.buy("b2", 1, 1.1, symbol="EURUSD") == ["b2 accepted"]


def test_rule_1_9_a_halt_keeps_the_orders_and_takes_only_cancels(floor):
    floor.buy("b1", 1, 100)
    floor.buy("b2", 1, 99)
    assert floor.phase("halted") == ["PLAIN halted"]
    assert floor.sell("s1", 1, 100) == ["s1 refused Halted"]
    assert floor.amend("b1", "a1", price=98) == ["a1 refused Halted, order new"]
    assert floor.cancel("b2") == ["xb2 cancelled"]
    assert floor.phase("continuous") == ["PLAIN continuous"]
    assert floor.book() == "1@100 |"


def test_rule_1_9_the_close_expires_every_order(floor):
    floor.sell("s1", 1, 101)
    floor.buy("b1", 1, 105, **stop(103))
    floor.quote("q1", (1, 99))
    assert floor.phase("closed") == ["PLAIN closed", "s1 expired Expired", "b1 expired Expired", "q1 expired Expired"]
    assert floor.buy("b2", 1, 100) == ["b2 refused Closed"]
    assert floor.cancel("s1") == ["xs1 refused TooLate, order expired"]


def test_rule_1_9_every_entry_into_continuous_trading_uncrosses(floor):
    floor.phase("auction")
    floor.buy("b1", 2, 101)
    floor.sell("s1", 1, 101)
    assert floor.phase("halted") == ["PLAIN halted"]
    assert floor.phase("continuous") == ["auction trade 1@101 b1/s1", "PLAIN continuous"]


def test_rule_1_9_no_stop_fires_during_a_halt():
    floor = Harness("PLAINFX")
    floor.buy("b1", 1, 100)
    floor.buy("b2", 1, 98)
    floor.sell("s1", 1, 105, **stop(99, "bid"))
    floor.phase("halted")
    assert floor.cancel("b1") == ["xb1 cancelled"]
    assert floor.phase("continuous") == ["PLAINFX continuous", "s1 fired"]


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "reason"),
    [
        (0, 100, {}, "Quantity"),
        (10**10, 100, {}, "Limit"),
        (1, 100.5, {}, "Tick"),
        (1, 0, {}, "Price"),
        (1, -1, {}, "Price"),
        (1, None, {"type": OrderType.LIMIT}, "Invalid"),
        (1, 100, {"type": OrderType.MARKET}, "Invalid"),
        (1, 100, {"type": OrderType.STOP_LIMIT}, "Invalid"),
        (1, 100, {"stop": stop(100)["stop"]}, "Invalid"),
        (1, 100, {"type": OrderType.PREVIOUSLY_QUOTED}, "WrongSystem"),
        (1, 100, {"symbol": "NONE"}, "UnknownContract"),
        (1, 100, {"symbol": "NONE", "flaw": Why(Reason.WRONG_PARTITION, "elsewhere")}, "WrongPartition"),
        (1, 100, {"by": "M999"}, "UnknownMember"),
        (1, 100, {"by": "CCP"}, "NotAllowed"),
        (1, 100, {"by": "M004/ANA"}, "Suspended"),
    ],
)
def test_a_bad_order_is_refused_with_its_reason(floor, quantity, price, terms, reason):
    floor.exchange.floor.suspended.add("M004")
    floor.sell("s1", 1, 100)
    assert floor.buy("b1", quantity, price, **terms) == [f"b1 refused {reason}"]
    assert (floor.events[0].order.id, floor.events[0].leaves, floor.book()) == (0, 0, "| 1@100")


def test_the_public_sees_five_levels_with_volume_and_order_count(floor):
    for number, price in enumerate([94, 99, 95, 99, 96, 97, 98]):
        floor.buy(f"b{number}", 2, price)
    assert floor.book() == "4@99 2@98 2@97 2@96 2@95 |"
    assert floor.market.depth().bids[0] == PriceLevel(px(99), 4, 2)


def test_only_a_change_in_public_view_touches_the_market(floor):
    for price in range(95, 100):
        floor.buy(f"b{price}", 1, price)
    floor.exchange.take_touched()
    floor.buy("deep", 1, 94)
    floor.buy("hidden", 1, 105, **stop(103))
    assert floor.exchange.take_touched() == []
    floor.cancel("b95")
    assert floor.exchange.take_touched() == [floor.market]
    assert floor.exchange.take_touched() == []


def test_refusals_and_status_reports_have_execution_ids_of_their_own(floor):
    seen = []
    for command in [NewOrder(floor.now_us, "M001", "PLAIN", "b1", Side.BUY, 1, px(100))] * 2:
        floor.apply(command)
        seen += floor.events
    floor.status("b1")
    seen += floor.events
    assert [(one.id, one.happened) for one in seen] == [
        (1, Happened.ACCEPTED),
        (2, Happened.REFUSED),
        (3, Happened.STATUS),
    ]
