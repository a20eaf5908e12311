"""The embedded journal against kills, full disks and damaged files."""

import asyncio
import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from meffex.journal.base import JournalError
from meffex.journal.embedded import checkpoints, files
from meffex.journal.maintenance import verify
from meffex.journal.opening import Location
from tests.journal.support import collect, noise, numbered, records, write
from tests.journal.writer_process import record_at, writer_process

DATABASE, LOG, TALLY = "journal.sqlite3", "journal.sqlite3-wal", "journal.sqlite3-tally"
SNAPSHOT = "snapshot-0000000000000005.bin"


@pytest.fixture
def location(new_location):
    return new_location("sqlite")


@pytest.fixture
async def stopped(opener, location):
    journal = await opener.writer(location)
    await write(journal, *(record_at(position) for position in range(1, 51)))
    await journal.save_snapshot(5, b"state")
    await journal.close()
    return location


@pytest.fixture
async def killed(opener, location, tmp_path):
    """The files as a kill leaves them, with every commit still in the log."""
    journal = await opener.writer(location)
    await write(journal, *(record_at(position) for position in range(1, 51)))
    await journal.save_snapshot(5, b"state")
    return Location(shutil.copytree(location.folder, tmp_path / "killed"))


def contents(location):
    return {path.name: path.read_bytes() for path in location.folder.iterdir()}


def overwrite(name, old, new):
    def harm(folder):
        data = (folder / name).read_bytes()
        assert old in data
        (folder / name).write_bytes(data.replace(old, new))

    return harm


def execute(statement):
    def harm(folder):
        with closing(sqlite3.connect(folder / DATABASE, isolation_level=None)) as connection:
            connection.execute(statement)

    return harm


async def assert_refused_untouched(opener, location, cause):
    before = contents(location)
    with pytest.raises(JournalError, match=cause):
        journal = await opener.journal(location)
        try:
            await journal.latest_snapshot()
            await collect(journal.catch_up(0))
        finally:
            await journal.close()
    with pytest.raises(JournalError):
        await verify(await opener.reader(location))
    assert contents(location) == before


@pytest.mark.parametrize("survive_power_cut", [False, True])
async def test_every_released_commit_survives_a_kill(opener, location, survive_power_cut):
    location = replace(location, survive_power_cut=survive_power_cut)
    async with writer_process(location) as writer:
        await writer.reaches(20 if survive_power_cut else 3000)
        with pytest.raises(JournalError, match="in use by another venue"):
            await opener.journal(location)
        live = await opener.reader(location)
        assert (await verify(live)).last_position >= 20
        await live.close()

    before = contents(location)
    reader = await opener.reader(location)
    assert (await verify(reader)).last_position >= writer.released
    await reader.close()
    assert contents(location) == before

    journal = await opener.journal(location)
    last = journal.last_position
    assert await records(journal.catch_up(0)) == [record_at(position) for position in range(1, last + 1)]
    assert await write(journal, b"next") == [last + 1]


@pytest.mark.parametrize(("survive_power_cut", "synchronous"), [(False, 0), (True, 2)])
async def test_the_power_cut_setting_flushes_every_commit(opener, location, survive_power_cut, synchronous):
    journal = await opener.writer(replace(location, survive_power_cut=survive_power_cut))
    assert journal._connection.execute("PRAGMA synchronous").fetchall() == [(synchronous,)]


async def test_a_folder_is_free_again_once_closed(opener, location):
    journal = await opener.writer(location)
    with pytest.raises(JournalError, match="in use by another venue"):
        await opener.journal(location)
    await journal.close()
    assert await write(await opener.writer(location), b"mine") == [1]


async def test_a_full_disk_stops_every_later_commit_and_loses_none(opener, location):
    async with writer_process(location, file_limit_bytes=300_000) as writer:
        await writer.ended()
    first, second = writer.errors
    assert first == second
    assert "cannot be written" in first
    assert "disk is not full" in first
    journal = await opener.journal(location)
    assert writer.released > 0
    assert await records(journal.catch_up(0)) == [record_at(position) for position in range(1, writer.released + 1)]


async def test_a_failed_snapshot_stops_commits_and_spares_the_last_one(opener, location, monkeypatch):
    journal = await opener.writer(location)
    a, b = await write(journal, b"a", b"b")
    await journal.save_snapshot(a, b"sound")

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", full)
        with pytest.raises(JournalError, match="No space left"):
            await journal.save_snapshot(b, b"lost")
    with pytest.raises(JournalError, match="No space left"):
        journal.append(b"c")
    assert await (await opener.reader(location)).latest_snapshot() == (a, b"sound")
    assert not list(location.folder.glob("*.partial"))


async def test_a_file_in_place_of_the_folder_is_named(opener, location):
    location.folder.write_text("notes")
    with pytest.raises(JournalError, match=r"cannot be written .*File exists"):
        await opener.journal(location)


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (execute("PRAGMA user_version = 2"), "format 2, newer .* upgrade meffex"),
        (execute("PRAGMA application_id = 7"), "not a meffex journal"),
        (execute("DELETE FROM commits WHERE position = 20"), "commit 20 is missing"),
        (execute("DELETE FROM commits WHERE position > 3"), "ends at commit 3, before its snapshot of 5"),
        (execute("DROP TABLE commits"), "no such table"),
        (overwrite(DATABASE, b"SQLite format 3", b"Dear diary, ..."), "not a meffex journal"),
        (overwrite(DATABASE, b"20 20 ", b"20 21 "), "checksum of commit 20"),
        (overwrite(SNAPSHOT, b"state", b"stale"), "snapshot.* is damaged.* move that file away"),
        (lambda folder: os.truncate(folder / DATABASE, 0), "the file is empty"),
        (lambda folder: os.truncate(folder / DATABASE, 3 * 4096), "cut short"),
        (lambda folder: os.truncate(folder / DATABASE, (folder / DATABASE).stat().st_size - 9), "cut short"),
        (lambda folder: (folder / DATABASE).unlink(), "the file is missing"),
    ],
)
async def test_a_harmed_journal_is_refused_untouched(opener, stopped, harm, cause):
    harm(stopped.folder)
    await assert_refused_untouched(opener, stopped, cause)


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (overwrite(LOG, b"20 20 ", b"20 21 "), "ends at commit 19, but commit 50 was confirmed"),
        (lambda folder: os.truncate(folder / LOG, (folder / LOG).stat().st_size - 9), "commit 50 was confirmed"),
        (lambda folder: (folder / LOG).write_bytes(b"not a log" * 99), "ends at commit 0"),
        (overwrite(SNAPSHOT, b"state", b"stale"), "snapshot.* is damaged"),
        (lambda folder: os.truncate(folder / DATABASE, 0), "the file is empty"),
    ],
)
async def test_a_journal_harmed_after_a_kill_is_refused_with_its_log_untouched(opener, killed, harm, cause):
    harm(killed.folder)
    await assert_refused_untouched(opener, killed, cause)


async def test_a_kill_just_after_the_header_of_a_new_log_loses_nothing(opener, stopped, tmp_path):
    await write(await opener.writer(stopped), b"never reached the log")
    killed = Location(shutil.copytree(stopped.folder, tmp_path / "killed"))
    os.truncate(killed.folder / LOG, 32)
    os.truncate(killed.folder / TALLY, 0)
    assert await write(await opener.writer(killed), b"next") == [51]


async def test_a_commit_too_large_for_a_row_is_kept_and_trimmed_in_parts(opener, location, monkeypatch):
    monkeypatch.setattr(files, "ROW_BYTES", 1000)
    journal, written = await opener.writer(location), [noise(2500), b"small", noise(2000)]
    await write(journal, *written)
    assert [await journal.read(position) for position in (1, 2, 3)] == written

    await journal.save_snapshot(3, b"state")
    await journal.trim(3)
    await journal.close()
    with closing(sqlite3.connect(location.folder / DATABASE)) as database:
        assert database.execute("SELECT position FROM parts").fetchall() == [(3,), (3,)]


async def test_lost_commits_can_be_given_up_deliberately(opener, killed):
    overwrite(LOG, b"20 20 ", b"20 21 ")(killed.folder)
    (killed.folder / TALLY).unlink()
    assert await write(await opener.writer(killed), b"next") == [20]


async def test_a_reader_of_a_killed_journal_does_not_keep_its_venue_from_starting(opener, killed):
    async with writer_process(killed) as writer:
        reader = await opener.reader(killed)
        await writer.reaches(100)
        assert await reader.read(50) == record_at(50)


async def test_a_start_checks_a_small_journal_whole_and_a_large_one_from_its_snapshot(opener, stopped, monkeypatch):
    overwrite(DATABASE, b"20 20 ", b"20 21 ")(stopped.folder)
    journal = await opener.journal(stopped)
    with pytest.raises(JournalError, match="the checksum of commit 20 is wrong"):
        await records(journal.catch_up(48))
    monkeypatch.setattr("meffex.journal.embedded.journal._CHECKED_WHOLE_BYTES", 1000)
    assert await records(journal.catch_up(48)) == [record_at(49), record_at(50)]


async def test_a_clean_stop_leaves_the_database_and_two_snapshots(opener, location):
    journal = await opener.writer(location)
    for position in await write(journal, *numbered(5)):
        await journal.save_snapshot(position, b"state")
    await journal.close()
    assert contents(location).keys() == {DATABASE, "journal.lock", "snapshot-0000000000000004.bin", SNAPSHOT}


async def test_commits_go_on_while_a_snapshot_is_written(opener, location):
    journal = await opener.writer(location)
    [position] = await write(journal, b"first")
    state = noise(1 << 20) * 20
    saving = asyncio.create_task(journal.save_snapshot(position, state))
    while not saving.done():
        journal.append(b"meanwhile")
        await asyncio.sleep(0.001)
    assert journal.last_position > position + 2
    assert await journal.latest_snapshot() == (position, state)


async def test_the_log_and_a_trimmed_database_stop_growing(opener, location, monkeypatch):
    monkeypatch.setattr(checkpoints, "ROUND_BYTES", 256 << 10)
    monkeypatch.setattr(checkpoints, "LIMIT_BYTES", 1 << 20)
    journal = await opener.writer(location)
    record = noise(40_000)
    for _ in range(6):  # 4 MB each
        positions = await write(journal, *[record] * 100)
        await journal.save_snapshot(positions[-1], b"state")
        await journal.trim(positions[-1])
    assert (location.folder / LOG).stat().st_size < 3 << 20
    await journal.close()
    assert (location.folder / DATABASE).stat().st_size < 5 << 20
