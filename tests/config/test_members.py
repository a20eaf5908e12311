import pytest

from meffex.config.loading import parse_settings
from meffex.config.members import MemberSettings
from meffex.config.passwords import check_stored, hash_secret, is_hashed, secret_matches
from meffex.model.members import Member, MemberFilter
from tests.config.support import MEMBER, contract

DESKS = MemberSettings(
    code="M001",
    password="shared",
    cancel_on_disconnect=True,
    addresses=["10.1.0.0/16", "::1"],
    traders=[{"code": "RISK", "password": "own", "read_only": True, "cancel_on_disconnect": False, "addresses": []}],
)


def test_a_trader_changes_only_what_it_names():
    risk = DESKS.user("RISK")
    assert (risk.password, risk.read_only, risk.cancel_on_disconnect, risk.drop_copy) == ("own", True, False, False)
    assert risk.allows("192.0.2.1")


def test_a_trader_that_is_not_listed_is_as_the_member():
    assert DESKS.user("OTHER") == DESKS.user("")
    assert (DESKS.user("").password, DESKS.user("").cancel_on_disconnect) == ("shared", True)


@pytest.mark.parametrize(
    ("address", "allowed"),
    [("10.1.2.3", True), ("::ffff:10.1.2.3", True), ("::1", True), ("10.2.0.1", False), ("::2", False), ("", False)],
)
def test_an_address_list_admits_its_networks(address, allowed):
    assert DESKS.user().allows(address) is allowed


@pytest.mark.parametrize(
    ("keys", "trades"),
    [
        ({}, True),
        ({"read_only": True}, False),
        ({"read_only": True, "traders": [{"code": "A", "read_only": False}]}, True),
        ({"clearing_house": True, "traders": [{"code": "A", "read_only": False}]}, False),
    ],
)
def test_a_member_trades_if_any_of_its_sessions_may(keys, trades):
    member = MemberSettings(code="M", password="x", **keys)
    assert (member.to_model().trades, member.user("A").read_only) == (trades, not trades)


def test_the_market_learns_roles_and_filters():
    text = MEMBER + 'market_maker = "SAN"\nliquidity_provider = ["*"]\n'
    text += 'filters = [{ applies_to = "IBEX", price_filter = "0.5", volume_filter = 3 }]\n'
    text += contract() + contract(symbol='"FSAN"', underlying='"SAN"')
    own = MemberFilter(applies_to="IBEX", price_filter=50_000_000, volume_filter=3)
    assert parse_settings(text).market_members() == (
        Member(code="M001", market_maker=("SAN",), liquidity_provider=("IBEX", "SAN"), filters=(own,)),
    )


@pytest.mark.parametrize("store", [str, hash_secret])
def test_a_secret_matches_in_each_spelling_and_nothing_else_does(store):
    stored = store("año")
    assert is_hashed(stored) is (store is hash_secret)
    assert all(secret_matches(stored, given) for given in ("año", "año".encode(), "año".encode("latin-1")))
    assert not any(secret_matches(stored, given) for given in ("ano", "", b"\xff", "\ud800"))


def test_a_hash_is_salted_and_is_not_itself_the_password():
    stored = hash_secret("x")
    assert stored != hash_secret("x")
    assert not secret_matches(stored, stored)


def test_a_hash_carries_its_own_cost():
    # The salt and digest of RFC 7914's third vector, which has the same cost as ours, cut to 32 bytes.
    digest = "7023bdcb3afd7348461c06cd81fd38ebfda8fbba904f8e3ea9b543f6545da1f2"
    assert secret_matches(f"scrypt$16384$8$1${b'SodiumChloride'.hex()}${digest}", "pleaseletmein")


@pytest.mark.parametrize("head", ["scrypt$1000$8$1", "scrypt$4194304$8$1", "scrypt$16384$0$1", "scrypt$16384$8"])
def test_a_damaged_hash_is_refused(head):
    with pytest.raises(ValueError, match="not a whole one"):
        check_stored(f"{head}${'0' * 32}${'0' * 64}")
