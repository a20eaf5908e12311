"""Section 8."""

import pytest
from msgspec.structs import replace

from meffex.market.prearranged import Prearranged
from meffex.model.prearranged import ConfirmedSide, Party
from meffex.model.rules import Hours, Rules
from meffex.model.terms import AGENCY, OWN_ACCOUNT, Booking, Capacity
from tests.market.harness import CONTRACTS, at, px, stop, trading_day
from tests.market.off_book import BUY, SELL

MANUAL = Rules(manual_approval=True)
REGISTERED = ["M001 registered", "M002 registered"]
TRADE = ["prearranged trade 50@10000 M001/M002", "public FIBXF7 50@10000"]


def test_8_1_one_party_reports_and_the_other_confirms(off_book):
    floor = off_book()
    assert floor.report(50, 10000) == ["M001 taken", "M002 to confirm"]
    assert floor.answer("confirm", "M002/ANA") == ["M002/ANA taken", *REGISTERED, *TRADE]


def test_8_1_an_intermediary_reports_and_both_confirm(off_book):
    floor = off_book()
    assert floor.report(50, 10000, by="M003") == ["M003 taken", "M001 to confirm", "M002 to confirm"]
    assert floor.answer("confirm", "M003") == ["AnswerReport refused NotAllowed"]
    assert floor.answer("confirm", "M002") == ["M002 taken"]
    assert floor.answer("confirm", "M002") == ["AnswerReport refused AlreadyAnswered"]
    assert floor.answer("confirm", "M001") == ["M001 taken", *REGISTERED, "M003 registered", *TRADE]


def test_8_1_both_sides_may_be_one_member(off_book):
    floor = off_book()
    trade = ["prearranged trade 50@10000 M001/M001", "public FIBXF7 50@10000"]
    assert floor.report(50, 10000, seller="M001") == ["M001 taken", "M001 registered", *trade]
    assert floor.report(50, 10000, seller="M001", by="M003") == ["M003 taken", "M001 to confirm"]
    assert floor.answer("confirm", "M001") == ["M001 taken", "M001 registered", "M003 registered", *trade]


def test_8_1_manual_approval_comes_after_the_confirmations(off_book):
    floor = off_book(rules=MANUAL)
    floor.report(50, 10000)
    assert floor.decide(True) == ["DecideReport refused State"]
    waiting = ["M002 taken", "M001 awaiting_approval", "M002 awaiting_approval", "alert AwaitingApproval"]
    assert floor.answer("confirm", "M002") == waiting
    assert floor.answer("confirm", "M002") == ["AnswerReport refused State"]
    assert floor.decide(True) == [*REGISTERED, *TRADE]
    assert floor.decide(True) == ["DecideReport refused UnknownReport"]


@pytest.mark.parametrize("confirmed", [False, True])
@pytest.mark.parametrize(
    ("act", "first", "ending"),
    [
        (lambda floor: floor.answer("decline", "M002"), ["M002 taken"], "declined Declined"),
        (lambda floor: floor.answer("withdraw", "M001"), ["M001 taken"], "withdrawn Withdrawn"),
        (lambda floor: floor.decide(False), [], "refused Supervision"),
        (lambda floor: floor.phase("closed")[:-1], [], "lapsed Expired"),
    ],
)
def test_8_1_a_report_can_end_until_it_is_registered(off_book, confirmed, act, first, ending):
    floor = off_book(rules=MANUAL)
    floor.report(50, 10000)
    if confirmed:
        floor.answer("confirm", "M002")
    assert act(floor) == [*first, f"M001 {ending}", f"M002 {ending}"]
    assert floor.answer("confirm", "M002") == ["AnswerReport refused State"]
    assert floor.exchange.desk(Prearranged).reports() == []


def test_8_1_who_may_answer(off_book):
    floor = off_book()
    floor.report(50, 10000, by="M003")
    assert floor.answer("withdraw", "M001") == ["AnswerReport refused NotAllowed"]
    assert floor.answer("decline", "M003") == ["AnswerReport refused NotAllowed"]
    for answer in ("confirm", "decline", "withdraw"):
        assert floor.answer(answer, "M004") == ["AnswerReport refused UnknownReport"]
    floor.answer("confirm", "M001")
    floor.answer("confirm", "M002")
    assert floor.answer("withdraw", "M003") == ["AnswerReport refused State"]
    assert floor.answer("decline", "M004") == ["AnswerReport refused UnknownReport"]


def test_8_1_the_window_outlasts_the_book(off_book):
    hours = Hours(
        auction_us=None, open_us=at("09:00"), close_us=at("17:35"), window_open_us=at("09:00"),
        window_close_us=at("19:00"),
    )  # fmt: skip
    floor = off_book(contracts=CONTRACTS[:1], day=trading_day(hours={"": hours}), start="18:00")
    assert floor.agree(50, 10000) == TRADE
    floor.report(50, 10000)
    assert floor.wait_until("18:59:59.999999") == []
    assert floor.wait_until("19:00") == ["M001 lapsed Expired", "M002 lapsed Expired"]
    assert floor.report(50, 10000) == ["ReportTrade refused Closed"]


def test_a_halt_takes_only_declines_and_withdrawals_but_an_auction_takes_all(off_book):
    floor = off_book()
    floor.report(50, 10000)
    floor.phase("halted")
    assert floor.report(50, 10000) == ["ReportTrade refused Halted"]
    assert floor.report(1, 30, symbol="SIBXF7G7") == ["ReportTrade refused Halted"]
    assert floor.answer("confirm", "M002") == ["AnswerReport refused Halted"]
    assert floor.answer("decline", "M002")[0] == "M002 taken"
    floor.phase("auction")
    assert floor.agree(50, 10000) == TRADE


def test_a_confirmation_may_repeat_the_terms_but_not_change_them(off_book):
    floor = off_book()
    floor.report(50, 10000)
    others = [{"quantity": 51}, {"price": 0}, {"symbol": "FIBXG7"}, {"sides": (ConfirmedSide(BUY, "M002"),)}]
    for terms in others:
        assert floor.answer("confirm", "M002", **terms) == ["AnswerReport refused Terms"]
    same = {"quantity": 50, "price": px(10000), "symbol": "FIBXF7", "sides": (ConfirmedSide(SELL, "M002"),)}
    assert floor.answer("confirm", "M002", **same)[-2:] == TRADE


def test_each_party_books_its_own_side_and_sees_no_other(off_book):
    floor = off_book()
    floor.report(50, 10000, bookings=(Booking(account="A"), Booking(account="B", client="c")))
    assert (floor.events[1].buyer, floor.events[1].seller.booking.account) == (Party("M001", AGENCY), "B")
    sides = tuple(ConfirmedSide(side, "", OWN_ACCOUNT, ("capacity", "account")) for side in (BUY, SELL))
    floor.answer("confirm", "M002", sides=sides)
    assert floor.events[1].seller == Party("M002", AGENCY)
    trade = floor.trades[-1]
    assert trade.buyer.booking == Booking(account="A")
    assert trade.seller.booking == Booking(Capacity.OWN_ACCOUNT, client="c")


@pytest.mark.parametrize(
    ("quantity", "price", "terms", "outcome"),
    [
        (50, 10000, {}, "taken"),  # exactly LIS-pre
        (49, 10100, {}, "BelowLIS"),
        (50, 9999, {}, "BelowLIS"),
        (49, 10000, {"liquid": False}, "taken"),
        (1, 10000, {"lis_pre": None}, "taken"),
        (2000, 10100, {}, "taken"),  # beyond the volume filter and the volatility range, which are the book's
        (60, 9900, {}, "taken"),
        (60, 10101, {}, "MarketPrice"),
        (60, 9899, {}, "MarketPrice"),
        (60, 10200, {"prearranged_range": 200}, "taken"),
        (60, 10011, {"prearranged_range": 10}, "MarketPrice"),
        (60, 20000, {"price_filter": None}, "taken"),
        (60, 10000.5, {}, "Tick"),
        (0, 10000, {}, "Quantity"),
    ],
)
def test_8_2_size_and_price(off_book, quantity, price, terms, outcome):
    assert off_book(**terms).report(quantity, price)[0].split()[-1] == outcome


def test_8_2_the_reference_follows_the_market(off_book):
    floor = off_book()
    floor.trade_at(10070)
    assert floor.report(60, 9969) == ["ReportTrade refused MarketPrice"]
    assert floor.report(60, 10170)[0] == "M001 taken"


def test_8_2_a_strategy_takes_any_size_and_is_registered_by_leg(off_book):
    floor = off_book("SIBXF7G7", liquid=True, lis_pre=5_000_000)
    assert floor.agree(1, -5) == [
        "prearranged trade 1@-5 M001/M002, sell FIBXF7 1@10000, buy FIBXG7 1@9995",
        "public SIBXF7G7 1@-5 TPAC",
        "public FIBXF7 1@10000 TPAC",
        "public FIBXG7 1@9995 TPAC",
    ]
    assert floor.positions() == {"M001 FIBXF7": -1, "M001 FIBXG7": 1, "M002 FIBXF7": 1, "M002 FIBXG7": -1}


def test_8_3_it_sets_no_price_fires_no_stop_and_goes_to_clearing(off_book):
    floor = off_book()
    floor.buy("stop", 1, 10060, **stop(10040))
    before = floor.market.statistics()
    floor.report(60, 10050)
    assert (floor.market.statistics(), floor.positions()) == (before, {})
    assert floor.answer("confirm", "M002")[3:] == ["prearranged trade 60@10050 M001/M002", "public FIBXF7 60@10050"]
    assert floor.market.statistics() == replace(before, volume=60)
    assert floor.positions() == {"M001 FIBXF7": 60, "M002 FIBXF7": -60}


@pytest.mark.parametrize(
    ("symbol", "quantity", "price", "nominal"),
    [
        ("FIBXF7", 60, 10050, "6030000"),
        ("CSAN400H7", 100, 0.3, "40000"),
        ("EURUSD", 3, 1.105, "30000"),
        ("SIBXF7G7", 2, 40, "200800"),
    ],
)
def test_8_4_nominals(off_book, symbol, quantity, price, nominal):
    floor = off_book(symbol)
    floor.agree(quantity, price)
    assert floor.events[4].nominal == nominal


def test_1_7_and_the_members(off_book):
    floor = off_book()
    assert floor.report(100, 4, symbol="XSAN") == ["ReportTrade refused WrongSystem"]
    assert floor.report(100, 4, symbol="NOPE") == ["ReportTrade refused UnknownContract"]
    assert floor.report(50, 10000, seller="M999") == ["ReportTrade refused UnknownMember"]
    assert floor.report(50, 10000, seller="CCP") == ["ReportTrade refused NotAllowed"]
    floor.report(50, 10000)
    floor.exchange.floor.suspended.add("M001")
    assert floor.report(50, 10000) == ["ReportTrade refused Suspended"]
    assert floor.answer("confirm", "M002") == ["AnswerReport refused NotAllowed"]
    assert floor.answer("withdraw", "M001")[0] == "M001 taken"


def test_ids_and_open_reports_are_bounded(off_book):
    floor = off_book(rules=Rules(open_prearranged=2))
    floor.report(50, 10000, report_id="a")
    assert floor.report(50, 10000, report_id="a") == ["ReportTrade refused Duplicate"]
    assert floor.report(50, 10000, report_id="a", by="M001/ANA")[0] == "M001/ANA taken"
    assert floor.report(50, 10000) == ["ReportTrade refused Limit"]
    sizes = set()
    for number in range(100, 160):
        floor.answer("withdraw", "M001", symbol="")
        floor.report(50, 10000, report_id=f"r{number}")
        sizes.add(len(floor.exchange.desk(Prearranged).snapshot()))
    assert max(sizes) < 2500
    floor.next_day()
    assert floor.report(50, 10000, report_id="r159")[0] == "M001 taken"
