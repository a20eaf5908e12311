"""Each fault drill, started over HTTP, and a member's recovery from it."""

import time

import pytest

from tests.console.support import items, refusal
from tests.harness.members import BUY, SELL, now, shown

ORDER = "11=b1|55=PLAIN|54=1|38=1|40=2|44=99|"


def drill(venue, name, **body):
    return venue.api("POST", f"/sessions/M001/drills/{name}", body)


def wait_until(venue, path, key, wanted):
    for _ in range(10_000):
        if venue.api("GET", path)["items"][0][key] == wanted:
            return
    pytest.fail(f"{key} never became {wanted}")


def test_a_dropped_line_loses_nothing(venue):
    member = venue.member()
    member.order("b1", BUY, 1, 99)
    assert drill(venue, "drop")["connected"] is False
    assert member.read_to_the_end() == []
    venue.member("M002").order("s1", SELL, 1, 99)
    assert shown(venue.again(member).resent(member.last_seen + 1), 11, 150) == ["11=b1|150=F"]


def test_skipped_numbers_are_gap_filled(venue, version):
    member = venue.member("M001", version)
    drill(venue, "skip", count=3)
    assert member.read().show(35, 34) == "35=0|34=5"
    member.order("b1", BUY, 1, 99)
    member = venue.restart().again(member)
    assert shown(member.ask("2", "7=2|16=6|"), 35, 34, 36) == ["35=4|34=2|36=6", "35=8|34=6"]


def test_what_the_member_resends_when_asked_is_not_executed_again(venue):
    member = venue.member()
    member.ask("D", ORDER)
    drill(venue, "ask-resend", count=2)
    assert member.read().show(35, 7, 16) == "35=2|7=2|16=0"
    member.seq = 2
    member.send("D", ORDER, "43=Y|122=20200101-00:00:00|")
    member.send("4", "123=Y|36=4|", "43=Y|122=20200101-00:00:00|")
    assert (member.sync(), member.book()) == ([], (["1@99"], []))


def test_a_duplicate_comes_under_its_own_number_or_a_new_one(venue, version):
    member = venue.member("M001", version)
    assert refusal(venue, "POST", "/sessions/M001/drills/duplicate") == "409 Invalid"
    (accepted,) = member.order("b1", BUY, 1, 99)
    drill(venue, "duplicate")
    drill(venue, "duplicate", poss_resend=True)
    drill(venue, "duplicate", poss_resend=True)
    same, again, once_more = member.sync()
    assert (same.body, same[43], same[122]) == (accepted.body, "Y", accepted[52])
    assert again.body == accepted.body.replace("34=2|", "34=4|97=Y|")
    assert once_more.body == accepted.body.replace("34=2|", "34=5|97=Y|")


def test_a_silent_venue_takes_and_sends_nothing_and_then_catches_up(venue):
    member = venue.member()
    member.order("resting", BUY, 1, 100)
    assert drill(venue, "silence", seconds=600)["drills"] == ["silence"]
    member.send("D", ORDER)
    venue.member("M002").order("s1", SELL, 1, 100)
    assert items(venue, "/orders") == []
    assert items(venue, "/sessions")[0]["queued_bytes"] > 0

    drill(venue, "silence", seconds=0.01)
    assert shown(member.sync(), 11, 150) == ["11=resting|150=F", "11=b1|150=0"]
    assert items(venue, "/sessions?member=M001", "drills") == ["[]"]


def test_delayed_reports_come_late_and_in_order(venue):
    member = venue.member()
    drill(venue, "delay", milliseconds=100)
    started = time.monotonic()
    assert shown(member.ask("D", ORDER), 11) == ["11=b1"]
    assert time.monotonic() - started >= 0.09

    drill(venue, "delay", milliseconds=600_000)
    member.send("D", ORDER.replace("b1", "b2"))
    wait_until(venue, "/sessions", "open_orders", 2)
    drill(venue, "delay", milliseconds=1, seconds=0.001)
    wait_until(venue, "/sessions", "drills", [])
    member.send("D", ORDER.replace("b1", "b3"))
    wait_until(venue, "/sessions", "open_orders", 3)
    assert venue.api("DELETE", "/sessions/M001/drills")["drills"] == []
    assert shown(member.sync(), 11) == ["11=b2", "11=b3"]


def test_a_disconnection_delivers_what_a_drill_was_holding(venue):
    member = venue.member()
    drill(venue, "delay", milliseconds=600_000)
    drill(venue, "silence", seconds=600)
    venue.api("POST", "/news", {"headline": "held"})
    venue.api("POST", "/sessions/M001/disconnect")
    assert shown(member.read_to_the_end(), 35) == ["35=B", "35=5"]


def test_only_the_next_order_is_refused(venue):
    member = venue.member()
    assert drill(venue, "refuse-order")["drills"] == ["refuse-order"]
    answers = member.order("b1", BUY, 1, 99) + member.order("b2", BUY, 1, 99)
    assert [(answer[150], answer.code) for answer in answers] == [("8", "Drill"), ("0", "")]


def test_drills_end_with_their_connection(venue):
    member = venue.member()
    drill(venue, "refuse-order")
    drill(venue, "delay", milliseconds=600_000)
    drill(venue, "silence", seconds=600)
    member.close()
    wait_until(venue, "/sessions", "connected", False)
    assert refusal(venue, "POST", "/sessions/M001/drills/drop") == "409 NotConnected"
    assert refusal(venue, "POST", "/sessions/NOBODY/drills/drop") == "404 UnknownSession"
    assert shown(venue.again(member).order("b1", BUY, 1, 99), 150) == ["150=0"]


def test_quickfix_recovers_from_every_drill_with_each_report_once(venue, engine):
    member, heard = engine(venue, "M001"), []
    drills = {
        "skip": {},
        "ask-resend": {},
        "duplicate": {},
        "silence": {"seconds": 0.05},
        "delay": {"milliseconds": 20},
    }
    for name, body in drills.items():
        drill(venue, name, **body)
        member.send("D", ORDER.replace("b1", name) + f"60={now()}|")
        while (message := member.inbox.get(timeout=30))[35] == "0":
            pass
        heard.append(message)
    drill(venue, "drop")
    venue.api("POST", "/members/M001/cancel-orders")
    member.wait_for_logon()
    while len(heard) < 2 * len(drills):
        heard.append(member.inbox.get(timeout=30))
    assert shown(heard + member.sync(), 11, 150) == [f"11={name}|150={kind}" for kind in "04" for name in drills]
