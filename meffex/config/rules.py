"""The `[rules]` table: the numbers in the market's rules, in the units that people write."""

from decimal import Decimal
from typing import Annotated, Final, Self

from pydantic import AfterValidator, Field, model_validator

from meffex.config.sections import LimitSettings
from meffex.config.timetable import TimeOfDay, wall_time
from meffex.config.values import Number, Percent, Table, Whole, mistake, scaled
from meffex.model.prices import ONE
from meffex.model.rules import Rules
from meffex.model.times import MILLISECOND, SECOND

_DEFAULT: Final = Rules()
_A_DAY_S: Final = 86_400


def _period(seconds: Decimal) -> Decimal:
    if seconds * SECOND < MILLISECOND:
        raise mistake("must be at least 0.001")
    return seconds


Wait = Annotated[Number, Field(ge=0, le=_A_DAY_S)]
Period = Annotated[Wait, AfterValidator(_period)]


def _seconds(time_us: int) -> Decimal:
    return Decimal(time_us) / SECOND


class RuleSettings(Table):
    latency_ms: Annotated[Number, Field(ge=0, le=_A_DAY_S * 1000)] = Decimal(_DEFAULT.latency_us) / MILLISECOND
    ioi_wait_s: Wait = _seconds(_DEFAULT.ioi_wait_us)
    ioi_life_s: Period = _seconds(_DEFAULT.ioi_life_us)
    volatility_auction_s: Period = _seconds(_DEFAULT.volatility_auction_us)
    auction_random_end_s: Wait = _seconds(_DEFAULT.auction_random_end_us)
    tree_steps: Annotated[Whole, Field(ge=1, le=2_000)] = _DEFAULT.tree_steps
    manual_approval: bool = _DEFAULT.manual_approval
    rfq_indicative_s: Period = _seconds(_DEFAULT.rfq_indicative_us)
    rfq_firm_s: Period = _seconds(_DEFAULT.rfq_firm_us)
    xrolling_answer_s: Period = _seconds(_DEFAULT.xrolling_answer_us)
    xrolling_hedge_s: Period = _seconds(_DEFAULT.xrolling_hedge_us)
    measurement_s: Period = _seconds(_DEFAULT.measurement_us)
    compliance_percent: Percent = Decimal(_DEFAULT.compliance_percent) / ONE
    fast_market_s: Period = _seconds(_DEFAULT.fast_market_us)
    fast_market_benefit_percent: Percent = Decimal(_DEFAULT.fast_market_benefit_percent) / ONE
    deferral_days: Annotated[Whole, Field(ge=1, le=60)] = 2
    deferral_time: TimeOfDay = wall_time("18:59")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.ioi_life_s <= self.ioi_wait_s:
            raise mistake(f"must be more than ioi_wait_s ({self.ioi_wait_s}), or no IOI could be used", "ioi_life_s")
        return self

    def to_model(self, limits: LimitSettings) -> Rules:
        return Rules(
            latency_us=int(self.latency_ms * MILLISECOND),
            ioi_wait_us=int(self.ioi_wait_s * SECOND),
            ioi_life_us=int(self.ioi_life_s * SECOND),
            volatility_auction_us=int(self.volatility_auction_s * SECOND),
            auction_random_end_us=int(self.auction_random_end_s * SECOND),
            tree_steps=self.tree_steps,
            manual_approval=self.manual_approval,
            rfq_indicative_us=int(self.rfq_indicative_s * SECOND),
            rfq_firm_us=int(self.rfq_firm_s * SECOND),
            xrolling_answer_us=int(self.xrolling_answer_s * SECOND),
            xrolling_hedge_us=int(self.xrolling_hedge_s * SECOND),
            measurement_us=int(self.measurement_s * SECOND),
            compliance_percent=scaled(self.compliance_percent),
            fast_market_us=int(self.fast_market_s * SECOND),
            fast_market_benefit_percent=scaled(self.fast_market_benefit_percent),
            max_quantity=limits.max_quantity,
            open_orders=limits.open_orders,
            finished_orders=limits.finished_orders,
            client_ids=limits.client_ids,
            open_rfqs=limits.open_rfqs,
            open_prearranged=limits.open_prearranged,
            open_iois=limits.open_iois,
            strategies=limits.strategies,
        )
