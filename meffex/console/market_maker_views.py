"""Market makers' scores and Fast Market periods, as the API shows them."""

from pydantic import BaseModel, Field

from meffex.console.pages import price_text
from meffex.market.scores import percentage
from meffex.model.market_makers import Compliance, FastMarket, Measurement, Run, Verdict
from meffex.model.times import iso_time


class MeasurementView(BaseModel):
    verdict: Verdict
    why: str
    parameter: str | None
    best_bid: str | None = Field(description="The member's own, as is the best offer")
    best_offer: str | None
    buy_volume: int
    sell_volume: int


class RunView(MeasurementView):
    first: str
    last: str
    count: int


class ScoreView(BaseModel):
    member: str
    symbol: str
    underlying: str
    credits: int
    possible: int
    percent: str | None = Field(description="Rounded down; null while no credit has been possible")
    compliant: bool
    verdicts: dict[Verdict, int] = Field(description="Every measurement of the day, possible or not")
    now: MeasurementView | None = Field(description="What a measurement would find now; null if no longer measured")


class DetailedScoreView(ScoreView):
    runs: list[RunView] = Field(description="The latest, oldest first")
    not_shown: int = Field(description="Measurements before the first of the runs")


class BenefitView(BaseModel):
    member: str
    credits: int
    possible: int
    earned: bool
    contracts: int
    fees: str = Field(description="Trading and clearing, in euros")
    benefit: str = Field(description="In euros, not rounded")


class FastMarketView(BaseModel):
    underlying: str
    started: str
    ends: str
    extensions: int
    running: bool
    benefits: list[BenefitView]


class MemberView(BaseModel):
    member: str
    scores: list[DetailedScoreView]
    fast_markets: list[FastMarketView]


class ExceptionalView(BaseModel):
    underlying: str | None = Field(description="Null for the whole market")
    since: str


class TechnicalView(BaseModel):
    member: str
    since: str


class ExclusionsView(BaseModel):
    exceptional_circumstances: list[ExceptionalView]
    technical_problems: list[TechnicalView]


def measurement_view(measurement: Measurement) -> MeasurementView:
    return MeasurementView(
        verdict=measurement.verdict,
        why=measurement.verdict.meaning,
        parameter=price_text(measurement.parameter),
        best_bid=price_text(measurement.best_bid),
        best_offer=price_text(measurement.best_offer),
        buy_volume=measurement.buy_volume,
        sell_volume=measurement.sell_volume,
    )


def run_view(run: Run) -> RunView:
    found = dict(measurement_view(run.measurement))
    return RunView(first=iso_time(run.first_us), last=iso_time(run.last_us), count=run.count, **found)


def score_view(compliance: Compliance, now: Measurement | None) -> ScoreView:
    return ScoreView(
        member=compliance.member,
        symbol=compliance.symbol,
        underlying=compliance.underlying,
        credits=compliance.credits,
        possible=compliance.possible,
        percent=percentage(compliance.credits, compliance.possible),
        compliant=compliance.compliant,
        verdicts=compliance.verdicts,
        now=None if now is None else measurement_view(now),
    )


def fast_market_view(period: FastMarket, member: str = "") -> FastMarketView:
    """With a member, its benefit alone."""
    benefits = [one for one in period.benefits if member in ("", one.member)]
    return FastMarketView(
        underlying=period.underlying,
        started=iso_time(period.started_us),
        ends=iso_time(period.ends_us),
        extensions=period.extensions,
        running=period.running,
        benefits=[BenefitView.model_validate(one, from_attributes=True) for one in benefits],
    )
