"""`meffex verify`, `backup`, `move`, `log` and `report`, on either journal."""

import socket
import sqlite3
from contextlib import closing

import pytest
from typer.testing import CliRunner

from meffex.cli.main import app
from meffex.config.errors import SettingsError
from meffex.journal.base import JournalError
from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import meffex
from tests.journal.nats_cluster import NatsCluster

SECRET = "s3cret"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    login = f'authorization {{ user: venue, password: "{SECRET}" }}'
    with NatsCluster(tmp_path_factory.mktemp("nats"), settings=login) as server:
        yield server.url.replace("//", f"//venue:{SECRET}@")


@pytest.fixture(autouse=True)
def _a_stream_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("MEFFEX_JOURNAL__NAME", tmp_path.name)


@pytest.fixture(params=["embedded", "nats"])
def venue(request, start_venue, tmp_path):
    """It has traded once, and has an order resting. `flags` find its journal."""
    url = request.getfixturevalue("url") if request.param == "nats" else ""
    venue = start_venue(journal__url=url, journal__name=tmp_path.name)
    venue.flags = ("--journal", url) if url else ("--data", venue.data)
    venue.trader = venue.member()
    venue.trader.order("rests", BUY, 3, 99)
    venue.trader.order("hits", SELL, 1, 99)
    return venue


only_embedded = pytest.mark.parametrize("venue", ["embedded"], indirect=True)


def run(*arguments):
    """In this process, which spares a start. Returns what was printed."""
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0 and SECRET not in result.output, result.output
    return result.output


def refusal(*arguments):
    with pytest.raises((JournalError, SettingsError)) as raised:
        run(*arguments)
    assert SECRET not in str(raised.value)
    return str(raised.value)


def files(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_log_report_and_verify_work_beside_a_live_venue(venue, tmp_path):
    assert run("log", "M001", "--type", "D", *venue.flags).count("ClOrdID(11)") == 2
    run("report", "trades", "--output", tmp_path / "trades.csv", *venue.flags)
    assert "PLAIN" in (tmp_path / "trades.csv").read_text()
    assert "is sound" in run("verify", *venue.flags)
    assert shown(venue.trader.order("after", BUY, 1, 98), 150) == ["150=0"]


def test_a_backup_of_a_live_venue_runs_as_that_venue_was(venue, start_venue, tmp_path):
    run("backup", tmp_path / "copy", *venue.flags)
    venue.trader.order("too late", BUY, 1, 98)

    member = start_venue(venue__data=tmp_path / "copy").connect(seq=venue.trader.seq - 2)
    assert member.log_on(reset=False)[35] == "A"
    assert shown(member.resent(), 11, 150) == ["11=rests|150=0", "11=hits|150=0", "11=hits|150=F", "11=rests|150=F"]
    assert member.book() == (["2@99"], [])


@only_embedded
def test_a_venue_moves_to_nats_and_back_and_its_member_carries_on(venue, url, tmp_path):
    member = venue.trader
    for source, target, now in (
        (venue.flags, url, {"journal__url": url}),
        (("--journal", url), tmp_path / "back", {"journal__url": "", "venue__data": tmp_path / "back"}),
    ):
        assert "stop the venue first" in refusal("move", target, *source)
        venue.stop()
        assert run("move", target, *source).startswith("Moved")
        venue.changes |= now
        member = venue.start().again(member)
        assert shown(member.order(f"at {member.seq}", SELL, 1, 99), 150) == ["150=0", "150=F", "150=F"]

    assert len({report[17] for report in member.resent()}) == 10
    assert member.book() == ([], [])
    venue.stop()
    assert "set another journal.name" in refusal("move", url, "--data", tmp_path / "back")


def garble(folder):
    database = folder / "journal.sqlite3"
    database.write_bytes(database.read_bytes().replace(b"11=rests", b"11=ROTTS"))


def cut_short(folder):
    database = folder / "journal.sqlite3"
    database.write_bytes(database.read_bytes()[:-5000])


def garble_snapshot(folder):
    (snapshot,) = folder.glob("snapshot-*")
    snapshot.write_bytes(snapshot.read_bytes().replace(b"rests", b"ROTTS"))


def make_newer(folder):
    with closing(sqlite3.connect(folder / "journal.sqlite3")) as database:
        database.execute("PRAGMA user_version = 2")


@only_embedded
@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (garble, "is damaged: the checksum of commit"),
        (cut_short, "cut short"),
        (garble_snapshot, "The latest snapshot"),
        (make_newer, "has format 2, newer than format 1"),
    ],
)
def test_a_damaged_or_newer_journal_is_refused_with_the_cause_and_left_untouched(venue, harm, cause, tmp_path):
    venue.stop()
    harm(venue.data)
    before = files(venue.data)

    with pytest.raises(JournalError, match=cause):
        venue.start()
    assert cause in refusal("verify", *venue.flags)
    assert cause in refusal("backup", tmp_path / "copy", *venue.flags)
    assert files(venue.data) == before


@only_embedded
def test_a_target_that_is_taken_unwritable_or_unreachable_is_refused(venue, tmp_path):
    run("backup", "--to", tmp_path / "copy", *venue.flags)
    before = files(tmp_path / "copy")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for targets, cause in (
            ([tmp_path / "copy"], "is not empty"),
            ([venue.data], "is in use"),
            ([venue.config / "inside a file"], "cannot be written"),
            ([f"nats://venue:{SECRET}@127.0.0.1:{deaf.getsockname()[1]}"], "no NATS server can be reached"),
            ([f"nats:/venue:{SECRET}@127.0.0.1:1"], "is not of the form nats://HOST:PORT"),
            ([], "Say where the journal goes"),
            ([tmp_path / "one", "--to", tmp_path / "another"], "Say where the journal goes, once"),
        ):
            assert cause in refusal("backup", *targets, *venue.flags)
    assert files(tmp_path / "copy") == before


@pytest.mark.parametrize("command", [["verify"], ["log"], ["report", "trades"], ["backup", "copy"], ["move", "copy"]])
def test_a_journal_that_is_not_there_is_not_made(command, url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    assert "There is no journal in" in refusal(*command, "--data", "nowhere")
    assert "There is no journal '" in refusal(*command, "--journal", url)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [(("nats:", "http:"), "must be nats://HOST:PORT"), (("venue:", "nobody:"), "NATS refused the credentials")],
)
def test_serve_ends_with_one_message_and_no_password_if_the_address_is_wrong(url, mistake, cause, tmp_path):
    ended = meffex("serve", "--journal", url.replace(*mistake), "--fix-port", 0, "--http-port", 0, cwd=tmp_path)

    assert (ended.returncode, ended.stdout, ended.stderr.count("meffex: ")) == (1, "", 1)
    assert cause in ended.stderr.splitlines()[-1]
    assert SECRET not in ended.stderr and "Traceback" not in ended.stderr


def test_without_the_extra_the_message_says_how_to_install_it(url, monkeypatch):
    monkeypatch.setattr("meffex.journal.opening.find_spec", lambda name: None)

    assert "pip install 'meffex[cluster]'" in refusal("verify", "--journal", url)
