"""A private venue for your own tests. `Venue`, `ApiError` and the pytest fixtures are public; the modules are not."""

from meffex.testing.venue import ApiError, Venue

__all__ = ["ApiError", "Venue"]
