"""Desks, faults, ids and snapshots."""

import msgspec
import pytest

from meffex.market import matching
from meffex.market.desk import Desk
from meffex.market.desks import DESKS
from meffex.market.exchange import Exchange
from meffex.market.timers import Timers
from meffex.model.commands import AmendOrder, Command, Configure, NewOrder, PassTime, StartDay
from meffex.model.events import Alert
from meffex.model.reasons import Reason, Refusal
from meffex.model.rules import Rules
from meffex.model.terms import Side
from meffex.model.times import NEVER, SECOND
from meffex.model.trades import Trade
from tests.market.harness import CONTRACTS, MEMBERS, Harness, at, px, render, stop, trading_day


class Remind(Command):
    seconds: int


class Diary(Desk):
    name = "diary"
    commands = (Remind,)
    timers = ("reminder",)

    def __init__(self, floor):
        super().__init__(floor)
        self.entries = []

    def handle(self, command):
        if command.seconds < 0:
            raise Refusal(Reason.INVALID, "that is in the past")
        self.floor.market(command.symbol).watched = True
        self.floor.set_timer(self.floor.now_us + command.seconds * SECOND, "reminder", command.symbol, command.seconds)

    def on_timer(self, timer):
        self.entries.append(f"reminded after {timer.key}, at {(self.floor.now_us - at('10:00')) // SECOND}")

    def before_change(self, market):
        self.entries.append(f"{market.symbol} had {len(market.orders())}")

    def on_window_closed(self, market):
        self.entries.append(f"{market.symbol} window")

    def on_close(self, market):
        self.entries.append(f"{market.symbol} closed at {market.statistics().close // px(1)}")

    def snapshot(self):
        return msgspec.msgpack.encode(self.entries)

    def restore(self, data):
        self.entries = msgspec.msgpack.decode(data)


class Broken(Desk):
    name = "broken"
    commands = (Remind,)

    def handle(self, command):
        raise RuntimeError("broken")

    def on_trade(self, trade):
        if trade.quantity == 13:
            raise RuntimeError("unlucky")

    def on_close(self, market):
        if market.symbol == "FIBXF7":
            raise RuntimeError("unlucky")


def test_a_desk_gets_its_commands_and_its_timers_in_order_across_a_restart():
    floor = Harness("PLAIN", desks=[Diary])
    assert floor.send(Remind, -1) == ["Remind refused Invalid"]
    floor.send(Remind, 9)
    floor.send(Remind, 3)
    floor.wait(5)
    floor.restart()
    floor.wait(60)
    assert floor.exchange.desk(Diary).entries == ["reminded after 3, at 3", "reminded after 9, at 9"]


def test_a_desk_hears_of_a_watched_market_before_it_changes():
    floor = Harness("PLAIN", desks=[Diary])
    floor.send(Remind, 9)
    floor.buy("b1", 1, 100)
    floor.buy("b2", 1, 10000, symbol="FIBXF7")
    floor.restart()
    floor.phase("closed")
    assert floor.exchange.desk(Diary).entries == [
        "PLAIN had 0",
        "PLAIN window",
        "PLAIN had 1",
        "PLAIN had 1",
        "PLAIN closed at 100",
    ]


def test_a_desk_missing_from_a_snapshot_starts_empty():
    exchange = Exchange(int, [Diary])
    exchange.restore(Harness(desks=[]).exchange.snapshot())
    assert exchange.desk(Diary).entries == []


def test_a_command_that_no_desk_takes_is_refused():
    assert Harness().send(Remind, 1) == ["Remind refused Unsupported"]


def test_a_fault_in_mid_sweep_halts_that_contract_alone_and_strands_no_order():
    floor = Harness("PLAIN", desks=[*DESKS, Broken])
    floor.sell("s1", 1, 100)
    floor.sell("s2", 13, 101)
    floor.buy("x", 1, 105, **stop(100))
    lines = floor.apply(NewOrder(floor.now_us, "M001", "PLAIN", "b1", Side.BUY, 20, px(101)), faults=True)
    assert lines == [
        *["b1 accepted", "trade 1@100 b1/s1", "x fired", "trade 13@101 b1/s2"],
        *["alert Fault", "x cancelled Fault", "b1 cancelled Fault", "PLAIN halted"],
    ]
    assert "RuntimeError: unlucky" in next(event.detail for event in floor.events if isinstance(event, Alert))
    floor.restart()
    assert floor.buy("b2", 1, 10000, symbol="FIBXF7") == ["b2 accepted"]
    assert floor.phase("continuous") == ["PLAIN continuous"]


def test_a_request_that_meets_a_fault_is_answered():
    floor = Harness("PLAIN", desks=[Broken])
    assert floor.apply(Remind(floor.now_us, "M001", "PLAIN", 1), faults=True) == [
        "alert Fault",
        "PLAIN halted",
        "Remind refused Fault",
    ]
    floor.exchange.markets["FIBXF7"].tick = 0
    assert floor.apply(NewOrder(floor.now_us, "M001", "FIBXF7", "b1", Side.BUY, 1, px(1)), faults=True) == [
        "alert Fault",
        "FIBXF7 halted",
        "b1 refused Fault",
    ]


def test_an_amendment_that_meets_a_fault_is_answered():
    floor = Harness("PLAIN")
    floor.buy("b1", 1, 100)
    floor.market.tick = 0
    assert floor.apply(AmendOrder(floor.now_us, "M001", "", "a1", "b1", price=px(99)), faults=True) == [
        "alert Fault",
        "PLAIN halted",
        "a1 refused Fault, order new",
    ]


def test_a_fault_in_a_timer_does_not_stop_the_next():
    floor = Harness("PLAINFX")
    floor.exchange.floor.set_timer(floor.now_us + 1, "unheard of", "PLAIN")
    floor.sell("s1", 1, 100)
    floor.buy("b1", 1, 100)
    assert floor.apply(PassTime(floor.now_us + SECOND, "@venue", ""), faults=True) == [
        "alert Fault",
        "PLAIN halted",
        "trade 1@100 b1/s1",
    ]


def test_cancelled_timers_never_fire_and_the_rest_keep_their_order():
    timers = Timers()
    ids = [timers.set(1000 - number // 2, "kind", "", number) for number in range(600)]
    for timer_id in ids[2:-2]:
        timers.cancel(timer_id)
    assert [timers.pop().key for _ in range(4)] == [598, 599, 0, 1]
    assert timers.next_due_us() == NEVER


def test_a_last_price_set_by_supervision_fires_stops():
    floor = Harness("PLAIN")
    floor.buy("x", 1, 99, **stop(105))
    floor.wait(0)
    floor.market.set_references(last=px(105))
    matching.settle(floor.market)
    floor.market.set_fast_market(True, "supervision")
    assert render(floor.events) == ["x fired", "PLAIN continuous fast"]


def test_a_fault_in_one_contract_does_not_keep_the_day_from_ending():
    floor = Harness(contracts=CONTRACTS[:2], desks=[Broken])
    tomorrow = trading_day(floor.exchange.day.date.replace(day=12))
    assert floor.apply(StartDay(tomorrow.starts_us, "@venue", "", tomorrow), faults=True) == [
        "FIBXF7 closed",
        "alert Fault",
        "FIBXG7 closed",
        "FIBXF7 continuous",
        "FIBXG7 continuous",
    ]


def test_ids_count_from_the_first_id():
    exchange = Exchange(int)
    now_us = at("10:00")
    exchange.apply(Configure(now_us, "@venue", "", Rules(), 5000, MEMBERS, CONTRACTS))
    exchange.apply(StartDay(now_us, "@venue", "", trading_day()))
    (accepted,) = exchange.apply(NewOrder(now_us, "M001", "PLAIN", "b1", Side.BUY, 1, px(100)))
    events = exchange.apply(NewOrder(now_us, "M002", "PLAIN", "s1", Side.SELL, 1, px(100)))
    assert (accepted.id, accepted.order.id) == (5000, 5000)
    assert [event.id for event in events if isinstance(event, Trade)] == ["5000"]


def test_a_turnover_beyond_64_bits_survives_a_snapshot():
    floor = Harness("PLAIN")
    floor.buy("b1", 10**9, 999_999_999)
    floor.sell("s1", 10**9 - 1, 999_999_999)
    floor.restart()
    floor.status("b1")
    assert floor.events[0].turnover == px(999_999_999) * (10**9 - 1)


@pytest.mark.parametrize(
    ("data", "words"), [(msgspec.msgpack.encode({"version": 2}), "of version 2"), (b"\x81\xa7vers", "damaged")]
)
def test_a_newer_or_damaged_snapshot_is_refused_with_the_cause(data, words):
    with pytest.raises(ValueError, match=words):
        Exchange(int).restore(data)
