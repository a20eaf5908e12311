"""`meffex ctl`, and the examples of docs/supervision.md and docs/drills.md."""

import json
import re
import shlex
import socket
import sys
from itertools import pairwise

import httpx
import pytest

from meffex.cli import ctl_controls, ctl_listings
from meffex.cli.main import main
from meffex.config.catalogue import DATA
from meffex.console import clock, contracts, members, off_book, orders, oversight, sessions, trades, trading
from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import SETTINGS, TOKEN, clean_environment, meffex
from tests.manual import DOCS, code_blocks
from tests.venue.off_book import answer, report, request

VENUE_LOG = re.compile(r"^\d{4}-\d\d-\d\d \d\d:.*\n", re.MULTILINE)


@pytest.fixture
def ctl(monkeypatch, capsys):
    """Runs the command in this process, which is quicker. Returns what it printed, or the message it failed with."""

    def run(venue, line, token=TOKEN):
        monkeypatch.setenv("MEFFEX_URL", f"http://127.0.0.1:{venue.http_port}")
        monkeypatch.setenv("MEFFEX_TOKEN", token)
        monkeypatch.setattr(sys, "argv", ["meffex", "ctl", *shlex.split(line)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main()
        printed = capsys.readouterr()
        assert ending.value.code == 0 or isinstance(ending.value.code, str), printed.err
        return ending.value.code or VENUE_LOG.sub("", printed.out).rstrip("\n")

    return run


def test_as_a_process_it_finds_the_venue_in_its_settings_and_uses_no_proxy(venue, tmp_path):
    config = tmp_path / "running.toml"
    config.write_text(SETTINGS.replace("http_port = 0", f"http_port = {venue.http_port}"))
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nobody = f"http://127.0.0.1:{closed.getsockname()[1]}"
        environment = clean_environment(http_proxy=nobody, no_proxy="", NO_PROXY="")
        done = meffex("ctl", "--config", config, "halt", "PLAIN", "--json", env=environment)
        away = meffex("ctl", "clock", "--url", nobody)

    assert (done.returncode, json.loads(done.stdout)["phase"]) == (0, "halted")
    assert venue.member().order("b1", BUY, 1, 99)[0].code == "Halted"
    assert (away.returncode, away.stdout) == (1, "")
    assert (
        away.stderr == f"meffex: no venue is listening at {nobody}; start one with `meffex serve`, or give its --url\n"
    )


def test_a_failure_is_one_clear_message(venue, ctl):
    assert ctl(venue, "halt NONE") == "meffex: UnknownContract: NONE is not listed"
    assert ctl(venue, "advance soon").startswith("meffex: Invalid: seconds: 'soon' is not a number")
    assert ctl(venue, "members", token="wrong").startswith("meffex: Unauthorized: the token is wrong; give it with")
    assert "is not a venue's address" in ctl(venue, "clock --url localhost:8080")
    assert "did not answer as a venue does" in ctl(venue, f"clock --url http://127.0.0.1:{venue.port}")
    with pytest.raises(AssertionError, match="give one of a symbol"):
        ctl(venue, "halt")


def test_https_with_a_client_certificate(start_venue, ctl, pem):
    venue = start_venue(tls__http=True, tls__cert_file=pem / "venue.pem", tls__client_ca_file=pem / "member.crt")
    line = f"clock --url https://127.0.0.1:{venue.http_port}"
    assert "name its CA with --ca-file" in ctl(venue, line)
    assert "--cert-file" in ctl(venue, f"{line} --ca-file {pem}/venue.crt")
    assert "manual" in ctl(venue, f"{line} --ca-file {pem}/venue.crt --cert-file {pem}/member.pem")


def test_listings_are_tables_in_which_members_text_stays_text(venue, ctl):
    buyer, seller = venue.member("M001"), venue.member("M002")
    buyer.order("\x1b[2J\n[b]", BUY, 5, 99)
    seller.order("s1", SELL, 2, 99)
    seller.order("s2", SELL, 1, 101)
    buyer.ask("R", request("ask"))
    buyer.ask("R", request("ask", firm=True))
    seller.ask("AE", answer("b", buyer.ask("AE", report("a", 200, extra="1390=2|"))[0][1003]))
    buyer.ask("AE", report("open"))
    ctl(venue, "fast-market SAN")

    assert ctl(venue, "orders --member M001").splitlines()[1].split()[:3] == ["1", "M001", r"\x1b[2J\n[b]"]
    assert ctl(venue, "book PLAIN").splitlines() == [
        "PLAIN continuous",
        "ORDERS  VOLUME  BID  OFFER  VOLUME  ORDERS",
        "1       3       99   101    1       1",
    ]
    assert [one["symbol"] for one in json.loads(ctl(venue, "contracts ibex --limit 2 --json"))] == ["FIBXF7", "FIBXG7"]
    arguments = {"contract": "SIBXF7G7", "book": "XSAN", "member": "M001"}
    for listing in ctl_listings.PANELS["Listings"]:
        name = listing.__name__.replace("_", "-")
        printed = ctl(venue, f"{name} {arguments.get(name, '')}")
        assert not printed.startswith("meffex:") and (printed != "None." or name == "alerts"), (name, printed)


def test_the_controls_that_the_manual_has_no_example_of(start_venue, ctl, monkeypatch, tmp_path):
    venue = start_venue(rules__manual_approval=True)
    buyer, seller = venue.member("M001"), venue.member("M002")
    first, second = (buyer.ask("AE", report(name))[0][1003] for name in "ab")
    seller.ask("AE", answer("c", first))
    buyer.order("b1", BUY, 1, 99)
    (tmp_path / "password").write_text("pass-NEW\n")
    wanted = {
        f"approve {first}": "registered",
        f"refuse {second} --reason no": "refused",
        "cancel-orders M001": "cancelled  1",
        "theoretical SIBXF7G7 -2.5": "-2.5",
        "advance 0.5": "09:00:00.500000Z",
        "auction --underlying IBEX": "auction  3",
        "fast-market SAN": "yes",
        "fast-market SAN --end": "no",
        "exceptional --underlying SAN": "SAN",
        "technical-problems M001": "M001",
        "market-makers --member M001": "FSANH7C",
        "member-filters M001 --price-filter 5": "5",
        "member-filters M001 --applies-to SAN --volume-filter 7": "SAN",
        "member-filters M001 --price-filter none": "7",
        "close --market": "closed  8",
        "scenario": "calm",
        "add-member NEW": "NEW",
    }
    with (tmp_path / "password").open() as typed:
        monkeypatch.setattr(sys, "stdin", typed)
        for line, words in wanted.items():
            printed = ctl(venue, line)
            assert words in printed and not printed.startswith("meffex:"), (line, printed)
    assert shown(buyer.sync(), 150) == ["150=F", "150=8", "150=4"]
    assert [own["applies_to"] for own in venue.api("GET", "/members/M001")["filters"]] == ["SAN"]
    assert venue.member("NEW").sync() == []


def curl(venue, words):
    options = dict(pairwise(words))
    url = next(word for word in words if word.startswith("http")).replace("8080", str(venue.http_port))
    headers = dict([options["-H"].split(": ")]) if "-H" in options else {}
    with httpx.Client(trust_env=False, verify=False) as client:
        response = client.request(options.get("-X", "GET"), url, headers=headers, content=options.get("-d"))
    return response.raise_for_status().text


def test_the_manuals_examples(start_venue, ctl):
    venue = start_venue((DATA / "demo.toml").read_text(), simulator__enabled=False, venue__clock="manual")
    buyer, seller = venue.connect("M001"), venue.connect("M002")
    for member in (buyer, seller):
        member.log_on("demo")
    buyer.order("b1", BUY, 10, "1.1", "EURUSD")
    seller.order("s1", SELL, 4, "1.1", "EURUSD")
    venue.advance(1)
    examples = "".join(code_blocks("supervision.md", "console") + code_blocks("drills.md", "console"))
    for example in re.split(r"^\$ ", examples, flags=re.MULTILINE)[1:]:
        line, _, output = example.rstrip("\n").partition("\n")
        is_curl = line.startswith("curl")
        printed = curl(venue, shlex.split(line)) if is_curl else ctl(venue, line.removeprefix("meffex ctl"), "demo")
        assert printed == output if output else not printed.startswith("meffex:"), f"{line}\n{printed}"


def test_the_manual_names_every_route_and_command():
    pages = "".join((DOCS / page).read_text() for page in ("supervision.md", "drills.md", "market-makers.md"))
    modules = (clock, contracts, members, off_book, orders, oversight, sessions, trades, trading)
    routers = [getattr(module, name) for module in modules for name in ("public", "private") if hasattr(module, name)]
    names = [route.path_format.removeprefix("/api/v1") + "`" for router in routers for route in router.routes]
    names += [f"`{route.path.rpartition('/')[2]}`" for route in sessions.drills.routes if "POST" in route.methods]
    for commands in (*ctl_listings.PANELS.values(), *ctl_controls.PANELS.values()):
        names += [f"`{command.__name__.replace('_', '-')}`" for command in commands]
    assert [name for name in names if name not in pages] == []
