"""The pytest fixtures. pytest loads this into every run on a machine that has meffex, so it imports next to nothing."""

import os
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack
from typing import Any, Final

import pytest

from meffex.testing.venue import Venue

_VENUES: Final = pytest.StashKey[list[Venue]]()
_LOG_SHOWN: Final = 20_000  # characters, from the end


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("meffex_settings", "a settings file for the meffex_venue fixture, in place of its default market")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "meffex(settings=None, overrides=None): the settings of the test's meffex_venue")


@pytest.fixture
def meffex_start(request: pytest.FixtureRequest) -> Iterator[Callable[..., Venue]]:
    """`meffex_start(settings=None, overrides=None)` starts a private meffex venue, which ends with the test."""
    with ExitStack() as running:

        def start(
            settings: str | os.PathLike[str] | None = None, overrides: Mapping[str, object] | None = None
        ) -> Venue:
            venue = running.enter_context(Venue(settings and request.config.rootpath / settings, overrides))
            request.node.stash.setdefault(_VENUES, []).append(venue)
            return venue

        yield start


@pytest.fixture
def meffex_venue(request: pytest.FixtureRequest, meffex_start: Callable[..., Venue]) -> Venue:
    """A private meffex venue on free ports, with a manual clock. `@pytest.mark.meffex(...)` changes its settings."""
    settings = request.config.getini("meffex_settings") or None
    overrides: dict[str, object] = {}
    for mark in reversed(list(request.node.iter_markers("meffex"))):  # the closest has the last word
        own_settings, own_overrides = _marked(*mark.args, **mark.kwargs)
        settings = own_settings or settings
        overrides |= own_overrides
    return meffex_start(settings, overrides)


def _marked(settings: object = None, overrides: Mapping[str, object] | None = None) -> tuple[object, dict[str, object]]:
    return settings, dict(overrides or {})


@pytest.hookimpl(hookwrapper=True)  # the older form, which any user's pytest 7 knows
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and report.when != "teardown":
        for venue in item.stash.get(_VENUES, []):
            report.sections.append((f"meffex venue at {venue.address}", venue.log[-_LOG_SHOWN:]))
