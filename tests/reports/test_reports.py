"""One venue, left running after three days of business, and every report on it."""

import json
import shlex

import pytest

from meffex.config.errors import SettingsError
from meffex.journal.base import JournalError
from meffex.market.clearing import Clearing
from meffex.reports import market_makers, orders, positions, trades
from tests.harness.members import BUY, FIX44, SELL
from tests.harness.venues import SETTINGS, ThreadVenue, meffex
from tests.manual import DOCS, code_blocks
from tests.reports.support import cells, report
from tests.venue.off_book import agree, ids, parties

FIRST, SECOND, THIRD = (("--day", f"2027-01-{day}") for day in (11, 12, 13))
DAY_S = 86_400


def cleared(venue):
    held = venue.inside(lambda venue: venue.core.exchange.desk(Clearing).positions())
    return [f"{one.member} {one.account or '.'} {one.symbol} {one.net}" for one in held]


def first_day(venue, one, two):
    two.order("s1", SELL, 10, 100, extra="1=B|")
    for name, quantity in (("b1", 2), ("b2", 3), ("b3", 4)):
        one.order(name, BUY, quantity, 100, extra=f"1=A|{parties(*ids())}")
    venue.api("POST", "/trades/2/cancel")
    venue.api("POST", "/trades/3/amend", {"price": "99", "quantity": 3})
    venue.api("POST", "/trades/3/amend", {"price": "99.5", "quantity": 1})
    two.order("s2", SELL, 5, -10, "SIBXF7G7")
    one.order("b4", BUY, 5, -10, "SIBXF7G7")
    two.sync()
    venue.deferred_id = agree(one, two, "block", quantity=200, extra="1390=2|")
    venue.api("POST", "/underlyings/SAN/fast-market")
    one.ask("S", "117=q1|55=FSANH7C|132=3.98|133=4.06|134=10|135=10|")
    two.order("b5", BUY, 4, "4.06", "FSANH7C")


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    fees = "\n[fees]\nstock_future = { trading = 0.10, clearing = 0.15 }\n"
    venue = ThreadVenue(tmp_path_factory.mktemp("reports"), SETTINGS + fees).start()
    one, two, old = venue.member("M001"), venue.member("M002"), venue.member("M003", FIX44)
    first_day(venue, one, two)
    venue.first_positions = cleared(venue)
    venue.advance(DAY_S)
    old.order("o1", BUY, 5, 90)
    old.ask("G", "11=o2|41=o1|55=PLAIN|54=1|38=6|40=2|44=91|")
    old.ask("F", "11=o3|41=nothing|")
    old.order("o4", BUY, 1, "90.1")
    old.order("o5", BUY, 1, "=1+1")
    old.ask("H", "11=o2|")
    old.ask("i", "117=m|296=1|302=1|295=2|299=a|55=PLAIN|132=80|134=1|133=120|135=2|299=b|55=FIBXG7|132=10000|134=3|")
    old.ask("Z", "117=z|298=1|295=1|55=FIBXG7|")
    old.ask("q", "11=all|530=7|54=2|")
    venue.advance(DAY_S)
    one.order("s3", SELL, 3, 101, extra="1=A|")
    old.order("b6", BUY, 3, 101)
    venue.advance(9 * 3600)
    yield venue
    venue.stop()


def test_trades_are_shown_as_they_finally_stand_with_a_row_for_each_leg(venue):
    columns = "trade_id symbol quantity price state buyer_member aggressor original_quantity original_price strategy"
    assert cells(report(venue, "trades", *FIRST), f"{columns} strategy_price deferred") == [
        "1 PLAIN 2 100 registered M001 buy . . . . false",
        "2 PLAIN 3 100 cancelled M001 buy . . . . false",
        "3 PLAIN 1 99.5 amended M001 buy 4 100 . . false",
        "4-1 FIBXF7 5 10000 registered M002 sell . . SIBXF7G7 -10 false",
        "4-2 FIBXG7 5 9990 registered M001 buy . . SIBXF7G7 -10 false",
        f"{venue.deferred_id} FIBXF7 200 10000 registered M001 . . . . . true",
        "5 FSANH7C 4 4.06 registered M002 buy . . . . false",
    ]
    assert report(venue, "trades", *SECOND) == []


def test_a_members_report_has_its_own_business_and_nothing_of_its_counterparties(venue):
    for kind in ("trades", "positions", "orders", "market-makers", "benefits"):
        text = str(report(venue, kind, *FIRST, "--member", "M002"))
        assert "M001" not in text and "client1" not in text and ("M002" in text or text == "[]")
    first = report(venue, "trades", *FIRST, "--member", "M001")[:1]
    assert cells(first, "buyer_account buyer_client buyer_cl_ord_id seller_account") == ["A client1 b1 ."]
    assert report(venue, "trades", *FIRST, "--member", "M003") == []


def test_positions_carry_from_day_to_day_and_agree_with_clearing(venue):
    columns = "member account symbol net"
    for day in (FIRST, SECOND):
        assert cells(report(venue, "positions", *day), columns) == venue.first_positions
    last = report(venue, "positions")
    assert cells([row for row in last if row["net"] != "0"], columns) == cleared(venue)
    assert cells([row for row in last if row["symbol"] == "PLAIN"], "date member opening bought sold net") == [
        "2027-01-13 M001 3 0 3 0",
        "2027-01-13 M002 -3 0 0 -3",
        "2027-01-13 M003 0 3 0 3",
    ]


def test_the_audit_trail_has_every_request_and_answer_and_the_expiries_of_its_own_day(venue):
    rows = report(venue, "orders", *SECOND)
    assert cells(rows, "direction event cl_ord_id orig_cl_ord_id symbol side quantity price") == [
        "in new o1 . PLAIN buy 5 90",
        "out accepted o1 . PLAIN buy 5 90",
        "in amend o2 o1 PLAIN buy 6 91",
        "out amended o2 o1 PLAIN buy 6 91",
        "in cancel o3 nothing . . . .",
        "out cancel_refused o3 nothing . . . .",
        "in new o4 . PLAIN buy 1 90.1",
        "out refused o4 . PLAIN buy 1 90.1",
        "in new o5 . PLAIN buy 1 '=1+1",
        "out rejected . . . . . .",
        "in quote m . PLAIN buy 1 80",
        "in quote m . PLAIN sell 2 120",
        "in quote m . FIBXG7 buy 3 10000",
        "out quote_accepted m . . . . .",
        "in cancel_quotes z . FIBXG7 . . .",
        "out quote_cancelled z . FIBXG7 . . .",
        "in mass_cancel all . . sell . .",
        "out mass_cancelled all . . sell . .",
        "out cancelled m . PLAIN sell 2 120",
        "out expired o2 . PLAIN buy 6 91",
        "out expired m . PLAIN buy 1 80",
    ]
    assert rows[7]["text"].startswith("Tick:")
    assert {row["time"] for row in rows} == {"2027-01-12T09:00:00.000000Z", "2027-01-12T23:00:00.000000Z"}


def test_the_audit_trail_follows_an_order_through_its_trade_and_the_cancellation(venue):
    rows = [row for row in report(venue, "orders", *FIRST) if row["cl_ord_id"] == "b2"]
    assert cells(rows, "event status last_quantity trade_id account client decision_maker executor") == [
        "new . . . A client1 decider1 executor1",
        "accepted new . . A client1 decider1 executor1",
        "traded filled 3 2 A client1 decider1 executor1",
        "trade_cancelled cancelled 3 2 A client1 decider1 executor1",
    ]


def test_compliance_is_final_for_a_finished_day_and_so_far_for_the_last(venue):
    columns = "date member symbol credits possible percent compliant final too_wide no_orders"
    rows = [row for day in (FIRST, SECOND, THIRD) for row in report(venue, "market-makers", *day)]
    assert cells(rows, columns) == [
        "2027-01-11 M001 FSANH7C 120 10080 1.19 false true 9960 0",
        "2027-01-12 M001 FSANH7C 0 17280 0.00 false true 0 17280",
        "2027-01-13 M001 FSANH7C 0 13680 0.00 false false 0 13680",
    ]
    assert cells(report(venue, "benefits", *FIRST), "member earned contracts fees benefit") == ["M001 true 4 1.00 0.05"]


def test_the_post_trade_file_goes_by_the_day_of_publication(venue):
    assert cells(report(venue, "post-trade", *FIRST), "transaction_id quantity price flags") == [
        *["1 2 100 .", "2 3 100 .", "3 4 100 .", "2 3 100 CANC"],
        *["3 4 100 CANC", "3 3 99 AMND", "3 3 99 CANC", "3 1 99.5 AMND"],
        *["4 5 -10 TPAC", "4-1 5 10000 TPAC", "4-2 5 9990 TPAC", "5 4 4.06 ."],
    ]
    assert report(venue, "post-trade", *SECOND) == []
    _, deferred = report(venue, "post-trade", name="report.json")
    assert deferred.pop("publication_time").startswith("2027-01-13T17:")
    assert deferred == {
        "trade_time": "2027-01-11T09:00:00.000000Z", "instrument": "FIBXF7", "price": "10000", "notation": "MONE",
        "currency": "EUR", "quantity": 200, "nominal": "20000000", "venue": "XMRV", "transaction_id": venue.deferred_id,
        "cleared": True, "flags": "LRGS", "system": "prearranged",
    }  # fmt: skip


def test_the_manuals_example_runs_and_the_manual_names_every_column(venue):
    command, *printed, summary = code_blocks("reports.md", "console")[0].splitlines()
    done = meffex(*shlex.split(command)[2:], "--data", venue.data)
    assert (done.returncode, done.stdout.splitlines(), done.stderr) == (0, printed, summary + "\n")
    manual = (DOCS / "reports.md").read_text(encoding="utf-8")
    columns = (
        *trades.TRADE_COLUMNS, *trades.POST_TRADE_COLUMNS, *positions.POSITION_COLUMNS, *orders.ORDER_COLUMNS,
        *market_makers.COMPLIANCE_COLUMNS, *market_makers.BENEFIT_COLUMNS,
    )  # fmt: skip
    assert [name for name in columns if f"`{name.removeprefix('buyer_').removeprefix('seller_')}`" not in manual] == []


def test_json_goes_to_standard_output_and_an_unfinished_day_is_said_to_be_so(venue):
    done = meffex("report", "trades", "--format", "json", "--data", venue.data)
    assert [(row["price"], row["quantity"], row["strategy"]) for row in json.loads(done.stdout)] == [("101", 3, None)]
    assert done.stderr == "meffex: trades of 2027-01-13 so far, to 2027-01-13T18:00:00.000000Z: 1 row.\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("trades", "--day", "2027-01-14"), "does not have 2027-01-14: it has every day from 2027-01-11 to 2027-01-13"),
        (("orders", "--day", "0001-01-01"), "does not have 0001-01-01"),
        (("trades", "--day", "11/01/2027"), "year-month-day"),
        (("post-trade", "--member", "M001"), "names no member"),
        (("trades", "--output", "/nowhere/at/all.csv"), "cannot be written to /nowhere/at/all.csv: No such file"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_the_last_report_alone(venue, arguments, words):
    (venue.folder / "report.csv").write_text("kept")
    with pytest.raises((JournalError, SettingsError), match=words):
        report(venue, *arguments)
    assert (venue.folder / "report.csv").read_text() == "kept"


def test_a_report_does_not_overwrite_the_journal(venue):
    with pytest.raises(SettingsError, match="among the journal's own files"):
        report(venue, "trades", name="data/journal.sqlite3")
