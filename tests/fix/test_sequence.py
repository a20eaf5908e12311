"""Gaps, duplicates and resends, in both directions."""

import pytest

from meffex.fix.codec import split_frames
from meffex.fix.events import Barrier, Resend
from meffex.fix.resend import Resender
from meffex.fix.session import FIXT, Session
from tests.fix.harness import ORDER, START_US, brief, framed, logged_on, stamp


def order(client_id):
    return ORDER.replace("11=a", f"11={client_id}")


def test_early_messages_wait_and_the_gap_is_asked_for_once():
    member = logged_on()
    assert member.send("D", order("c"), 4) == ["2#2 7=2 16=0"]
    assert member.send("D", "11=bad|", 5) + member.send("1", "112=x|", 6) == []
    assert member.resend("D", order("a"), 2) == ["8#3 11=a"]
    assert member.resend("0", "", 3) == ["8#4 11=c", "3#5 45=5 371=55 373=1 MissingTag", "0#6 112=x"]
    assert member.resend("D", order("c"), 4) == []


def test_a_second_gap_is_asked_for_when_the_first_is_filled():
    member = logged_on()
    member.send("0", seq=3)
    member.send("0", seq=5)
    assert member.resend("0", "", 2) == ["2#3 7=4 16=0"]


def test_a_stalled_resend_is_asked_for_again():
    member = logged_on()
    member.send("0", seq=3)
    member.wait(9)
    assert member.send("0", seq=4) == []
    member.wait(1)
    assert member.send("0", seq=5) == ["2#3 7=2 16=0"]


def test_when_both_sides_have_a_gap_theirs_is_served_first_and_ours_asked_for_once():
    member = logged_on()
    member.send("D", ORDER)
    assert member.send("2", "7=2|16=0|", 5) == ["8#2 43=Y 11=a", "2#3 7=3 16=0"]
    assert member.send("2", "7=3|16=0|", 6) == ["4#3 36=4 43=Y"]
    assert member.resend("4", "123=Y|36=5|", 3) == []
    assert member.session.next_in == 7


@pytest.mark.parametrize(("body", "count"), [("", 4), ("112=" + "x" * 2000 + "|", 3)])
def test_the_early_messages_are_bounded_in_number_and_size(body, count):
    member = logged_on(early_messages=3, message_bytes=2100)
    answers = [member.send("0", body, 3 + n) for n in range(count)]
    assert answers[-2:] == [[], ["5#3 Limit", "closed"]]
    assert member.session.next_in == 2


def test_after_a_gap_fill_to_80_the_next_message_is_exactly_80():
    member = logged_on()
    member.send("D", order("skipped"), 79)
    assert member.resend("4", "123=Y|36=80|", 2) == []
    assert member.send("D", ORDER, 80) == ["8#3 11=a"]


def test_a_gap_fill_cannot_go_back_and_is_counted():
    member = logged_on()
    assert member.send("4", "123=Y|36=2|") == ["3#2 45=2 371=36 373=5 BadValue"]
    assert member.session.next_in == 3


def test_a_sequence_reset_ignores_its_own_number_and_cannot_go_back():
    member = logged_on()
    assert member.send("4", "36=25|", 0) == []
    assert member.send("4", "36=24|", 25) == ["3#2 45=25 371=36 373=5 BadValue"]
    assert member.session.next_in == 25


def test_a_number_too_low_ends_the_connection():
    member = logged_on()
    assert member.send("D", ORDER, 1) == ["5#2 Sequence", "closed"]
    assert (member.text, member.executed) == ("Sequence: MsgSeqNum too low, expecting 2 but received 1", [])


def test_a_missing_number_ends_the_connection():
    assert logged_on().feed(framed(f"35=0|49=M001|56=MEFF|52={stamp()}|")) == ["5#2 Sequence", "closed"]


def test_a_duplicate_needs_an_original_time_no_later_than_its_own():
    member = logged_on()
    member.send("D", ORDER)
    assert member.send("D", ORDER, 2, "43=Y|") == ["3#3 45=2 371=122 373=1 MissingTag"]
    answers = member.send("D", ORDER, 2, f"43=Y|122={stamp(10)}|")
    assert answers == ["3#4 45=2 371=122 373=10 SendingTime", "5#5 SendingTime"]
    assert (len(member.executed), member.session.next_in) == (1, 3)


def test_a_garbled_message_takes_no_number():
    member = logged_on()
    assert member.feed(member.encode("D", ORDER)[:-4] + b"999\x01") == []
    assert member.send("0") == ["2#2 7=2 16=0"]
    assert member.refusals == ["garbled"]


def test_a_logout_numbered_too_high_does_not_skip_the_gap():
    member = logged_on()
    assert member.send("5", seq=4) == ["5#2", "closed"]
    member.connect()
    assert member.log_on(seq=5) == ["A#3 108=30", "2#4 7=2 16=0"]


def test_resending_only_the_logon_is_one_gap_fill():
    assert logged_on().send("2", "7=1|16=0|") == ["4#1 36=2 43=Y"]


def test_runs_of_session_messages_are_gap_filled_and_rejects_resent():
    member = logged_on()
    for msg_type, body in [("1", "112=x|"), ("D", ORDER), ("D", "11=a|"), ("1", "112=x|"), ("1", "112=x|")]:
        member.send(msg_type, body)
    expected = ["4#1 36=3 43=Y", "8#3 43=Y 11=a", "3#4 43=Y 45=4 371=55 373=1 MissingTag", "4#5 36=7 43=Y"]
    assert member.send("2", "7=1|16=999999|") == expected
    assert member.events[-2:] == [Barrier(), Resend(1, 6)]
    assert member.send("2", "7=3|16=3|") == ["8#3 43=Y 11=a"]


@pytest.mark.parametrize(("body", "tag"), [("7=4|16=0|", 7), ("7=2|16=1|", 16)])
def test_an_impossible_range_is_rejected(body, tag):
    member = logged_on()
    member.send("D", ORDER)
    assert member.send("2", body) == [f"3#3 45=3 371={tag} 373=5 BadValue"]


def test_a_resent_body_is_byte_for_byte_the_original():
    session = Session("MEFF", "M001", "ANA", lambda session: None)
    body = "453=2|448=\xf1|452=3|448=b|452=12|354=6|355=|34=9||"
    session.send("8", body.replace("|", "\x01"), START_US)
    header = f"35=8|49=MEFF|56=M001|57=ANA|34=1|52={stamp(5)}000|43=Y|122={stamp()}000|"
    assert Resender(session, 1, 1).feed(session.outbox, START_US + 5_000_000) == framed(header + body, FIXT)


def test_missing_numbers_join_one_gap_fill_across_pieces():
    session = Session("MEFF", "M001", "", lambda session: None)
    for msg_type in "8880088888":
        session.send(msg_type, "", START_US)
    resender, stored = Resender(session, 2, 9), session.outbox
    pieces = [resender.feed(frames, START_US) for frames in (stored[:2], stored[3:4], stored[4:6], stored[9:])]
    frames = split_frames(b"".join(pieces) + resender.finish(START_US))
    assert [brief(frame) for frame in frames] == ["8#2 43=Y", "4#3 36=6 43=Y", "8#6 43=Y", "4#7 36=10 43=Y"]
