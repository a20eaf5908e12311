"""What both journals promise."""

from dataclasses import replace

import pytest

from meffex.journal.base import JournalError
from meffex.journal.maintenance import copy, held_still, verify
from tests.journal.support import collect, noise, numbered, records, until, write


async def test_a_new_journal_is_empty(opener, location):
    journal = await opener.journal(location)
    assert (journal.first_position, journal.last_position, journal.confirmed_position) == (1, 0, 0)
    assert await journal.latest_snapshot() is None
    assert await records(journal.catch_up(0)) == []
    assert (journal.trouble, journal.may_send()) == ("", True)


async def test_commits_come_back_in_order_after_reopening(opener, location):
    journal = await opener.writer(location)
    written = numbered(700)
    positions = await write(journal, *written)
    assert (journal.confirmed_position, journal.unconfirmed_bytes) == (positions[-1], 0)
    await journal.close()

    journal = await opener.journal(location)
    commits = await collect(journal.catch_up(positions[99]))
    assert [commit for commit in commits if commit[1]] == list(zip(positions[100:], written[100:], strict=True))
    assert [position for position, _ in commits] == list(range(positions[100], journal.last_position + 1))


async def test_a_commit_can_be_read_as_soon_as_it_is_appended(opener, location):
    journal = await opener.writer(location)
    await write(journal, b"old")
    journal.append(b"new")
    assert await journal.read(journal.last_position) == b"new"
    assert await records(journal.scan()) == [b"old", b"new"]


async def test_scan_keeps_to_its_bounds(opener, location):
    journal = await opener.writer(location)
    a, b, c, d = await write(journal, b"a", b"", b"c", b"d")
    assert await collect(journal.scan(b, c)) == [(b, b""), (c, b"c")]
    assert await collect(journal.scan(d, d + 50)) == [(d, b"d")]
    assert await collect(journal.scan(c, a)) == []
    for position in (0, d + 1):
        with pytest.raises(JournalError, match=f"has no commit {position}"):
            await journal.read(position)


async def test_commits_and_snapshots_may_be_larger_than_a_nats_message(opener, location):
    journal = await opener.writer(location)
    written = [b"before", noise(3_000_000), noise(512 << 10), noise((512 << 10) + 1), noise(1 << 20), b"after"]
    positions = await write(journal, *written)
    await journal.save_snapshot(positions[-1], noise(5_000_000))
    reader = await opener.reader(location)
    assert await records(reader.scan()) == written
    assert await reader.read(positions[1]) == written[1]
    assert await reader.latest_snapshot() == (positions[-1], noise(5_000_000))


async def test_the_latest_snapshot_wins(opener, location):
    journal = await opener.writer(location)
    a, b, c = await write(journal, *numbered(3))
    for position, data in [(a, b"a"), (b, b""), (c, b"first try"), (c, b"c"), (b, b"late")]:
        await journal.save_snapshot(position, data)
    assert await journal.latest_snapshot() == (c, b"c")
    assert await (await opener.reader(location)).latest_snapshot() == (c, b"c")
    with pytest.raises(ValueError, match="beyond the last confirmed"):
        await journal.save_snapshot(c + 1, b"too soon")


async def test_trim_stops_at_the_latest_snapshot(opener, location):
    journal = await opener.writer(location)
    positions = await write(journal, *numbered(100))
    await journal.trim(positions[50])
    assert journal.first_position == 1
    await journal.save_snapshot(positions[60], b"state")
    await journal.trim(positions[50])
    assert journal.first_position == positions[50]
    await journal.trim(positions[-1] + 10)
    reader = await opener.reader(location)
    assert (reader.first_position, reader.last_position) == (positions[60], positions[-1])
    assert await records(reader.scan()) == numbered(40, start=60)


async def test_catching_up_from_before_a_trim_is_refused(opener, location):
    journal = await opener.writer(location)
    positions = await write(journal, *numbered(10))
    await journal.save_snapshot(positions[-1], b"state")
    await journal.trim(positions[-1])
    await journal.close()
    journal = await opener.journal(location)
    with pytest.raises(JournalError, match=f"now starts at commit {positions[-1]}"):
        await collect(journal.catch_up(0))


async def test_a_reader_overtaken_by_a_trim_is_told_so(opener, location):
    journal = await opener.writer(location)
    positions = await write(journal, *numbered(10))
    reader = await opener.reader(location)
    await journal.save_snapshot(positions[-1], b"state")
    await journal.trim(positions[-1])
    with pytest.raises(JournalError, match="retention"):
        await collect(reader.scan())


async def test_a_reader_sees_the_journal_as_it_was_when_opened(opener, location):
    journal = await opener.writer(location)
    await write(journal, b"early")
    reader = await opener.reader(location)
    [late] = await write(journal, b"late")
    await journal.save_snapshot(late, b"state")
    assert await records(reader.scan()) == [b"early"]
    assert await reader.latest_snapshot() is None


async def test_a_reader_creates_nothing(opener, location):
    for _ in range(2):
        with pytest.raises(JournalError, match="There is no journal"):
            await opener.reader(location)
    assert not location.folder.exists()


async def test_confirmation_is_immediate_or_announced(opener, location):
    journal = await opener.writer(location)
    seen = []
    journal.on_confirmed = lambda: seen.append(journal.confirmed_position)
    for record in numbered(50):
        journal.append(record)
    seen.append(journal.confirmed_position)
    await until(lambda: seen[-1] == journal.last_position)
    assert seen == sorted(seen)


async def test_a_closed_journal_takes_no_commits(opener, location):
    journal = await opener.writer(location)
    await journal.close()
    with pytest.raises(JournalError, match="is closed"):
        journal.append(b"late")


async def test_verify_reads_everything(opener, location):
    journal = await opener.writer(location)
    a, b = await write(journal, b"12", b"three")
    await journal.save_snapshot(a, b"state")
    reader = await opener.reader(location)
    summary = await verify(reader)
    assert (summary.commits, summary.commit_bytes, summary.snapshot_position, summary.snapshot_bytes) == (b, 7, a, 5)
    with pytest.raises(JournalError, match=f"commit {b} makes no sense"):
        await verify(reader, lambda position, record: int(record))


@pytest.mark.parametrize("kind", ["sqlite", "nats"])
@pytest.mark.parametrize("trimmed", [False, True])
async def test_a_copy_of_a_live_journal_keeps_its_positions(opener, location, new_location, kind, trimmed):
    journal = await opener.writer(location)
    positions = await write(journal, *numbered(80), noise(1_500_000))
    await journal.save_snapshot(positions[70], b"state")
    await journal.trim(positions[40] if trimmed else 0)
    reader, target = await opener.reader(location), new_location(kind)
    await write(journal, b"after the copy began")

    assert await copy(reader, target) == await verify(reader)
    moved = await opener.reader(target)
    assert await collect(moved.scan()) == await collect(reader.scan())
    assert await moved.latest_snapshot() == (positions[70], b"state")
    successor = await opener.writer(target)
    [position] = await write(successor, b"carries on")
    assert position > positions[-1]


async def test_a_copy_refuses_a_target_that_is_not_empty(opener, location, new_location):
    journal = await opener.writer(location)
    await write(journal, b"precious")
    await journal.close()
    with pytest.raises(JournalError, match="is not empty"):
        await copy(await opener.writer(new_location("sqlite")), location)
    assert await records((await opener.reader(location)).scan()) == [b"precious"]


async def test_only_an_existing_journal_without_a_venue_is_held_still(opener, location):
    location = replace(location, lease_s=2)

    async def assert_refused(cause):
        with pytest.raises(JournalError, match=cause):
            async with held_still(location):
                pass

    await assert_refused("There is no journal")
    journal = await opener.writer(location)
    [position] = await write(journal, b"last")
    await assert_refused("stop the venue first")
    await journal.close()
    async with held_still(location) as reader:
        assert await collect(reader.scan(position)) == [(position, b"last")]
        await assert_refused("stop the venue first")
    assert (await opener.writer(location)).may_send()


async def test_an_interrupted_copy_does_not_open(opener, location, new_location):
    source = await opener.writer(new_location("sqlite"))
    await write(source, *numbered(3))

    async def interrupted_scan():
        yield 1, await source.read(1)
        raise KeyError

    source.scan = interrupted_scan
    with pytest.raises(KeyError):
        await copy(source, location)
    for opening in (opener.reader, opener.journal):
        with pytest.raises(JournalError, match="a copy that did not finish"):
            await opening(location)
