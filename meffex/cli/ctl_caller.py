"""Makes a `meffex ctl` command's call and prints the answer: as text for people, or as JSON for scripts."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, Final

import typer

from meffex.cli.ctl_http import Api
from meffex.model.text import escaped

Row = dict[str, Any]

_LARGEST_PAGE: Final = 1_000


class Caller:
    """`columns` name keys of the answer, with dots for inner ones, as in `buyer.member`."""

    def __init__(self, connect: Callable[[], Api], as_json: bool) -> None:
        self.as_json = as_json
        self._connect = connect

    @cached_property
    def api(self) -> Api:
        return self._connect()

    def show(self, method: str, *path: str, body: Row | None = None, columns: str = "", **query: object) -> None:
        """With `columns`, as a table; otherwise a line for each key."""
        answer = self.api.call(method, *path, body=body, **query)
        if self.as_json:
            print(json.dumps(answer, indent=2))
        elif columns:
            print(table(answer if isinstance(answer, list) else [answer], columns.split()))
        else:
            print("\n".join(_lines(answer, "")))

    def pages(self, *path: str, columns: str, limit: int, **query: object) -> None:
        """Follow the pages up to `limit` items, or with 0 to the end."""
        rows: list[Row] = []
        cursor = None
        while not limit or len(rows) < limit:
            size = min(limit - len(rows), _LARGEST_PAGE) if limit else _LARGEST_PAGE
            page = self.api.call("GET", *path, limit=size, cursor=cursor, **query)
            rows += page["items"]
            if (cursor := page["next"]) is None:
                break
        print(json.dumps(rows, indent=2) if self.as_json else table(rows, columns.split()))
        if cursor is not None:
            typer.echo(f"Only the first {limit} are shown; --limit 0 shows all.", err=True)


def caller(context: typer.Context) -> Caller:
    found: Caller = context.obj
    return found


def given(**values: object) -> Row:
    """A body of the options that were given. The word `none` stands for null."""
    return {key: None if value == "none" else value for key, value in values.items() if value is not None}


def table(rows: Sequence[Row], columns: Sequence[str]) -> str:
    """Never wrapped or cut, so that it can be piped. A heading is the end of its key, unless that is `member`."""
    if not rows:
        return "None."
    lines = [[column.removesuffix(".member").rpartition(".")[2].upper() for column in columns]]
    lines += [[_text(_pick(row, column)) for column in columns] for row in rows]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _pick(row: Row | None, column: str) -> object:
    key, _, inner = column.partition(".")
    value = None if row is None else row[key]
    return _pick(value, inner) if inner else value


def _lines(answer: Row, indent: str) -> Iterator[str]:
    width = max(map(len, answer), default=0)
    for key, value in answer.items():
        if value and isinstance(value, dict):
            yield f"{indent}{key}"
            yield from _lines(value, f"{indent}  ")
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            yield f"{indent}{key}"
            yield from (f"{indent}  {line}" for line in table(value, list(value[0])).splitlines())
        elif value is not None:
            yield f"{indent}{key:{width}}  {_text(value)}"


def _text(value: object) -> str:
    """Members' text may hold anything, and must neither start a line nor drive the terminal."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return " ".join(f"{_text(key)}={_text(inner)}" for key, inner in value.items()) or "-"
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "-"
    text = "" if value is None else str(value)
    return escaped(text) or "-"
