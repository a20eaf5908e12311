"""Rules 11.2 to 11.4, and clearing. On FIBXF7 at 10000, SSTI-post is 100 contracts and LIS-post is 200."""

from datetime import date, timedelta

import pytest
from msgspec.structs import replace

from meffex.market import transparency
from meffex.model.contracts import Kind
from meffex.model.rules import Hours
from meffex.model.terms import AGENCY, OWN_ACCOUNT, Booking, Capacity
from meffex.model.trades import Flag, PublicTrade, System
from tests.market.harness import CONTRACTS, TODAY, at, contract, px, trading_day
from tests.market.off_book import BUY

DUE_US = at("18:55", TODAY + timedelta(days=2))
MATCHED = Booking(Capacity.MATCHED_PRINCIPAL)


def public(lines):
    return [text for text in lines if text.startswith("public ")]


def wait_for_publication(floor):
    early = floor.next_day() + floor.next_day() + floor.wait_until(DUE_US - 1)
    assert public(early) == []
    return floor.wait_until(DUE_US)


def test_11_1_five_levels_a_side(off_book):
    floor = off_book("PLAIN")
    for number, price in enumerate((99, 99, 98, 97, 96, 95, 94)):
        floor.buy(f"b{number}", 1, price)
    assert floor.book() == "2@99 1@98 1@97 1@96 1@95 |"
    assert floor.market.depth().bids[0].orders == 2


def test_11_2_the_details_of_a_trade(off_book):
    bond = contract("FB10H7", Kind.BOND_FUTURE, "B10", tick=0.01, multiplier=1000, nominal=100_000, close=120)
    floor = off_book("FB10H7", contracts=(bond,))
    floor.agree(3, 120.5)
    now_us = floor.now_us
    details = (floor.trade_id, now_us, now_us, "FB10H7", px(120.5), 3, System.PREARRANGED, "300000", "EUR", "PERC")
    assert floor.events[-1] == PublicTrade(*details)


def test_11_2_ids_off_the_book_are_no_count_and_leave_no_gap_in_the_books(off_book):
    floor = off_book()
    for _ in range(3):
        floor.trade_at(10000)
        floor.agree(200, 10000, defer=True)
    ids = [trade.id for trade in floor.trades]
    assert ids[::2] == ["1", "2", "3"]
    assert len({trade_id[:5] for trade_id in ids[1::2]}) == 3


def test_11_2_an_amendment_is_a_cancellation_and_then_the_new_trade(off_book):
    floor = off_book()
    floor.trade_at(10000, 5)
    amended = floor.correct(floor.trades[0], price=px(10001), quantity=3)
    assert amended == ["public FIBXF7 5@10000 CANC", "public FIBXF7 3@10001 AMND"]
    assert (floor.figures(), floor.positions()) == ((3, None), {"M003 FIBXF7": 3, "M004 FIBXF7": -3})
    assert floor.correct(floor.events[-2]) == ["public FIBXF7 3@10001 CANC"]
    assert (floor.figures(), floor.positions()) == ((0, None), {})


def test_11_2_a_cancelled_strategy_trade_leaves_its_legs(off_book):
    floor = off_book("SIBXF7G7")
    floor.trade_at(30, 2)
    assert floor.correct(floor.trades[0]) == [
        "public SIBXF7G7 2@30 TPAC CANC",
        "public FIBXF7 2@10000 TPAC CANC",
        "public FIBXG7 2@10030 TPAC CANC",
    ]
    assert (floor.figures(), floor.figures("FIBXG7"), floor.positions()) == ((0, None), (0, None), {})


@pytest.mark.parametrize(
    ("quantity", "bookings", "flag"),
    [
        (200, (AGENCY, AGENCY), "LRGS"),
        (200, (OWN_ACCOUNT, AGENCY), "LRGS"),
        (199, (AGENCY, MATCHED), None),
        (101, (OWN_ACCOUNT, AGENCY), "SIZE"),
        (101, (AGENCY, OWN_ACCOUNT), "SIZE"),
        (100, (OWN_ACCOUNT, OWN_ACCOUNT), None),
    ],
)
def test_11_3_what_is_deferred(off_book, quantity, bookings, flag):
    floor = off_book()
    assert floor.report(quantity, 10000, bookings=bookings, defer=True)[1] == "M002 to confirm deferred"
    lines = floor.answer("confirm", "M002")
    details = f"public FIBXF7 {quantity}@10000"
    assert lines[1:3] == [f"{code} registered {'deferred' if flag else 'NotDeferred'}" for code in ("M001", "M002")]
    assert public(lines) == ([] if flag else [details])
    assert wait_for_publication(floor) == ([f"{details} {flag}"] if flag else [])


def test_11_3_nothing_is_deferred_unasked_or_without_thresholds(off_book):
    floor = off_book()
    assert public(floor.agree(500, 10000)) == ["public FIBXF7 500@10000"]
    assert public(floor.agree(500, 10000, symbol="FIBXG7", defer=True)) == ["public FIBXG7 500@10000"]


def test_11_3_one_leg_defers_a_whole_package_even_after_it_is_delisted(off_book):
    floor = off_book()
    floor.strategy(("FIBXF7", 2), ("FIBXG7", -1))
    assert len(public(floor.agree(99, 9970, defer=True))) == 3
    assert public(floor.agree(100, 9970, defer=True)) == []
    assert (floor.figures(), floor.figures("FIBXG7")) == ((99, None), (99, None))
    assert wait_for_publication(floor) == [
        "public SIBEX-1 100@9970 TPAC LRGS",
        "public FIBXF7 200@10000 TPAC LRGS",
        "public FIBXG7 100@10030 TPAC LRGS",
    ]


@pytest.mark.parametrize(
    ("in_request", "in_response", "in_acceptance", "note"),
    [
        (True, False, False, None),
        (False, True, True, None),
        (False, True, False, " NotDeferred"),
        (False, False, True, " NotDeferred"),
        (False, False, False, ""),
    ],
)
def test_11_3_an_rfq_trade_is_deferred_if_both_ask(off_book, in_request, in_response, in_acceptance, note):
    floor = off_book()
    floor.ask(200, defer=in_request)
    floor.respond("M002", offer=(200, 10000), defer=in_response)
    floor.firm()
    lines = floor.take("M002", BUY, 200, 10000, defer=in_acceptance)
    at_once = [] if note is None else ["public FIBXF7 200@10000"]
    assert lines[2:] == [f"take traded{note or ''}", f"m002 traded{note or ''}", *at_once]
    assert floor.trades[0].deferred == (note is None)


def test_11_3_the_number_waiting_is_bounded(off_book, monkeypatch):
    monkeypatch.setattr(transparency, "MOST_DEFERRED", 1)
    floor = off_book()
    assert public(floor.agree(200, 10000, defer=True)) == []
    assert public(floor.agree(201, 10000, defer=True)) == ["public FIBXF7 201@10000"]


def test_11_4_the_details_keep_their_trade_time(off_book):
    floor = off_book()
    floor.agree(200, 10000, defer=True)
    wait_for_publication(floor)
    (details,) = floor.events
    assert (details.time_us, details.published_us, details.flags) == (at("10:00"), DUE_US, (Flag.LARGE_IN_SCALE,))
    assert floor.figures() == (0, None)


def test_11_4_no_figure_shows_it_until_the_close(off_book):
    floor = off_book()
    floor.trade_at(10000, 5)
    before = floor.market.statistics()
    floor.agree(200, 10050, defer=True)
    assert floor.market.statistics() == before
    floor.phase("closed")
    assert floor.market.statistics() == replace(before, close=px(10000), volume=205, open_interest=205)


def test_11_4_what_trades_after_the_book_has_closed_counts_when_the_window_does(off_book):
    hours = Hours(
        auction_us=None, open_us=at("09:00"), close_us=at("17:35"), window_open_us=at("09:00"),
        window_close_us=at("19:00"),
    )  # fmt: skip
    floor = off_book(contracts=CONTRACTS[:1], day=trading_day(hours={"": hours}))
    floor.agree(200, 10000, defer=True)
    floor.wait_until("17:35")
    floor.agree(300, 10000, defer=True)
    assert floor.figures() == (200, 200)
    floor.agree(50, 10000)
    assert floor.figures() == (250, 200)
    floor.wait_until("19:00")
    assert floor.figures() == (550, 550)
    floor.correct(floor.trades[1])
    assert floor.figures() == (250, 250)


def test_a_deferred_trade_that_is_cancelled_is_never_published(off_book):
    floor = off_book()
    floor.agree(200, 10000, defer=True)
    assert (floor.correct(floor.trades[0]), floor.figures(), floor.positions()) == ([], (0, None), {})
    floor.phase("closed")
    assert (floor.figures(), wait_for_publication(floor)) == ((0, 0), [])


def test_a_deferred_trade_that_is_amended_goes_on_waiting(off_book):
    floor = off_book()
    floor.agree(200, 10000, defer=True)
    assert (floor.correct(floor.trades[0], quantity=150), floor.figures()) == ([], (0, None))
    assert wait_for_publication(floor) == ["public FIBXF7 150@10000 LRGS"]
    corrected = floor.correct(replace(floor.trades[0], quantity=150), quantity=160)
    assert corrected == ["public FIBXF7 150@10000 LRGS CANC", "public FIBXF7 160@10000 LRGS AMND"]
    assert (floor.figures(), floor.positions()["M001 FIBXF7"]) == ((0, None), 160)


def test_positions_are_per_account_and_carried_until_expiry(off_book):
    floor = off_book()
    floor.agree(60, 10000, bookings=(Booking(account="A"), AGENCY))
    floor.agree(50, 10000, "M003", "M001", bookings=(AGENCY, Booking(account="B")))
    floor.agree(5, 10050, symbol="FIBXG7")
    floor.next_day()
    floor.sell("s", 10, 10000, by="M001", booking=Booking(account="A"))
    floor.buy("b", 10, 10000, by="M002")
    later = {"M001 FIBXG7": 5, "M002 FIBXG7": -5}
    assert (
        floor.positions() == {"M001 A FIBXF7": 50, "M001 B FIBXF7": -50, "M002 FIBXF7": -50, "M003 FIBXF7": 50} | later
    )
    floor.phase("closed")
    assert floor.figures() == (10, 100)
    floor.start_day(trading_day(date(2027, 1, 18)))
    assert floor.positions() == later


def test_positions_outlast_a_contract_taken_out_of_the_settings(off_book):
    floor = off_book("PLAIN")
    floor.trade_at(100)
    floor.configure(removed_contracts=("PLAIN",))
    assert floor.positions() == {"M003 PLAIN": 1, "M004 PLAIN": -1}
