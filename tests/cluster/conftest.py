import pytest

from tests.cluster.nodes import Nodes
from tests.journal.nats_cluster import NatsCluster


@pytest.fixture(scope="module")
def nats(request, tmp_path_factory):
    """One server, or as many as the module's SERVERS says."""
    with NatsCluster(tmp_path_factory.mktemp("nats"), getattr(request.module, "SERVERS", 1)) as servers:
        yield servers


@pytest.fixture
def nodes(nats, tmp_path):
    with Nodes(tmp_path, nats.url) as started:
        yield started
    nats.start(*set(range(nats.size)) - nats.processes.keys())
