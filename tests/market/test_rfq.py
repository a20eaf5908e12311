"""Section 9. On FIBXF7 at 10000, SSTI-pre is 10 contracts and LIS-pre is 50."""

import pytest
from msgspec.structs import replace

from meffex.market import rfq as rules
from meffex.market.rfq_file import MOST_LAPSED_SHOWN
from meffex.model.commands import CancelOnDisconnect, CancelQuotes, MassCancel
from meffex.model.controls import CancelMemberOrders, Suspend
from meffex.model.rfq import EndRequest, RejectRequest, ReportCashOrder, WithdrawResponse
from meffex.model.rules import Rules
from meffex.model.terms import Booking
from tests.market.harness import stop
from tests.market.off_book import BUY, CASH, IDS, SELL

TWO = ["M002", "M003"]
COVERED_CALL = (("CSAN400H7", 2), ("FSANH7C", -1, 4))
STOCK_HEDGED = (("CSAN400H7", 1), ("SAN", -50, 4, True))


def told(state, members=("M001", *TWO)):
    return [f"{member} {state}" for member in members]


def traded(quantity, price, buyer, seller):
    responder = (seller if buyer == "M001" else buyer).lower()
    trade = f"rfq trade {quantity}@{price} {buyer}/{seller}"
    return ["take accepted", trade, "take traded", f"{responder} traded", f"public FIBXF7 {quantity}@{price}"]


def test_9_1_a_request_goes_to_all_trading_members_or_to_a_list(off_book):
    floor = off_book()
    everyone = [[f"{member} asked by M001 5", f"{member} indicative"] for member in (*TWO, "M004")]
    assert floor.ask(5) == ["M001 indicative", *[text for pair in everyone for text in pair]]
    listed = floor.ask(5, SELL, 10010, to=["M004", "M001", "M004"], name="second")
    assert listed == ["M001 indicative", "M004 asked by M001 sell 5@10010", "M004 indicative"]


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"quantity": 0}, "Quantity"),
        ({"price": 10000.5}, "Tick"),
        ({"to": ["M999"]}, "UnknownMember"),
        ({"to": ["CCP"]}, "NotAllowed"),
        ({"to": ["M001"]}, "Invalid"),
        ({"symbol": "EURUSD"}, "WrongSystem"),
        ({"symbol": "NOPE"}, "UnknownContract"),
        ({"firm": True}, "UnknownRfq"),
        ({"closing": True}, "Unsupported"),
        ({"by": "CCP"}, "NotAllowed"),
    ],
)
def test_9_1_refusals(off_book, terms, code):
    assert off_book().ask(**{"quantity": 5, **terms}) == [f"RequestQuote refused {code}"]


def test_2_5_the_books_filters_do_not_apply(off_book):
    floor = off_book()
    floor.ask(5000, BUY, 12000, TWO)
    floor.respond("M002", offer=(5000, 12000))
    floor.firm()
    assert floor.take("M002", BUY, 5000, 12000) == traded(5000, 12000, "M001", "M002")


def test_9_1_an_option_with_no_hedge_needs_lis_pre(off_book):
    floor = off_book("CSAN400H7")
    assert floor.ask(99) == ["RequestQuote refused BelowLIS"]
    assert floor.ask(100, to=["M004"])[0] == "M001 indicative"


def test_9_1_a_small_option_combination_must_go_to_the_liquidity_providers(off_book):
    floor = off_book()
    floor.strategy(*COVERED_CALL)
    assert floor.ask(50, to=["M002", "M004"]) == ["RequestQuote refused Providers"]  # exactly LIS-pre
    assert "M003" in floor.events[0].why.words
    assert floor.ask(51, to=["M004"], name="large")[0] == "M001 indicative"
    assert floor.ask(1, to=TWO, name="listed")[0] == "M001 indicative"
    assert floor.ask(1, name="all")[0] == "M001 indicative"
    assert floor.ask(1, to=["M003"], by="M002")[0] == "M002 indicative"
    assert floor.ask(1, to=["M004"], name="futures", symbol="SIBXF7G7")[0] == "M001 indicative"


@pytest.mark.parametrize("missing", ["client", "decision_maker", "executor"])
def test_9_2_both_sides_give_the_three_ids(off_book, missing):
    floor, booking = off_book(), replace(IDS, **{missing: ""})
    assert floor.ask(5, booking=booking) == ["RequestQuote refused MissingIds"]
    floor.ask(5)
    assert floor.respond("M002", bid=(5, 9990), booking=booking) == ["Respond refused MissingIds"]


@pytest.mark.parametrize("missing", ["member", "client", "decision_maker", "executor"])
def test_9_2_a_stock_hedge_needs_the_cash_markets_data(off_book, missing):
    floor, partial = off_book(), replace(CASH, **{missing: ""})
    floor.strategy(*STOCK_HEDGED)
    assert floor.ask(10, cash=partial) == floor.ask(10) == ["RequestQuote refused MissingIds"]
    floor.ask(10, cash=CASH)
    assert floor.respond("M002", offer=(10, 0.26), cash=partial) == ["Respond refused MissingIds"]


def test_9_2_a_stock_hedge_is_a_leg_of_the_trade_but_no_position_or_publication(off_book):
    floor = off_book()
    floor.strategy(*STOCK_HEDGED)
    floor.ask(10, cash=CASH)
    floor.respond("M002", offer=(10, 0.26), cash=replace(CASH, member="OTHER"))
    floor.firm()
    assert floor.take("M002", BUY, 10, 0.26) == [
        "take accepted",
        "rfq trade 10@0.26 M001/M002, buy CSAN400H7 10@0.26, sell SAN 500@4",
        "take traded",
        "m002 traded",
        "public SSAN-1 10@0.26 TPAC",
        "public CSAN400H7 10@0.26 TPAC",
        "published 10",
    ]
    assert (floor.trades[-1].buyer.cash, floor.trades[-1].seller.cash.member) == (CASH, "OTHER")
    assert floor.positions() == {"M001 CSAN400H7": 10, "M002 CSAN400H7": -10}


def test_9_3_while_indicative_only_the_requester_sees_responses_and_nothing_trades(off_book):
    floor = off_book()
    floor.ask(5, to=TWO)
    both = "bid 5@9990 offer 4@10010"
    assert floor.respond("M002", (5, 9990), (4, 10010)) == [f"M002 own {both}", f"M001 sees M002 {both}"]
    assert floor.respond("M004", (5, 9990)) == ["Respond refused UnknownRfq"]
    assert floor.respond("M001", (5, 9990)) == ["Respond refused NotAllowed"]
    assert floor.step(RejectRequest, "M003") == ["M003 rejected"]
    assert floor.take("M002", SELL, 5, 9990) == ["take refused State"]
    assert (floor.public_rfqs(), floor.book()) == ([], "|")


def test_9_4_a_response_keeps_to_the_requests_contract_side_and_price(off_book):
    floor = off_book()
    floor.ask(5, BUY, 10000, TWO)
    assert floor.respond("M002", bid=(5, 10000)) == ["Respond refused Terms"]
    assert floor.respond("M002", (5, 10000), (5, 10000)) == ["Respond refused Terms"]
    assert floor.respond("M002", offer=(5, 9999)) == ["Respond refused Terms"]
    assert floor.respond("M002", offer=(5, 10000), symbol="FIBXG7") == ["Respond refused Terms"]
    assert floor.respond("M002") == ["Respond refused Invalid"]
    assert floor.respond("M002", offer=(3, None))[0] == "M002 own offer 3@10000"


def test_9_4_with_no_price_requested_a_response_proposes_one(off_book):
    floor = off_book()
    floor.ask(5, to=TWO)
    assert floor.respond("M002", offer=(5, None)) == ["Respond refused Invalid"]
    assert floor.respond("M002", offer=(5, 10000.5)) == ["Respond refused Tick"]
    assert floor.respond("M002", (5, 10000), (5, 10000)) == ["Respond refused CrossedQuote"]
    floor.ask(5, price=10000, to=TWO, name="priced")
    assert floor.respond("M002", (5, 10000), (5, 10000))[0] == "M002 own bid 5@10000 offer 5@10000"


def test_9_4_a_response_is_changed_or_withdrawn_until_it_has_traded(off_book):
    floor = off_book()
    floor.ask(5, to=TWO)
    assert floor.step(WithdrawResponse, "M002") == ["WithdrawResponse refused UnknownResponse"]
    floor.respond("M002", offer=(5, 10010), quote_id="first")
    floor.firm()
    assert floor.respond("M002", offer=(5, 10020))[-1] == "published 5, sell 5@10020"
    assert floor.take("M002", BUY, 5, 10010) == ["take refused Terms"]
    assert floor.respond("M002", offer=(5, 10020.5)) == ["Respond refused Tick"]
    assert floor.step(WithdrawResponse, "M002/ANA") == ["M002 own withdrawn", "M001 sees M002 withdrawn", "published 5"]
    assert floor.take("M002", BUY, 5, 10020) == ["take refused UnknownResponse"]
    floor.respond("M002", offer=(5, 10030))
    floor.take("M002", BUY, 5, 10030)
    assert floor.respond("M002", offer=(5, 10040)) == ["Respond refused TooLate"]
    assert floor.step(WithdrawResponse, "M002", "m002") == ["WithdrawResponse refused TooLate"]
    assert floor.take("M002", BUY, 5, 10030) == ["take refused TooLate"]
    assert floor.respond("M002", offer=(5, 10040), quote_id="further")[-1] == "published 5, sell 5@10040"


def test_9_4_each_trader_has_a_response_of_its_own_up_to_a_limit(off_book, monkeypatch):
    monkeypatch.setattr(rules, "MOST_RESPONSES", 2)
    floor = off_book()
    floor.ask(5, to=TWO)
    floor.respond("M002/ANA", offer=(1, 10010), quote_id="a")
    floor.respond("M002/EVA", offer=(2, 10020), quote_id="e")
    assert floor.respond("M002", offer=(3, 10030)) == ["Respond refused Limit"]
    floor.respond("M002", offer=(4, 10040), quote_id="a")
    assert floor.firm()[-1] == "published 5, sell 2@10020, sell 4@10040"


def test_9_5_firm_publishes_by_size(off_book):
    floor = off_book()
    floor.ask(20, to=TWO)
    for number, (bid, offer) in enumerate(
        [((9, 9990), (9, 10010)), ((1, 9995), (10, 10000)), ((20, 9980), (30, 10020)), ((51, 9999), (50, 10000))]
    ):
        floor.respond(f"M002/{number}", bid, offer, quote_id=str(number))
    view = "20, buy 1@9995, buy 9@9990, buy average@9980, sell 9@10010, sell average@10015"
    assert floor.firm() == [*told("firm"), f"published {view}"]
    assert floor.book() == "|"


def test_9_5_a_hidden_response_causes_no_public_event(off_book):
    floor = off_book()
    floor.ask(60, BUY, to=TWO)
    assert floor.firm()[-1] == "published buy 60"
    assert floor.respond("M002", offer=(60, 10000)) == ["M002 own offer 60@10000", "M001 sees M002 offer 60@10000"]
    assert floor.step(WithdrawResponse, "M002") == ["M002 own withdrawn", "M001 sees M002 withdrawn"]


def test_9_5_only_the_requester_makes_it_firm_once_and_on_the_same_terms(off_book):
    floor = off_book()
    floor.ask(5, BUY, to=TWO)
    assert floor.firm("M002", floor.rfq_id) == ["RequestQuote refused NotAllowed"]
    assert floor.firm("M004", floor.rfq_id) == ["RequestQuote refused UnknownRfq"]
    for terms in ((6, BUY), (5, SELL), (5, BUY, 10000)):
        assert floor.ask(*terms, firm=True) == ["RequestQuote refused Terms"]
    assert floor.ask(5, BUY, firm=True, defer=True) == ["RequestQuote refused Terms"]
    assert floor.ask(5, BUY, firm=True, by="M001/ANA")[:3] == told("firm")
    assert floor.firm() == ["RequestQuote refused State"]


def firm_with_offers(floor, *offers):
    floor.ask(5)
    for member, offer in zip((*TWO, "M004"), offers, strict=False):
        floor.respond(member, offer=offer)
    floor.firm()
    return floor


def test_9_6_only_the_requester_accepts_and_only_a_whole_response(off_book):
    floor = firm_with_offers(off_book(), (5, 10010))
    assert floor.take("M002", BUY, 5, 10010, by="M003") == ["take refused NotAllowed"]
    for side, quantity, price in ((BUY, 4, 10010), (BUY, 6, 10010), (BUY, 5, 10011), (SELL, 5, 10010)):
        assert floor.take("M002", side, quantity, price) == ["take refused Terms"]
    assert floor.take("M002", BUY, 5, None) == ["take refused Invalid"]
    assert floor.take("M002", BUY, 5, 10010) == [*traded(5, 10010, "M001", "M002"), "published 5"]


def test_9_6_the_best_price_goes_first_among_those_for_the_requested_volume(off_book):
    floor = firm_with_offers(off_book(), (5, 10020), (5, 10010), (3, 10000))
    assert floor.take("M002", BUY, 5, 10020) == ["take refused BestPrice"]
    assert floor.take("M003", BUY, 5, 10010)[:-1] == traded(5, 10010, "M001", "M003")
    assert floor.take("M002", BUY, 5, 10020)[:-1] == traded(5, 10020, "M001", "M002")
    assert floor.take("M004", BUY, 3, 10000)[:-1] == traded(3, 10000, "M001", "M004")
    assert floor.positions()["M001 FIBXF7"] == 13


def test_9_6_ties_other_volumes_and_the_other_side(off_book):
    floor = firm_with_offers(off_book(), (5, 10010), (5, 10010), (6, 10030))
    floor.respond("M002", (5, 9980), (5, 10010))
    floor.respond("M003", (5, 9990), (5, 10010))
    assert floor.take("M004", BUY, 6, 10030)[:-1] == traded(6, 10030, "M001", "M004")
    assert floor.take("M002", BUY, 5, 10010)[:-1] == traded(5, 10010, "M001", "M002")
    assert floor.take("M002", SELL, 5, 9980) == ["take refused BestPrice"]
    assert floor.take("M003", SELL, 5, 9990)[:-1] == traded(5, 9990, "M003", "M001")
    assert floor.public_rfqs() == ["5, buy 5@9980, sell 5@10010"]


@pytest.mark.parametrize(
    ("kind", "fields", "by"),
    [
        (CancelQuotes, {"quote_id": "z", "everything": True}, "M002"),
        (CancelQuotes, {"quote_id": "z", "symbols": ("FIBXF7",)}, "M002"),
        (CancelQuotes, {"quote_id": "z", "underlyings": ("IBEX",)}, "M002"),
        (MassCancel, {"client_id": "all"}, "M002"),
        (CancelOnDisconnect, {}, "M002"),
        (CancelMemberOrders, {"member": "M002"}, ""),
        (Suspend, {"member": "M002"}, ""),
    ],
)
def test_9_4_a_cancel_of_many_withdraws_responses_too(off_book, kind, fields, by):
    floor = firm_with_offers(off_book(), (5, 10010), (5, 10020))
    assert "M001 sees M002 withdrawn" in floor.send(kind, by=by, symbol="", **fields)
    assert floor.public_rfqs() == ["5, sell 5@10020"]
    assert floor.take("M002", BUY, 5, 10010) == ["take refused UnknownResponse"]
    assert floor.take("M003", BUY, 5, 10020)[:-1] == traded(5, 10020, "M001", "M003")


def test_9_4_a_cancel_of_many_keeps_to_its_session_contract_and_side(off_book):
    floor = off_book()
    floor.ask(5)
    floor.respond("M002", (5, 9990), (5, 10010))
    floor.firm()
    floor.send(MassCancel, "theirs", by="M002/ANA")
    floor.send(MassCancel, "elsewhere", by="M002", symbol="FIBXG7")
    floor.send(CancelQuotes, "another", by="M002", symbol="")
    assert floor.public_rfqs() == ["5, buy 5@9990, sell 5@10010"]
    floor.send(MassCancel, "bids", by="M002", side=BUY)
    assert floor.public_rfqs() == ["5, sell 5@10010"]


def test_an_acceptance_is_an_order_of_the_session(off_book):
    floor = firm_with_offers(off_book(), (5, 10010))
    floor.buy("spent", 1, 9990)
    assert floor.take("M002", BUY, 5, 10010, client_id="spent") == ["take refused Duplicate"]
    floor.take("M002", BUY, 5, 10010, client_id="d1", booking=Booking(account="A"), booking_given=("account",))
    assert floor.trades[-1].buyer.booking == replace(IDS, account="A")
    assert floor.take("M002", BUY, 5, 10010, client_id="d1", possible_resend=True) == []
    assert floor.status("d1", by="M001") == ["d1 is filled 5/5"]


def test_9_7_one_not_made_firm_is_published_and_cancelled(off_book):
    floor = off_book()
    floor.ask(5, to=TWO)
    floor.respond("M002", (5, 9990), (60, 10010))
    assert floor.wait(299.999999) == []
    assert floor.wait(0.000001) == [*told("cancelled"), "published 5 lapsed, buy 5@9990"]
    assert floor.firm() == ["RequestQuote refused State"]
    assert floor.respond("M003", (5, 9991)) == ["Respond refused State"]
    assert floor.take("M002", SELL, 5, 9990) == ["take refused State"]
    assert floor.wait(3600) == []
    assert floor.public_rfqs() == ["5 lapsed, buy 5@9990"]
    floor.next_day()
    assert floor.public_rfqs() == []


def test_9_7_only_the_latest_lapsed_ones_stay_visible(off_book):
    floor = off_book()
    for number in range(1, MOST_LAPSED_SHOWN + 3):
        floor.ask(number, to=TWO, name=f"ask{number}")
    floor.wait(300)
    assert floor.public_rfqs() == [f"{number} lapsed" for number in range(3, MOST_LAPSED_SHOWN + 3)]


def test_9_7_a_firm_one_closes_five_minutes_after_it_became_firm(off_book):
    floor = off_book()
    floor.ask(5, to=TWO)
    floor.wait(200)
    floor.firm()
    assert floor.wait(299.999999) == []
    assert floor.wait(0.000001) == [*told("closed"), "unpublished"]


def test_9_7_the_requester_or_the_close_ends_it(off_book):
    floor = off_book()
    floor.ask(5, to=TWO)
    assert floor.step(EndRequest, "M002") == ["EndRequest refused NotAllowed"]
    assert floor.step(ReportCashOrder, "M002", "O1") == ["ReportCashOrder refused WrongSystem"]
    assert floor.step(EndRequest, "M001") == told("cancelled")
    assert floor.step(EndRequest, "M001") == ["EndRequest refused State"]
    for name in ("ended", "firm", "indicative"):
        floor.ask(5, to=TWO, name=name)
    floor.firm(name="ended")
    floor.firm(name="firm")
    assert floor.step(EndRequest, "M001", name="ended") == [*told("closed"), "unpublished"]
    assert floor.phase("closed") == [*told("closed"), "unpublished", *told("cancelled"), "FIBXF7 closed"]
    assert floor.wait(600) == []


def test_9_8_a_trade_sets_no_price_and_fires_no_stop(off_book):
    floor = firm_with_offers(off_book(), (5, 10050))
    floor.buy("stop", 1, 10060, **stop(10040))
    before = floor.market.statistics()
    assert floor.take("M002", BUY, 5, 10050) == [*traded(5, 10050, "M001", "M002"), "published 5"]
    assert floor.market.statistics() == replace(before, volume=5)


def test_a_halt_takes_only_withdrawals_and_ends(off_book):
    floor = firm_with_offers(off_book(), (5, 10010))
    floor.ask(5, to=TWO, name="other")
    floor.phase("halted")
    assert floor.ask(5, name="new") == floor.firm(name="other") == ["RequestQuote refused Halted"]
    assert floor.respond("M002", offer=(5, 10010)) == ["Respond refused Halted"]
    assert floor.take("M002", BUY, 5, 10010) == ["take refused Halted"]
    assert floor.step(EndRequest, "M001")[0] == "M001 closed"


def test_ids_and_open_requests_are_bounded(off_book):
    floor = off_book(rules=Rules(open_rfqs=1))
    floor.ask(5)
    assert floor.ask(5) == ["RequestQuote refused Duplicate"]
    assert floor.ask(5, name="second") == ["RequestQuote refused Limit"]
    assert floor.ask(5, by="M002")[0] == "M002 indicative"
    floor.step(EndRequest, "M001")
    assert floor.ask(5) == ["RequestQuote refused Duplicate"]
    floor.next_day()
    assert floor.ask(5)[0] == "M001 indicative"
