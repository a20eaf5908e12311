"""Each limit, from inside it to past it. Those of logging on, the throttle and a slow reader are in test_gateway."""

import socket
import threading
from contextlib import suppress

import pytest

from meffex.console import connections
from meffex.fix.limits import LOGON_BYTES
from meffex.venue.messages.market_data import MOST_PER_CONTRACT
from meffex.venue.messages.status import MOST_TO_EVERY_CONTRACT
from tests.harness.members import BUY, SELL, TIMEOUT_S, shown
from tests.harness.tls import context, logs_on
from tests.harness.venues import TOKEN
from tests.venue import off_book


def is_closed(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def codes(messages):
    return [f"{message[35]} {message.code}".strip() for message in messages]


def rest_orders(member, count):
    member.validating = False
    for first in range(0, count, 500):
        orders = (f"11=o{n}|55=PLAIN|54=1|38=1|40=2|44={50 + n % 9}|" for n in range(first, first + 500))
        member.socket.sendall(b"".join(member.encode("D", order) for order in orders))
        member.sync()


def test_only_a_member_that_has_logged_on_may_send_a_large_message(venue):
    stranger, member = venue.connect("M002"), venue.connect()
    stranger.socket.sendall(b"8=FIXT.1.1\x019=%d\x01" % (LOGON_BYTES + 1))
    logon = member.encode("A", "98=0|108=30|554=pass-M001|1137=9|")
    member.socket.sendall(logon + member.encode("D", f"11=a|55=PLAIN|54=1|38=1|40=2|44=9|58={'x' * 900_000}|"))

    assert stranger.read_to_the_end() == []
    assert shown(member.sync(), 35, 150) == ["35=A", "35=8|150=0"]


def test_a_connection_that_has_ended_holds_no_input(venue):
    member = venue.member()
    line = venue.inside(lambda venue: venue.gateway.lines["M001"])
    member.socket.sendall(member.encode("5", "") + b"x" * 10_000)

    assert shown(member.read_to_the_end(), 35) == ["35=5"]
    assert venue.inside(lambda _: line.connection.buffered) == 0


def test_stalled_handshakes_make_way_for_a_member(start_venue, pem):
    venue = start_venue(
        tls__fix=True, tls__cert_file=pem / "venue.pem", limits__connections_before_logon=3, limits__logon_timeout_s=600
    )
    stalled = [socket.create_connection(("127.0.0.1", venue.port), TIMEOUT_S) for _ in range(5)]

    assert logs_on(venue, context(pem))
    assert all(is_closed(connection) for connection in stalled[:3])
    venue.stop()
    assert all(is_closed(connection) for connection in stalled)
    for connection in stalled:
        connection.close()


def test_stalled_handshakes_on_the_http_port_are_bounded(start_venue, pem, monkeypatch):
    monkeypatch.setattr("meffex.console.server.MOST_CONNECTIONS", 2)
    monkeypatch.setattr("meffex.console.server.PATIENCE_S", 600)
    venue = start_venue(tls__http=True, tls__cert_file=pem / "venue.pem")
    stalled = [socket.create_connection(("127.0.0.1", venue.http_port), TIMEOUT_S) for _ in range(3)]

    assert is_closed(stalled[0])
    venue.stop()
    assert all(is_closed(connection) for connection in stalled)
    for connection in stalled:
        connection.close()


def test_a_stalled_handshake_times_out(start_venue, pem):
    venue = start_venue(tls__fix=True, tls__cert_file=pem / "venue.pem", limits__logon_timeout_s=0.05)
    assert is_closed(venue.connect().socket)


@pytest.mark.parametrize(
    "sent",
    [
        f"POST /api/v1/news HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {TOKEN}\r\nContent-Length: 9\r\n\r\n{{",
        "GET /openapi.json HTTP/1.1\r\nHost: a\r\n\r\n" * 400,
    ],
    ids=("half a body", "answers unread"),
)
def test_an_http_client_that_stalls_is_cut_off(venue, monkeypatch, sent):
    gone, lose = threading.Event(), connections.BoundedProtocol.connection_lost
    monkeypatch.setattr(connections, "PATIENCE_S", 0.2)
    monkeypatch.setattr(connections.BoundedProtocol, "connection_lost", lambda *given: (lose(*given), gone.set()))
    with socket.create_connection(("127.0.0.1", venue.http_port), TIMEOUT_S) as client:
        client.sendall(sent.encode())
        assert gone.wait(TIMEOUT_S)


def test_group_entries(start_venue):
    member = start_venue(limits__group_entries=2).member()
    assert codes(member.subscribe("PLAIN", "01", "two") + member.subscribe("PLAIN", "012", "three")) == ["W", "3 Limit"]


@pytest.mark.parametrize(
    ("client_id", "quantity", "price", "answer"),
    [
        ("x" * 128, 10**9, "9" * 9, "8"),
        ("x" * 129, 1, 1, "j Limit"),
        ("x" * 1025, 1, 1, "3 BadFormat"),
        ("a", 10**9 + 1, 1, "8 Limit"),
        ("a", "9" * 30, 1, "8 Quantity"),
        ("a", "9" * 31, 1, "3 BadFormat"),
        ("a", 1, "9" * 30, "8 Price"),
        ("a", 1, "9" * 100_000, "3 BadFormat"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_digits_and_lengths(venue, client_id, quantity, price, answer):
    assert codes(venue.member().order(client_id, BUY, quantity, price)) == [answer]


def test_open_orders_leave_room_when_they_end(start_venue):
    member = start_venue(limits__open_orders=2).member()
    assert codes(member.order("a", BUY, 1, 9) + member.order("b", BUY, 1, 9)) == ["8", "8"]
    assert codes(member.order("c", BUY, 1, 9) + member.ask("S", "117=q|55=PLAIN|132=9|134=1|")) == [
        "8 Limit",
        "AI Limit",
    ]
    assert codes(member.ask("F", "11=d|41=a|") + member.order("e", BUY, 1, 9)) == ["8", "8"]


def test_past_the_days_client_ids_only_cancels_are_taken(start_venue):
    member = start_venue(limits__client_ids=1).member()
    answers = member.order("a", BUY, 1, 9) + member.order("b", BUY, 1, 9) + member.ask("F", "11=c|41=a|")
    assert codes(answers) == ["8", "8 Limit", "8"]


def test_open_rfqs(start_venue):
    member = start_venue(limits__open_rfqs=1).member()
    answers = member.ask("R", off_book.request("a")) + member.ask("R", off_book.request("b"))
    assert codes(answers) == ["AI Indicative", "AG Limit"]


def test_subscriptions_leave_room_when_they_end(start_venue):
    member = start_venue(limits__subscriptions=1).member()
    assert codes(member.subscribe("PLAIN", request_id="a") + member.subscribe("FIBXF7")) == ["W", "Y Limit"]
    assert codes(member.ask("V", "262=a|263=2|") + member.subscribe("FIBXF7")) == ["W"]


def test_one_change_of_a_book_cannot_be_multiplied_without_bound(venue):
    member = venue.member()
    answers = [member.subscribe("PLAIN", request_id=f"s{n}")[0] for n in range(MOST_PER_CONTRACT + 1)]

    assert codes(answers) == ["W"] * MOST_PER_CONTRACT + ["Y Limit"]
    assert codes(member.subscribe("FIBXF7") + venue.member("M002").subscribe("PLAIN")) == ["W", "W"]
    assert codes(member.ask("V", "262=s0|263=2|") + member.subscribe("PLAIN", request_id="again")) == ["W"]


@pytest.mark.parametrize(("symbol", "most"), [("PLAIN", MOST_PER_CONTRACT), ("[N/A]", MOST_TO_EVERY_CONTRACT)])
def test_nor_can_one_change_of_phase(venue, symbol, most):
    member = venue.member()
    answers = [member.ask("e", f"324=s{n}|263=1|55={symbol}|")[0] for n in range(most + 1)]
    assert codes(answers) == ["f"] * most + ["j Limit"]


def test_a_member_cannot_make_up_labels_for_the_metrics(venue):
    member = venue.member()
    for number in range(20):
        member.ask("3", f"45={number + 1}|58=Mine{number}: no|")
    assert venue.inside(lambda venue: dict(venue.core.refusals.counts)) == {("venue's message", "Rejected"): 20}


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [("V", "262=a|263=0|264=0|267=1|269=0|146=1|55=PLAIN|"), ("D", "11=a|0=0|"), ("i", "117=a|296=0|" + "15=a|" * 200)],
    ids=("answered", "rejected", "large"),
)
def test_a_line_whose_messages_take_long_gives_way_after_each(venue, msg_type, body):
    member = venue.member()

    def slow_down(venue):
        clock, ticks = venue.core.clock, iter(range(0, 10**8, 5_000))
        start_us = clock.wall_us()
        clock.wall_us = lambda: start_us + next(ticks)
        return venue.core.pipeline.commits

    before = venue.inside(slow_down)
    member.socket.sendall(b"".join(member.encode(msg_type, body) for _ in range(20)))

    assert len(member.sync()) == 20
    assert venue.inside(lambda venue: venue.core.pipeline.commits) - before >= 20


def test_input_waits_in_the_members_socket_while_the_venue_cannot_take_it(start_venue):
    venue = start_venue(limits__queued_input_bytes=1024, limits__message_bytes=1024)
    member = venue.member()
    venue.inside(lambda venue: venue.drills.silence("M001", 600))
    member.socket.settimeout(0.2)

    with pytest.raises(TimeoutError):
        member.socket.sendall(member.encode("0", "") * 500_000)
    assert venue.inside(lambda venue: venue.gateway.lines["M001"].connection.buffered) < 1 << 20


def test_a_member_is_not_dropped_for_one_burst_that_it_has_had_no_time_to_read(start_venue):
    venue, count = start_venue(limits__queued_output_bytes=10_000), 3_000
    member = venue.member()
    rest_orders(member, count)

    def narrow_the_socket(venue):
        connection = venue.gateway.lines["M001"].outlet.transport.get_extra_info("socket")
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)

    venue.inside(narrow_the_socket)
    member.send("q", "11=all|530=7|")

    assert member.read()[533] == str(count)
    assert len(member.sync()) == count


@pytest.mark.parametrize("ending", ["mass cancel", "disconnect", "close"])
def test_every_report_of_a_sweep_far_larger_than_the_output_queue_can_be_recovered(start_venue, ending):
    venue, count = start_venue(limits__queued_output_bytes=1024), 3_000
    member = venue.member("M004", trader="FLIGHTY" if ending == "disconnect" else "")
    rest_orders(member, count)
    if ending == "mass cancel":
        member.send("q", "11=all|530=7|")
    elif ending == "close":
        venue.api("POST", "/contracts/PLAIN/phase", {"phase": "closed"})
        venue.advance(86_400)
    first = member.last_seen + 1
    member.log_out()

    back = venue.again(member)
    back.validating = False
    ended = [report[11] for report in back.resent(first) if report.get(150) in ("4", "C")]

    assert sorted(ended) == sorted(f"o{n}" for n in range(count))
    assert shown(venue.member("M002").order("a", SELL, 1, 50), 150)[-1] != "150=F"
