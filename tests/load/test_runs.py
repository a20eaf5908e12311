import shutil
import subprocess
from contextlib import ExitStack

import pytest

from meffex.config.passwords import hash_secret
from meffex.load.bench.loopback import reserve_port
from meffex.load.display import warnings
from meffex.load.errors import LoadError
from meffex.load.fleet import Fleet
from meffex.load.flow import Mix
from meffex.load.pacing import FixedRate, TopRate
from meffex.load.run import run
from tests.harness.members import BUY, SELL
from tests.harness.venues import SETTINGS
from tests.load.support import assert_clean, load, once_answered, open_orders, plan_for
from tests.tools import require


def test_runs_in_a_row_are_answered_in_full_and_leave_a_persons_orders_alone(venue, version):
    person = venue.member("M001")
    person.order("mine", BUY, 1, 50)

    for _ in range(2):
        outcome = load(venue, version=version, mix=Mix(4, 2, 2, 2), resting=10)
        assert_clean(outcome)
        assert (outcome.sessions, outcome.contracts) == (4, ["PLAIN"])
        assert outcome.fills > 0 and 0 < outcome.p50_us <= outcome.p99_us <= outcome.p999_us <= outcome.max_us

    assert (person.sync(), person.book()) == ([], (["1@50"], []))


def test_every_contract_with_a_book_takes_the_flow_from_more_sessions_than_members(venue):
    outcome = load(venue, 900, 9000, contracts=7, sessions=9, subscribers=2, resting=10)

    assert_clean(outcome, 900)
    assert len(outcome.contracts) == 7 and "XSAN" not in outcome.contracts
    assert outcome.market_data > 0 and open_orders(venue) == 0
    assert {contract["phase"] for contract in venue.api("GET", "/contracts")["items"]} == {"continuous"}


def test_orders_fit_a_members_own_volume_filter(start_venue):
    venue = start_venue(SETTINGS.replace('market_maker = ["SAN"]', "filters = [{ volume_filter = 2 }]"))

    assert_clean(load(venue))


def test_prices_start_from_the_book_where_the_market_has_moved(venue):
    person = venue.member("M002")
    venue.api("PUT", "/contracts/FSANH7C/theoretical", {"price": "6"})
    person.order("bid", BUY, 1, "5.9", "FSANH7C")
    person.order("offer", SELL, 1, "6.1", "FSANH7C")

    assert_clean(load(venue, symbols=["FSANH7C"], mix=Mix(1, 1, 0)))
    assert person.sync() == []


def test_a_reference_that_no_price_shows_is_learnt_from_a_refusal(venue):
    venue.api("PUT", "/contracts/FSANH7C/theoretical", {"price": "6"})

    with Fleet(plan_for(venue, symbols=["FSANH7C"])) as fleet:
        first, second = (run(fleet, FixedRate(3000, 0.1, 15)) for _ in range(2))

    assert list(first.refusals) == ["PriceFilter"]
    assert_clean(second)


def test_the_top_rate_keeps_to_its_window(venue):
    waiting = []

    def onlooker(seconds, tally):
        waiting.append(tally.sent - tally.answered)
        return True

    with Fleet(plan_for(venue, sessions=2)) as fleet:
        outcome = run(fleet, TopRate(40, 0.2), onlooker)

    assert_clean(outcome, outcome.sent)
    assert outcome.rate is None and 0 < max(waiting) <= 40


def test_refusals_are_answers_counted_by_code_and_the_book_is_still_cleared(start_venue):
    venue = start_venue(limits__messages_per_second=100)

    outcome = load(venue, 600, 20_000, sessions=1, resting=4)

    assert (outcome.answered, outcome.error) == (600, None)
    assert outcome.refusals["Throttle"] > 60 and open_orders(venue) == 0
    assert any("were refused" in warning for warning in warnings(outcome))


def test_two_runs_at_once_take_different_traders(venue):
    with Fleet(plan_for(venue)):
        assert_clean(load(venue))


@pytest.mark.parametrize("drill", [("drop",), ("skip", 5), ("ask_resend", 3), ("duplicate", False)])
def test_each_request_is_answered_once_through_a_fault_on_the_line(venue, drill):
    def fault():
        venue.inside(lambda inner: getattr(inner.drills, drill[0])("M001/LOAD2", *drill[1:]))

    outcome = load(venue, 600, steps=[once_answered(fault)], sessions=1)

    assert_clean(outcome, 600)
    assert len(outcome.outages_s) == (drill[0] == "drop") and open_orders(venue) == 0


def test_an_answer_given_twice_fails_the_run(venue):
    with Fleet(plan_for(venue, sessions=1)) as fleet:

        def answer_again(seconds, tally):
            body = "37=1\x0111=old\x0117=1\x01150=0\x0139=0\x01"
            venue.inside(lambda inner: inner.core.seats.by_id["M001/LOAD2"].send("8", body))
            return False

        outcome = run(fleet, FixedRate(100, 1, 15), answer_again)

    assert (outcome.doubled, outcome.error) == (1, "the venue answered 1 requests more than once")


def test_a_request_that_gets_no_answer_fails_the_run(venue):
    with Fleet(plan_for(venue, sessions=1)) as fleet:

        def lose_one(seconds, tally):
            (trader,), write = fleet.traders, fleet.traders[0].write_if_on
            trader.write_if_on = lambda data: None
            trader.request([0])
            trader.write_if_on, trader.next_out = write, trader.next_out - 1
            return False

        outcome = run(fleet, FixedRate(100, 1, 15), lose_one)

    assert outcome.error == f"the venue never answered 1 of {outcome.sent} requests"


def test_a_hashed_password_must_be_given(start_venue):
    venue = start_venue(SETTINGS.replace("pass-M001", hash_secret("a=\u00f1 b")))

    assert load(venue, 3).sessions == 3
    assert_clean(load(venue, 3, members=["M001"], passwords=["a=\u00f1 b"]), 3)
    with pytest.raises(LoadError, match="only a hash of M001's password"):
        load(venue, members=["M001"])
    with pytest.raises(LoadError, match="refused the logon of M001/LOAD1: Logon: unknown member or wrong password"):
        load(venue, passwords=["M001=wrong"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"members": ["CCP"]}, "no member CCP that may trade"),
        ({"symbols": ["NONE"]}, "lists no contract NONE"),
        ({"symbols": ["XSAN"]}, "has no order book"),
        ({"symbols": ["PLAIN"]}, "PLAIN is not in continuous trading"),
        ({"contracts": 7}, "only 6 can be traded now"),
        ({"standbys": ["9878"]}, "is not HOST:PORT"),
        ({"standbys": ["far=127.0.0.1:1"]}, "no partition"),
        ({"tls": True}, "check --host, --port and --tls"),
    ],
)
def test_a_run_that_cannot_start_says_why(start_venue, options, words):
    venue = start_venue(limits__logon_timeout_s=0.3) if "tls" in options else start_venue()
    venue.api("POST", "/contracts/PLAIN/phase", {"phase": "halted"})

    with pytest.raises(LoadError, match=words):
        load(venue, **options)


def test_the_http_port_is_told_from_the_fix_port(venue):
    with pytest.raises(LoadError, match=r"does not speak FIX|has not answered"):
        load(venue, port=venue.http_port, patience_s=0.3)


def test_tls_trusts_the_settings_certificate_and_shows_the_clients(start_venue, tmp_path):
    for name in ("venue", "member"):
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -keyout {name}.key"
        command = [require(shutil.which("openssl"), "openssl"), *request.split(), "-out", f"{name}.crt"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    own = {"cert_file": tmp_path / "member.crt", "key_file": tmp_path / "member.key"}
    venue = start_venue(
        tls__fix=True,
        tls__cert_file=tmp_path / "venue.crt",
        tls__key_file=tmp_path / "venue.key",
        tls__client_ca_file=own["cert_file"],
    )

    assert_clean(load(venue, 2000, 1e6, **own), 2000)
    with pytest.raises(LoadError, match="asks for a client certificate"):
        load(venue)
    with pytest.raises(LoadError, match="its certificate is not trusted"):
        load(venue, ca_file=own["cert_file"], **own)


def test_each_contract_is_traded_at_its_own_partition(start_venue):
    with ExitStack() as reserved:
        ports = {name: reserve_port(reserved) for name in ("shares", "rest")}
        text = SETTINGS + "".join(
            f'[[partitions]]\nname = "{name}"\nunderlyings = ["{codes}"]\nfix_port = {ports[name]}\n'
            for name, codes in (("shares", "SAN"), ("rest", "*"))
        )
        venues = [start_venue(text, venue__partition=name, venue__fix_port=port) for name, port in ports.items()]
        whole = start_venue(text)
    settings = plan_for(whole).settings

    for port in (None, ports["rest"]):
        outcome = load(venues[0], settings=settings, port=port, sessions=1)
        assert_clean(outcome)
        assert (outcome.sessions, sorted(outcome.contracts)) == (2, ["FSANH7C", "PLAIN"])
    assert load(venues[0], 3).contracts == ["FSANH7C"]
    assert load(whole, 3, contracts=7, sessions=1).sessions == 1
