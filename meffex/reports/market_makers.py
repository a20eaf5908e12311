"""Each market maker's compliance for the day, and its benefits from Fast Market."""

from collections.abc import AsyncIterator
from typing import Final

from meffex.market.scores import percentage
from meffex.model.market_makers import Verdict
from meffex.model.times import iso_time
from meffex.reports.days import Day
from meffex.reports.table import Number, Row

_CAUSES: Final = {verdict: verdict.name.lower() for verdict in Verdict if verdict is not Verdict.CREDIT}

COMPLIANCE_COLUMNS: Final = (
    "date", "member", "symbol", "underlying", "credits", "possible", "percent", "compliant", "final", *_CAUSES.values(),
)  # fmt: skip
BENEFIT_COLUMNS: Final = (
    "date", "member", "underlying", "started", "ends", "extensions", "credits", "possible", "percent", "earned",
    "contracts", "fees", "benefit", "final",
)  # fmt: skip


def _percent(credits: int, possible: int) -> Number:
    return Number(percentage(credits, possible) or "")


async def compliance(day: Day, member: str) -> AsyncIterator[Row]:
    for one in (await day.results()).compliance:
        if member in ("", one.member):
            yield {
                "date": day.date.isoformat(),
                "member": one.member,
                "symbol": one.symbol,
                "underlying": one.underlying,
                "credits": one.credits,
                "possible": one.possible,
                "percent": _percent(one.credits, one.possible),
                "compliant": one.compliant,
                "final": day.so_far_us is None,
                **{column: one.verdicts.get(verdict, 0) for verdict, column in _CAUSES.items()},
            }


async def benefits(day: Day, member: str) -> AsyncIterator[Row]:
    for period in (await day.results()).fast_markets:
        for one in period.benefits:
            if member in ("", one.member):
                yield {
                    "date": day.date.isoformat(),
                    "member": one.member,
                    "underlying": period.underlying,
                    "started": iso_time(period.started_us),
                    "ends": iso_time(period.ends_us),
                    "extensions": period.extensions,
                    "credits": one.credits,
                    "possible": one.possible,
                    "percent": _percent(one.credits, one.possible),
                    "earned": one.earned,
                    "contracts": one.contracts,
                    "fees": Number(one.fees),
                    "benefit": Number(one.benefit),
                    "final": day.so_far_us is None,
                }
