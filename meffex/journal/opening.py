"""Open the journal at a location, of whichever kind it is."""

from collections.abc import Callable
from importlib.util import find_spec

from meffex.journal.base import Journal, JournalError, Reader
from meffex.journal.embedded.journal import EmbeddedJournal
from meffex.journal.embedded.reader import EmbeddedReader
from meffex.journal.location import Location

__all__ = ["Location", "new_journal", "open_journal", "open_reader"]


def new_journal(location: Location, patience_s: float | None = None) -> Journal:
    """A journal to write, still to `connect`. With no `patience_s`, it waits for its cluster for ever."""
    if not location.url:
        return EmbeddedJournal.open(location)
    _require_nats()
    from meffex.journal.replicated.journal import ReplicatedJournal

    return ReplicatedJournal(location, patience_s)


async def open_journal(
    location: Location, on_trouble_text: Callable[[str], None] = lambda text: None, patience_s: float | None = None
) -> Journal:
    """Open a journal to write, creating it if need be. While it waits for a cluster, `on_trouble_text` hears why."""
    journal = new_journal(location, patience_s)
    journal.on_trouble = lambda: on_trouble_text(journal.trouble)
    try:
        await journal.connect()
    except BaseException:
        await journal.close()
        raise
    return journal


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
