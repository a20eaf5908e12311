"""One market as two partitions: `index` has IBEX, and `rest` everything else."""

import signal

import pytest

from meffex.config.errors import SettingsError
from tests.harness.members import BUY, FIX44, SELL, shown
from tests.harness.venues import SETTINGS, meffex
from tests.venue.off_book import acceptance, agree, report, request, response

INDEX, REST = "partition index at index.example:7001", "partition rest at rest.example:7002"


def settings(index='"IBEX"', ports=(7001, 7002), http_ports=(0, 0)):
    return f"""{SETTINGS}
[[partitions]]
name = "index"
underlyings = [{index}]
host = "index.example"
fix_port = {ports[0]}
http_port = {http_ports[0]}

[[partitions]]
name = "rest"
underlyings = ["*"]
host = "rest.example"
fix_port = {ports[1]}
http_port = {http_ports[1]}
"""


def legs(first, second):
    return f"321=1|555=2|600={first}|623=1|624=1|600={second}|623=2|624=2|"


@pytest.fixture
def index(start_venue):
    return start_venue(settings(), venue__partition="index")


@pytest.fixture
def rest(start_venue):
    return start_venue(settings(), venue__partition="rest")


def ids_of_a_day(venue, symbol, other, price):
    """One of everything that the venue gives an id, by kind."""
    buyer, seller = venue.member("M001"), venue.member("M002")
    heard = seller.order("s", SELL, 2, price, symbol) + buyer.order("b", BUY, 1, price, symbol)
    seller.sync()
    trades = [heard[-1][527], agree(buyer, seller, "p", price=price, symbol=symbol)]
    buyer.ask("R", request("ask", symbol=symbol))
    rfq_id = seller.sync()[0][131]
    seller.ask("S", response(rfq_id, "r", offer=(5, price), symbol=symbol))
    response_id = buyer.sync()[0][117]
    buyer.ask("R", request("ask", symbol=symbol, firm=True))
    heard += buyer.ask("D", acceptance("take", response_id, BUY, 5, price, symbol))
    trades.append(heard[-1][527])
    (ioi,) = buyer.ask("6", f"23=i|28=N|55={symbol}|54=1|38=5|")
    (strategy,) = buyer.ask("c", f"320=c|{legs(symbol, other)}")
    (mass_cancel,) = (answer for answer in seller.ask("q", "11=q|530=7|") if answer[35] == "r")
    assert (ioi[35], strategy[323]) == ("6", "1")
    return {
        "orders": {each[37] for each in heard},
        "executions": {each[17] for each in heard},
        "trades": set(trades),
        "RFQs": {rfq_id, response_id},
        "IOIs": {ioi[23]},
        "strategies": {strategy[55].rpartition("-")[2]},
        "mass cancels": {mass_cancel[37]},
    }


def test_no_id_is_given_by_both_though_they_share_a_seed(start_venue):
    text = settings().replace("market_maker_spread", "crossing_procedure = true\nmarket_maker_spread")
    ours = ids_of_a_day(start_venue(text, venue__partition="index"), "FIBXF7", "FIBXG7", 10000)
    theirs = ids_of_a_day(start_venue(text, venue__partition="rest"), "FSANH7C", "CSAN400H7", 4)

    assert len(ours["trades"]) == len(theirs["trades"]) == 3
    assert {kind: ours[kind] & theirs[kind] for kind in ours} == {kind: set() for kind in ours}


def test_both_give_the_whole_contract_list_with_where_each_trades(index, rest, version):
    lists = [venue.member(version=version).ask("x", "320=x|559=4|")[0].group(55) for venue in (index, rest)]
    ours, theirs = ({entry[55]: entry[58].removeprefix("Partition: trades in ") for entry in each} for each in lists)

    assert ours == theirs
    assert ours == dict.fromkeys(("FIBXF7", "FIBXG7", "SIBXF7G7"), INDEX) | dict.fromkeys(
        ("PLAIN", "FSANH7C", "CSAN400H7", "EURUSD", "XSAN"), REST
    )


ON_BOTH_VERSIONS = [
    ("D", "11=a|55=FIBXF7|54=1|38=1|40=2|44=10000|", "8"),
    ("G", "11=b|41=a|55=FIBXF7|54=1|38=2|40=2|44=10000|", "9"),
    ("F", "11=c|41=a|55=FIBXF7|54=1|", "9"),
    ("H", "11=a|55=FIBXF7|54=1|", "8"),
    ("q", "11=d|530=1|55=FIBXF7|", "r"),
    ("q", "11=e|530=2|311=IBEX|", "r"),
    ("S", "117=f|55=FIBXF7|132=9990|134=1|", "AI"),
    ("i", "117=g|296=1|302=s|295=1|299=e|55=FIBXF7|132=9990|134=1|", "b"),
    ("Z", "117=h|298=1|295=2|55=PLAIN|55=FIBXF7|", "AI"),
    ("Z", "117=i|298=3|295=1|55=[N/A]|711=1|311=IBEX|", "AI"),
    ("V", "262=j|263=1|264=0|267=1|269=0|146=2|55=PLAIN|55=FIBXF7|", "Y"),
    ("e", "324=k|55=FIBXF7|263=0|", "j"),
    ("6", "23=l|28=N|55=FIBXF7|54=1|38=5|", "j"),
    ("c", f"320=m|{legs('FIBXF7', 'FIBXG7')}", "d"),
    ("c", f"320=n|{legs('FSANH7C', 'FIBXG7')}", "d"),
    ("AD", "568=o|569=0|55=FIBXF7|", "AQ"),
]
ON_5_0 = [
    ("AE", report("p"), "AR"),
    ("R", request("q"), "AG"),
    ("S", response("R1", "r", offer=(5, 10000)), "AI"),
    ("D", acceptance("s", "R1-1", BUY, 5, 10000), "8"),
]


def test_every_request_for_the_other_partition_is_refused_with_its_address(rest, version):
    member = rest.member(version=version)
    requests = ON_BOTH_VERSIONS + ON_5_0 * (version != FIX44)

    answers = [member.ask(msg_type, body) for msg_type, body, _ in requests]

    assert [[(one[35], one.code, INDEX in one[58]) for one in each] for each in answers] == [
        [(answer_type, "WrongPartition", True)] for _, _, answer_type in requests
    ]


def test_a_mass_quote_over_both_is_taken_for_the_contracts_that_are_here(rest):
    member = rest.member()
    entries = "299=1|55=PLAIN|132=99|134=1|299=2|55=FIBXF7|132=9990|134=1|"

    (answer,) = (each for each in member.ask("i", f"117=q|296=1|302=s|295=2|{entries}") if each[35] == "b")

    assert (answer.show(297, 299, 55), INDEX in answer[58]) == ("297=0|299=2|55=FIBXF7", True)
    assert member.book() == (["1@99"], [])


def test_a_strategy_that_a_member_defined_in_the_other_is_redirected_too(index, rest):
    symbol = index.member().ask("c", f"320=c|{legs('FIBXF7', 'FIBXG7')}")[0][55]

    assert shown(rest.member().order("a", BUY, 1, 1, symbol), 58) == [f"58=WrongPartition: {symbol} trades in {INDEX}"]


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("GET", "/contracts/FIBXF7/book", None),
        ("POST", "/contracts/FIBXF7/phase", {"phase": "halted"}),
        ("PUT", "/contracts/FIBXF7/theoretical", {"price": "1"}),
        ("POST", "/underlyings/IBEX/phase", {"phase": "halted"}),
        ("POST", "/underlyings/IBEX/fast-market", None),
        ("POST", "/underlyings/IBEX/exceptional-circumstances", None),
    ],
)
def test_supervision_is_told_where_too(rest, method, path, body):
    problem = rest.http(method, f"/api/v1{path}", body).json()

    assert (problem["code"], INDEX in problem["detail"]) == ("WrongPartition", True)


@pytest.mark.parametrize(
    ("wrote", "opens", "text", "words"),
    [
        ("index", "rest", settings(), "belongs to partition index, so it cannot run partition rest"),
        ("index", "", settings(), "cannot run the whole market .* pass --partition index"),
        ("", "index", settings(), "belongs to the whole market"),
        ("index", "ibex", settings().replace('"index"', '"ibex"'), "if it was renamed, give it number = [0-9]+,"),
    ],
    ids=["another", "none", "split", "renamed"],
)
def test_a_journal_is_refused_under_another_name_and_left_as_it_was(start_venue, wrote, opens, text, words):
    venue = start_venue(settings(), venue__partition=wrote)
    venue.stop()
    stored = {file: file.read_bytes() for file in venue.data.iterdir()}

    with pytest.raises(SettingsError, match=words):
        start_venue(text, venue__partition=opens, venue__data=venue.data)

    assert {file: file.read_bytes() for file in venue.data.iterdir()} == stored


def test_a_renamed_partition_keeps_its_journal_by_its_number(index):
    (first,) = index.member().order("a", BUY, 1, 9990, "FIBXF7")
    index.config.write_text(settings().replace('"index"', f'"ibex"\nnumber = {int(first[37]) // 10**12}'))
    index.changes["venue__partition"] = "ibex"

    assert index.restart().member().book("FIBXF7") == (["1@9990"], [])


def test_an_underlying_that_is_moved_leaves_no_order_or_contract_behind(index, rest):
    added = {"symbol": "ADDED", "kind": "stock_future", "underlying": "SAN", "expiry": "2027-06-18"}
    rest.api("POST", "/contracts", added | {"tick": "0.01", "multiplier": 100, "close": 4})
    member = rest.member()
    for symbol, price in (("FSANH7C", 4), ("ADDED", 4), ("PLAIN", 99)):
        member.order(symbol, BUY, 1, price, symbol)
    for venue in (rest, index):
        venue.config.write_text(settings('"IBEX", "SAN"'))
        venue.restart()
    back = rest.again(member)

    assert sorted(shown(back.resent(member.last_seen + 1), 11, 150)) == ["11=ADDED|150=C", "11=FSANH7C|150=C"]
    assert [each["symbol"] for each in rest.api("GET", "/contracts")["items"]] == ["PLAIN", "EURUSD"]
    assert INDEX in back.order("again", BUY, 1, 4, "FSANH7C")[0][58]
    assert shown(index.member().order("there", BUY, 1, 4, "FSANH7C"), 150) == ["150=0"]


def test_without_the_flag_one_process_runs_the_whole_market_and_says_so(start_process):
    venue = start_process(settings())
    member = venue.member()

    assert shown(member.order("a", BUY, 1, 99) + member.order("b", BUY, 1, 9990, "FIBXF7"), 150) == ["150=0"] * 2
    assert "without --partition this process runs the whole market" in venue.log()


def test_each_has_its_own_ports_journal_and_standby(nodes):
    ports, http_ports = ((nodes.free_port(), nodes.free_port()) for _ in range(2))
    text = settings(ports=ports, http_ports=http_ports).replace("[limits]", '[journal]\nname = "split"\n[limits]')
    index, rest = (
        nodes.partition(text, name, *its) for name, *its in zip(("index", "rest"), ports, http_ports, strict=True)
    )
    here, there = index.wait_until("ok").member(), rest.wait_until("ok").member()
    standby = nodes.partition(text, "index", ports[0], http_ports[0])
    (order,) = here.order("a", BUY, 1, 9990, "FIBXF7")
    standby.wait_until_logged("standing by")
    here.close()

    assert index.signal(signal.SIGTERM) == 0
    assert shown(there.order("b", BUY, 1, 99), 150) == ["150=0"]
    (later,) = standby.wait_until("ok").again(here).order("c", BUY, 1, 9990, "FIBXF7")
    assert int(later[37]) == int(order[37]) + 1
    logged = meffex("log", "--config", rest.config, "--journal", nodes.url, "--partition", "rest", "--type", "D")
    assert [line.count("ClOrdID(11)=b") for line in logged.stdout.splitlines()] == [1]
