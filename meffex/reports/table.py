"""Writes rows as they come, as CSV or as a JSON array.

Any text may be a member's own bytes, so all of it is decoded here, and in CSV made harmless here.
"""

import csv
import json
import re
from collections.abc import AsyncIterator, Mapping, Sequence
from typing import Final, TextIO

from meffex.model.prices import format_price
from meffex.model.text import printable, readable


class Number(str):
    """An exact decimal: a number in CSV, and a string in JSON as everywhere in the API."""


Cell = str | int | None
Row = Mapping[str, Cell]  # a column that is left out is empty

# Where a cell could start: a spreadsheet set for Spain splits at semicolons, even inside quotes. The signs are
# = + - @, their full-width and small forms, and the minus. Tabs, line ends and odd spaces have been escaped by then.
_FORMULA: Final = re.compile(r"(?:^|(?<=;))(?=[ \"]*[=+\-@\uff1d\uff0b\uff0d\uff20\ufe66\ufe62\ufe63\ufe6b\u2212])")


def price(value: int) -> Number:
    return Number(format_price(value))


async def write_csv(columns: Sequence[str], rows: AsyncIterator[Row], file: TextIO) -> int:
    """Returns how many rows there were, as `write_json` does."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns)
    count = 0
    async for row in rows:
        writer.writerow([_csv_cell(row.get(column)) for column in columns])
        count += 1
    return count


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if not cell or isinstance(cell, int | Number):
        return cell
    return _FORMULA.sub("'", cell if cell.isascii() and cell.isprintable() else printable(cell))


async def write_json(columns: Sequence[str], rows: AsyncIterator[Row], file: TextIO) -> int:
    file.write("[")
    count = 0
    async for row in rows:
        file.write(",\n" if count else "\n")
        file.write(json.dumps({column: _json_cell(row.get(column)) for column in columns}))
        count += 1
    file.write("\n]\n")
    return count


def _json_cell(cell: Cell) -> Cell:
    return (readable(cell) or None) if isinstance(cell, str) else cell
