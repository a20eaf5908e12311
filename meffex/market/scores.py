"""Rule 12.2: a member's measurements add up to its compliance."""

from typing import Final

from meffex.model.market_makers import Compliance, Run, Score, Verdict
from meffex.model.prices import ONE

RUNS_KEPT: Final = 200  # for each member and contract


def add_run(score: Score, run: Run) -> None:
    verdict, runs = run.measurement.verdict, score.runs
    score.verdicts[verdict] = score.verdicts.get(verdict, 0) + run.count
    last = runs[-1] if runs else None
    if last and (last.measurement == run.measurement or last.measurement.verdict is verdict is Verdict.CREDIT):
        runs[-1] = Run(last.first_us, run.last_us, last.count + run.count, run.measurement)
    else:
        runs.append(run)
        del runs[:-RUNS_KEPT]


def complies(credits: int, possible: int, percent: int) -> bool:
    """With no credit possible, nothing was missed."""
    return 100 * ONE * credits >= percent * possible


def compliance(score: Score, percent: int) -> Compliance:
    credits = score.verdicts.get(Verdict.CREDIT, 0)
    possible = sum(count for verdict, count in score.verdicts.items() if verdict.possible)
    compliant = complies(credits, possible, percent)
    return Compliance(score.member, score.symbol, score.underlying, credits, possible, compliant, score.verdicts)


def percentage(credits: int, possible: int) -> str | None:
    """Rounded down, so that a member just short of the mark never seems to have reached it."""
    if not possible:
        return None
    whole, hundredths = divmod(10_000 * credits // possible, 100)
    return f"{whole}.{hundredths:02}"
