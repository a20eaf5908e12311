import asyncio

import pytest

from meffex.client import Booking, Execution, Refused

IDS = Booking(client="11", decision_maker="12", executor="13")


async def news(client, kind=object):
    """The events since it was last asked, after a barrier."""
    await client.sync()
    return [event for event in client.drain() if isinstance(event, kind)]


async def code_of(request):
    with pytest.raises(Refused) as refusal:
        await request
    return refusal.value.code


async def trade_with_itself(client, rounds):
    for size in range(1, rounds + 1):
        await asyncio.gather(client.buy("PLAIN", size, 100), client.sell("PLAIN", size, 100))


async def assert_traded_once_each(client, rounds):
    seen = [(event.kind, event.order.quantity) for event in await news(client, Execution)]
    assert seen == [(kind, size) for size in range(1, rounds + 1) for kind in ("accepted",) * 2 + ("traded",) * 2]
    assert not client.orders
