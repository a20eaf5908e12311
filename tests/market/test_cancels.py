"""Naming an order: cancels, status requests, repeated ClOrdIDs and a session's limits."""

import gc

import pytest

from meffex.model.commands import CancelOnDisconnect, MassCancel
from meffex.model.orders import Order
from meffex.model.rules import Rules
from meffex.model.terms import Side
from tests.market.harness import IOC, Harness, stop


@pytest.fixture
def floor():
    return Harness("PLAIN")


def test_a_cancel_takes_the_new_client_id(floor):
    floor.buy("b1", 1, 100)
    assert floor.cancel("b1", "c1") == ["c1 cancelled"]
    assert (floor.events[0].original_id, floor.events[0].leaves, floor.book()) == ("b1", 0, "|")
    assert floor.status("b1") == floor.status("c1") == ["c1 is cancelled 0/1"]


def test_a_cancel_just_after_the_fill_is_too_late(floor):
    floor.buy("b1", 1, 100)
    floor.sell("s1", 1, 100)
    assert floor.cancel("b1", "c1") == ["c1 refused TooLate, order filled"]
    assert (floor.events[0].original_id, floor.events[0].order_id, floor.events[0].amendment) == ("b1", 1, False)
    assert floor.amend("b1", "a1", 2) == ["a1 refused TooLate, order filled"]
    assert floor.events[0].amendment


def test_an_order_can_be_named_by_its_order_id(floor):
    floor.buy("b1", 1, 100)
    floor.buy("b2", 1, 100)
    assert floor.cancel("b2", "c1", order_id=1) == ["c1 refused Mismatch, order new"]
    assert floor.amend("", "a1", 2, order_id=1) == ["a1 amended"]
    assert floor.cancel("NONE", "c2", order_id=1) == ["c2 cancelled"]
    assert floor.events[0].original_id == "a1"


def test_only_the_latest_client_id_changes_an_order(floor):
    floor.buy("b1", 1, 100)
    floor.amend("b1", "a1", 2)
    floor.amend("a1", "refused", 0)
    assert floor.cancel("b1") == ["xb1 refused UnknownOrder, order new"]
    assert floor.cancel("refused") == ["xrefused refused UnknownOrder, order unknown"]
    assert floor.cancel("a1") == ["xa1 cancelled"]


def test_orders_belong_to_their_session(floor):
    floor.buy("b1", 1, 100, by="M001/ANA")
    assert floor.cancel("b1", by="M001") == ["xb1 refused UnknownOrder, order unknown"]
    assert floor.cancel("", "c1", order_id=1, by="M002") == ["c1 refused UnknownOrder, order unknown"]
    assert floor.status("", order_id=1, by="M002") == [" is refused 0/0 UnknownOrder"]
    assert floor.buy("b1", 1, 100, by="M001") == ["b1 accepted"]


def test_a_repeated_client_id_is_refused_before_any_trade(floor):
    floor.buy("b1", 1, 99)
    floor.sell("s1", 1, 100)
    assert floor.buy("b1", 1, 100) == ["b1 refused Duplicate"]
    assert floor.amend("b1", "b1", price=100) == ["b1 refused Duplicate, order new"]
    assert floor.cancel("b1", "b1") == ["b1 refused Duplicate, order new"]
    assert floor.send(MassCancel, "b1", by="M001") == ["b1 refused Duplicate"]
    assert floor.book() == "1@99 | 1@100"


def test_a_repeat_that_may_be_a_resend_is_dropped(floor):
    assert floor.buy("b1", 1, 99, possible_resend=True) == ["b1 accepted"]
    assert floor.buy("b1", 1, 99, possible_resend=True) == []
    assert floor.amend("b1", "b1", 2, possible_resend=True) == []
    assert floor.cancel("b1", "b1", possible_resend=True) == []
    assert floor.send(MassCancel, "b1", by="M001", possible_resend=True) == []


def test_a_refused_order_uses_up_its_client_id(floor):
    floor.buy("b1", 0, 99)
    assert floor.buy("b1", 1, 99) == ["b1 refused Duplicate"]
    assert floor.cancel("b1") == ["xb1 refused TooLate, order refused"]
    assert floor.status("b1") == ["b1 is refused 0/0 UnknownOrder"]


def test_status(floor):
    floor.buy("b1", 5, 100)
    floor.sell("s1", 2, 100)
    assert floor.status("b1", request_id="r1") == ["b1 is part_filled 2/5"]
    assert floor.events[0].request_id == "r1"
    assert floor.status("s1") == ["s1 is filled 2/2"]
    assert floor.status("none") == ["none is refused 0/0 UnknownOrder"]


def test_an_old_order_keeps_its_status_and_its_client_id():
    floor = Harness("PLAIN", rules=Rules(finished_orders=1))
    floor.buy("b1", 1, 100)
    floor.sell("s1", 1, 100)
    floor.buy("b2", 1, 100, **IOC)
    floor.buy("b3", 1, 100, **IOC)
    floor.restart()
    assert floor.cancel("b1") == ["xb1 refused TooLate, order filled"]
    assert floor.status("b2") == ["b2 is cancelled 0/0 Limit"]
    assert floor.buy("b1", 1, 100) == ["b1 refused Duplicate"]


def test_finished_orders_are_freed_without_the_garbage_collector():
    floor = Harness("PLAIN", rules=Rules(finished_orders=0))
    gc.collect()
    gc.disable()
    try:
        before = sum(isinstance(one, Order) for one in gc.get_objects())
        for number in range(20):
            floor.buy(f"b{number}", 1, 100)
            floor.sell(f"t{number}", 1, 90, **stop(100))
        floor.sell("s1", 1, 100)
        floor.phase("closed")
        floor.wait(1)
        assert sum(isinstance(one, Order) for one in gc.get_objects()) == before
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("scope", "gone"),
    [
        ({"symbol": ""}, ["b1", "s1", "b2", "q1"]),
        ({"symbol": "FIBXF7"}, ["b1", "s1"]),
        ({"symbol": "", "underlying": "IBEX"}, ["b1", "s1", "b2"]),
        ({"symbol": "", "side": Side.SELL}, ["s1"]),
        ({"symbol": "EURUSD"}, []),
    ],
)
def test_mass_cancel(scope, gone):
    floor = Harness()
    floor.buy("b1", 1, 9990)
    floor.sell("s1", 1, 9950, by="M001", **stop(9960))
    floor.buy("b2", 1, 10000, symbol="FIBXG7")
    floor.quote("q1", (1, 4), by="M001", symbol="FSANH7C")
    floor.buy("other", 1, 9990, by="M001/ANA")
    assert floor.send(MassCancel, "m1", by="M001", **scope) == [
        f"m1 cancels {len(gone)}",
        *[f"{name} cancelled MassCancel" for name in gone],
    ]


def test_a_mass_cancel_of_something_unlisted_is_refused(floor):
    assert floor.send(MassCancel, "m1", by="M001", symbol="NONE") == ["m1 refused UnknownContract"]
    assert floor.send(MassCancel, "m2", "NONE", by="M001", symbol="") == ["m2 refused UnknownContract"]


def test_a_mass_cancel_cannot_fire_the_stops_that_it_cancels():
    floor = Harness("PLAINFX")
    floor.buy("b1", 1, 100)
    floor.buy("b2", 1, 98, by="M003")
    floor.sell("s1", 1, 90, by="M001", **stop(99, "bid"))
    assert floor.send(MassCancel, "m1", by="M001") == [
        "m1 cancels 2",
        "b1 cancelled MassCancel",
        "s1 cancelled MassCancel",
    ]


def test_cancel_on_disconnect(floor):
    floor.buy("b1", 1, 99)
    floor.sell("s1", 1, 101)
    assert floor.exchange.sessions_with_orders() == ["M001", "M002"]
    assert floor.send(CancelOnDisconnect, by="M001", symbol="") == ["b1 cancelled Disconnected"]
    assert floor.send(CancelOnDisconnect, by="M003", symbol="") == []
    assert floor.exchange.sessions_with_orders() == ["M002"]


def test_a_session_has_a_limit_of_open_orders():
    floor = Harness("PLAIN", rules=Rules(open_orders=1))
    floor.buy("b1", 1, 99)
    assert floor.buy("b2", 1, 99) == ["b2 refused Limit"]
    assert floor.buy("b3", 1, 99, **IOC) == ["b3 accepted", "b3 cancelled IOC"]
    assert floor.quote("q1", (1, 98), (1, 101)) == ["q1 answered, offer Limit"]


def test_past_the_limit_of_client_ids_only_cancels_are_taken():
    floor = Harness("PLAIN", rules=Rules(client_ids=1))
    floor.buy("b1", 1, 99)
    assert floor.buy("b2", 1, 99) == ["b2 refused Limit"]
    assert floor.amend("b1", "a1", 2) == ["a1 refused Limit, order new"]
    assert floor.cancel("b1") == ["xb1 cancelled"]


def test_a_session_with_many_orders_finds_each_and_keeps_them_in_order():
    floor = Harness("PLAIN", rules=Rules(finished_orders=10))
    for number in range(3):
        floor.exchange.floor.last_order_id += 100_000
        floor.buy(f"b{number}", 1, 99)
        floor.buy(f"c{number}", 1, 99)
    assert floor.cancel("b1") + floor.cancel("c1") + floor.cancel("c0") == [
        "xb1 cancelled",
        "xc1 cancelled",
        "xc0 cancelled",
    ]
    floor.restart()
    assert floor.status("c1") == ["xc1 is cancelled 0/1"]
    assert floor.send(CancelOnDisconnect, by="M001") == [
        f"{name} cancelled Disconnected" for name in ("b0", "b2", "c2")
    ]
