"""Logons, resends and misbehaving connections over real sockets. tests/fix has the session layer's corners."""

import socket

import pytest

from meffex.config.passwords import hash_secret
from meffex.venue import users
from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import SETTINGS


def test_an_unknown_member_and_a_wrong_password_get_the_same_words(venue, version):
    answers = [venue.connect("M001", version).log_on("wrong"), venue.connect("M999", version).log_on("pass-M001")]

    assert shown(answers, 35, 58) == ["35=5|58=Logon: unknown member or wrong password"] * 2


def test_a_refused_logon_touches_neither_the_numbers_nor_the_connection_that_holds_the_session(venue):
    member = venue.member()

    intruder = venue.connect()
    refusals = [venue.connect().log_on("wrong"), intruder.log_on()]

    assert (shown(refusals, 35), intruder.read()) == (["35=5", "35=5"], None)
    assert shown(member.order("a", BUY, 1, 99), 34, 150) == ["34=2|150=0"]


def test_orders_before_a_logon_have_no_effect(venue):
    stranger = venue.connect()

    stranger.send("D", "11=a|55=PLAIN|54=1|38=1|40=2|44=99|")

    assert (stranger.read_to_the_end(), venue.member().book()) == ([], ([], []))


def test_a_hashed_password_is_checked_and_what_follows_the_logon_waits_for_it(start_venue):
    venue = start_venue(SETTINGS.replace("pass-M001", hash_secret("pass-M001")))
    member = venue.connect()

    logon = member.encode("A", "98=0|108=30|554=pass-M001|1137=9|")
    member.socket.sendall(logon + member.encode("D", "11=a|55=PLAIN|54=1|38=1|40=2|44=99|"))

    assert shown(member.sync(), 35) == ["35=A", "35=8"]
    assert [venue.connect(code).log_on("wrong")[35] for code in ("M001", "M999")] == ["5", "5"]


def test_a_member_logs_on_only_from_its_addresses(start_venue):
    venue = start_venue(SETTINGS.replace('"pass-M001"', '"pass-M001"\naddresses = ["192.0.2.0/24"]'))

    assert venue.connect().log_on().code == "NotAllowed"


def test_failed_logons_are_limited_for_that_member_alone(start_venue):
    venue = start_venue(limits__logon_attempts=2)

    codes = [venue.connect().log_on(password).code for password in ("a", "b", "pass-M001")]

    assert (codes, venue.connect("M002").log_on()[35]) == (["Logon", "Logon", "Limit"], "A")


def test_guesses_sent_together_are_limited_and_only_they_and_a_first_logon_are_hashed(start_venue, monkeypatch):
    hashed, check = [], users.secret_matches
    monkeypatch.setattr(users, "secret_matches", lambda stored, given: hashed.append(given) or check(stored, given))
    venue = start_venue(SETTINGS.replace("pass-M001", hash_secret("pass-M001")), limits__logon_attempts=2)
    for trader in ("ANA", "LUIS"):
        venue.member(trader=trader)

    guessers = [venue.connect(code) for code in ("X1", "X2", "M001", "M001", "M001")]
    for guesser in guessers:
        guesser.send("A", "98=0|108=30|554=guess|1137=9|")

    assert sorted(guesser.read().code for guesser in guessers) == ["Limit"] + ["Logon"] * 4
    assert hashed == [b"pass-M001", b"guess", b"guess"]


def test_sessions_per_member_are_limited(start_venue):
    venue = start_venue(limits__sessions_per_member=1)
    venue.member(trader="ANA")

    assert [venue.connect(trader=trader).log_on().code for trader in ("LUIS", "@bot")] == ["Limit", "Logon"]


def test_idle_connections_make_way_for_a_member_and_time_out(start_venue):
    venue = start_venue(limits__connections_before_logon=2, limits__logon_timeout_s=1)
    idle = [venue.connect() for _ in range(3)]

    assert venue.member().order("a", BUY, 1, 99)
    assert [connection.read() for connection in idle] == [None] * 3


def test_a_message_over_the_limit_ends_the_connection_with_a_reason(start_venue):
    member = start_venue(limits__message_bytes=1000).member()

    member.send("D", f"11=a|55=PLAIN|54=1|38=1|40=2|44=99|58={'x' * 2000}|")

    assert [(message[35], message.code) for message in member.read_to_the_end()] == [("5", "Limit")]


def test_the_throttle_answers_what_it_does_not_execute(start_venue):
    member = start_venue(limits__messages_per_second=5).member()

    member.socket.sendall(b"".join(member.encode("D", f"11=o{n}|55=PLAIN|54=1|38=1|40=2|44=99|") for n in range(50)))

    answers = member.sync()
    assert [answer.get(11) or answer[379] for answer in answers] == [f"o{n}" for n in range(50)]
    assert (answers[0][150], answers[-1].code) == ("0", "Throttle")


def test_the_venue_sends_heartbeats_tests_a_silent_member_and_drops_it(venue):
    member = venue.connect()
    member.log_on(heartbeat=1)

    kinds = [message[35] for message in member.read_to_the_end()]

    assert kinds[:2] == ["0", "1"]


def test_a_barrier_comes_after_the_other_sessions_have_been_handed_their_reports(venue):
    maker, taker = venue.member("M001"), venue.member("M002")
    maker.order("s", SELL, 50, 100)
    maker.socket.setblocking(False)

    for at in range(50):
        taker.order(f"b{at}", BUY, 1, 100)
        assert b"\x01150=F\x01" in maker.socket.recv(4096)


def test_reports_for_a_session_that_is_away_wait_for_its_resend_request(venue, version):
    member = venue.member("M001", version)
    (accepted,) = member.order("a", SELL, 1, 100)
    member.log_out()
    venue.member("M002").order("b", BUY, 1, 100)

    back = venue.again(member)
    resent = back.resent()

    assert int(back.logon[34]) == member.last_seen + 2
    assert shown(resent, 43, 150) == ["43=Y|150=0", "43=Y|150=F"]
    assert (resent[0].body, resent[0][122]) == (accepted.body, accepted[52])


def test_next_expected_number_brings_what_was_missed_without_asking(venue):
    member = venue.member()
    member.order("a", SELL, 1, 100)
    member.log_out()
    venue.member("M002").order("b", BUY, 1, 100)

    back = venue.connect(seq=member.seq)
    back.log_on(reset=False, extra=f"789={member.last_seen + 1}|")

    assert [message.show(150, 43) for message in back.sync() if message[35] == "8"] == ["150=F|43=Y"]


@pytest.mark.parametrize(("first", "last"), [(1, 0), (2, 2), (129, 131), (250, 3000), (3000, 0)])
def test_any_range_is_resent_from_the_journal(venue, first, last):
    member = venue.member()
    member.validating = False
    sent = [report for at in range(150) for report in member.order(f"a{at}", BUY, 1, 99)]
    member.socket.sendall(b"".join(member.encode("D", f"11=b{n}|55=PLAIN|54=1|38=1|40=2|44=9|") for n in range(4500)))
    sent += member.sync()

    resent = member.resent(first, last)

    assert [message.body for message in resent] == [m.body for m in sent if first <= int(m[34]) <= (last or 10**9)]


def test_what_is_sent_during_a_resend_follows_it(venue):
    member = venue.member()
    member.order("a", BUY, 1, 99)

    member.socket.sendall(member.encode("2", "7=1|16=0|") + member.encode("F", "11=c|41=a|"))

    assert shown(member.sync(), 34, 35, 43) == ["34=1|35=4|43=Y", "34=2|35=8|43=Y", "34=3|35=4|43=Y", "34=4|35=8"]


def test_resets_in_quick_succession_each_start_afresh(venue):
    for at in range(20):
        member = venue.member()
        assert shown(member.order(f"a{at}", BUY, 1, 99), 34) == ["34=2"]
        member.close()

    assert venue.member().resent() == []


def test_what_was_sent_before_closing_is_executed_and_answered(venue):
    member = venue.member()
    member.validating = False

    member.socket.sendall(b"".join(member.encode("D", f"11=o{n}|55=PLAIN|54=1|38=1|40=2|44=99|") for n in range(1000)))
    member.socket.shutdown(socket.SHUT_WR)

    assert len(member.read_to_the_end()) == 1000


def test_a_member_that_stops_reading_is_dropped_and_loses_nothing(start_venue):
    venue = start_venue(limits__queued_output_bytes=10_000)
    deaf, other = venue.member("M001"), venue.member("M002")
    deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    deaf.order("s", SELL, 10**6, 100, extra=f"1={'x' * 128}|")
    other.validating = False

    fills = 0
    while venue.inside(lambda venue: "M001" in venue.gateway.lines):
        assert fills < 100_000
        orders = (other.encode("D", f"11=b{fills + n}|55=PLAIN|54=1|38=1|40=2|44=100|") for n in range(2000))
        other.socket.sendall(b"".join(orders))
        fills += len(other.sync()) // 2

    back = venue.again(deaf)
    back.validating = False
    assert [int(report[14]) for report in back.resent()] == list(range(fills + 1))


def test_a_subscriber_that_is_behind_gets_only_the_latest_book(venue):
    watcher, member = venue.member("M001"), venue.member("M002")
    watcher.subscribe("PLAIN")
    venue.inside(lambda venue: venue.gateway.lines["M001"].pause_writing())

    for at in range(3):
        member.order(f"o{at}", BUY, 1, 99)
    venue.inside(lambda venue: venue.gateway.lines["M001"].resume_writing())

    assert shown(watcher.sync(), 35, 271) == ["35=W|271=3"]
