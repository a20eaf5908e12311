"""Whatever happens to the line, each request runs once and each report arrives once, in order."""

import asyncio
import random
import socket
import ssl
from contextlib import asynccontextmanager, suppress

import pytest

from meffex.client import Book, Connection, Disconnected, Execution, Quote, Refused, RfqAsked, Status
from tests.client.support import assert_traded_once_each, code_of, news, trade_with_itself
from tests.harness.venues import SETTINGS

DAY_S = 24 * 3600


class Wire:
    """Passes bytes to the venue and back. A connection is cut after `budget()` bytes, in both ways together."""

    def __init__(self, port):
        self.port, self.budget, self.cuts, self.open, self.deaf = port, lambda: 1 << 60, 0, True, False
        self.ends, self.tasks = [], []

    async def serve(self, reader, writer):
        self.tasks.append(asyncio.current_task())
        if self.open:
            upstream = await asyncio.open_connection("127.0.0.1", self.port)
            self.ends, self.left = [writer, upstream[1]], self.budget()
            await asyncio.gather(self.copy(reader, upstream[1], False), self.copy(upstream[0], writer, True))
        writer.close()

    async def copy(self, reader, writer, to_member):
        ends = self.ends
        with suppress(OSError):
            while (data := await reader.read(4096)) and ends is self.ends:
                if not (self.deaf and to_member):
                    writer.write(data[: self.left])
                self.left -= len(data)
                if self.left <= 0:
                    self.cut()
        for end in ends:
            end.close()

    def cut(self):
        self.cuts += 1
        for end in self.ends:
            end.close()
        self.ends = []


@asynccontextmanager
async def wire_to(venue):
    wire = Wire(venue.port)
    async with await asyncio.start_server(wire.serve, "127.0.0.1", 0) as server:
        wire.address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        yield wire
        wire.open = False
        wire.cut()
        await asyncio.gather(*wire.tasks)


async def test_a_line_that_is_cut_at_any_byte(venue, connect, fix):
    async with wire_to(venue) as wire:
        client, draw = await connect(wire.address, version=fix), random.Random(fix)
        wire.budget = lambda: draw.randrange(1, 4000)
        wire.cut()
        await trade_with_itself(client, 20)
        await assert_traded_once_each(client, 20)
        assert wire.cuts > 10
        wire.budget = lambda: 1 << 60
        assert len(await client.trades()) == 20


@pytest.mark.parametrize(
    ("drill", "body"),
    [
        ("drop", {}),
        ("skip", {"count": 7}),
        ("ask-resend", {"count": 50}),
        ("duplicate", {}),
        ("duplicate", {"poss_resend": True}),
        ("silence", {"seconds": 0.05}),
        ("delay", {"milliseconds": 5}),
    ],
)
async def test_drills(venue, connect, drill, body):
    client = await connect(venue)
    for size in (1, 2, 3):
        await client.buy("PLAIN", size, 100)
        selling = asyncio.create_task(client.sell("PLAIN", size, 100))
        await asyncio.sleep(0)  # so that it is on its way
        venue.api("POST", f"/sessions/M001/drills/{drill}", body)
        await selling
        await client.sync()
    await assert_traded_once_each(client, 3)


async def test_a_refused_order_is_raised_and_not_sent_again(venue, connect):
    client = await connect(venue)
    venue.api("POST", "/sessions/M001/drills/refuse-order", {})
    assert await code_of(client.buy("PLAIN", 1, 100)) == "Drill"
    assert await news(client) == []


async def test_a_silent_venue_is_left_and_dialled_again(venue, connect):
    client = await connect(venue, heartbeat_s=1)
    venue.api("POST", "/sessions/M001/drills/silence", {"seconds": 600})
    await trade_with_itself(client, 1)
    assert (await client.next_event(Connection)).text == "the venue went silent"
    await assert_traded_once_each(client, 1)


async def test_a_restart_renews_subscriptions_and_repeats_no_notice(venue, connect):
    client, other = await connect(venue), await connect(venue, "M002")
    await client.subscribe("PLAIN", status=True)
    await other.request_quote("FIBXF7", 1)
    order = await client.buy("PLAIN", 2, 100)
    assert len(await news(client, RfqAsked)) == 1
    restarting = asyncio.create_task(asyncio.to_thread(venue.restart))
    assert (await client.next_event(Connection)).text.startswith("Shutdown")
    await other.sell("PLAIN", 1, 100)
    await restarting
    events = await news(client)
    assert {type(event) for event in events} == {Connection, Book, Status, Execution}
    assert [event for event in events if isinstance(event, Book)][-1].bids[0].quantity == 1
    assert client.orders[order.id].filled == 1


async def test_failover_to_the_next_address(venue, connect):
    async with wire_to(venue) as primary, wire_to(venue) as standby:
        standby.open = False
        client = await connect([standby.address, primary.address])
        primary.deaf = True
        buying = asyncio.create_task(client.buy("PLAIN", 1, 100))
        seller = await connect(venue, "M002")
        await seller.subscribe("PLAIN")
        await seller.next_event(Book, lambda book: book.bids)
        await seller.sell("PLAIN", 1, 100)
        primary.open, standby.open = False, True
        primary.cut()
        assert (await buying).status == "filled"
        states = [(event.state, event.address) for event in await news(client, Connection)]
        assert states == [("lost", primary.address), ("restored", standby.address)]


async def test_a_request_times_out_with_the_reason(venue, connect):
    async with wire_to(venue) as wire:
        client = await connect(wire.address)
        wire.open = False
        wire.cut()
        await client.next_event(Connection)
        client._board.timeout_s = 0.05  # only now, or a busy machine could not connect
        with pytest.raises(TimeoutError, match=f"no answer from {wire.address} in 0.05 s"):
            await client.buy("PLAIN", 1, 100)
    assert venue.member("M002").book() == ([], [])


async def test_a_new_trading_day(start_venue, connect):
    venue = start_venue(venue__timetable=True)
    client = await connect(venue)
    await client.buy("PLAIN", 1, 100)
    venue.advance(DAY_S)  # the client has not read its Logout when it sends the next order
    today = await client.buy("PLAIN", 2, 100)
    assert [event.kind for event in await news(client, Execution)] == ["accepted", "expired", "accepted"]
    assert list(client.orders.values()) == [today]


@pytest.mark.parametrize("reports_while_away", [0, 20])
async def test_a_new_trading_day_while_away(start_venue, connect, reports_while_away):
    venue = start_venue(venue__timetable=True)
    async with wire_to(venue) as wire:
        client = await connect(wire.address)
        await client.buy("PLAIN", 1, 100)
        wire.deaf = True
        unanswered = asyncio.create_task(client.buy("PLAIN", 2, 100))
        await asyncio.sleep(0)
        wire.open = wire.deaf = False
        wire.cut()
        venue.advance(DAY_S)
        other = await connect(venue, "M002")
        for _ in range(reports_while_away):
            await other.request_quote("FIBXF7", 1)
        wire.open = True
        with pytest.raises(Disconnected, match="may or may not"):
            await unanswered
        today = await client.buy("PLAIN", 3, 100)
        events = await news(client)
        assert [event.state for event in events if isinstance(event, Connection)] == ["lost", "reset", "restored"]
        assert len([event for event in events if isinstance(event, RfqAsked)]) == reports_while_away
        assert list(client.orders.values()) == [today]


async def test_resume_knows_the_orders_of_an_earlier_program(venue, connect):
    earlier, other = await connect(venue, resume=True), await connect(venue, "M002")
    order = await earlier.buy("PLAIN", 5, 100)
    await earlier.cancel(await earlier.buy("PLAIN", 1, 99))
    await earlier.close()
    await other.sell("PLAIN", 2, 100)
    later = await connect(venue, resume=True)
    assert ([(each.id, each.leaves) for each in later.orders.values()], await news(later)) == ([(order.id, 3)], [])
    await later.close()
    assert (await (await connect(venue, resume=True, version="4.4")).cancel(order)).filled == 2


async def test_it_gives_up_when_the_venue_will_not_have_it_back(venue, connect):
    client = await connect(venue)
    venue.config.write_text(SETTINGS.replace("pass-M001", "another"))
    await asyncio.to_thread(venue.restart)
    with pytest.raises(Refused, match="wrong password"):
        [event async for event in client.events()]
    assert await code_of(client.sync()) == "Logon"


async def test_tls(start_venue, connect, pem):
    venue = start_venue(tls__fix=True, tls__cert_file=pem / "venue.pem")
    client = await connect(venue, tls=ssl.create_default_context(cafile=pem / "venue.crt"))
    venue.api("POST", "/sessions/M001/drills/drop", {})
    assert (await client.buy("PLAIN", 1, 100)).status == "new"
    with pytest.raises(Disconnected, match="CERTIFICATE_VERIFY_FAILED"):
        await connect(venue, "M002", tls=ssl.create_default_context(cafile=pem / "stranger.crt"))


@pytest.fixture
def partitions(start_venue):
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = {"index": first.getsockname()[1], "rest": second.getsockname()[1]}
    text = SETTINGS
    for number, (name, underlyings) in enumerate((("index", "IBEX"), ("rest", "*")), 1):
        text += f'[[partitions]]\nname = "{name}"\nunderlyings = ["{underlyings}"]\nhost = "127.0.0.1"\n'
        text += f"fix_port = {ports[name]}\nhttp_port = {number}\n"
    return [start_venue(text, venue__partition=name, venue__fix_port=port) for name, port in ports.items()]


async def test_partitions_are_behind_one_client(partitions, connect, fix):
    index, rest = partitions
    client, other = await connect(f"localhost:{index.port}", version=fix), await connect(rest, "M002")
    assert {each.symbol: each.partition for each in await client.contracts()}["PLAIN"] == "rest"
    orders = [await client.buy("FIBXF7", 1, 10000), await client.buy("PLAIN", 2, 100)]
    await other.sell("FIBXF7", 1, 10000)
    await other.sell("PLAIN", 1, 100)
    assert {trade.symbol for trade in await client.trades()} == {"FIBXF7", "PLAIN"}
    assert [trade.symbol for trade in await client.trades(symbol="PLAIN")] == ["PLAIN"]
    assert (await client.amend(orders[1], price=99)).leaves == 1
    await client.quote(Quote("FIBXF7", (1, 9990)), Quote("FIBXG7", (1, 9990)), Quote("FSANH7C", (1, "3.99")))
    assert await client.cancel_all(underlying="SAN") == 1
    assert await client.cancel_all() == 3


async def test_requests_for_quote_arrive_from_a_partition_that_was_never_used(partitions, connect):
    index, rest = partitions
    client, other = await connect(index, "M002"), await connect(rest, "M001")
    await other.request_quote("XSAN", 10, "buy", 4)
    assert (await client.respond(await client.next_event(RfqAsked))).offer == (10, 4)


async def test_a_partition_that_is_down_holds_up_only_its_own_contracts(partitions, connect):
    index, rest = partitions
    rest.stop()
    client = await connect(index)
    waiting = asyncio.create_task(client.buy("PLAIN", 1, 100))
    assert (await client.buy("FIBXF7", 1, 10000)).status == "new" and not waiting.done()
    rest.start()
    assert (await waiting).status == "new"
