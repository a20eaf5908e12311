import itertools

import pytest

from meffex.journal.opening import Location, open_journal, open_reader
from tests.journal.nats_cluster import NatsCluster
from tests.journal.support import collect

_names = (f"venue{number}" for number in itertools.count())


class Opener:
    """Opens journals, and closes them when the test ends."""

    def __init__(self):
        self.opened = []

    async def journal(self, location, *arguments):
        self.opened.append(journal := await open_journal(location, *arguments))
        return journal

    async def writer(self, location):
        journal = await self.journal(location)
        await collect(journal.catch_up(journal.last_position))
        return journal

    async def reader(self, location):
        self.opened.append(reader := await open_reader(location))
        return reader


@pytest.fixture
async def opener():
    opener = Opener()
    yield opener
    for opened in reversed(opener.opened):
        await opened.close()


@pytest.fixture(scope="session")
def nats_server(tmp_path_factory):
    with NatsCluster(tmp_path_factory.mktemp("nats")) as server:
        yield server


@pytest.fixture
def new_location(request, tmp_path):
    def new_location(kind, **options):
        name = next(_names)
        url = request.getfixturevalue("nats_server").url if kind == "nats" else ""
        return Location(tmp_path / name, url, name, **options)

    return new_location


@pytest.fixture(params=["sqlite", "nats"])
def location(request, new_location):
    return new_location(request.param)
