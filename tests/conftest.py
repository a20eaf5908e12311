import pytest

from tests.harness.engine import EngineMember
from tests.harness.members import FIX44, FIXT
from tests.harness.venues import ProcessVenue, ThreadVenue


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
