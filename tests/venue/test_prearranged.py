"""Pre-arranged trades over a socket. Every message is held to the stock dictionaries."""

import pytest

from meffex.model.members import SUPERVISION
from meffex.model.prearranged import DecideReport
from tests.harness.members import FIX44, shown
from tests.venue.off_book import BUY, SELL, answer, brief, report, side


def test_a_report_is_confirmed_or_declined(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    (taken,) = buyer.ask("AE", report("a", 2, 30, symbol="SIBXF7G7", extra="1390=2|", books=("1=MINE|528=P|", "")))
    (asked,) = seller.sync()
    confirmed = seller.ask("AE", answer("b", asked[1003]))
    (registered,) = buyer.sync()

    assert taken.show(35, 571, 939) == "35=AR|571=a|939=0"
    assert (
        asked.show(35, 856, 1003, 55, 32, 31, 1390) == f"35=AE|856=1|1003={taken[1003]}|55=SIBXF7G7|32=2|31=30|1390=2"
    )
    assert shown(confirmed, 35, 939, 150, 1390) == ["35=AR|939=0", "35=AE|150=F|1390=1"]
    assert registered.show(150, 1003, 572, 1, 528) == f"150=F|1003={taken[1003]}|572=a|1=MINE|528=P"
    assert registered.code == "NotDeferred"
    assert [leg[637] for leg in registered.group(600)] == ["10000", "10030"]
    assert not any(b"MINE" in message.raw or b"528=P" in message.raw for message in (asked, *confirmed))

    trade_id = buyer.ask("AE", report("c"))[0][1003]
    assert brief(seller.ask("AE", answer("d", trade_id, 3))) == ["AE", "AR", "AE 4 Declined"]


def test_an_intermediary_is_named_and_hears_the_outcome(venue):
    buyer, seller, broker = (venue.member(code) for code in ("M001", "M002", "M003"))
    trade_id = broker.ask("AE", report("a", 200, extra="1390=2|"))[0][1003]
    asked = buyer.ask("AE", answer("a", trade_id))[0]
    registered = seller.ask(
        "AE", f"{answer('a', trade_id)}55=FIBXF7|32=200|31=10000.0|552=1|{side(SELL, 'M002', '1=B|')}"
    )

    assert [(party[448], party[452]) for party in asked.group(448)][:2] == [("M001", "1"), ("M003", "29")]
    assert registered[-1].show(150, 1390, 1) == "150=F|1390=2|1=B"
    assert shown(buyer.sync() + broker.sync(), 150, 1390, 1) == ["150=F|1390=2"] * 2


def test_each_session_on_5_0_is_told_and_a_later_one_is_sent_what_is_open(venue):
    reporter, first, old = venue.member("M001"), venue.member("M002"), venue.member("M002", FIX44, trader="OLD")
    kept, withdrawn = (reporter.ask("AE", report(name))[0][1003] for name in "ab")
    assert brief(reporter.ask("AE", answer("c", withdrawn, 6) + "58=a slip|")) == ["AR", "AE 4 Withdrawn"]
    later = venue.member("M002", trader="ANA")

    assert shown(later.sync(), 856, 1003) == [f"856=1|1003={kept}"]
    assert shown(venue.member("M001", trader="EVA").sync(), 856, 150) == ["856=10|150=A"]
    assert brief(later.ask("AE", answer("a", kept))) == ["AR", "AE F"]
    assert brief(first.sync()) == ["AE", "AE", "AE 4 Withdrawn", "AE F"]
    assert old.sync() == []


def test_manual_approval_and_the_lapse_at_the_end_of_the_day(start_venue):
    venue = start_venue(rules__manual_approval=True)
    member = venue.member("M001")
    answers = [member.ask("AE", report(name, seller="M001")) for name in "abc"]
    for (taken, _), approve in zip(answers, (True, False), strict=False):
        command = DecideReport(0, SUPERVISION, "", taken[1003], approve, "precio erróneo")
        venue.inside(lambda running, command=command: running.core.call(command))
    venue.advance(14 * 3600)

    outcomes = member.sync()
    assert brief(answers[0] + outcomes) == ["AR", "AE J", "AE F", "AE 8 Supervision", "AE C Expired"]
    assert "erróneo".encode() in outcomes[1].raw


@pytest.mark.parametrize(
    ("body", "code"),
    [
        (report("a", 49), "BelowLIS"),
        (report("a", "50.5"), "Quantity"),
        (report("a", price="10000.000000001"), "Tick"),
        (report("a", extra="1390=0|"), "Unsupported"),
        (report("a").replace("487=0", "487=2"), "Unsupported"),
        (report("a").replace("856=0", "856=4"), "Unsupported"),
        (report("a").replace("54=2", "54=1"), "Invalid"),
        (report("a").replace("452=1", "452=17"), "Invalid"),
        (report("a").replace("31=10000|", ""), "Invalid"),
        (f"571=a|55=FIBXF7|32=50|31=10000|552=1|{side(BUY, 'M001')}", "Invalid"),
        ("571=a|856=2|", "Invalid"),
        (answer("a", "NOPE"), "UnknownReport"),
    ],
)
def test_a_refusal_is_an_ar_that_says_why(venue, body, code):
    (refusal,) = venue.member("M001").ask("AE", body)
    assert (refusal.show(35, 571, 939), refusal.code) == ("35=AR|571=a|939=1", code)


def test_a_read_only_user_and_fix_4_4_are_refused(venue):
    assert brief(venue.member("M004", trader="WATCH").ask("AE", report("a"))) == ["AR NotAllowed"]
    (refusal,) = venue.member("M001", FIX44).ask("AE", report("a"))
    assert (refusal[35], "5.0 SP2" in refusal[58]) == ("j", True)
