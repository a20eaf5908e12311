import pytest

from tests.market.off_book import OffBook


@pytest.fixture(params=[False, True], ids=["running", "restarting"])
def off_book(request):
    """Makes a harness for trading off the book. Each test runs again with a restart before every command."""
    return type("OffBook", (OffBook,), {"restarting": request.param})
