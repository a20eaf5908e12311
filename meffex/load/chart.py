"""Latency against rate, for a terminal and as an SVG that needs nothing else. Latency is on a logarithmic scale."""

from collections.abc import Sequence
from math import ceil, floor, log10
from typing import Final

from meffex.load.display import span
from meffex.load.outcome import Outcome

# A percentile's name, its field, its mark on a terminal, and its colour and dashes.
_SERIES: Final = (
    ("p50", "p50_us", "#", "#0072b2", "none"),
    ("p99", "p99_us", "=", "#d55e00", "8 4"),
    ("p99.9", "p999_us", "-", "#555555", "2 4"),
)
_COLUMNS: Final = 60
_WIDTH: Final = 760
_HEIGHT: Final = 440
_LEFT: Final = 80
_RIGHT: Final = _WIDTH - 40
_TOP: Final = 70
_BOTTOM: Final = _HEIGHT - 60
_RATE_MARKS: Final = 5


class _Scale:
    """From the power of ten below the lowest latency to the one above the highest."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self._low = floor(log10(max(min(outcome.p50_us for outcome in outcomes) - 1, 1)))
        self._high = max(ceil(log10(max(1, *(outcome.p999_us for outcome in outcomes)))), self._low + 1)
        self.marks = [10**power for power in range(self._low, self._high + 1)]

    def share(self, microseconds: int) -> float:
        return (log10(max(microseconds, 1)) - self._low) / (self._high - self._low)


def text_chart(outcomes: Sequence[Outcome]) -> str:
    scale, lines = _Scale(outcomes), []
    for outcome in outcomes:
        bar = ""
        for _, field, mark, _, _ in _SERIES:
            bar = bar.ljust(max(1, round(scale.share(getattr(outcome, field)) * _COLUMNS)), mark)
        lines.append(f"{outcome.rate:>10,.10g} |{bar}")
    ruler = labels = ""
    for microseconds in scale.marks:
        column = round(scale.share(microseconds) * _COLUMNS)
        ruler, labels = ruler.ljust(column, "-") + "+", labels.ljust(column) + span(microseconds)
    key = "   ".join(f"{mark} {name}" for name, _, mark, _, _ in _SERIES)
    return "\n".join([f"{'rate':>10}  {key}", *lines, f"{'':11}{ruler}", f"{'':11}{labels}"])


def svg_chart(outcomes: Sequence[Outcome]) -> str:
    scale = _Scale(outcomes)
    step = _round_step(max(outcome.rate or 0 for outcome in outcomes) / _RATE_MARKS)

    def x(rate: float | None) -> float:
        return round(_LEFT + (rate or 0) / (step * _RATE_MARKS) * (_RIGHT - _LEFT), 1)

    def y(microseconds: int) -> float:
        return round(_BOTTOM - scale.share(microseconds) * (_BOTTOM - _TOP), 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" '
        'font-size="13"><title>Latency against rate</title><rect width="100%" height="100%" fill="white"/>',
        f'<text x="{_LEFT}" y="28" font-size="17">Latency from when each request was due</text>',
        f'<text x="{(_LEFT + _RIGHT) / 2}" y="{_HEIGHT - 14}" text-anchor="middle">requests a second</text>',
    ]
    for microseconds in scale.marks:
        parts.append(f'<path d="M{_LEFT} {y(microseconds)}H{_RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{_LEFT - 10}" y="{y(microseconds) + 4}" text-anchor="end">{span(microseconds)}</text>')
    for rate in (step * mark for mark in range(_RATE_MARKS + 1)):
        parts.append(f'<text x="{x(rate)}" y="{_BOTTOM + 22}" text-anchor="middle">{rate:,.10g}</text>')
    for at, (name, field, _, colour, dashes) in enumerate(_SERIES):
        pen = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        points = [(x(outcome.rate), y(getattr(outcome, field)), getattr(outcome, field)) for outcome in outcomes]
        parts.append(f'<polyline points="{" ".join(f"{left},{top}" for left, top, _ in points)}" {pen}/>')
        for left, top, value in points:
            parts.append(f'<circle cx="{left}" cy="{top}" r="4" fill="{colour}"><title>{span(value)}</title></circle>')
        parts.append(
            f'<path d="M{_LEFT + 100 * at} 48h30" {pen}/><text x="{_LEFT + 100 * at + 36}" y="52">{name}</text>'
        )
    return "\n".join([*parts, "</svg>\n"])


def _round_step(least: float) -> float:
    power = 10.0 ** floor(log10(least))
    return next(power * digit for digit in (1, 2, 4, 5, 10) if power * digit >= least)
