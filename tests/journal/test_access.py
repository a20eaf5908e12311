"""Reaching NATS: addresses, credentials and TLS. No message may repeat a secret."""

import asyncio
import json
import shutil
import subprocess
import traceback
from dataclasses import replace

import pytest

from meffex.journal.base import JournalError
from meffex.journal.opening import Location
from meffex.journal.replicated import link
from tests.journal.nats_cluster import NatsCluster
from tests.journal.nats_credentials import issue_credentials
from tests.journal.support import records, until, write
from tests.tools import require

SECRET = "s3cret"


async def assert_works(opener, location):
    journal = await opener.writer(location)
    await write(journal, b"in")
    assert (await records(journal.scan()))[-1] == b"in"
    assert SECRET not in journal.description + repr(location)
    await journal.close()


async def assert_refused(opening, location, cause):
    with pytest.raises(JournalError, match=cause) as refusal:
        await asyncio.wait_for(opening(location), 30)
    assert SECRET not in "".join(traceback.format_exception(refusal.value))


def with_login(location, login):
    return replace(location, url=location.url.replace("//", f"//{login}@"))


def certificate(folder, name):
    """Self-signed, for the loopback address."""
    cert, key = folder / f"{name}.pem", folder / f"{name}.key"
    command = [require(shutil.which("openssl"), "openssl"), "req", "-x509", "-nodes", "-subj", f"/CN={name}"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*command, "-out", cert, "-keyout", key], check=True, capture_output=True)
    return cert, key


async def test_a_user_and_password(opener, tmp_path):
    with NatsCluster(tmp_path, settings=f'authorization {{ user: venue, password: "{SECRET}@/," }}') as server:
        location = Location(tmp_path, server.url)
        await assert_works(opener, replace(location, user="venue", password=f"{SECRET}@/,"))
        await assert_works(opener, with_login(location, f"venue:{SECRET}%40%2F%2C"))
        for wrong in (location, with_login(location, f"venue:{SECRET}")):
            await assert_refused(opener.journal, wrong, "refused the credentials")


async def test_a_token(opener, tmp_path):
    with NatsCluster(tmp_path, settings=f"authorization {{ token: {SECRET} }}") as server:
        location = Location(tmp_path, server.url)
        await assert_works(opener, replace(location, token=SECRET))
        await assert_works(opener, with_login(location, SECRET))
        await assert_refused(opener.reader, replace(location, token=SECRET * 2), "refused the credentials")


async def test_a_credentials_file(opener, tmp_path):
    settings = issue_credentials(tmp_path / "venue.creds")
    issue_credentials(tmp_path / "stranger.creds")
    (tmp_path / "notes.creds").write_text(SECRET)
    with NatsCluster(tmp_path, settings=settings) as server:
        location = Location(tmp_path, server.url)
        await assert_works(opener, replace(location, credentials_file=tmp_path / "venue.creds"))
        for name, cause in [("stranger", "refused the cred"), ("notes", "JWT and seed"), ("absent", "cannot be read")]:
            await assert_refused(opener.journal, replace(location, credentials_file=tmp_path / f"{name}.creds"), cause)


async def test_tls_with_a_client_certificate(opener, tmp_path):
    (cert, key), (client_cert, client_key) = certificate(tmp_path, "server"), certificate(tmp_path, "client")
    tls = {"cert_file": str(cert), "key_file": str(key), "ca_file": str(client_cert), "verify": True}
    with NatsCluster(tmp_path, settings=f"tls {json.dumps(tls)}") as server:
        location = Location(tmp_path, server.url, ca_file=cert, cert_file=client_cert, key_file=client_key)
        await assert_works(opener, location)
        await assert_works(opener, replace(location, url=server.url.replace("nats:", "tls:")))
        await assert_refused(opener.journal, replace(location, ca_file=client_cert), "TLS .* failed")
        await assert_refused(opener.journal, replace(location, cert_file=None, key_file=None), "TLS .* failed")
        await assert_refused(opener.journal, replace(location, key_file=key), "cannot be loaded")


async def test_tls_never_falls_back_to_clear_text(opener, new_location, tmp_path):
    location = new_location("nats")
    await assert_refused(opener.journal, replace(location, url=location.url.replace("nats:", "tls:")), "TLS .* failed")
    await assert_refused(opener.journal, replace(location, ca_file=certificate(tmp_path, "ca")[0]), "TLS .* failed")


@pytest.mark.parametrize("login", [f"venue:{SECRET}/", f"venue:{SECRET},x", f"venue:{SECRET}#", f"[{SECRET}"])
async def test_a_broken_address_is_not_quoted(opener, new_location, login):
    await assert_refused(opener.journal, with_login(new_location("nats"), login), "Address 1 .* not of the form")


async def test_a_name_that_nats_cannot_hold_is_refused(opener, new_location):
    await assert_refused(opener.journal, replace(new_location("nats"), name="a.b"), "cannot name a journal")


async def test_a_venue_waits_for_a_server_and_a_reader_gives_up(opener, tmp_path, monkeypatch):
    monkeypatch.setattr(link, "_CONNECT_PATIENCE_S", 0.1)
    with NatsCluster(tmp_path) as server:
        server.kill(0)
        location, heard = with_login(Location(tmp_path, server.url), f"venue:{SECRET}"), []
        await assert_refused(opener.reader, location, "no NATS server can be reached")
        opening = asyncio.create_task(opener.journal(location, heard.append))
        await until(lambda: heard)
        await asyncio.to_thread(server.start, 0)
        await (await opening).close()
    assert heard[0] == "waiting for the cluster: no NATS server can be reached"
