"""The cash market's CSV file of orders and trades, as a system or a spreadsheet saves it."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from typing import Final, NamedTuple

from meffex.model.prices import ONE, parse_price
from meffex.model.terms import Side

# Each column's headings, in lower case with no accents, spaces or punctuation.
_HEADINGS: Final = {
    "order": ("order", "ordernumber", "orderno", "orderid", "orden", "noorden", "numerodeorden", "numeroorden"),
    "trade": (
        "trade",
        "tradenumber",
        "tradeno",
        "tradeid",
        "operacion",
        "nooperacion",
        "numerodeoperacion",
        "numerooperacion",
    ),
    "side": ("side", "sentido", "signo"),
    "price": ("price", "precio"),
    "volume": ("volume", "quantity", "qty", "shares", "volumen", "titulos"),
    "stock": ("stock", "symbol", "underlying", "ticker", "valor"),
    "auction": ("auction", "subasta"),
}
_COLUMN_OF: Final = {heading: column for column, headings in _HEADINGS.items() for heading in headings}
_REQUIRED: Final = ("order", "trade", "side", "price", "volume")
_DELIMITERS: Final = ",;\t|"
_HEADER_WITHIN: Final = 50  # lines

_SIDES: Final = dict.fromkeys(("buy", "b", "1", "compra", "c"), Side.BUY) | dict.fromkeys(
    ("sell", "s", "2", "venta", "v"), Side.SELL
)
_ANSWERS: Final = dict.fromkeys(("yes", "y", "true", "1", "si", "s", "verdadero"), True) | dict.fromkeys(
    ("no", "n", "false", "0", "falso"), False
)
_NOTHING: Final = ("", "-", "na", "n/a", "null", "none", "nan")
_SCIENTIFIC: Final = re.compile(r"[0-9](?:[.,][0-9]+)?E[+-][0-9]{2}", re.IGNORECASE)
_DECORATION: Final = re.compile(r"[\s'\u2019€]|^\+|EUR")


class CashFileError(ValueError):
    """Names the line, the value and the fix."""


class CashRow(NamedTuple):
    """An order, or with a `trade` number one of its trades. `stock` is empty and `auction` None if not given."""

    line: int
    order: str
    trade: str
    stock: str
    side: Side
    price: int
    volume: int
    auction: bool | None


def read_cash_file(text: str) -> list[CashRow]:
    records = list(_records(re.sub("\r\n?", "\n", text)))
    mark = _decimal_mark(records)
    rows = []
    for line, cells in records:
        try:
            rows.append(_row(line, cells, mark))
        except ValueError as error:
            raise CashFileError(f"line {line}: {error}") from None
    return rows


def _plain(text: str) -> str:
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())


def _header(text: str) -> tuple[int, str, list[str]]:
    """The header's line, the delimiter, and each cell's column. A title may come before it."""
    closest: list[str] = []
    for number, line in enumerate(text.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN], 1):
        for delimiter in _DELIMITERS:
            columns = [_COLUMN_OF.get(_plain(cell), "") for cell in line.split(delimiter)]
            if set(_REQUIRED) <= set(columns):
                twice = [column for column in _HEADINGS if columns.count(column) > 1]
                if twice:
                    raise CashFileError(f"line {number}: two headings mean '{twice[0]}'; remove or rename one")
                return number, delimiter, columns
            closest = max(closest, [column for column in _REQUIRED if column in columns], key=len)
    missing = ", ".join(column for column in _REQUIRED if column not in closest)
    raise CashFileError(f"no header has the columns {missing}; it needs {', '.join(_REQUIRED)}")


def _records(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Blank rows, comments and repeats of the header are passed over."""
    header_line, delimiter, columns = _header(text)
    below = text.split("\n", header_line)[header_line:]
    reader = csv.reader(io.StringIO("".join(below)), delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for record in reader:
            line, cells = header_line + reader.line_num, [cell.strip() for cell in record]
            if not any(cells) or cells[0].startswith("#") or [_COLUMN_OF.get(_plain(c), "") for c in cells] == columns:
                continue
            if any(cells[len(columns) :]):
                words = f"put a value that holds '{delimiter}' in quotes"
                raise CashFileError(f"line {line}: it has more cells than the header; {words}")
            yield line, {column: _unwrapped(cell) for column, cell in zip(columns, cells, strict=False)}
    except csv.Error as error:
        raise CashFileError(f"line {header_line + reader.line_num}: it is not CSV ({error})") from None


def _unwrapped(cell: str) -> str:
    """Without what keeps a spreadsheet from reading it as a number: `="007"` or `'007`."""
    cell = cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")
    return "" if cell.lower() in _NOTHING else cell


def _decimal_mark(records: list[tuple[int, dict[str, str]]]) -> str:
    """The last mark in a price is its decimal mark. Empty if no price has one."""
    first_seen: dict[str, int] = {}
    for line, cells in records:
        for mark in re.findall("[.,]", cells.get("price", ""))[-1:]:
            first_seen.setdefault(mark, line)
    if len(first_seen) > 1:
        where = f"line {first_seen['.']} has a decimal point and line {first_seen[',']} a decimal comma"
        raise CashFileError(f"{where}; write all prices the same way")
    return "".join(first_seen)


def _row(line: int, cells: dict[str, str], mark: str) -> CashRow:
    order, trade = cells.get("order", ""), cells.get("trade", "")
    if not order and not trade:
        raise ValueError("it has neither an order number nor a trade number")
    for number in (order, trade):
        if _SCIENTIFIC.fullmatch(number):
            raise ValueError(f"a spreadsheet has rounded the number {number}; save that column as text")
    side = _SIDES.get(_plain(cells.get("side", "")))
    if side is None:
        raise ValueError(f"the side is {cells.get('side', '')!r}; write buy or sell")
    auction = cells.get("auction", "")
    if auction and _plain(auction) not in _ANSWERS:
        raise ValueError(f"the auction column holds {auction!r}; write yes or no")
    price, volume = (_number(name, cells.get(name, ""), mark) for name in ("price", "volume"))
    if volume % ONE:
        raise ValueError(f"the volume {cells['volume']!r} is not a whole number; write it with no separators")
    return CashRow(
        line, order, trade, cells.get("stock", ""), side, price, volume // ONE, _ANSWERS.get(_plain(auction))
    )


def _number(name: str, cell: str, mark: str) -> int:
    digits = _DECORATION.sub("", cell)
    if _SCIENTIFIC.fullmatch(digits):
        digits = format(Decimal(digits.replace(",", ".")), "f").replace(".", mark or ".")
    if not mark and re.fullmatch(r"\d{1,3}[.,]\d{3}", digits):
        raise ValueError(f"the {name} {cell!r} could be in units or in thousands; write it with no separators")
    point = mark or ("," if re.fullmatch(r"\d+,\d+", digits) else ".")
    thousands = "." if point == "," else ","
    found = re.fullmatch(rf"(\d{{0,18}}|\d{{1,3}}(?:[{thousands}]\d{{3}}){{1,5}})(?:[{point}](\d{{0,8}})0*)?", digits)
    if found is None or not digits.isascii() or not digits.strip(point):
        raise ValueError(f"the {name} {cell!r} is not a positive number with at most 8 decimals")
    return parse_price(f"{found[1].replace(thousands, '')}.{found[2] or ''}")
