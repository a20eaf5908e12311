"""Barriers, timers, rejects, the throttle and logging out."""

import pytest

from meffex.fix import states
from meffex.fix.events import Barrier, Close, Progress
from meffex.fix.link import Link
from meffex.fix.message import NOT_AUTHORIZED
from meffex.fix.session import FIXT
from meffex.fix.validation import missing
from meffex.model.times import NEVER
from tests.fix.harness import ORDER, START_US, framed, logged_on, stamp, wire


@pytest.mark.parametrize(("msg_type", "body"), [("1", "112=x|"), ("5", ""), ("2", "7=1|16=0|")])
def test_the_answer_waits_behind_a_barrier(msg_type, body):
    member = logged_on()
    member.connection.receive(member.encode("D", ORDER) + member.encode(msg_type, body))
    order = member.connection.next_event(START_US)
    assert member.connection.next_event(START_US) == Barrier()
    assert member.session.outbox == []
    member.handle(order)
    assert member.pump()[0] == "8#2 11=a"


def test_a_message_is_counted_only_when_it_is_pulled():
    member = logged_on()
    second = wire("D", 3, ORDER, header="97=Y|")
    member.connection.receive(member.encode("D", ORDER) + second)
    first = member.connection.next_event(START_US)
    assert (member.session.next_in, member.session.inbox, member.connection.buffered) == (3, [first.raw], len(second))
    assert (first.possible_resend, member.connection.next_event(START_US).possible_resend) == (False, True)


@pytest.mark.parametrize(("msg_type", "body", "seq"), [("D", "11=a|", 2), ("E", "", 2), ("0", "", 5), ("5", "", 2)])
def test_the_venue_may_answer_earlier_requests_first(msg_type, body, seq):
    member = logged_on()
    member.connection.before_answer = lambda: member.session.send("8", "", START_US)
    assert member.send(msg_type, body, seq)[0] == "8#2"


def test_a_flood_of_heartbeats_gives_the_venue_its_turn():
    member = logged_on()
    member.connection.receive(b"".join(member.encode("0") for _ in range(100)))
    assert (member.connection.next_event(START_US), member.session.next_in) == (Progress(), 10)
    assert (member.pump(), member.session.next_in) == ([], 102)


def test_a_silent_member_is_tested_and_then_given_up():
    member = logged_on(heartbeat=10)
    assert [member.wait(seconds) for seconds in (9.9, 0.1, 2, 9.9)] == [[], ["0#2"], ["1#3 112=TEST3"], []]
    assert member.wait(0.2) == ["5#4 Silent", "closed"]


def test_any_message_answers_the_test_and_never_brings_the_deadline_forward():
    member = logged_on(heartbeat=10)
    member.wait(13)
    deadline_us = member.connection.next_deadline_us()
    member.send("0")
    assert member.connection.next_deadline_us() >= deadline_us
    assert member.wait(10) == ["0#4"]


def test_silence_while_the_venue_does_not_read_is_not_the_members():
    member = logged_on(heartbeat=10)
    member.wait(11)
    member.connection.heard(member.now_us)
    assert member.wait(11) == ["0#3"]


def test_an_interval_of_0_has_no_timers_and_a_huge_one_fits_64_bits():
    assert logged_on(heartbeat=0).connection.next_deadline_us() == NEVER
    assert logged_on(heartbeat=10**17).connection.next_deadline_us() < NEVER


def test_the_answer_to_the_venues_logout_is_counted():
    member = logged_on()
    member.connection.logout("Shutdown: the venue is stopping", START_US)
    assert member.pump() == ["5#2 Shutdown"]
    assert member.send("D", ORDER) == ["j#3 45=2 379=a 380=4 LoggingOut"]
    assert member.send("5") == ["closed"]
    member.connect()
    assert (member.log_on(), member.executed) == (["A#4 108=30"], [])


def test_an_unanswered_logout_closes_after_two_seconds():
    member = logged_on()
    member.connection.logout("Shutdown: the venue is stopping", START_US)
    member.pump()
    assert (member.wait(1.9), member.wait(0.2)) == ([], ["closed"])
    assert member.events[-1] == Close("Shutdown: the venue is stopping")


def test_nothing_after_the_members_logout_is_read():
    member = logged_on()
    assert member.feed(member.encode("5") + member.encode("D", ORDER)) == ["5#2", "closed"]
    assert (member.send("D", ORDER), member.executed, member.connection.logged_on) == ([], [], False)


@pytest.mark.parametrize(
    ("old", "new", "answers"),
    [
        ("49=M001", "49=M002", ["3#2 45=2 371=49 373=9 CompID", "5#3 CompID"]),
        ("56=MEFF", "56=BME", ["3#2 45=2 371=56 373=9 CompID", "5#3 CompID"]),
        (stamp(), stamp(121), ["3#2 45=2 371=52 373=10 SendingTime", "5#3 SendingTime"]),
        (stamp(), stamp(-121), ["3#2 45=2 371=52 373=10 SendingTime", "5#3 SendingTime"]),
        (stamp(), stamp(-120), ["8#2 11=a"]),
        (stamp(), stamp(120) + "000000", ["8#2 11=a"]),
        ("56=MEFF|", "", ["3#2 45=2 371=56 373=1 MissingTag"]),
        ("35=D", "35=*", ["3#2 45=2 373=11 MsgType"]),
        ("35=D", "35=", ["3#2 45=2 373=11 MsgType"]),
        ("35=D", "35=8", ["j#2 45=2 380=3 MsgType"]),
    ],
)
def test_the_header_is_checked_and_the_message_counted(old, new, answers):
    member = logged_on()
    assert member.feed(framed(f"35=D|49=M001|56=MEFF|34=2|52={stamp()}|{ORDER}".replace(old, new))) == answers
    assert member.session.next_in == 3


def test_a_sending_time_that_was_right_goes_stale():
    member = logged_on(heartbeat=0)
    member.send("0")
    member.wait(121)
    assert member.feed(wire("0", 3))[-1] == "5#3 SendingTime"


def test_another_version_in_mid_session_is_refused():
    assert logged_on().feed(wire("D", 2, ORDER, FIXT)) == ["5#2 Version"]
    assert logged_on(FIXT).send("D", ORDER, header="1128=6|") == ["3#2 45=2 371=1128 373=5 BadValue"]


def test_the_members_rejects_are_noted_and_never_answered():
    member = logged_on()
    assert member.send("3", "45=1|58=why|") + member.send("j", "372=8|380=3|") == []
    assert (member.refusals, member.session.next_in) == (["by_member", "by_member"], 4)


def test_the_venue_can_reject_what_it_was_given():
    member = logged_on()
    member.send("D", ORDER)
    member.connection.reject(member.executed[0], missing(44), START_US)
    member.connection.business_reject(member.executed[0], NOT_AUTHORIZED, "NotAllowed: read only", START_US)
    assert member.pump() == ["3#3 45=2 371=44 373=1 MissingTag", "j#4 45=2 379=a 380=6 NotAllowed"]


def test_a_message_above_the_size_limit_is_an_explicit_disconnect():
    assert logged_on(message_bytes=200).send("D", ORDER + "58=" + "x" * 200 + "|") == ["5#2 Limit", "closed"]


def test_the_throttle_counts_but_does_not_execute_and_refills_with_time():
    member = logged_on(messages_per_second=2)
    answers = [member.send("D", ORDER)[0] for _ in range(3)]
    assert answers == ["8#2 11=a", "8#3 11=a", "j#4 45=4 379=a 380=0 Throttle"]
    assert member.send("1", "112=x|") == ["0#5 112=x"]
    member.wait(0.5)
    assert [member.send("D", ORDER)[0][0] for _ in range(2)] == ["8", "j"]
    member.wait(20)
    assert [member.send("D", ORDER)[0][0] for _ in range(3)] == ["8", "8", "j"]


def test_reconnecting_does_not_refill_the_throttle():
    member = logged_on(messages_per_second=1)
    member.send("D", ORDER)
    member.connect()
    member.log_on("141=Y|", seq=1)
    assert member.send("D", ORDER, 2) == ["j#2 45=2 379=a 380=0 Throttle"]


def test_a_move_that_is_not_in_the_table_is_a_fault():
    with pytest.raises(RuntimeError, match="cannot go from awaiting logon to logged on"):
        Link().move(states.LOGGED_ON)
