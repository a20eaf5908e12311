import pytest

from tests.simulator.support import DEMO, DEMO_CHANGES, SMALL, assert_clean, watch


@pytest.fixture
def simulated(start_venue):
    """Starts venues with bots, and checks at the end that no bot was refused and nothing raised an alert."""
    started = []

    def start(text=SMALL, **changes):
        started.append(watch(start_venue(text, **changes)))
        return started[-1]

    yield start
    for venue in started:
        if venue.simulator is not None:
            assert_clean(venue)


@pytest.fixture
def demo(simulated):
    """The demo on a manual clock. Unless `whole`, with a few of its underlyings, which starts sooner."""

    def start(whole=False, **changes):
        fewer = {} if whole else {"catalogue__underlyings": "IBEX,SAN,ACS,EURUSD"}
        return simulated(DEMO, **DEMO_CHANGES | fewer | changes)

    return start
