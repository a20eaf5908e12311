from pathlib import Path

import pytest

from meffex.config.loading import parse_settings
from tests.config.support import contract, refusal

MARKET = contract() + contract(symbol='"FSAN"', underlying='"SAN"')


def partition(name, code, port, more=""):
    return f'[[partitions]]\nname = "{name}"\nunderlyings = ["{code}"]\nfix_port = {port}\n{more}\n'


INDEX = partition("index", "IBEX", 9001, "http_port = 8001")
REST = partition("rest", "*", 9002, 'host = "::1"\ndata = "elsewhere"\njournal_url = "nats://b:1"')


def running(name, text=REST + INDEX, **flags):
    return parse_settings(MARKET + text, flags={"venue.partition": name} | flags)


def test_an_underlying_is_where_it_is_named_or_else_with_the_rest():
    addresses = [running("").partition_of(code).address for code in ("IBEX", "SAN", "ADDED")]
    assert addresses == ["127.0.0.1:9001", "[::1]:9002", "[::1]:9002"]
    assert parse_settings(MARKET).partition_of("IBEX") is None


def test_a_partition_runs_with_its_own_ports_folder_and_journal():
    index, rest = running("index"), running("rest")
    assert (index.venue.fix_port, index.venue.http_port, index.venue.data) == (9001, 8001, Path("meffex-data/index"))
    assert (index.journal.name, index.journal.url, index.source) == ("meffex-index", "", "settings")
    assert (rest.venue.data, rest.venue.host, rest.journal.url) == (Path("elsewhere"), "127.0.0.1", "nats://b:1")


def test_flags_beat_the_partition():
    venue = running("index", **{"venue.fix_port": 0, "venue.data": "standby"}).venue
    assert (venue.fix_port, venue.http_port, venue.data) == (0, 8001, Path("standby"))


def test_a_partitions_first_id_never_moves():
    assert (
        running("index").first_id
        == running("index", INDEX + partition("new", "SAN", 9003)).first_id
        == 2_134_000_000_000_001
    )
    assert abs(running("index").first_id - running("rest").first_id) >= 10**12
    assert running("").first_id == 1


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (INDEX, "partitions: SAN is in no partition"),
        (INDEX + REST + partition("b", "IBEX", 9003), "partitions[b].underlyings: IBEX is also in partition index"),
        (REST + partition("b", "*", 9003), "* is also in partition rest"),
        (INDEX + partition("b", "*", 8001), "partitions[b].fix_port: port 8001 is also used by partition index"),
        (INDEX + partition("Index", "*", 9003), "index is used twice"),
        (REST + partition("b", "IBX", 9003), "nothing is listed on IBX; did you mean 'IBEX'?"),
        (REST + "number = 7\n" + INDEX + "number = 7", "partitions[index].number: its ids would meet those of"),
    ],
)
def test_partitions_must_share_out_the_market(text, part):
    assert part in refusal(MARKET + text)


def test_an_unknown_partition_is_refused():
    assert refusal(MARKET + INDEX + REST, {"venue.partition": "indx"}) == (
        "the command line: venue.partition: [[partitions]] has none named 'indx'; did you mean 'index'?"
    )
