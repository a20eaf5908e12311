"""`meffex verify`, `meffex backup` and `meffex move`."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meffex.cli.options import Config, Data, JournalUrl, Partition, location_of, run_loop, settings_for, with_reader
from meffex.config.errors import SettingsError

if TYPE_CHECKING:
    from meffex.config.settings import Settings
    from meffex.journal.base import Reader
    from meffex.journal.location import Location
    from meffex.journal.maintenance import Summary

_TARGET = "A new folder, or nats://HOST:PORT[,...]."
Target = Annotated[str | None, typer.Argument(help=_TARGET, show_default=False)]
To = Annotated[str | None, typer.Option("--to", metavar="TARGET", help="The same as TARGET.", show_default=False)]


def verify(config: Config = None, data: Data = None, journal: JournalUrl = None, partition: Partition = None) -> None:
    """Check every checksum, then replay the commands and compare with the stored facts. Changes nothing."""
    from meffex.journal import maintenance
    from meffex.journal.records import decode_commit
    from meffex.venue.recovery import rehearse_recovery

    async def check(reader: "Reader") -> None:
        summary = await maintenance.verify(reader, lambda _, record: decode_commit(record))
        replayed = await rehearse_recovery(reader)
        print(f"The journal {reader.description} is sound: {_contents(summary)}; {replayed:,} commands replayed.")

    with_reader(settings_for(config, data, journal, partition), check)


def backup(
    target: Target = None,
    to: To = None,
    config: Config = None,
    data: Data = None,
    journal: JournalUrl = None,
    partition: Partition = None,
) -> None:
    """Copy the journal as it is now. The venue may be running; `meffex serve --data TARGET` runs the copy."""
    settings = settings_for(config, data, journal, partition)
    destination = _destination(settings, target, to)
    with_reader(settings, lambda reader: _copy(reader, destination, "Copied"))


def move(
    target: Target = None,
    to: To = None,
    config: Config = None,
    data: Data = None,
    journal: JournalUrl = None,
    partition: Partition = None,
) -> None:
    """Move a stopped venue to another journal: from a folder to NATS, or back. The old journal is left as it is."""
    from meffex.journal.maintenance import held_still

    settings = settings_for(config, data, journal, partition)
    destination = _destination(settings, target, to)

    async def move_it() -> None:
        async with held_still(location_of(settings)) as reader:
            await _copy(reader, destination, "Moved")

    run_loop(move_it())
    print(f"Start the venue with {'--journal' if destination.url else '--data'} from now on, never on the old journal.")


async def _copy(reader: "Reader", destination: "Location", done: str) -> None:
    from meffex.journal.maintenance import copy

    summary = await copy(reader, destination, lambda why: print(why, file=sys.stderr) if why else None)
    place = f"'{destination.name}' on NATS" if destination.url else destination.folder
    print(f"{done} {reader.description} to {place}: {_contents(summary)}.")


def _destination(settings: "Settings", *given: str | None) -> "Location":
    """A target on NATS is reached with the settings' credentials, unless its address holds its own."""
    targets = set(filter(None, given))
    if len(targets) != 1:
        raise SettingsError(f"Say where the journal goes, once. {_TARGET}")
    target, source = targets.pop(), location_of(settings)
    # Loosely, so that a mistyped address does not become a folder named after its password.
    if not re.search(r"://|^(nats|tls):|:.*@.*:[0-9]+$", target):
        return replace(source, url="", folder=Path(target).expanduser())
    if "@" in target:
        return replace(source, url=target, credentials_file=None, user="", password="", token="")
    return replace(source, url=target)


def _contents(summary: "Summary") -> str:
    snapshot = "no snapshot" if summary.snapshot_position is None else f"a snapshot at {summary.snapshot_position:,}"
    return f"{summary.commits:,} commits of {summary.commit_bytes:,} bytes, {snapshot}"
