from datetime import date

import pytest
from msgspec.structs import replace

from meffex.market.measurement import OwnOrders
from meffex.market.scores import RUNS_KEPT, percentage
from meffex.model.day_results import DayResults
from meffex.model.market_makers import Measurement, Run, Verdict
from meffex.model.members import Member
from meffex.model.rules import Hours, Rules
from meffex.model.terms import AGENCY, OWN_ACCOUNT, Booking, Capacity
from meffex.model.times import SECOND
from tests.market.harness import CONTRACTS, TODAY, at, px, stop, trading_day
from tests.market.makers import OWN, Makers

MARCH = CONTRACTS[3]
JUNE = replace(MARCH, symbol="FSANM7C", expiry=date(2027, 6, 18), market_maker_spread=None)


def test_rule_12_1_a_measurement_falls_every_five_seconds():
    floor = Makers()
    floor.make()
    seen = []
    for seconds in (0, 4.999999, 0.000001, 55):
        floor.wait(seconds)
        seen.append(floor.score())
    assert seen == [(0, 0), (0, 0), (1, 1), (12, 12)]


def test_rule_12_1_instants_follow_the_clock_and_not_the_start():
    floor = Makers(start="10:00:03")
    floor.make()
    floor.wait(2)
    assert floor.score() == (1, 1)


def test_rule_12_1_a_measurement_comes_before_what_is_sent_at_its_instant():
    floor = Makers()
    floor.wait(5)
    floor.make()
    assert floor.score() == (0, 1)
    floor.wait(5)
    floor.make(None, None)
    assert floor.score() == (1, 2)


@pytest.mark.parametrize(
    ("bids", "offers", "verdict", "volumes"),
    [
        ([(10, 3.98)], [(10, 4.02)], Verdict.CREDIT, (10, 10)),
        ([(10, 3.98)], [(10, 4.03)], Verdict.TOO_WIDE, (0, 0)),
        ([(10, 3.99)], [(5, 4.01)], Verdict.CREDIT, (10, 5)),
        ([(11, 3.99)], [(5, 4.01)], Verdict.UNBALANCED, (11, 5)),
        ([(5, 3.99)], [(11, 4.01)], Verdict.UNBALANCED, (5, 11)),
        ([(1, 3.99), (2, 3.97), (2, 3.97), (99, 3.96)], [(4, 4.01), (6, 4.03), (99, 4.04)], Verdict.CREDIT, (5, 10)),
        ([(10, 3.99)], [], Verdict.NO_OFFER, (0, 0)),
        ([], [(10, 4.01)], Verdict.NO_BID, (0, 0)),
        ([], [], Verdict.NO_ORDERS, (0, 0)),
    ],
)
def test_rule_12_1_the_smaller_volume_within_the_parameter_must_be_half_the_larger(bids, offers, verdict, volumes):
    floor = Makers()
    for send, lots in ((floor.buy, bids), (floor.sell, offers)):
        for number, lot in enumerate(lots):
            send(f"{send.__name__}{number}", *lot, **OWN)
    floor.wait(5)
    best = [px(lots[0][1]) if lots else None for lots in (bids, offers)]
    assert floor.runs() == [Run(at("10:00:05"), at("10:00:05"), 1, Measurement(verdict, px(0.04), *best, *volumes))]
    assert floor.score() == (verdict is Verdict.CREDIT, 1)


def test_rule_12_1_the_best_prices_are_the_members_own():
    floor = Makers()
    floor.make(offer=(10, 4.03))
    floor.make((10, 4), (10, 4.01), by="M002", booking=OWN_ACCOUNT)
    floor.wait(5)
    assert floor.standing().verdicts == {Verdict.TOO_WIDE: 1}


def test_rule_12_1_orders_and_quotes_of_all_its_sessions_and_own_accounts_count():
    floor = Makers()
    floor.make((10, 3.98), None, by="M001/ANA")
    floor.sell("s1", 2, 4.02, **OWN)
    floor.sell("s2", 3, 4.02, by="M001/LUIS", booking=Booking(Capacity.OWN_ACCOUNT, "OTHER"))
    floor.wait(5)
    assert floor.score() == (1, 1)


@pytest.mark.parametrize(
    "terms", [{"booking": AGENCY}, {"booking": Booking(Capacity.MATCHED_PRINCIPAL)}, stop(3.9), {"by": "M002"}]
)
def test_rule_12_1_clients_orders_stops_and_other_members_do_not_count(terms):
    floor = Makers()
    floor.make((10, 3.88), None)
    assert floor.sell("s1", 10, 3.9, **OWN | terms) == ["s1 accepted"]
    floor.wait(5)
    assert floor.standing().verdicts == {Verdict.NO_OFFER: 1}


def test_rule_12_1_a_held_order_does_not_count():
    floor = Makers(members=[Member(code="M001", market_maker=("PLAINFX",)), Member(code="M002")])
    floor.configure(contracts=(replace(CONTRACTS[-1], market_maker_spread=px(4)),))
    floor.symbol = "PLAINFX"
    floor.sell("s1", 10, 102, **OWN)
    floor.sell("s2", 1, 100)
    floor.wait(4.995)
    floor.buy("b1", 11, 100, **OWN)
    floor.wait(5.005)
    assert floor.standing().verdicts == {Verdict.NO_BID: 1, Verdict.CREDIT: 1}


def test_rule_12_1_fills_and_amendments_change_the_volumes():
    floor = Makers()
    floor.buy("b1", 10, 3.98, **OWN)
    floor.sell("s1", 10, 4.02, **OWN)
    for change in (
        lambda: floor.sell("hit", 6, 3.98),
        lambda: floor.amend("s1", "s2", 8),
        lambda: floor.amend("s2", "s3", booking=AGENCY, booking_given=("capacity",)),
    ):
        change()
        floor.wait(5)
    assert [run.measurement.verdict for run in floor.runs()] == [Verdict.UNBALANCED, Verdict.CREDIT, Verdict.NO_OFFER]


def test_rule_12_1_only_market_makers_are_measured_and_only_where_there_is_a_parameter():
    floor = Makers(contracts=(*CONTRACTS, JUNE))
    floor.make(by="M002")
    floor.wait(5)
    assert [(one.member, one.symbol) for one in floor.desk.compliance(floor.now_us)] == [("M001", "FSANH7C")]


def test_rule_12_1_a_new_market_maker_is_measured_from_then_on_with_the_orders_it_has():
    floor = Makers()
    floor.make(by="M002")
    floor.wait(10)
    floor.configure(members=(Member(code="M002", market_maker=("SAN",)), Member(code="M001")))
    floor.wait(15)
    assert (floor.score("M001"), floor.score("M002")) == ((0, 2), (3, 3))


def test_rule_12_1_the_measurement_follows_the_parameter_to_the_next_expiry():
    floor = Makers(contracts=(*CONTRACTS, JUNE))
    floor.next_day(68)
    floor.configure(contracts=(replace(JUNE, market_maker_spread=px(0.04)),))
    floor.make(symbol="FSANM7C")
    floor.wait(10)
    assert (floor.standing().symbol, floor.score()) == ("FSANM7C", (2, 2))


def test_rule_12_1_a_changed_parameter_or_interval_does_not_reach_back():
    floor = Makers()
    floor.make()
    floor.wait(10)
    floor.configure(Rules(measurement_us=SECOND), contracts=(replace(MARCH, market_maker_spread=px(0.03)),))
    floor.wait(10)
    assert floor.score() == (2, 12)


def test_rule_12_1_hours_cost_one_measurement_and_no_timer():
    floor = Makers()
    floor.make()
    assert floor.exchange.next_due_us == floor.exchange.day.ends_us
    floor.wait(13 * 3600)
    floor.make(None, None)
    assert [(run.count, run.last_us) for run in floor.runs()] == [(9360, at("23:00"))]


def test_rule_12_1_volumes_beyond_64_bits_are_judged_exactly_and_can_be_stored():
    orders = OwnOrders()
    orders.change(True, 10, 1 << 65)
    orders.change(False, 11, (1 << 64) - 1)
    assert orders.measure(1) == Measurement(Verdict.UNBALANCED, 1, 10, 11, (1 << 63) - 1, (1 << 63) - 1)


def test_rule_12_2_half_of_the_possible_credits_complies():
    floor = Makers()
    floor.make()
    floor.wait(30)
    floor.make(None, None)
    floor.wait(30)
    assert (floor.score(), floor.standing().compliant) == ((6, 12), True)
    floor.wait(5)
    assert (floor.score(), floor.standing().compliant) == ((6, 13), False)


def test_rule_12_2_with_no_credit_possible_nothing_was_missed():
    assert Makers().standing().compliant
    assert [percentage(*score) for score in ((0, 0), (1, 2), (49_999, 100_000))] == [None, "50.00", "49.99"]


@pytest.mark.parametrize(
    ("verdict", "switch"),
    [
        (Verdict.AUCTION, lambda floor, on: floor.phase("auction" if on else "continuous")),
        (Verdict.HALTED, lambda floor, on: floor.phase("halted" if on else "continuous")),
        (Verdict.CLOSED, lambda floor, on: floor.phase("closed" if on else "continuous")),
        (Verdict.EXCEPTIONAL, lambda floor, on: floor.exceptional(on)),
        (Verdict.EXCEPTIONAL, lambda floor, on: floor.exceptional(on, "SAN")),
        (Verdict.TECHNICAL, lambda floor, on: floor.technical(on)),
    ],
)
def test_rule_12_2_excluded_periods_give_neither_credits_nor_possible_ones(verdict, switch):
    floor = Makers()
    floor.make()
    floor.wait(10)
    switch(floor, True)
    floor.wait(3600)
    floor.restart()
    switch(floor, False)
    floor.make()
    floor.wait(5)
    assert (floor.score(), floor.standing().verdicts) == ((3, 3), {Verdict.CREDIT: 3, verdict: 720})


def test_rule_12_2_another_members_problems_and_another_underlyings_circumstances_exclude_nothing():
    floor = Makers()
    floor.technical(True, "M002")
    floor.exceptional(True, "IBEX")
    floor.wait(10)
    assert floor.score() == (0, 2)


def test_rule_12_2_a_volatility_auction_that_ends_inside_a_jump_is_excluded_to_the_instant():
    floor = Makers(volatility_range=0.01)
    floor.make()
    floor.buy("b1", 1, 4.02, by="M003")
    floor.wait(600)  # the auction lasts 307 s
    assert floor.standing().verdicts == {Verdict.AUCTION: 61, Verdict.CREDIT: 59}


def test_rule_12_2_the_session_runs_from_the_end_of_the_opening_auction_to_the_close():
    book = {"auction_us": at("08:30"), "open_us": at("09:00"), "close_us": at("17:35")}
    hours = Hours(**book, window_open_us=at("08:30"), window_close_us=at("19:00"))
    floor = Makers(day=trading_day(hours={"": hours}), start="08:00")
    floor.wait_until("08:45")
    floor.make()
    floor.wait_until("23:00")
    assert floor.score() == (6179, 6179)  # 09:00:10 to 17:35:00, as the auction ends at 09:00:07


def test_rule_12_2_each_day_states_its_results_and_the_next_starts_from_nothing():
    floor = Makers()
    floor.make()
    floor.next_day(3)
    (results,) = [event for event in floor.events if isinstance(event, DayResults)]
    assert (results.date, [(one.credits, one.possible) for one in results.compliance]) == (TODAY, [(10080, 10080)])
    assert floor.score() == (0, 0)
    floor.wait(5)
    assert floor.standing().verdicts == {Verdict.NO_ORDERS: 1}


@pytest.mark.parametrize(("day", "hours"), [(date(2027, 3, 28), 23), (date(2027, 10, 31), 25)])
def test_rule_12_2_a_day_on_which_the_clocks_change_has_its_own_length(day, hours):
    floor = Makers(day=trading_day(day), start="00:00", expiry=date(2027, 12, 17))
    floor.wait(2 * 86400)
    assert floor.score() == (0, hours * 720)


def test_rule_12_2_a_declaration_lasts_until_it_is_ended_even_overnight():
    floor = Makers()
    floor.technical(True)
    floor.wait(5)
    floor.technical(True)
    floor.next_day()
    floor.wait(5)
    assert (floor.standing().verdicts, floor.desk.technical) == ({Verdict.TECHNICAL: 1}, {"M001": at("10:00")})


def test_declarations_that_make_no_sense_are_refused():
    floor = Makers()
    assert floor.technical(True, "NOBODY") == ["SetTechnicalProblems refused UnknownMember"]
    assert floor.technical(False) == ["SetTechnicalProblems refused Phase"]
    assert floor.exceptional(True, "NOTHING") == ["SetExceptionalCircumstances refused UnknownContract"]
    assert floor.exceptional(False) == ["SetExceptionalCircumstances refused Phase"]


def test_credits_make_one_run_and_only_the_latest_runs_are_kept():
    floor = Makers()
    for size in range(10, 15):
        floor.make((size, 3.98))
        floor.wait(5)
    assert [(run.count, run.measurement.buy_volume) for run in floor.runs()] == [(5, 14)]
    for size in range(100, 100 + RUNS_KEPT):
        floor.make((size, 3.98))
        floor.wait(5)
    assert [run.measurement.buy_volume for run in floor.runs()] == list(range(100, 100 + RUNS_KEPT))
    assert floor.score() == (5, 5 + RUNS_KEPT)
