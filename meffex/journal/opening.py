"""Open the journal at a location, of whichever kind it is."""

from collections.abc import Callable
from importlib.util import find_spec

from meffex.journal.base import Journal, JournalError, Reader
from meffex.journal.embedded.journal import EmbeddedJournal
from meffex.journal.embedded.reader import EmbeddedReader
from meffex.journal.location import Location

__all__ = ["Location", "open_journal", "open_reader"]


async def open_journal(location: Location, on_trouble_text: Callable[[str], None] | None = None) -> Journal:
    """Open a journal to write, creating it if need be. While it waits for a cluster, `on_trouble_text` hears why."""
    if not location.url:
        return EmbeddedJournal.open(location)
    _require_nats()
    from meffex.journal.replicated.journal import ReplicatedJournal

    return await ReplicatedJournal.open(location, on_trouble_text or (lambda text: None))


async def open_reader(location: Location) -> Reader:
    """Open an existing journal to read. It works beside a live venue, and changes and creates nothing."""
    if not location.url:
        return EmbeddedReader.open(location)
    _require_nats()
    from meffex.journal.replicated.reader import ReplicatedReader

    return await ReplicatedReader.open(location)


def _require_nats() -> None:
    if find_spec("nats") is None:
        raise JournalError(
            "A journal on NATS needs the extra 'cluster'; install it with: pip install 'meffex[cluster]'."
        )
