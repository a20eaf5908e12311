"""`meffex report`."""

import os
import sys
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from meffex.cli.options import Config, Data, JournalUrl, Partition, location_of, settings_for, with_reader
from meffex.config.errors import SettingsError
from meffex.model.text import printable
from meffex.model.times import iso_time

if TYPE_CHECKING:
    from meffex.config.settings import Settings
    from meffex.journal.base import Reader
    from meffex.reports.days import Day
    from meffex.reports.table import Row


class Report(StrEnum):
    TRADES = "trades"
    POSITIONS = "positions"
    ORDERS = "orders"
    MARKET_MAKERS = "market-makers"
    BENEFITS = "benefits"
    POST_TRADE = "post-trade"


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"


def report(
    kind: Annotated[
        Report,
        typer.Argument(
            metavar="REPORT",
            help="trades, positions, orders (the audit trail), market-makers (compliance), "
            "benefits (of Fast Market) or post-trade (the public file).",
            case_sensitive=False,
            show_default=False,
        ),
    ],
    day: Annotated[
        str | None,
        typer.Option("--day", "--date", metavar="YYYY-MM-DD", help="In Madrid.", show_default="the journal's last"),
    ] = None,
    member: Annotated[str, typer.Option(metavar="CODE", help="Only this member's own business.")] = "",
    form: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, show_default="csv, or json if the file is named so"),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", show_default="standard output")
    ] = None,
    config: Config = None,
    data: Data = None,
    journal: JournalUrl = None,
    partition: Partition = None,
) -> None:
    """Write a report on one day of the journal, as CSV or JSON. The venue may be running."""
    from meffex.reports.days import find_day
    from meffex.reports.table import write_csv, write_json

    if member and kind is Report.POST_TRADE:
        raise SettingsError("The post-trade file is public and names no member; leave out --member, or ask for trades.")
    wanted = None if day is None else _date(day)
    settings = settings_for(config, data, journal, partition)
    named_json = output is not None and output.suffix.lower() == ".json"
    write = write_json if form is Format.JSON or (form is None and named_json) else write_csv

    async def make(reader: "Reader") -> None:
        found = await find_day(reader, wanted)
        with _opened(output, location_of(settings).folder) as file:
            count = await write(*_table(kind, found, member, settings), file)
        print(_summary(kind, found, member, count), file=sys.stderr)

    with_reader(settings, make)


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise SettingsError(f"{text!r} is not a day; write it as year-month-day, such as 2027-01-11.") from None


def _table(kind: Report, day: "Day", member: str, settings: "Settings") -> tuple[Sequence[str], AsyncIterator["Row"]]:
    from meffex.reports import market_makers, orders, positions, trades

    match kind:
        case Report.TRADES:
            return trades.TRADE_COLUMNS, trades.trades(day, member)
        case Report.POSITIONS:
            return positions.POSITION_COLUMNS, positions.positions(day, member)
        case Report.ORDERS:
            return orders.ORDER_COLUMNS, orders.orders(day, member)
        case Report.MARKET_MAKERS:
            return market_makers.COMPLIANCE_COLUMNS, market_makers.compliance(day, member)
        case Report.BENEFITS:
            return market_makers.BENEFIT_COLUMNS, market_makers.benefits(day, member)
        case Report.POST_TRADE:
            return trades.POST_TRADE_COLUMNS, trades.post_trade(day, settings.venue.mic)


def _summary(kind: Report, day: "Day", member: str, count: int) -> str:
    words = f"{kind} of {day.date}{f' for {printable(member)}' if member else ''}"
    if day.so_far_us is not None:
        words += f" so far, to {iso_time(day.so_far_us)}"
    words += f": {count:,} row{'' if count == 1 else 's'}"
    if day.kept_from_us is not None and kind not in (Report.MARKET_MAKERS, Report.BENEFITS):
        lost = "only the net is known" if kind is Report.POSITIONS else "the report is incomplete"
        words += f"; retention has removed the day before {iso_time(day.kept_from_us)}, so {lost}"
    return f"meffex: {words}."


@contextmanager
def _opened(path: Path | None, journal_folder: Path) -> Iterator[TextIO]:
    try:
        if path is None or str(path) == "-":
            with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="", closefd=False) as file:
                yield file
        elif path.exists() and not path.is_file():  # a pipe or a device
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
        else:
            with _replaced_whole(path.resolve(), journal_folder.resolve()) as file:
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise SettingsError(f"The report cannot be written to {path or 'standard output'}: {error.strerror}.") from None


@contextmanager
def _replaced_whole(path: Path, journal_folder: Path) -> Iterator[TextIO]:
    """A report that fails half-way must not pass for a short day, nor spoil the one that was there."""
    if path.parent == journal_folder and path.suffix.lower() not in (".csv", ".json"):
        raise SettingsError(f"{path} is among the journal's own files; name a report there *.csv or *.json.")
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with unfinished.open("x", encoding="utf-8", newline="") as file:
            yield file
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
