import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from meffex.console import live
from tests.console.page.tab import Tab
from tests.harness.members import TIMEOUT_S
from tests.tools import require

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(autouse=True)
def quick_frames(monkeypatch):
    monkeypatch.setattr(live, "FRAME_S", 0.05)


@pytest.fixture(scope="module")
def page():
    """Shared, because a window is slow to open. For one module only: Playwright keeps other loops off its thread."""
    chromium = require(shutil.which("chromium") or shutil.which("chromium-browser"), "chromium")
    expect.set_options(timeout=TIMEOUT_S * 1000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield launched.new_page(viewport={"width": 1280, "height": 600})
        launched.close()


@pytest.fixture
def open_tab(page):
    """`open_tab(venue, symbol, token)`. Every test also proves that its page kept to its origin and met no error."""
    tabs = []

    def open_one(venue, symbol="PLAIN", token=None):
        tabs.append(Tab(page, venue))
        return tabs[-1].open(symbol, token)

    yield open_one
    for tab in tabs:
        tab.close()
