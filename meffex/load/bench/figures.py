"""A measured figure, its target, and how the two are printed."""

import statistics
from collections.abc import Iterable
from typing import Final

from msgspec import Struct

_NAME_COLUMNS: Final = 60


class Figure(Struct):
    name: str
    value: float  # the median of the laps
    unit: str
    laps: list[float]
    at_least: float | None
    at_most: float | None
    met: bool | None  # None where there is no target


class Skipped(Exception):
    """Why a section cannot run here."""


def figure(
    name: str, laps: Iterable[float], unit: str, at_least: float | None = None, at_most: float | None = None
) -> Figure:
    values = [round(value, 3) for value in laps]
    value = statistics.median(values)
    met = value >= at_least if at_least is not None else None if at_most is None else value <= at_most
    return Figure(name, value, unit, values, at_least, at_most, met)


def ratios(these: Iterable[float], those: Iterable[float]) -> list[float]:
    """Lap by lap, since neighbouring laps meet the same noise."""
    return [this / that for this, that in zip(these, those, strict=True)]


def line(shown: Figure) -> str:
    text = f"  {shown.name:{_NAME_COLUMNS}}{_number(shown.value):>10} {shown.unit:6}"
    spread = f"{_number(min(shown.laps))} to {_number(max(shown.laps))}" if len(shown.laps) > 1 else ""
    if shown.met is None:
        return f"{text}{spread}".rstrip()
    target = f"at most {shown.at_most:,g}" if shown.at_least is None else f"at least {shown.at_least:,g}"
    return f"{text}{spread:20}target {target}: {'met' if shown.met else 'MISSED'}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
