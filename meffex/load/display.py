"""A run for people to read: the line of progress, and the figures at the end."""

import os
from collections.abc import Sequence
from typing import Final, TextIO

from meffex.load.outcome import Outcome
from meffex.load.tally import Tally

_REDRAW_S: Final = 0.25
_BAR: Final = 20


class Progress:
    """One plain line, since drawing anything richer takes long enough to show in the percentiles."""

    def __init__(self, stream: TextIO, duration_s: float) -> None:
        self._stream = stream if stream.isatty() else None
        self._duration_s = duration_s
        self._drawn_s = -_REDRAW_S
        self._answered = 0

    def show(self, seconds: float, tally: Tally) -> None:
        if self._stream is None or seconds - self._drawn_s < _REDRAW_S:
            return
        rate = (tally.answered - self._answered) / (seconds - self._drawn_s)
        self._drawn_s, self._answered = seconds, tally.answered
        bar = "#" * round(_BAR * min(seconds / self._duration_s, 1))
        self._draw(
            f"[{bar:.<{_BAR}}] {seconds:.0f} s  {rate:,.0f}/s  {tally.sent:,} sent  "
            f"{tally.sent - tally.answered:,} waiting  {tally.refusals.total():,} refused"
        )

    def erase(self) -> None:
        self._draw("")

    def _draw(self, line: str) -> None:
        if self._stream is not None:
            columns = os.get_terminal_size(self._stream.fileno()).columns or 80
            print(f"\r{line[: columns - 1]}\x1b[K", end="", file=self._stream, flush=True)


def span(microseconds: float) -> str:
    if microseconds < 1_000:
        return f"{microseconds:.0f} us"
    return f"{microseconds / 1e3:.3g} ms" if microseconds < 999_500 else f"{microseconds / 1e6:.3g} s"


def summary(outcome: Outcome) -> str:
    pace = "as fast as it answers" if outcome.rate is None else f"{outcome.rate:,.10g} a second"
    symbols = outcome.contracts
    named = ", ".join(symbols) if len(symbols) <= 4 else f"{symbols[0]} and {len(symbols) - 1:,} more"
    refusals = ", ".join(f"{code} {count:,}" for code, count in outcome.refusals.items())
    rows = {
        "Load": f"{pace} for {outcome.duration_s:g} s on {named}; sessions: {outcome.sessions}",
        "Requests": f"{outcome.sent:,} sent, {outcome.answered:,} answered, {outcome.answered_per_s:,.0f} a second",
        "Refused": refusals or "none",
        "Fills": f"{outcome.fills:,}",
        "Feeds": outcome.subscribers and f"{outcome.market_data:,} messages; subscribers: {outcome.subscribers}",
        "Outages": ", ".join(f"{seconds:.2f} s" for seconds in outcome.outages_s),
        "Latency": "   ".join(f"{name} {span(value)}" for name, value in _latencies(outcome).items()),
        "Harness": f"busy {outcome.harness_busy:.0%} of the time",
    }
    return "\n".join(f"{name:9} {text}" for name, text in rows.items() if text)


def sweep_table(outcomes: Sequence[Outcome]) -> str:
    rows = [["rate", "answered/s", *_latencies(outcomes[0]), "refused"]]
    for outcome in outcomes:
        counts = [f"{outcome.rate:,.10g}", f"{outcome.answered_per_s:,.0f}"]
        rows.append([*counts, *map(span, _latencies(outcome).values()), f"{outcome.refused:,}"])
    return "\n".join("".join(f"{cell:>{10 + (at == 1)}}" for at, cell in enumerate(row)) for row in rows)


def warnings(outcome: Outcome) -> list[str]:
    """What makes the figures mean less than they seem to."""
    found = []
    if outcome.harness_was_bottleneck:
        sign = (
            f"it was busy {outcome.harness_busy:.0%} of the time"
            if outcome.rate is None
            else f"it sent 1% of the requests {span(outcome.harness_lag_p99_us)} or more late"
        )
        found.append(f"the harness itself was the bottleneck: {sign}. Give it a core of its own, or run several")
    if outcome.unsent and outcome.error is None:
        found.append(f"{outcome.unsent:,} requests were due but never sent, so the true latencies are worse than these")
    if outcome.refused * 10 > outcome.sent:
        found.append(f"{outcome.refused / outcome.sent:.0%} of the requests were refused, which is less work to do")
    return [text if outcome.rate is None else f"at {outcome.rate:,.10g} a second, {text}" for text in found]


def _latencies(outcome: Outcome) -> dict[str, int]:
    values = (outcome.p50_us, outcome.p90_us, outcome.p99_us, outcome.p999_us, outcome.max_us)
    return dict(zip(("p50", "p90", "p99", "p99.9", "max"), values, strict=True))
