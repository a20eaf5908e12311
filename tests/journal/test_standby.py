"""A primary and a standby on one NATS server, and what the network may do to a primary."""

import asyncio
import signal
from dataclasses import replace
from unittest.mock import AsyncMock

import nats
import pytest

from meffex.journal.base import STANDING_BY, JournalError
from meffex.journal.maintenance import verify
from meffex.journal.replicated import pipeline
from meffex.journal.replicated.link import NO_STREAM, Link, Refused
from tests.journal.nats_cluster import NatsCluster
from tests.journal.support import collect, noise, numbered, records, until, write
from tests.journal.writer_process import record_at, writer_process


@pytest.fixture
def location(new_location):
    return new_location("nats", lease_s=600)


@pytest.fixture
async def jetstream(nats_server):
    client = await nats.connect(nats_server.url)
    yield client.jetstream()
    await client.close()


async def test_a_standby_follows_and_takes_over_at_once_after_a_clean_stop(opener, location):
    primary = await opener.writer(location)
    standby = await opener.journal(replace(location, lease_s=1))
    followed = []

    async def follow():
        async for _, record in standby.catch_up(0):
            followed.append(record)

    following = asyncio.create_task(follow())
    await write(primary, b"one", noise(700_000), b"two")
    await until(lambda: b"two" in followed and standby.trouble == STANDING_BY)
    assert not standby.may_send()
    with pytest.raises(JournalError, match="not the writer"):
        standby.append(b"too soon")

    primary.append(b"last words")
    await primary.close()
    await until(following.done)
    assert list(filter(None, followed)) == [b"one", noise(700_000), b"two", b"last words"]
    assert (primary.may_send(), standby.may_send(), standby.trouble) == (False, True, "")
    assert await write(standby, b"three") == [len(followed) + 1]


async def test_of_two_started_together_one_writes(opener, location):
    journals = await asyncio.gather(*(opener.journal(location) for _ in range(2)))
    tasks = [asyncio.create_task(collect(journal.catch_up(0))) for journal in journals]
    await until(lambda: sorted(journal.trouble for journal in journals) == ["", STANDING_BY])
    done, [waiting] = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    assert sorted(journal.may_send() for journal in journals) == [False, True]
    assert not any(record for _, record in done.pop().result())
    waiting.cancel()


async def test_a_replica_that_has_not_heard_of_a_new_stream_is_asked_again(opener, location, monkeypatch):
    request, new, denied = Link.request, set(), []

    async def lagging(link, subject, *arguments):
        verb, _, stream = subject.removeprefix("$JS.API.STREAM.").rpartition(".")
        if verb == "CREATE":
            new.add(stream)
        elif stream in new:
            new.remove(stream)
            denied.append(stream)
            raise Refused(link.description, NO_STREAM, "stream not found")
        return await request(link, subject, *arguments)

    monkeypatch.setattr(Link, "request", lagging)
    await write(await opener.writer(location), b"first")
    assert denied == [f"KV_{location.name}_state", location.name]
    assert await records((await opener.reader(location)).scan()) == [b"first"]


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
async def test_a_standby_replaces_a_primary_that_is_killed_or_paused(opener, location, fate):
    location = replace(location, lease_s=0.5)
    async with writer_process(location) as primary:
        await primary.reaches(200)
        primary.process.send_signal(fate)
        standby = await opener.journal(location)
        inherited = [commit for commit in await collect(standby.catch_up(0)) if commit[1]]
        await write(standby, *numbered(3))
        if fate == signal.SIGSTOP:
            primary.process.send_signal(signal.SIGCONT)
        await primary.ended()

    first, last = inherited[0][0], inherited[-1][0]
    assert inherited == [(position, record_at(position)) for position in range(first, last + 1)]
    assert primary.released <= last
    assert ["is deposed" in error for error in primary.errors] == ([True, True] if fate == signal.SIGSTOP else [])
    assert await records((await opener.reader(location)).scan(last + 1)) == numbered(3)


async def test_no_commit_that_a_deposed_primary_has_in_flight_fits_after_the_fence(opener, location):
    primary = await opener.journal(location)
    primary._lease.renew = AsyncMock(return_value=True)  # so that only the fence can tell it
    await collect(primary.catch_up(0))
    failures = []
    primary.on_failure = failures.append
    await write(primary, b"mine")
    await primary._lease.release()  # as if it had run out
    successor = await opener.writer(location)

    assert not primary.may_send()
    with pytest.raises(JournalError, match="deposed"):
        await write(primary, *numbered(3 * pipeline.WINDOW))
    assert len(failures) == 1
    await write(successor, b"theirs")
    assert await records((await opener.reader(location)).scan()) == [b"mine", b"theirs"]


@pytest.mark.parametrize("lost", ["commits", "acknowledgements"])
async def test_what_the_network_loses_is_neither_lost_nor_doubled(opener, location, monkeypatch, lost):
    monkeypatch.setattr(pipeline, "SILENCE_S", 0.1)
    journal = await opener.writer(location)
    publish, sent = journal._link.publish, []

    async def lossy(subject, body, reply="", headers=None):
        sent.append(body)
        if not 10 <= len(sent) < 10 + pipeline.WINDOW:
            await publish(subject, body, reply, headers)
        elif lost == "acknowledgements":
            await publish(subject, body, "", headers)

    journal._link.publish = lossy
    await write(journal, *numbered(100))
    assert (journal.trouble, journal.unconfirmed_bytes) == ("", 0)
    assert await records((await opener.reader(location)).scan()) == numbered(100)


async def test_a_full_stream_says_so_and_resumes_when_given_room(opener, location, jetstream):
    journal = await opener.writer(location)
    settings = (await jetstream.stream_info(location.name)).config
    await jetstream.update_stream(settings.evolve(max_bytes=20_000))
    before = journal.confirmed_position
    journal.append(noise(30_000))
    await until(lambda: "maximum bytes exceeded" in journal.trouble)
    assert journal.confirmed_position == before
    await jetstream.update_stream(settings)
    await journal.flush()
    assert (journal.trouble, await records(journal.scan())) == ("", [noise(30_000)])


async def test_trim_and_new_snapshots_free_their_parts(opener, location, nats_server):
    journal = await opener.writer(location)
    for _ in range(4):
        _, position = await write(journal, noise(600_000), b"small")
        await journal.save_snapshot(position, noise(100_000))
    await journal.trim(position)
    assert nats_server.stream(0, f"KV_{location.name}_parts")["state"]["messages"] == 2


async def test_a_small_payload_limit_is_respected(opener, location, tmp_path):
    with NatsCluster(tmp_path, settings="max_payload: 4096") as server:
        journal = await opener.writer(replace(location, url=server.url))
        written = [noise(size) for size in (3584, 3585, 4096, 40_000)]
        positions = await write(journal, *written)
        await journal.save_snapshot(positions[-1], noise(50_000))
        assert await records(journal.scan()) == written
        assert await journal.latest_snapshot() == (positions[-1], noise(50_000))
        await journal.close()


@pytest.mark.parametrize(
    ("metadata", "cause"), [({}, "not a meffex journal"), ({"meffex_format": "2"}, "format 2, newer")]
)
async def test_a_foreign_or_newer_stream_is_refused_untouched(opener, location, jetstream, metadata, cause):
    await jetstream.add_stream(name=location.name, subjects=[location.name], metadata=metadata)
    streams = (await jetstream.account_info()).streams
    for opening in (opener.journal, opener.reader):
        with pytest.raises(JournalError, match=cause):
            await opening(location)
    assert (await jetstream.account_info()).streams == streams


async def test_a_stray_message_or_a_missing_part_is_found(opener, location, jetstream):
    journal = await opener.writer(location)
    [position] = await write(journal, b"sound")
    await journal.save_snapshot(position, b"state")
    await jetstream.publish(f"meffex.{location.name}.commit", b"published by mistake, by someone else")
    with pytest.raises(JournalError, match=f"commit {position + 1} .*checksum"):
        await verify(await opener.reader(location))
    await jetstream.purge_stream(f"KV_{location.name}_parts")
    with pytest.raises(JournalError, match=r"latest snapshot.*lacks a part"):
        await verify(await opener.reader(location))
