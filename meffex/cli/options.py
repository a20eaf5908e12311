"""Options that several commands share, and how a command finds a venue's settings and journal."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

if TYPE_CHECKING:
    from meffex.config.settings import Settings
    from meffex.journal.base import Reader
    from meffex.journal.location import Location

T = TypeVar("T")

Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The settings. Without it, the built-in demo.", show_default=False)
]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="The journal's folder.", show_default="meffex-data")]
JournalUrl = Annotated[
    str | None,
    typer.Option(metavar="nats://HOST:PORT[,...]", help="A journal on NATS JetStream.", show_default=False),
]
Partition = Annotated[str | None, typer.Option(metavar="NAME", help="One of the settings' partitions.")]


class FixVersion(StrEnum):
    FIXT = "5.0"
    FIX44 = "4.4"


def settings_for(
    config: Path | None,
    data: Path | None,
    journal: str | None,
    partition: str | None,
    others: Mapping[str, object] | None = None,
    **venue: object,
) -> "Settings":
    """`others` are dotted keys outside `[venue]`."""
    from meffex.config.loading import load_settings

    flags = {f"venue.{key}": value for key, value in {"data": data, "partition": partition, **venue}.items()}
    return load_settings(config, {**flags, "journal.url": journal, **(others or {})})


def location_of(settings: "Settings") -> "Location":
    from meffex.journal.location import Location

    return Location(**settings.journal_location())


def with_reader(settings: "Settings", use: Callable[["Reader"], Awaitable[T]]) -> T:
    """Reading works beside a live venue, and changes nothing."""
    from meffex.journal.opening import open_reader

    async def read() -> T:
        reader = await open_reader(location_of(settings))
        try:
            return await use(reader)
        finally:
            await reader.close()

    return run_loop(read())


def run_loop(work: Coroutine[Any, Any, T]) -> T:
    """On uvloop, or on plain asyncio where that does not install."""
    try:
        import uvloop
    except ImportError:
        return asyncio.run(work)
    return uvloop.run(work)
