"""What came of a certification."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal

from meffex.certify.tap import Passage

Verdict = Literal["passed", "failed", "skipped", "not run"]


@dataclass(frozen=True)
class Outcome:
    step: str
    passes_if: str
    verdict: Verdict
    why: str = ""  # safe to print
    seconds: float = 0.0
    instructions: tuple[str, ...] = ()
    passages: tuple[Passage, ...] = ()


@dataclass
class Results:
    """A step that was `skipped` does not apply or was not chosen. One that was `not run` counts against the client."""

    member: str
    version: str = ""
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    outcomes: list[Outcome] = field(default_factory=list)

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(outcome.verdict for outcome in self.outcomes)

    @property
    def passed(self) -> bool:
        return bool(self.outcomes) and set(self.counts) <= {"passed", "skipped"}

    @property
    def summary(self) -> str:
        return ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())
