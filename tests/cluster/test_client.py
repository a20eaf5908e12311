import asyncio

from meffex.client import Connection
from tests.client.support import assert_traded_once_each, trade_with_itself


async def test_the_client_follows_a_standby_that_takes_over_from_a_killed_primary(nodes, connect):
    primary, standby = await asyncio.to_thread(nodes.pair, journal__lease_s=2)
    orders = []

    def kill_in_mid_flow(direction, text):
        if "|35=D|" in text and "|43=Y|" not in text:
            orders.append(text)
            if len(orders) == 21:
                primary.kill()

    addresses = [f"127.0.0.1:{node.port}" for node in (standby, primary)]
    client = await connect(addresses, on_fix=kill_in_mid_flow)
    await trade_with_itself(client, 20)
    assert (await client.next_event(Connection, lambda event: event.state == "restored")).address == addresses[0]
    await assert_traded_once_each(client, 20)
