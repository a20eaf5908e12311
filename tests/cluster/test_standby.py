"""How a process on a single NATS server starts, stands by and stops."""

import re
import signal
import socket

from tests.cluster.nodes import wait_for
from tests.harness.members import BUY
from tests.harness.venues import SETTINGS

NO_TOKEN = SETTINGS.replace('token = "test-token"', "")


def test_twins_wait_for_their_server_and_a_clean_stop_hands_over_without_waiting_for_the_lease(nats, nodes):
    nats.kill(0)
    first = nodes.start(NO_TOKEN, journal__lease_s=3600)
    twins = [first, nodes.start(NO_TOKEN, like=first, journal__lease_s=3600)]
    impatient = nodes.start().wait_until("waiting for the cluster: no NATS server can be reached")
    assert not impatient.listens_for_fix() and impatient.signal(signal.SIGTERM) == 0
    assert impatient.log().count("no NATS server can be reached") == 1

    nats.start(0)
    wait_for(lambda: first.health() == "ok")
    standby, primary = sorted(twins, key=lambda node: "day started" in node.log())
    member = primary.wait_until_open().member()
    member.order("a", BUY, 1, 99)
    standby.wait_until_logged("standing by")
    primary.process.send_signal(signal.SIGTERM)
    assert member.read().code == "Shutdown"
    member.send("5", "")

    assert primary.wait() == 0
    back = standby.wait_until_open().again(member)
    assert (int(back.logon[34]), back.book()) == (member.last_seen + 1, (["1@99"], []))
    old, new = (re.search(r"Token +(\S+)", node.welcome)[1] for node in (primary, standby))
    assert [standby.http("GET", "/api/v1/orders", token=token).status_code for token in (old, new)] == [401, 200]
    assert "set supervision.token" in standby.log()


def test_a_standby_that_retention_has_overtaken_starts_again_from_the_snapshot(nodes):
    primary, standby = nodes.pair(journal__retention_hours="0.0000001", journal__lease_s=3600)
    member = primary.member()
    standby.process.send_signal(signal.SIGSTOP)
    member.order("missed", BUY, 1, 99)
    wait_for(lambda: member.resent() == [])

    standby.process.send_signal(signal.SIGCONT)
    standby.wait_until_logged("fell behind retention")
    member.close()

    assert primary.signal(signal.SIGTERM) == 0
    assert standby.wait_until("ok").member().book() == (["1@99"], [])


def test_a_standby_leaves_a_paused_primary_its_place_while_that_holds_its_port(nodes):
    primary = nodes.start(journal__lease_s=2).wait_until("ok")
    standby = nodes.start(like=primary).wait_until_logged("standing by")
    member = primary.member()

    primary.process.send_signal(signal.SIGSTOP)
    standby.wait_until_logged("cannot take over: The FIX port")
    primary.process.send_signal(signal.SIGCONT)

    assert [report[150] for report in member.order("a", BUY, 1, 99)] == ["0"]
    assert standby.signal(signal.SIGTERM) == 0


def test_a_port_that_another_program_holds_ends_the_start(nodes):
    with socket.create_server(("127.0.0.1", 0)) as squatter:
        node = nodes.start(venue__fix_port=squatter.getsockname()[1])
        assert node.wait() == 1
    assert node.last_words().startswith("meffex: The FIX port 127.0.0.1:")
