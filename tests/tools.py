"""Outside tools that some tests need."""

import os

import pytest


def require(found, name):
    """Return `found`. A missing tool skips the test on a user's machine, and fails it in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found
