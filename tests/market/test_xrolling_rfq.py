"""Section 10. M002 and M003 are the liquidity providers."""

import pytest

from meffex.market import cash_orders
from meffex.market.rfq_desk import Rfqs
from meffex.model.members import Member
from meffex.model.rfq import EndRequest, RefuseCancel, RejectRequest, ReportCashOrder, WithdrawResponse
from meffex.model.terms import AGENCY
from tests.market.harness import TODAY, px
from tests.market.off_book import BUY, SELL

OFFER = {"offer": (100, 4)}
BID = {"bid": (100, 4)}


@pytest.fixture
def floor(off_book):
    return off_book("XSAN")


def told(state, provider="M002"):
    return [f"M001 {state} {provider}", f"{provider} {state} {provider}"]


def traded(quantity, price):
    trade = f"xrolling trade {quantity}@{price} M001/M002"
    return [trade, "ask traded", "m002 traded", f"public XSAN {quantity}@{price}"]


def open_position(floor, quantity=100, provider="M002"):
    floor.hedged(quantity, BUY, 4, provider, name=f"open{provider}")
    floor.cash_trade("T0", quantity, 4, provider)


def test_10_1_the_request_goes_to_the_providers_alone(floor):
    asked = [[f"{code} asked by M001 buy 100@4", f"{code} requested"] for code in ("M002", "M003")]
    assert floor.ask(100, BUY, 4) == ["M001 requested", *asked[0], *asked[1]]
    assert floor.respond("M004", **OFFER) == ["Respond refused UnknownRfq"]
    assert floor.ask(100, BUY, 4, firm=True) == ["RequestQuote refused Duplicate"]
    assert floor.ask(100, BUY, 4, ["M003"], name="firm", firm=True) == ["M001 requested", *asked[1]]
    assert floor.public_rfqs() == []


def test_10_1_refusals(floor):
    assert floor.ask(100, BUY) == floor.ask(100, price=4) == ["RequestQuote refused Invalid"]
    assert floor.ask(100, BUY, 4.0005) == ["RequestQuote refused Tick"]
    assert floor.ask(100, BUY, 4, booking=AGENCY) == ["RequestQuote refused MissingIds"]
    assert floor.ask(100, BUY, 4, ["M002", "M004"]) == ["RequestQuote refused Providers"]
    assert floor.ask(100, BUY, 4, ["M999"]) == ["RequestQuote refused UnknownMember"]
    floor.configure(members=(Member(code="M002"), Member(code="M003")))
    assert floor.ask(100, BUY, 4) == ["RequestQuote refused Providers"]


def test_10_1_the_request_binds_the_demander(floor):
    floor.ask(100, BUY, 4)
    assert floor.step(EndRequest, "M001") == ["EndRequest refused State"]
    floor.respond("M002", **OFFER)
    assert floor.step(EndRequest, "M001") == ["EndRequest refused State"]
    assert floor.step(EndRequest, "M002") == ["EndRequest refused State"]
    assert floor.take("M002", BUY, 100, 4) == ["take refused WrongSystem"]


def test_10_1_one_member_may_be_both(floor):
    floor.ask(100, BUY, 4, ["M002"], by="M002")
    assert floor.respond("M002", **OFFER)[2:] == ["M002 awarded M002"] * 2
    floor.step(ReportCashOrder, "M002", "O1")
    assert floor.cash_trade("T1", 40, 4)[0] == "xrolling trade 40@4 M002/M002"
    assert floor.step(EndRequest, "M002", name="ask") == ["M002 cancel_asked M002"] * 2
    assert floor.step(EndRequest, "M002") == ["M002 cancelled M002"] * 2 + ["unpublished"]
    assert (floor.between(), floor.positions()) == ({("M002", "M002"): 40}, {})


def test_10_1_closing_needs_that_much_open_when_asked(floor):
    open_position(floor)
    open_position(floor, 99, "M003")
    asked = floor.ask(100, SELL, 4, ["M003", "M002"], closing=True)
    assert asked[1::2] == ["M003 asked by M001 sell 100@4 closing", "M002 asked by M001 sell 100@4 closing must_accept"]
    assert floor.respond("M003", **BID) == ["Respond refused NoPosition"]
    assert floor.respond("M002", **BID)[2:] == ["M003 cancelled", *told("awarded")]  # M003 is not waited for
    floor.step(ReportCashOrder, "M002", "O2")
    assert "alert DidNotClose" not in floor.cash_trade("T1", 100, 4)
    assert floor.between() == {("M001", "M003"): 99}


def test_10_1_whether_it_closed_is_checked_afterwards(floor):
    open_position(floor)
    floor.hedged(100, SELL, 4, closing=True)
    first = floor.rfq_id
    floor.hedged(100, SELL, 4, closing=True, name="second")
    floor.cash_trade("T1", 100, 4)
    floor.rfq_id = first
    assert floor.cash_trade("T2", 30, 4)[4:] == ["alert DidNotClose", "published sell 70@4"]


@pytest.mark.parametrize(
    "terms", [BID, OFFER | BID, {"offer": (99, 4)}, {"offer": (100, 3.999)}, {"offer": (100, 4.001)}, {}]
)
def test_10_2_an_acceptance_is_on_the_same_terms(floor, terms):
    floor.ask(100, BUY, 4)
    assert floor.respond("M002", **terms) == ["Respond refused Terms"]


def test_10_2_a_provider_answers_once(floor):
    floor.ask(100, BUY, 4, ["M002", "M003"])
    floor.respond("M003", **OFFER)
    assert floor.respond("M003", **OFFER) == ["Respond refused AlreadyAnswered"]
    assert floor.step(WithdrawResponse, "M002") == ["WithdrawResponse refused UnknownResponse"]
    assert floor.step(WithdrawResponse, "M003") == ["M003 own withdrawn", "M001 sees M003 withdrawn"]
    assert floor.respond("M003", **OFFER) == ["Respond refused AlreadyAnswered"]
    assert floor.step(RejectRequest, "M003") == ["RejectRequest refused AlreadyAnswered"]


def test_10_2_a_request_that_reduces_the_position_cannot_be_rejected(floor):
    open_position(floor)
    for name, side, quantity, by in (
        ("adds", BUY, 1, "M001"),
        ("turns", SELL, 101, "M001"),
        ("other", SELL, 1, "M004"),
    ):
        floor.ask(quantity, side, 4, name=name, by=by)
        assert floor.step(RejectRequest, "M002") == ["M002 rejected"]
    floor.wait(5)
    floor.ask(100, SELL, 4)
    assert floor.step(RejectRequest, "M002") == ["RejectRequest refused MustAccept"]
    assert floor.step(RejectRequest, "M003") == ["M003 rejected"]
    assert floor.wait(5) == ["alert ProviderSilent", "M001 cancelled", "M002 cancelled", "M003 cancelled"]
    assert floor.events[0].member == "M002"


def test_10_3_sent_to_all_the_first_to_accept_wins(floor):
    floor.ask(100, BUY, 4)
    shown = ["M003 own offer 100@4", "M001 sees M003 offer 100@4"]
    assert floor.respond("M003", **OFFER) == [*shown, "M002 cancelled", *told("awarded", "M003")]
    assert floor.respond("M002", **OFFER) == ["Respond refused State"]
    assert floor.step(ReportCashOrder, "M002", "O1") == ["ReportCashOrder refused State"]


@pytest.mark.parametrize(
    ("act", "ending"),
    [
        (lambda floor: floor.respond("M003", **OFFER)[2:], ["M002 cancelled", *told("awarded", "M003")]),
        (lambda floor: floor.step(RejectRequest, "M003")[1:], ["M003 cancelled", *told("awarded")]),
        (lambda floor: floor.wait(0.000001), ["M003 cancelled", *told("awarded")]),
    ],
)
def test_10_3_sent_to_a_list_the_most_preferred_in_time_wins(floor, act, ending):
    floor.ask(100, BUY, 4, ["M003", "M002"])
    assert floor.respond("M002", **OFFER) == ["M002 own offer 100@4", "M001 sees M002 offer 100@4"]
    assert floor.wait(4.999999) == []
    assert act(floor) == ending


def test_10_3_with_no_acceptance_it_is_cancelled_when_the_time_ends(floor):
    floor.ask(100, BUY, 4)
    assert floor.step(RejectRequest, "M002") + floor.step(RejectRequest, "M003") == ["M002 rejected", "M003 rejected"]
    assert floor.wait(4.999999) == []
    assert floor.wait(0.000001) == ["M001 cancelled", "M002 cancelled", "M003 cancelled"]


def test_10_4_the_cash_order_makes_it_firm_and_public(floor):
    floor.ask(100, BUY, 4)
    floor.wait(3)
    floor.respond("M002", **OFFER)
    assert floor.cash_trade("T1", 100, 4) == ["ReportCashTrade refused State"]
    assert floor.step(ReportCashOrder, "M001", "O1") == ["ReportCashOrder refused NotAllowed"]
    assert (floor.wait(9.999999), floor.public_rfqs()) == ([], [])
    assert floor.step(ReportCashOrder, "M002", "O1") == [*told("firm"), "published buy 100@4"]
    assert floor.step(ReportCashOrder, "M002", "O2") == ["ReportCashOrder refused State"]
    assert floor.wait(3600) == []


def test_10_4_a_late_cash_order_cancels_it_with_an_alert(floor):
    floor.ask(100, BUY, 4)
    floor.respond("M002", **OFFER)
    assert floor.wait(10) == [*told("cancelled"), "alert HedgeLate"]
    assert floor.step(ReportCashOrder, "M002", "O1") == ["ReportCashOrder refused State"]


@pytest.mark.parametrize("cancel_asked", [False, True])
def test_10_4_one_still_firm_at_the_close_lapses_with_an_alert(floor, cancel_asked):
    floor.hedged(100, BUY, 4)
    if cancel_asked:
        floor.step(EndRequest, "M001")
    assert floor.phase("closed") == [*told("cancelled"), "unpublished", "alert LapsedFirm", "XSAN closed"]


def test_10_4_the_close_also_ends_those_not_yet_firm(floor):
    floor.ask(100, BUY, 4, ["M002"], name="awarded")
    floor.respond("M002", **OFFER)
    floor.ask(100, BUY, 4, ["M003"])
    assert floor.phase("closed") == [*told("cancelled"), "M001 cancelled", "M003 cancelled", "XSAN closed"]


def test_10_5_each_cash_trade_makes_a_trade_until_it_is_complete(floor):
    floor.hedged(100, BUY, 4)
    assert floor.cash_trade("T1", 60, 3.99, in_auction=True) == [*traded(60, 3.99), "published buy 40@4"]
    assert floor.cash_trade("T1", 10, 4) == ["ReportCashTrade refused Duplicate"]
    assert floor.cash_trade("T2", 41, 4) == floor.cash_trade("T2", 40, 4.001) == ["ReportCashTrade refused Terms"]
    assert floor.cash_trade("T2", 0, 4) == ["ReportCashTrade refused Quantity"]
    assert floor.cash_trade("T2", 40, 4) == [*traded(40, 4), *told("completed"), "unpublished"]
    report = floor.events[1]
    assert (report.filled, report.leaves, report.turnover) == (100, 0, px(399.4))
    assert (floor.between(), floor.positions()) == ({("M001", "M002"): 100}, {"M001 XSAN": 100, "M002 XSAN": -100})
    assert (floor.market.statistics().last, floor.figures()) == (None, (100, None))


def test_10_5_a_sale_is_never_below_the_limit(floor):
    floor.hedged(100, SELL, 4)
    assert floor.cash_trade("T1", 100, 3.999) == ["ReportCashTrade refused Terms"]
    assert floor.cash_trade("T1", 100, 4.01)[0] == "xrolling trade 100@4.01 M002/M001"
    floor.next_day()
    assert floor.between() == {("M001", "M002"): -100}


@pytest.mark.parametrize("command", [EndRequest, WithdrawResponse])
def test_10_6_the_provider_may_cancel_while_it_is_firm(floor, command):
    floor.hedged(100, BUY, 4)
    assert floor.step(RefuseCancel, "M002") == ["RefuseCancel refused State"]
    assert floor.step(command, "M002") == [*told("cancelled"), "unpublished"]
    assert floor.cash_trade("T1", 100, 4) == ["ReportCashTrade refused State"]


@pytest.mark.parametrize("executed", [0, 30])
def test_10_6_the_demander_asks_and_the_provider_agrees_for_what_is_left(floor, executed):
    floor.hedged(100, BUY, 4)
    assert floor.step(EndRequest, "M001") == told("cancel_asked")
    assert floor.step(EndRequest, "M001") == ["EndRequest refused State"]
    if executed:
        assert floor.cash_trade("T1", 30, 4) == [*traded(30, 4), "published buy 70@4"]
    assert floor.step(EndRequest, "M002") == [*told("cancelled"), "unpublished"]
    assert sum(floor.between().values()) == executed


@pytest.mark.parametrize("refuses_first", [False, True])
def test_10_6_or_the_provider_reports_the_full_execution(floor, refuses_first):
    floor.hedged(100, BUY, 4)
    floor.step(EndRequest, "M001")
    if refuses_first:
        assert floor.step(RefuseCancel, "M001") == ["RefuseCancel refused NotAllowed"]
        assert floor.step(RefuseCancel, "M002") == [f"{text} refused" for text in told("firm")]
    assert floor.cash_trade("T1", 100, 4) == [*traded(100, 4), *told("completed"), "unpublished"]


def test_10_7_the_reports_are_kept_for_a_week(floor):
    floor.hedged(100, BUY, 4)
    floor.cash_trade("T1", 60, 3.99, in_auction=True)
    floor.next_day(7)
    (order,) = floor.exchange.desk(Rfqs).cash_orders(TODAY)
    trade = order.trades["T1"]
    assert (order.provider, order.number, order.side, order.quantity, order.price) == ("M002", "O1", BUY, 100, px(4))
    assert (trade.trade_id, trade.quantity, trade.price, trade.in_auction) == (floor.trades[0].id, 60, px(3.99), True)
    floor.next_day()
    assert floor.exchange.desk(Rfqs).cash_orders(TODAY) == []


def test_10_7_a_providers_reports_of_a_day_are_bounded(floor, monkeypatch):
    monkeypatch.setattr(cash_orders, "MOST_REPORTS", 2)
    floor.hedged(100, BUY, 4)
    floor.cash_trade("T1", 1, 4)
    assert floor.cash_trade("T2", 1, 4) == ["ReportCashTrade refused Limit"]


def test_11_3_it_is_never_deferred(off_book):
    floor = off_book("XSAN", lis_post=1, ssti_post=1)
    floor.hedged(100, BUY, 4, defer=True)
    lines = floor.cash_trade("T1", 100, 4)
    assert lines[1:4] == ["ask traded NotDeferred", "m002 traded NotDeferred", "public XSAN 100@4"]


def test_the_position_between_the_two_follows_a_correction(floor):
    open_position(floor)
    assert floor.correct(floor.trades[0], quantity=70) == ["public XSAN 100@4 CANC", "public XSAN 70@4 AMND"]
    assert floor.between() == {("M001", "M002"): 70}
