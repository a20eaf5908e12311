import shutil
import subprocess

import pytest

from meffex.client import Client
from tests.client.support import IDS
from tests.harness.engine import EngineMember
from tests.harness.members import FIX44, FIXT
from tests.harness.venues import ProcessVenue, ThreadVenue
from tests.tools import require


def _starter(kind, tmp_path):
    started = []

    def start(*text, **changes):
        started.append(kind(tmp_path / f"{kind.__name__}-{len(started)}", *text, **changes))
        return started[-1].start()

    yield start
    for venue in started:
        venue.stop()


@pytest.fixture
def start_venue(tmp_path):
    """`start_venue([text], section__key=value)` starts a venue on a thread of this process."""
    yield from _starter(ThreadVenue, tmp_path)


@pytest.fixture
def start_process(tmp_path):
    """The same as `meffex serve`, for tests of signals, kills and what it prints."""
    yield from _starter(ProcessVenue, tmp_path)


@pytest.fixture
def venue(start_venue):
    return start_venue()


@pytest.fixture(params=[FIXT, FIX44])
def version(request):
    return request.param


@pytest.fixture
def engine(tmp_path):
    """`engine(venue, code, version, stock)` logs on with QuickFIX."""
    members = []

    def log_on(venue, code, *arguments, **options):
        members.append(EngineMember(tmp_path, venue.port, code, *arguments, **options))
        return members[-1]

    yield log_on
    for member in members:
        member.close()


@pytest.fixture
async def connect():
    """`await connect(venue, code, **options)`. A venue may also be given as its address."""
    clients = []

    async def log_on(venue, code="M001", **options):
        address = f"127.0.0.1:{venue.port}" if hasattr(venue, "port") else venue
        clients.append(Client(code, f"pass-{code}", address, **{"booking": IDS, "timeout_s": 20} | options))
        await clients[-1].connect()
        return clients[-1]

    yield log_on
    for client in clients:
        await client.close()


@pytest.fixture(scope="session")
def pem(tmp_path_factory):
    """Self-signed certificates, each in one file with its key."""
    folder = tmp_path_factory.mktemp("certificates")
    for name in ("venue", "member", "stranger"):
        request = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
        options = f"-addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.crt"
        openssl = require(shutil.which("openssl"), "openssl")
        subprocess.run([openssl, *request.split(), *options.split()], cwd=folder, check=True, capture_output=True)
        (folder / f"{name}.pem").write_text((folder / f"{name}.key").read_text() + (folder / f"{name}.crt").read_text())
    return folder
