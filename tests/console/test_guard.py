"""What every route does before and after its handler: tokens, limits, errors and the audit trail."""

import json
import re
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from meffex.config.passwords import hash_secret
from meffex.console import connections, tokens
from meffex.console.app import ROUTERS
from meffex.venue.venue import State
from tests.console.support import items, refusal
from tests.harness.members import TIMEOUT_S
from tests.harness.venues import TOKEN

PUBLIC = {
    "/",
    "/console/live",
    "/console/static/{name}",
    "/healthz",
    "/metrics",
    "/api/v1/clock",
    "/api/v1/console/contracts",
    "/api/v1/contracts",
    "/api/v1/contracts/{symbol}",
    "/api/v1/contracts/{symbol}/book",
    "/api/v1/public-rfqs",
    "/api/v1/public-trades",
    "/api/v1/underlyings",
    "/api/v1/underlyings/{code}",
}
FOR_MEMBERS = {"/api/v1/my/market-making"}  # they take a member's password, and neither token
HALT = ("POST", "/contracts/PLAIN/phase", {"phase": "halted"})


def test_every_route_that_is_not_public_refuses_a_missing_or_wrong_token(start_venue):
    venue = start_venue(supervision__read_only_token="watching")
    document = venue.http("GET", "/openapi.json", token=None).json()
    described = {
        (method.upper(), path): one for path, both in document["paths"].items() for method, one in both.items()
    }
    routes = {(method, route.path_format) for router in ROUTERS for route in router.routes for method in route.methods}
    assert len(described) > 50 and described.keys() <= routes
    assert {path for _, path in routes} >= PUBLIC

    for method, path in sorted(routes):
        if method in ("GET", "HEAD") and path in PUBLIC:
            assert "security" not in described.get((method, path), {})
            continue
        assert (method, path) not in described or path in FOR_MEMBERS or described[method, path]["security"]
        url = re.sub(r"\{\w+\}", "NOTHING", path)
        for token in (None, "wrong"):
            response = venue.http(method, url, token=token, content=b"{not JSON")
            assert (response.status_code, "WWW-Authenticate" in response.headers) == (401, True), (method, path)
        status = venue.http(method, url, token="watching").status_code
        assert path in FOR_MEMBERS or (status not in (401, 403) if method == "GET" else status == 403), (method, path)


def test_a_hashed_token_is_checked_slowly_only_until_it_is_known(start_venue, monkeypatch):
    venue = start_venue(supervision__token=hash_secret("señal"), limits__logon_attempts=2)
    checks, matches = [], tokens.matches
    monkeypatch.setattr(tokens, "matches", lambda *given: checks.append(given) or matches(*given))

    def status(token):
        return venue.http("GET", "/api/v1/role", token=None, headers={"Authorization": b"bearer " + token}).status_code

    assert status(b"wrong") == 401
    assert [status("señal".encode()), status("señal".encode("latin-1")), status("señal".encode())] == [200] * 3
    assert [status(b"wrong") for _ in range(3)] == [401] * 3
    assert len(checks) == 2


def test_wrong_guesses_at_a_hashed_token_are_rationed(start_venue):
    venue = start_venue(supervision__read_only_token=hash_secret("watching"), limits__logon_attempts=1)
    assert [refusal(venue, "GET", "/role", token="wrong") for _ in range(2)] == ["401 Unauthorized", "429 Limit"]
    assert venue.api("GET", "/role") == {"role": "supervision"}


def test_a_body_past_the_limit_is_refused_whether_or_not_its_length_is_given(start_venue):
    venue = start_venue(limits__http_body_bytes=4096)
    body = json.dumps({"phase": "halted"}).encode().ljust(5000)
    assert refusal(venue, *HALT[:2], content=body) == "413 Limit"
    assert refusal(venue, *HALT[:2], content=iter([body[:3000], body[3000:]])) == "413 Limit"
    assert venue.http("POST", f"/api/v1{HALT[1]}", content=body[:4096]).json()["phase"] == "halted"


def test_a_body_that_cannot_be_used_is_told_why(venue):
    cases = {
        b"{seconds: 1}": "the body is not JSON: Expecting property name",
        b'{"seconds": "\xff"}': "it must be in UTF-8",
        b"[" * 100_000: "nested far too deep",
        b"[1]": "the body: must be a JSON object",
        b"null": "the body: ",
        b"": "seconds: is missing",
        b'{"second": 1}': "did you mean 'seconds'?",
        b'{"\\ud800": 1}': "",
        b'{"seconds": NaN}': "seconds: must be a number",
        b'{"seconds": 1e999999999}': "seconds: must be a number",
        b'{"seconds": -1}': "seconds: must be at least 0",
        b'{"seconds": 1e10}': "seconds: must be at most",
        b'{"seconds": true}': "seconds: must be a number",
    }
    before = venue.api("GET", "/clock")["now"]
    for body, words in cases.items():
        response = venue.http("POST", "/api/v1/clock/advance", content=body)
        assert (response.status_code, words in response.json()["detail"]) == (422, True), (body[:30], response.text)
    assert venue.api("GET", "/clock")["now"] == before
    assert refusal(venue, "GET", "/contracts?limit=1001") == "422 Invalid"
    assert refusal(venue, "GET", "/nothing") == "404 NotFound"
    assert refusal(venue, "DELETE", "/clock") == "405 MethodNotAllowed"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_is_json_however_it_was_saved_or_labelled(venue, encoding):
    body, headers = '{"price": 123456789.12345678}'.encode(encoding), {"Content-Type": "text/plain"}
    response = venue.http("PUT", "/api/v1/contracts/PLAIN/theoretical", content=body, headers=headers)
    assert response.json()["theoretical"] == "123456789.12345678"
    assert "frame-ancestors 'none'" in response.headers["Content-Security-Policy"]
    assert response.headers["X-Content-Type-Options"] == "nosniff"


def test_the_audit_trail_has_every_attempt_and_no_password(start_venue):
    venue = start_venue(supervision__read_only_token="watching")
    member = {"code": "NEW", "password": "hunter-1", "traders": [{"code": "ANA", "password": "hunter-2"}]}
    venue.api(*HALT)
    refusal(venue, "POST", "/contracts/NONE/phase", {"phase": "halted"})
    refusal(venue, *HALT, token="watching")
    refusal(venue, *HALT, token="wrong")
    mistyped = venue.http("POST", "/api/v1/members", {"code": "NEW", "pasword": "hunter-3"})
    venue.api("POST", "/members", member)
    venue.restart()

    trail = items(venue, "/audit")[::-1]
    assert [(one["control"], one["target"], one["arguments"], one["refusal"].partition(":")[0]) for one in trail] == [
        ("set_phase", "PLAIN", {"phase": "halted"}, ""),
        ("set_phase", "NONE", {"phase": "halted"}, "UnknownContract"),
        ("set_phase", "PLAIN", {}, "NotAllowed"),
        ("add_member", "", {}, "Invalid"),
        ("add_member", "", {"code": "NEW", "password": "***", "traders": [{"code": "ANA", "password": "***"}]}, ""),
    ]
    assert {one["origin"] for one in trail} == {"127.0.0.1"}
    assert items(venue, f"/audit?after={trail[2]['id']}") == trail[:2:-1]
    stored = b"".join(path.read_bytes() for path in venue.data.rglob("*") if path.is_file())
    assert b"hunter" not in stored + mistyped.content and TOKEN.encode() not in stored


def test_a_standby_answers_503_after_it_has_checked_the_token(venue):
    venue.inside(lambda inner: setattr(inner, "state", State.FOLLOWING))
    assert [refusal(venue, *HALT), refusal(venue, "GET", "/clock")] == ["503 Unavailable"] * 2
    assert refusal(venue, *HALT, token=None) == "401 Unauthorized"
    venue.inside(lambda inner: setattr(inner, "state", State.OPEN))
    assert venue.api("GET", "/contracts/PLAIN")["phase"] == "continuous"


def test_nothing_is_answered_before_the_journal_has_it_and_no_call_hangs(venue):
    journal, market = venue.venue.core.journal, venue.venue.core.exchange.markets["PLAIN"]
    append, confirmed = journal.append, journal.confirmed_position

    def append_without_confirming(record):
        append(record)
        journal.confirmed_position = confirmed

    journal.append = append_without_confirming
    with ThreadPoolExecutor() as pool:
        call = pool.submit(refusal, venue, *HALT)
        while venue.inside(lambda inner: market.phase) != "halted":
            assert not call.done()
        read = pool.submit(refusal, venue, "GET", "/contracts/PLAIN")
        with pytest.raises(TimeoutError):
            read.result(0.1)
        journal.trouble = "There is no quorum."
        assert [call.result(TIMEOUT_S), read.result(TIMEOUT_S)] == ["503 Unavailable"] * 2
    journal.append, journal.trouble, journal.confirmed_position = append, "", journal.last_position
    assert items(venue, "/audit", "control") == ["set_phase"]


def test_idle_connections_give_way_and_are_closed_in_time(venue, monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 1)
    with socket.create_connection(("127.0.0.1", venue.http_port), TIMEOUT_S) as idle:
        assert venue.http("GET", "/healthz").status_code == 200
        assert idle.recv(1) == b""
    monkeypatch.setattr(connections, "PATIENCE_S", 0.05)
    with socket.create_connection(("127.0.0.1", venue.http_port), TIMEOUT_S) as slow:
        slow.sendall(b"GET /healthz HT")
        assert slow.recv(1) == b""
