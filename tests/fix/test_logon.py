import pytest

from meffex.fix.connection import Connection, Limits
from meffex.fix.events import Barrier, Close, LoggedOn, LogonRequest, Refused, Unnumbered
from meffex.fix.session import FIX44, FIXT, Session
from meffex.model.times import NEVER
from tests.fix.harness import ORDER, START_US, Member, framed, logged_on, stamp, wire

LOGON = f"35=A|49=M001|56=MEFF|34=1|52={stamp()}|98=0|108=30|554=secret|"


def returning(orders=2):
    """A member that sent some orders and lost its connection."""
    member = logged_on()
    for _ in range(orders):
        member.send("D", ORDER)
    member.connect()
    return member


def test_the_answer_is_in_the_members_version_and_addressed_to_its_trader():
    member = Member(FIXT)
    member.log_on(header="50=ANA|")
    assert member.written == [framed(f"35=A|49=MEFF|56=M001|57=ANA|34=1|52={stamp()}000|98=0|108=30|1137=9|", FIXT)]
    assert member.events == [LogonRequest("M001", "ANA", "secret", FIXT, False, 30), LoggedOn(1)]


def test_the_password_is_neither_journalled_nor_shown():
    member = logged_on()
    member.send("A", member.logon_body() + "9999=x|")
    member.send("BE", "923=u|554=secret|925=secret|")
    assert len(member.journalled) == 3
    assert "secret" not in repr((member.journalled, member.events, member.written))


@pytest.mark.parametrize(
    ("version", "old", "new", "code"),
    [
        ("FIX.4.2", "", "", "Version"),
        (FIXT, "", "", "Version"),
        (FIXT, "98=0", "98=0|1137=7", "Version"),
        (FIX44, "56=MEFF", "56=BME", "CompID"),
        (FIX44, stamp(), stamp(-121), "SendingTime"),
        (FIX44, "98=0", "98=1", "BadValue"),
        (FIX44, "108=30", "108=-1", "BadValue"),
        (FIX44, "108=30|", "", "MissingTag"),
        (FIX44, "49=M001|", "", "MissingTag"),
        (FIX44, "98=0", "98=0|55=FIBX", "BadTag"),
        (FIX44, "34=1", "34=1|50=A\nB", "BadValue"),
        (FIX44, "", "", "Credentials"),
    ],
)
def test_a_refused_logon_is_told_why(version, old, new, code):
    member = Member()
    logon = LOGON.replace(old, new).replace("secret", "wrong")
    assert member.feed(framed(logon, version) + wire("D", 2, ORDER)) == [f"5#1 {code}", "closed"]
    assert (member.session, member.executed, member.refusals) == (None, [], ["logon"])


@pytest.mark.parametrize("data", [wire("D", 1, ORDER), b"GET / HTTP/1.1\r\n", b"8=FIX.4.4\x019=99999999"])
def test_anything_else_first_closes_with_no_effect(data):
    member = Member()
    assert member.feed(data + framed(LOGON)) == ["closed"]
    assert (member.session, member.executed, member.refusals) == (None, [], ["logon"])


def test_nothing_happens_while_the_password_is_checked():
    connection = Connection("MEFF", Limits(), START_US)
    connection.receive(framed(LOGON) + wire("D", 2, ORDER))
    assert isinstance(connection.next_event(START_US), LogonRequest)
    assert (connection.next_event(START_US), connection.logged_on) == (None, False)
    connection.accept(Session("MEFF", "M001", "", lambda session: None), START_US)
    assert connection.next_event(START_US) == LoggedOn(1)
    assert connection.next_event(START_US).type == "D"


def test_a_logon_must_come_in_time():
    member = Member(logon_timeout_us=5_000_000)
    member.feed(framed(LOGON)[:30])
    assert (member.wait(4.9), member.wait(0.1)) == ([], ["closed"])
    assert member.connection.next_deadline_us() == NEVER


def test_an_accept_after_the_time_out_changes_nothing():
    connection, session = Connection("MEFF", Limits(), START_US), Session("MEFF", "M001", "", pytest.fail)
    connection.receive(framed(LOGON))
    connection.next_event(START_US)
    connection.tick(connection.next_deadline_us())
    connection.accept(session, START_US)
    assert [type(event) for event in iter(lambda: connection.next_event(START_US), None)] == [
        Unnumbered,
        Refused,
        Close,
    ]
    assert connection.session is None


def test_a_number_too_low_is_refused_with_the_one_expected_and_nothing_changes():
    member = returning()
    assert member.log_on(seq=1) == ["5#4 Sequence", "closed"]
    assert "expecting 4 but received 1" in member.text
    assert (member.session.next_in, member.session.next_out, member.connection.session) == (4, 4, None)


def test_a_number_too_high_is_taken_and_the_gap_asked_for():
    member = returning()
    assert member.log_on(seq=6) == ["A#4 108=30", "2#5 7=4 16=0"]
    assert member.resend("4", "123=Y|36=6|", 4) == []
    assert member.send("1", "112=x|", 7) == ["0#6 112=x"]


def test_many_resets_in_quick_succession_each_start_at_1():
    member = returning()
    for epoch in (1, 2, 3):
        member.connect()
        assert member.log_on("141=Y|", seq=1) == ["A#1 108=30 141=Y"]
        assert member.send("D", ORDER, 2) == ["8#2 11=a"]
        assert member.session.epoch == epoch


def test_a_reset_waits_for_its_barrier():
    member = returning()
    member.connection.receive(member.encode("A", member.logon_body() + "141=Y|", 1))
    member.handle(member.connection.next_event(START_US))
    assert member.connection.next_event(START_US) == Barrier(reset=True)
    assert (member.session.epoch, member.session.next_out, member.session.changed) == (0, 4, False)
    assert member.connection.next_deadline_us() == NEVER


def test_a_report_that_follows_the_barrier_is_journalled_before_the_reset():
    member = returning()
    member.connection.receive(member.encode("A", member.logon_body() + "141=Y|", 1))
    member.handle(member.connection.next_event(START_US))
    member.connection.next_event(START_US)
    member.session.send("8", "", START_US)
    assert member.pump() == ["8#4", "A#1 108=30 141=Y"]


def test_a_reset_must_be_numbered_1():
    assert returning().log_on("141=Y|") == ["5#1 Sequence", "closed"]


def test_a_reset_while_logged_on_forgets_the_early_messages():
    member = logged_on()
    member.send("D", ORDER, 3)
    assert member.log_on("141=Y|", seq=1) == ["A#1 108=30 141=Y"]
    assert member.events[-1] == LoggedOn(1, again=True)
    assert (member.send("0", seq=2), member.session.next_in) == ([], 3)


def test_a_second_logon_without_a_reset_is_rejected():
    member = logged_on()
    assert member.log_on() == ["3#2 45=2 373=99 Logon"]
    assert member.send("D", ORDER) == ["8#3 11=a"]


def test_789_resends_what_the_member_missed():
    assert returning().log_on("789=3|") == ["A#4 108=30 789=5", "8#3 43=Y 11=a", "4#4 36=5 43=Y"]
    assert returning().log_on("789=4|") == ["A#4 108=30 789=5"]


def test_789_ahead_of_the_venue_is_refused():
    assert returning().log_on("789=5|") == ["5#4 Sequence", "closed"]


def test_the_venues_789_takes_the_place_of_a_resend_request():
    member = returning()
    assert member.log_on("789=4|", seq=5) == ["A#4 108=30 789=4"]
    assert member.resend("D", ORDER, 4) == ["8#5 11=a"]
    assert member.send("1", "112=x|", 6) == ["0#6 112=x"]


def test_a_member_that_ignores_the_venues_789_is_asked():
    member = returning()
    member.log_on("789=4|", seq=5)
    assert member.send("0", seq=6) == ["2#5 7=4 16=0"]


def test_changing_version_needs_a_reset():
    member = returning()
    member.version = FIXT
    assert member.log_on() == ["5#4 Version", "closed"]
    member.connect()
    assert member.log_on("141=Y|", seq=1) == ["A#1 108=30 141=Y"]
    assert member.session.version == FIXT
