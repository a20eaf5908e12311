"""NATS servers die under order flow: first the stream's leader, then a majority."""

import select
import signal
from contextlib import suppress

from tests.cluster.nodes import under_flow, wait_for
from tests.harness.flow import assert_each_ran_once, recover, send
from tests.harness.members import BUY, shown

SERVERS = 3


def unconfirmed_bytes(node):
    (line,) = (line for line in node.http("GET", "/metrics").iter_lines() if line.startswith("meffex_journal_unconf"))
    return float(line.split()[1])


def active(*nodes):
    ready = [node for node in nodes if node.health() == "ok"]
    assert len(ready) <= 1
    return ready and ready[0]


def test_when_the_streams_leader_is_killed_members_only_wait(nats, nodes):
    primary, standby = nodes.pair(journal__lease_s=60)  # so that a slow election cannot end in a failover
    leader = nats.leader(nodes.folder.name)
    member, orders, before = under_flow(primary)

    nats.kill(leader)
    send(member, dict(list(orders.items())[2000:]))
    heard = before + member.sync()

    assert active(primary, standby) is primary and not standby.listens_for_fix()
    member.close()
    assert primary.signal(signal.SIGTERM) == 0
    after = recover(standby.wait_until("ok"), member, orders)
    assert_each_ran_once(orders, heard, after)
    assert len(heard) == len(after)


def test_without_a_quorum_nothing_is_acknowledged_everyone_is_told_why_and_then_it_resumes(nats, nodes):
    primary, standby = nodes.pair(journal__lease_s=60)
    quiet, flooder = primary.member("M002"), primary.member("M004")
    member, orders, before = under_flow(primary)

    nats.kill(1, 2)
    quiet.send("D", "11=waits|55=FIBXF7|54=1|38=1|40=2|44=9990|")
    refused = primary.connect("M003").log_on()
    control = primary.http("POST", "/api/v1/clock/advance", {"seconds": 1})

    assert (refused[35], refused.code, control.status_code) == ("5", "Unavailable", 503)
    assert all("quorum" in why or "NATS" in why for why in (refused[58], control.text, primary.health()))
    assert "nothing is being acknowledged" in primary.log()
    standby.wait_until("waiting for the cluster")

    flooder.socket.settimeout(1)
    with suppress(TimeoutError):
        for _ in range(100_000):
            flooder.send("1", f"112={'x' * 1000}|")
    assert flooder.seq < 100_000 and 8 << 20 < wait_for(lambda: unconfirmed_bytes(primary)) < 10 << 20
    assert primary.connect("M003").log_on().code == "Unavailable"
    assert select.select([quiet.socket, flooder.socket], [], [], 0)[0] == []
    flooder.close()

    nats.start(1, 2)
    assert wait_for(lambda: active(primary, standby)) is primary
    assert shown(quiet.sync(), 11, 150) == ["11=waits|150=0"]
    send(member, dict(list(orders.items())[2000:]))
    assert_each_ran_once(orders, before + member.sync(), member.resent())
    assert shown(primary.member("M003").order("new", BUY, 1, 90), 150) == ["150=0"]

    nats.kill(0, 1)
    quiet.send("D", "11=never|55=FIBXF7|54=1|38=1|40=2|44=9990|")
    assert [primary.signal(signal.SIGTERM), standby.signal(signal.SIGTERM)] == [0, 0]
    assert quiet.read_to_the_end() == []
    assert "stopped without a last snapshot" in primary.log()
