"""Regulated market makers: their scores, Fast Market, and the periods that are left out of the measurement."""

from meffex.console.contracts import underlying_of
from meffex.console.market_maker_views import (
    DetailedScoreView,
    ExceptionalView,
    ExclusionsView,
    FastMarketView,
    MemberView,
    ScoreView,
    TechnicalView,
    fast_market_view,
    run_view,
    score_view,
)
from meffex.console.member_access import CallingMember
from meffex.console.routing import TheCore, private_router, public_router, run
from meffex.market.market_makers import WHOLE_MARKET, MarketMakers
from meffex.market.scores import compliance
from meffex.model.market_makers import (
    EndFastMarket,
    SetExceptionalCircumstances,
    SetTechnicalProblems,
    StartFastMarket,
)
from meffex.model.members import SUPERVISION
from meffex.model.reasons import Reason, Refusal
from meffex.model.times import iso_time
from meffex.venue.core import Core

private = private_router("market makers")
members = public_router("market makers")  # it takes a member's password in place of the token


def _desk_now(core: Core) -> tuple[MarketMakers, int]:
    """Queued orders go first: they came before now, so they could still change a measurement that has been shown."""
    core.pipeline.settle()
    return core.exchange.desk(MarketMakers), core.now_us()


def score_views(core: Core) -> list[ScoreView]:
    desk, now_us = _desk_now(core)
    return [score_view(one, desk.measurement(one.member, one.symbol)) for one in desk.compliance(now_us)]


def fast_market_views(core: Core) -> list[FastMarketView]:
    desk, now_us = _desk_now(core)
    return [fast_market_view(period) for period in desk.fast_markets(now_us)]


def exclusions_view(core: Core) -> ExclusionsView:
    desk = core.exchange.desk(MarketMakers)
    return ExclusionsView(
        exceptional_circumstances=[
            ExceptionalView(underlying=scope or None, since=iso_time(since))
            for scope, since in desk.exceptional.items()
        ],
        technical_problems=[
            TechnicalView(member=member, since=iso_time(since)) for member, since in desk.technical.items()
        ],
    )


def _member_view(core: Core, member: str, symbol: str) -> MemberView:
    desk, now_us = _desk_now(core)
    scores = desk.scores(now_us, member)
    if not scores and member not in core.exchange.members:
        raise Refusal(Reason.UNKNOWN_MEMBER, f"{member} is not a member")
    underlyings = {score.underlying for score in scores}
    if symbol and not (scores := [score for score in scores if score.symbol == symbol]):
        raise Refusal(Reason.UNKNOWN_CONTRACT, f"{member} is not measured on {symbol} today")
    percent = core.exchange.rules.compliance_percent
    detailed = [
        DetailedScoreView(
            **dict(score_view(compliance(score, percent), desk.measurement(member, score.symbol))),
            runs=[run_view(one) for one in score.runs],
            not_shown=sum(score.verdicts.values()) - sum(one.count for one in score.runs),
        )
        for score in scores
    ]
    periods = [fast_market_view(one, member) for one in desk.fast_markets(now_us) if one.underlying in underlyings]
    return MemberView(member=member, scores=detailed, fast_markets=periods)


@private.get("/market-makers")
async def list_market_makers(core: TheCore) -> list[ScoreView]:
    """Today so far, by member and contract."""
    return score_views(core)


@private.get("/market-makers/{member}")
async def show_market_maker(member: str, core: TheCore, symbol: str = "") -> MemberView:
    """Why each of the latest measurements did or did not earn a credit, and the member's benefits."""
    return _member_view(core, member, symbol)


@members.get("/my/market-making")
async def show_own_market_making(member: CallingMember, core: TheCore, symbol: str = "") -> MemberView:
    """The same for a member itself, by HTTP Basic with its code and its FIX password."""
    return _member_view(core, member, symbol)


@private.get("/fast-markets")
async def list_fast_markets(core: TheCore) -> list[FastMarketView]:
    """Today's periods in the order they started, with each market maker's benefit."""
    return fast_market_views(core)


@private.post("/underlyings/{code}/fast-market")
async def start_fast_market(code: str, core: TheCore) -> FastMarketView:
    """Starts it, or extends the one under way."""
    underlying_of(core, code)
    run(core, StartFastMarket(core.now_us(), SUPERVISION, "", code))
    return _latest_period(core, code)


@private.delete("/underlyings/{code}/fast-market")
async def end_fast_market(code: str, core: TheCore) -> FastMarketView:
    """Ends it before its time."""
    underlying_of(core, code)
    run(core, EndFastMarket(core.now_us(), SUPERVISION, "", code))
    return _latest_period(core, code)


def _latest_period(core: Core, underlying: str) -> FastMarketView:
    periods = core.exchange.desk(MarketMakers).fast_markets(core.exchange.now_us)
    return fast_market_view([period for period in periods if period.underlying == underlying][-1])


@private.get("/market-maker-exclusions")
async def list_exclusions(core: TheCore) -> ExclusionsView:
    """The exceptional circumstances and technical problems that are declared now."""
    return exclusions_view(core)


@private.post("/exceptional-circumstances")
async def declare_exceptional_circumstances(core: TheCore) -> ExclusionsView:
    """For the whole market, until they are ended."""
    return _set_exceptional(core, True, WHOLE_MARKET)


@private.delete("/exceptional-circumstances")
async def end_exceptional_circumstances(core: TheCore) -> ExclusionsView:
    """Those declared for one underlying go on."""
    return _set_exceptional(core, False, WHOLE_MARKET)


@private.post("/underlyings/{code}/exceptional-circumstances")
async def declare_exceptional_underlying(code: str, core: TheCore) -> ExclusionsView:
    return _set_exceptional(core, True, underlying_of(core, code).code)


@private.delete("/underlyings/{code}/exceptional-circumstances")
async def end_exceptional_underlying(code: str, core: TheCore) -> ExclusionsView:
    return _set_exceptional(core, False, underlying_of(core, code).code)


def _set_exceptional(core: Core, declared: bool, underlying: str) -> ExclusionsView:
    run(core, SetExceptionalCircumstances(core.now_us(), SUPERVISION, "", declared, underlying))
    return exclusions_view(core)


@private.post("/members/{code}/technical-problems")
async def declare_technical_problems(code: str, core: TheCore) -> ExclusionsView:
    """The member is not measured until they are ended."""
    run(core, SetTechnicalProblems(core.now_us(), SUPERVISION, "", code, True))
    return exclusions_view(core)


@private.delete("/members/{code}/technical-problems")
async def end_technical_problems(code: str, core: TheCore) -> ExclusionsView:
    run(core, SetTechnicalProblems(core.now_us(), SUPERVISION, "", code, False))
    return exclusions_view(core)
