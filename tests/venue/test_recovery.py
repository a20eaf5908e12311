"""A venue that is stopped, killed or cannot write comes back with nothing lost and nothing doubled."""

import resource
import signal
import sqlite3
import zlib
from contextlib import closing

import pytest

from meffex.journal.base import JournalError
from meffex.journal.records import decode_commit, encode
from tests.harness.flow import assert_each_ran_once, flow, recover, send
from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import SETTINGS, ProcessVenue


@pytest.mark.parametrize("snapshot_commands", [200_000, 300])
def test_after_a_kill_in_mid_flow_each_order_has_run_once_and_each_report_is_resent_unchanged(
    start_process, snapshot_commands
):
    venue = start_process(journal__snapshot_commands=snapshot_commands)
    member = venue.member()
    member.validating = False
    orders = flow(member, 6000)
    send(member, dict(list(orders.items())[:4000]))
    before = [member.read() for _ in range(1500)]

    venue.kill()
    after = recover(venue.start(), member, orders)

    assert_each_ran_once(orders, before, after)


def test_when_the_disk_is_full_nothing_unrecorded_is_sent_and_the_venue_says_so(tmp_path):
    venue = ProcessVenue(tmp_path)
    try:
        venue.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000)))
        member = venue.member()
        member.validating = False
        orders = flow(member, 2000)
        send(member, orders)
        before = member.read_to_the_end()

        assert venue.wait() == 1
        assert venue.log().splitlines()[-1].startswith("meffex: ") and "Traceback" not in venue.log()
        assert_each_ran_once(orders, before, recover(venue.start(), member, orders))
    finally:
        venue.stop()


def test_timers_stops_and_the_manual_clock_survive_a_kill(start_process):
    venue = start_process()
    member, flighty = venue.member(), venue.member("M004", trader="FLIGHTY")
    flighty.order("gone", BUY, 1, 90)
    member.order("s", SELL, 1, "1.1", "EURUSD")
    member.order("held", BUY, 1, "1.1", "EURUSD")
    member.ask("D", "11=stop|55=EURUSD|54=1|38=1|40=4|99=1.1|44=1.099|1107=2|")
    venue.advance(0.006)

    venue.kill()
    back = venue.start().again(member)
    venue.advance(0.004)

    assert shown(back.sync(), 11, 150) == ["11=held|150=F", "11=s|150=F", "11=stop|150=L"]
    assert back.book() == ([], [])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_logs_members_out_and_leaves_nothing_to_replay(start_process, number):
    venue = start_process()
    member = venue.member()
    member.order("a", BUY, 1, 99)

    venue.process.send_signal(number)
    farewell = member.read()
    member.send("5", "")

    assert (farewell[35], farewell.code, venue.wait()) == ("5", "Shutdown", 0)
    back = venue.start().again(member)
    assert (int(back.logon[34]), back.sync(), back.book()) == (member.last_seen + 1, [], (["1@99"], []))
    assert '"replayed": 0' in venue.log()


def test_changed_settings_apply_at_a_restart_and_what_supervision_did_stays(venue):
    member = venue.member()
    member.order("a", BUY, 1, "99.25")
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "halted"})

    venue.config.write_text(
        SETTINGS.replace('tick = "0.25"', 'tick = "0.25"\nvolume_filter = 2').replace("M003", "M009")
    )
    back = venue.restart().member("M009")

    assert back.book() == (["1@99.25"], [])
    assert [answer.code for answer in back.order("b", BUY, 3, 99) + back.order("c", BUY, 1, 9990, "FIBXF7")] == [
        "VolumeFilter",
        "Halted",
    ]
    assert venue.connect("M003").log_on()[35] == "5"


def test_a_replay_that_differs_from_the_stored_facts_stops_and_changes_nothing(venue):
    member = venue.member()
    member.order("a", BUY, 1, 100)
    member.order("b", SELL, 1, 100)
    venue.stop()
    for snapshot in venue.data.glob("snapshot*"):
        snapshot.unlink()
    file = venue.data / "journal.sqlite3"
    with closing(sqlite3.connect(file)) as database, database:
        for position, record in database.execute("SELECT position, record FROM commits").fetchall():
            commit = decode_commit(record)
            if commit.trades:
                commit.commands[0].price += 25_000_000
                forged = encode(commit)
                row = (forged, zlib.crc32(forged, position), position)
                database.execute("UPDATE commits SET record = ?, checksum = ? WHERE position = ?", row)
    stored = file.read_bytes()

    with pytest.raises(JournalError, match="gives other trades than it recorded"):
        venue.start()

    assert file.read_bytes() == stored


def test_retention_trims_the_journal_and_a_resend_fills_the_gap(start_venue):
    venue = start_venue(journal__retention_hours="0.0000001")
    member = venue.member()
    for at in range(1000):
        member.order(f"o{at}", BUY, 1, 99)
        if venue.inside(lambda venue: venue.core.journal.first_position) > 10:
            break

    answers = member.ask("2", "7=1|16=0|")

    assert answers[0][35] == "4" and int(answers[0][36]) > 3
    assert venue.restart().member().book() == ([f"{at + 1}@99"], [])


def test_passwords_are_neither_journalled_nor_logged(start_process):
    venue = start_process()
    venue.connect().log_on("mistyped-secret")
    venue.member().ask("BE", "923=a|924=3|553=M001|554=pass-M001|925=new-secret|")

    venue.kill()

    stored = b"".join(file.read_bytes() for file in venue.data.iterdir()) + venue.log().encode()
    assert b"logon refused" in stored
    assert not [word for word in (b"pass-M001", b"mistyped-secret", b"new-secret", b"test-token") if word in stored]


def test_orders_are_cancelled_on_disconnect_as_of_the_kill_however_long_the_venue_was_down(start_process):
    venue = start_process()
    member = venue.member("M004", trader="FLIGHTY")
    member.order("a", BUY, 1, 99)

    venue.kill()
    venue.changes["venue__start"] = "2027-01-14T10:00:00"
    (report,) = venue.start().again(member).resent(3)

    assert (report.code, report[60]) == ("Disconnected", "20270111-09:00:00.000000")
