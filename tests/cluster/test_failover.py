"""The primary dies or stands still under order flow, on three real NATS servers."""

import signal

from tests.cluster.nodes import under_flow
from tests.harness.flow import assert_each_ran_once, recover
from tests.harness.members import BUY, SELL, shown
from tests.venue.off_book import acceptance, agree, brief, request, response

SERVERS = 3
HOUR = 3600


def test_a_twin_with_the_same_flags_takes_over_from_a_killed_primary_and_everything_carries_on(nodes):
    primary = nodes.start(journal__snapshot_commands=500).wait_until("ok")
    standby = nodes.start(like=primary, journal__snapshot_commands=500)
    buyer, seller = primary.member("M001", trader="DESK"), primary.member("M002")
    deferred_id = agree(buyer, seller, "big", quantity=200, extra="1390=2|")
    buyer.ask("R", request("ask", to=["M002"]))
    seller.ask("S", response(seller.sync()[0][131], "mine", offer=(5, 10010)))
    (offered,) = buyer.sync()
    seller.order("rests", SELL, 2, 10060, "FIBXG7")
    seller.order("s", SELL, 1, "1.1", "EURUSD")
    seller.order("held", BUY, 1, "1.1", "EURUSD")
    seller.ask("D", "11=stop|55=EURUSD|54=1|38=1|40=4|99=1.1|44=1.099|1107=2|")
    primary.advance(0.006)
    standby.wait_until_logged("standing by")
    member, orders, before = under_flow(primary)

    primary.kill()
    before += member.read_to_the_end()
    standby.wait_until("ok")

    reports = [message for message in before if message[35] == "8"]  # it was also told of what its member has open
    assert_each_ran_once(orders, reports, recover(standby, member, orders))
    buyer, seller, watcher = standby.again(buyer), standby.again(seller), standby.member("M004")
    buyer.sync(), seller.sync(), watcher.subscribe("FIBXF7", "2")
    standby.advance(0.003)
    assert seller.sync() == []
    standby.advance(0.001)
    assert shown(seller.sync(), 11, 150) == ["11=held|150=F", "11=s|150=F", "11=stop|150=L"]
    assert seller.book("FIBXG7") == ([], ["2@10060"])
    buyer.ask("R", request("ask", firm=True))
    assert brief(buyer.ask("D", acceptance("take", offered[117], BUY, 5, 10010))) == ["8 0", "8 F"]
    assert deferred_id not in [message.get(278) for message in watcher.sync()]
    standby.advance(57 * HOUR)
    assert deferred_id in [message.get(278) for message in watcher.sync()]


def test_a_primary_that_was_paused_sends_nothing_more_and_says_why_it_ends(nodes):
    primary, standby = nodes.pair(journal__lease_s=3)
    assert not standby.listens_for_fix()
    assert standby.http("GET", "/api/v1/clock").status_code == 503
    idle = primary.member("M002")
    member, orders, before = under_flow(primary)

    primary.process.send_signal(signal.SIGSTOP)
    standby.wait_until("ok")
    after = recover(standby, member, orders)
    idle.send("D", "11=late|55=PLAIN|54=1|38=1|40=2|44=90|")
    idle.send("1", "112=anyone|")
    latecomer = primary.connect("M003")
    latecomer.send("A", "98=0|108=30|141=Y|554=pass-M003|1137=9|")
    callers = [primary.call_without_waiting(path) for path in ("/healthz", "/api/v1/clock")]
    primary.process.send_signal(signal.SIGCONT)

    assert primary.wait() == 1
    assert "Another process has taken over the journal" in primary.last_words()
    assert idle.read_to_the_end() == []
    assert [answer.code for answer in latecomer.read_to_the_end()] in ([], ["Unavailable"])
    assert {status() for status in callers} <= {503, None}
    assert_each_ran_once(orders, before + member.read_to_the_end(), after)
    assert standby.member("M002").ask("H", "11=late|55=PLAIN|54=1|")[0].code == "UnknownOrder"
