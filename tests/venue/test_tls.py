import ssl

import httpx
import pytest

from meffex.config.errors import SettingsError
from tests.harness.members import BUY, shown
from tests.harness.tls import context, logs_on


def is_healthy(venue, tls):
    try:
        return httpx.get(f"https://127.0.0.1:{venue.http_port}/healthz", verify=tls, trust_env=False).is_success
    except (httpx.TransportError, ssl.SSLError):
        return False


def test_both_ports_speak_tls_and_nothing_else(start_venue, pem):
    venue = start_venue(
        tls__fix=True, tls__http=True, tls__cert_file=pem / "venue.crt", tls__key_file=pem / "venue.key"
    )
    assert not logs_on(venue, None)
    member = logs_on(venue, context(pem))
    member.validating = False

    member.socket.sendall(b"".join(member.encode("D", f"11=o{n}|55=PLAIN|54=1|38=1|40=2|44=9|") for n in range(3000)))

    assert len(member.sync()) == len(member.resent()) == 3000
    assert shown(member.order("a", BUY, 1, 99) + member.log_out(), 35) == ["35=8", "35=5"]
    assert is_healthy(venue, context(pem))


@pytest.mark.parametrize(("identity", "admitted"), [("member", True), ("stranger", False), (None, False)])
def test_with_a_client_ca_only_its_certificates_get_in(start_venue, pem, identity, admitted):
    files = {"tls__cert_file": pem / "venue.pem", "tls__client_ca_file": pem / "member.crt"}
    venue = start_venue(tls__fix=True, tls__http=True, **files)

    assert bool(logs_on(venue, context(pem, identity))) == is_healthy(venue, context(pem, identity)) == admitted


def test_a_key_that_does_not_fit_is_refused_at_the_start(start_venue, pem):
    with pytest.raises(SettingsError, match=r"tls\.cert_file .* cannot be loaded"):
        start_venue(tls__fix=True, tls__cert_file=pem / "venue.crt", tls__key_file=pem / "member.key")
