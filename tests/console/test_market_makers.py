import json
import re
from base64 import b64encode

import pytest

from meffex.config.passwords import hash_secret
from meffex.fix.manual import code_table
from meffex.journal.records import read_facts
from meffex.model.market_makers import Verdict
from tests.harness.members import BUY, shown
from tests.harness.venues import SETTINGS, TOKEN
from tests.manual import DOCS, assert_generated, code_blocks

FEES = "\n[fees]\nstock_future = { trading = 0.10, clearing = 0.15 }\n"
TWO_MAKERS = SETTINGS.replace('password = "pass-M002"', 'password = "pass-M002"\nmarket_maker = ["SAN"]')
ROUTES = re.findall(r"^\| `([A-Z]+) (/\S+)`", (DOCS / "market-makers.md").read_text(encoding="utf-8"), re.MULTILINE)
OWN_ROUTE = "/api/v1/my/market-making"


def quote(member, offer="4.02", sizes=(10, 10)):
    (answer,) = member.ask("S", f"117=q{member.seq}|55=FSANH7C|132=3.98|133={offer}|134={sizes[0]}|135={sizes[1]}|")
    assert answer[297] == "0"


def scores(venue):
    return [(row["credits"], row["possible"], row["compliant"]) for row in venue.api("GET", "/market-makers")]


def as_member(venue, name, password):
    return venue.http("GET", OWN_ROUTE, token="", auth=(name, password))


def test_a_quote_earns_a_credit_every_five_seconds(venue, version):
    quote(venue.member(version=version))
    venue.api("POST", "/clock/advance", {"seconds": 60})
    assert scores(venue) == [(12, 12, True)]


def test_the_manuals_example(start_venue):
    venue = start_venue(SETTINGS + FEES)
    maker = venue.member()
    quote(maker)
    venue.advance(60)
    quote(maker, sizes=(10, 4))
    venue.advance(30)
    listed, runs, periods = map(json.loads, code_blocks("market-makers.md", "json"))
    assert venue.api("GET", "/market-makers") == listed
    assert venue.api("GET", "/market-makers/M001")["scores"][0]["runs"][1] == runs

    venue.api("POST", "/underlyings/SAN/fast-market")
    quote(maker, "4.06", (30, 40))
    venue.member("M002").order("lift", BUY, 15, "4.06", "FSANH7C")
    venue.advance(3600)
    assert venue.api("GET", "/fast-markets") == periods
    assert_generated("market-makers.md", {"verdicts": code_table(Verdict)})


def test_fast_market_is_a_status_that_is_extended_and_ended(venue, version):
    member = venue.member("M004", version)
    member.ask("e", "324=s|55=FSANH7C|263=1|")
    venue.api("POST", "/underlyings/SAN/fast-market")
    assert shown(member.sync(), 35, 326) == ["35=f|326=23"]
    assert venue.api("POST", "/underlyings/SAN/fast-market")["ends"] == "2027-01-11T09:20:00.000000Z"
    venue.advance(1199)
    assert member.sync() == []
    assert venue.api("DELETE", "/underlyings/SAN/fast-market")["ends"] == "2027-01-11T09:19:59.000000Z"
    assert shown(member.sync(), 35, 326) == ["35=f|326=17"]


@pytest.mark.parametrize(
    ("path", "kind", "whose"),
    [
        ("/exceptional-circumstances", "exceptional_circumstances", {"underlying": None}),
        ("/underlyings/SAN/exceptional-circumstances", "exceptional_circumstances", {"underlying": "SAN"}),
        ("/members/M001/technical-problems", "technical_problems", {"member": "M001"}),
    ],
)
def test_a_declaration_is_listed_left_out_of_the_measurement_and_audited(venue, path, kind, whose):
    async def audit(venue):
        return [action async for _, facts in read_facts(venue.core.journal) for action in facts.actions]

    venue.api("POST", path)
    venue.advance(60)
    assert venue.api("GET", "/market-maker-exclusions")[kind] == [whose | {"since": "2027-01-11T09:00:00.000000Z"}]
    assert venue.api("DELETE", path)[kind] == []
    assert venue.http("DELETE", f"/api/v1{path}").status_code == 409
    venue.advance(5)
    assert scores(venue) == [(0, 1, False)]
    trail = [(action.control.partition("_")[0], action.refusal.partition(":")[0]) for action in venue.inside(audit)]
    assert trail == [("declare", ""), ("end", ""), ("end", "Phase")]


def test_what_does_not_exist_is_not_found(venue):
    for method, path in [
        ("POST", "/underlyings/NOTHING/fast-market"),
        ("DELETE", "/underlyings/NOTHING/fast-market"),
        ("POST", "/underlyings/NOTHING/exceptional-circumstances"),
        ("POST", "/members/NOTHING/technical-problems"),
        ("GET", "/market-makers/NOTHING"),
        ("GET", "/market-makers/M001?symbol=NOTHING"),
    ]:
        response = venue.http(method, f"/api/v1{path}")
        assert (response.status_code, "NOTHING" in response.json()["detail"]) == (404, True), path


def test_every_route_is_in_the_manual_and_refuses_a_missing_or_wrong_token(venue):
    paths = venue.http("GET", "/openapi.json").json()["paths"]
    ours = [(verb, path) for path in paths for verb, what in paths[path].items() if "market makers" in what["tags"]]
    assert sorted(ours) == sorted((method.lower(), f"/api/v1{path}") for method, path in ROUTES)
    for method, path in ours:
        for credentials in ({"token": ""}, {"token": "wrong"}, {"token": "", "auth": ("M001", "pass-M001")}):
            status = venue.http(method, path.format(code="SAN", member="M001"), **credentials).status_code
            assert status == (200 if path == OWN_ROUTE and "auth" in credentials else 401), path


def test_reading_changes_nothing(venue):
    def state(venue):
        return venue.core.journal.last_position, venue.core.exchange.snapshot()

    quote(venue.member())
    venue.api("POST", "/underlyings/SAN/fast-market")
    venue.advance(60)
    before = venue.inside(state)
    for path in ("/market-makers", "/market-makers/M001", "/fast-markets"):
        venue.api("GET", path)
    assert venue.inside(state) == before


def test_a_member_sees_its_own_measurements_and_nobody_elses(start_venue):
    venue = start_venue(TWO_MAKERS)
    quote(venue.member("M002"), "4.07")
    venue.api("POST", "/underlyings/SAN/fast-market")
    venue.advance(10)

    own = as_member(venue, "M002", "pass-M002")

    assert own.json() == venue.api("GET", "/market-makers/M002")
    assert [(run["verdict"], run["count"]) for run in own.json()["scores"][0]["runs"]] == [("TooWide", 2)]
    assert "M001" not in own.text and "M001" in json.dumps(venue.api("GET", "/fast-markets"))
    assert as_member(venue, "M004/WATCH", "pass-M004").json() == {"member": "M004", "scores": [], "fast_markets": []}


def test_wrong_passwords_are_refused_in_the_same_words_and_rationed(start_venue):
    venue = start_venue(SETTINGS.replace("pass-M001", hash_secret("contraseña")), limits__logon_attempts=2)
    assert as_member(venue, "M001", "contraseña").status_code == 200
    refusals = [as_member(venue, name, "wrong") for name in ("M001", "NOBODY", "M001")]
    assert {(one.status_code, one.json()["detail"]) for one in refusals} == {(401, "unknown member or wrong password")}
    assert as_member(venue, "M001", "contraseña").status_code == 429
    assert as_member(venue, "M002", "pass-M002").status_code == 200
    for header in ("Basic", "Basic !!", f"Basic {b64encode(b'M002').decode()}", f"Bearer {TOKEN}"):
        assert venue.http("GET", OWN_ROUTE, headers={"Authorization": header}).status_code == 401


def test_a_member_may_call_only_from_where_it_may_log_on(start_venue):
    venue = start_venue(SETTINGS.replace('code = "M001"', 'code = "M001"\naddresses = ["192.0.2.0/24"]'))
    assert as_member(venue, "M001", "pass-M001").status_code == 403


def test_scores_and_fast_market_survive_a_kill(start_process):
    venue = start_process(SETTINGS + FEES)
    quote(venue.member(), "4.06")
    venue.api("POST", "/underlyings/SAN/fast-market")
    venue.member("M002").order("lift", BUY, 4, "4.06", "FSANH7C")
    venue.api("POST", "/members/M002/technical-problems")
    venue.advance(62)
    paths = ("/market-makers/M001", "/fast-markets", "/market-maker-exclusions")
    before = [venue.api("GET", path) for path in paths]

    venue.kill()
    venue.hang_up()
    venue.start()

    assert [venue.api("GET", path) for path in paths] == before
    venue.advance(3538)
    (period,) = venue.api("GET", "/fast-markets")
    assert (scores(venue), period["running"], period["benefits"][0]["benefit"]) == ([(120, 720, False)], False, "0.05")
