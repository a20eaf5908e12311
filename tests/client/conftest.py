import pytest

from meffex.client import Booking, Client

IDS = Booking(client="11", decision_maker="12", executor="13")


@pytest.fixture
async def connect():
    """`await connect(venue, code, **options)`. A venue may also be given as its address."""
    clients = []

    async def log_on(venue, code="M001", **options):
        address = f"127.0.0.1:{venue.port}" if hasattr(venue, "port") else venue
        clients.append(Client(code, f"pass-{code}", address, **{"booking": IDS, "timeout_s": 20} | options))
        await clients[-1].connect()
        return clients[-1]

    yield log_on
    for client in clients:
        await client.close()


@pytest.fixture(params=["5.0", "4.4"])
def fix(request):
    return request.param


async def news(client, kind=object):
    """The events since it was last asked, after a barrier."""
    await client.sync()
    return [event for event in client.drain() if isinstance(event, kind)]
