"""Three real NATS servers, failing under a flow of commits."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from meffex.journal.opening import Location
from tests.journal.nats_cluster import NatsCluster
from tests.journal.support import records, until, write

STREAMS = ("meffex", "KV_meffex_state", "KV_meffex_parts")


@pytest.fixture
def cluster(tmp_path):
    with NatsCluster(tmp_path, size=3) as cluster:
        yield cluster


@pytest.fixture
def location(cluster, tmp_path):
    return Location(tmp_path, cluster.url)


@asynccontextmanager
async def flow(journal):
    """Append 40 KB commits, up to 2 MB ahead of what is confirmed. Gives the list of them."""
    written = []

    async def keep_appending():
        while True:
            while journal.unconfirmed_bytes < 2 << 20 and len(written) < 5000:
                written.append(b"%07d " % len(written) * 5000)
                journal.append(written[-1])
            await asyncio.sleep(0.02)

    appending = asyncio.create_task(keep_appending())
    try:
        yield written
    finally:
        appending.cancel()


async def advances(journal):
    """Wait until more is confirmed than could have been on its way."""
    position = journal.last_position + 50
    await until(lambda: journal.confirmed_position > position and journal.may_send() and not journal.trouble)


async def test_a_leader_killed_or_frozen_under_flow_loses_nothing(opener, tmp_path):
    async def survive(cluster, fault):
        location = Location(tmp_path, cluster.url)
        journal = await opener.writer(location)
        async with flow(journal) as written:
            await advances(journal)
            fault(await asyncio.to_thread(cluster.leader))
            await advances(journal)
        await journal.flush()
        await journal.close()
        reader = await opener.reader(location)
        assert await records(reader.scan()) == written
        await reader.close()

    # Side by side, because the time goes in waiting for elections.
    with NatsCluster(tmp_path / "killed", size=3) as killed, NatsCluster(tmp_path / "frozen", size=3) as frozen:
        await asyncio.gather(survive(killed, killed.kill), survive(frozen, frozen.pause))


async def test_it_waits_for_a_forming_cluster_and_later_for_a_lost_quorum(cluster, opener, location):
    cluster.kill(1, 2)
    heard = []
    opening = asyncio.create_task(opener.journal(location, heard.append))
    await until(lambda: heard)
    assert heard[0].startswith("waiting for the cluster")
    await asyncio.to_thread(cluster.start, 1, 2)
    primary = await opening
    await records(primary.catch_up(0))
    await write(primary, b"before")
    await until(lambda: all(cluster.stream(server, name) for server in range(3) for name in STREAMS))
    assert [cluster.stream(0, name)["config"]["num_replicas"] for name in STREAMS] == [3, 3, 3]
    standby = await opener.journal(location)
    following = asyncio.create_task(records(standby.catch_up(0)))

    cluster.kill(1, 2)
    confirmed = primary.confirmed_position
    primary.append(b"during")
    await until(lambda: "quorum" in primary.trouble and "waiting" in standby.trouble and not primary.may_send())
    assert (primary.confirmed_position, standby.may_send()) == (confirmed, False)

    await asyncio.to_thread(cluster.start, 1, 2)
    await until(lambda: primary.may_send() and not primary.trouble)
    await write(primary, b"after")
    assert not following.done()
    await primary.close()
    assert await following == [b"before", b"during", b"after"]
