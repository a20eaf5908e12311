"""Controls over contracts: phases, theoretical and reference prices, filters, and new listings."""

from collections import Counter
from decimal import Decimal
from typing import Annotated, Self

from msgspec.structs import replace
from pydantic import BaseModel, Field, model_validator

from meffex.config.contracts import ContractSettings, DividendSettings, Fraction
from meffex.config.values import AnyCase, Number, Positive, Price, Quantity, Table, Width, mistake, scaled, suggest
from meffex.console.contract_views import ContractDetails, UnderlyingView, contract_details, underlying_view
from meffex.console.contracts import market_of, underlying_of
from meffex.console.errors import invalid
from meffex.console.routing import TheCore, private_router, run
from meffex.model.commands import SetPhase, SetTheoretical, SetUnderlying
from meffex.model.contracts import Dividend
from meffex.model.controls import AddContract, Filters, SetFilters, SetReferences
from meffex.model.members import SUPERVISION
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Phase
from meffex.venue.core import Core

private = private_router("contracts")


class Changes(Table):
    """A key that is left out stays as it is."""

    @model_validator(mode="after")
    def _check_some(self) -> Self:
        if not self.model_fields_set:
            raise mistake(f"give at least one of {', '.join(type(self).model_fields)}")
        return self

    def given(self) -> dict[str, object]:
        """With decimals on the scale of prices."""
        values = {key: getattr(self, key) for key in self.model_fields_set}
        return {key: scaled(value) if isinstance(value, Decimal) else value for key, value in values.items()}


class NewPhase(Table):
    phase: Annotated[Phase, AnyCase]


class NewTheoretical(Table):
    price: Price | None = Field(description="null goes back to the model")


class NewReferences(Changes):
    previous_close: Price | None = None
    last: Price | None = None
    auction_price: Price | None = None


class NewFilters(Changes):
    """A key that is left out stays as it is, and null removes the filter."""

    price_filter: Width | None = None
    price_filter_percent: Annotated[Width, Field(le=10_000)] | None = None
    volume_filter: Quantity | None = None
    volume_filter_max: Quantity | None = None
    volatility_range: Positive | None = None
    dynamic_range: Positive | None = None
    prearranged_range: Width | None = None


class NewInputs(Changes):
    """A key that is left out stays as it is. Rates and volatility are yearly fractions: 0.25 is 25%."""

    spot: Positive | None = None
    rate: Fraction = Decimal(0)
    dividend_yield: Fraction = Decimal(0)
    volatility: Annotated[Number, Field(gt=0, le=5)] | None = None
    dividends: Annotated[tuple[DividendSettings, ...], Field(max_length=1_000)] = ()


class PhasesView(BaseModel):
    contracts: dict[Phase, int] = Field(description="How many are now in each phase")


@private.post("/contracts/{symbol}/phase")
async def set_phase(symbol: str, body: NewPhase, core: TheCore) -> ContractDetails:
    """Going to `continuous` uncrosses the book at once. A halt keeps the orders, and a close expires them."""
    now_us = core.now_us()
    market = market_of(core, symbol)
    run(core, SetPhase(now_us, SUPERVISION, symbol, body.phase))
    return contract_details(market)


@private.post("/underlyings/{code}/phase")
async def set_underlying_phase(code: str, body: NewPhase, core: TheCore) -> PhasesView:
    """Every contract on it, except those that the timetable has closed."""
    underlying_of(core, code)
    return _set_phases(core, code, body.phase)


@private.post("/market/phase")
async def set_market_phase(body: NewPhase, core: TheCore) -> PhasesView:
    """Every contract, except those that the timetable has closed."""
    return _set_phases(core, "", body.phase)


def _set_phases(core: Core, underlying: str, phase: Phase) -> PhasesView:
    run(core, SetPhase(core.now_us(), SUPERVISION, "", phase, underlying))
    markets = core.exchange.markets.values()
    return PhasesView(contracts=Counter(one.phase for one in markets if underlying in ("", one.contract.underlying)))


@private.put("/contracts/{symbol}/theoretical")
async def set_theoretical(symbol: str, body: NewTheoretical, core: TheCore) -> ContractDetails:
    """It overrules the model until it is cleared."""
    return _set_theoretical(core, symbol, scaled(body.price))


@private.delete("/contracts/{symbol}/theoretical")
async def clear_theoretical(symbol: str, core: TheCore) -> ContractDetails:
    return _set_theoretical(core, symbol, None)


def _set_theoretical(core: Core, symbol: str, price: int | None) -> ContractDetails:
    market = market_of(core, symbol)
    run(core, SetTheoretical(core.now_us(), SUPERVISION, symbol, price))
    return contract_details(market)


@private.patch("/underlyings/{code}")
async def set_inputs(code: str, body: NewInputs, core: TheCore) -> UnderlyingView:
    """The inputs of its contracts' theoretical prices."""
    now_us, changes = core.now_us(), body.given()
    if "dividends" in changes:
        changes["dividends"] = tuple(Dividend(one.ex_date, scaled(one.amount)) for one in body.dividends)
    underlying = replace(underlying_of(core, code), **changes)
    run(core, SetUnderlying(now_us, SUPERVISION, "", underlying))
    return underlying_view(underlying)


@private.patch("/contracts/{symbol}/references")
async def set_references(symbol: str, body: NewReferences, core: TheCore) -> ContractDetails:
    """A new last price can fire stops. The volatility range is around the auction price, or else the previous close."""
    market = market_of(core, symbol)
    prices = (scaled(body.previous_close), scaled(body.last), scaled(body.auction_price))
    run(core, SetReferences(core.now_us(), SUPERVISION, symbol, *prices))
    return contract_details(market)


@private.patch("/contracts/{symbol}/filters")
async def set_filters(symbol: str, body: NewFilters, core: TheCore) -> ContractDetails:
    """Orders already taken stay."""
    now_us = core.now_us()
    market = market_of(core, symbol)
    filters = Filters(*(getattr(market.contract, name) for name in Filters.__struct_fields__))
    run(core, SetFilters(now_us, SUPERVISION, symbol, replace(filters, **body.given())))
    return contract_details(market)


@private.post("/contracts", status_code=201)
async def add_contract(body: ContractSettings, core: TheCore) -> ContractDetails:
    """The body is a [[contracts]] table. It stays listed until it expires, over restarts too."""
    now_us, settings = core.now_us(), core.settings
    _check_partition(core, body)
    if body.hours is not None and body.hours not in settings.timetable.hours:
        raise invalid(f"hours: there is no group {body.hours!r}; {suggest(body.hours, settings.timetable.hours)}")
    listed = {symbol: market.contract for symbol, market in core.exchange.markets.items()}
    try:
        body.check_legs(listed)
    except ValueError as error:
        raise invalid(f"legs: {error}") from None
    run(core, AddContract(now_us, SUPERVISION, "", settings.offering.added(body, listed)))
    return contract_details(market_of(core, body.symbol))


def _check_partition(core: Core, contract: ContractSettings) -> None:
    if why := core.directory.redirect(contract.symbol):
        raise Refusal(why.code, why.words)
    ours, owner = core.settings.partition, core.settings.partition_of(contract.underlying)
    if ours is not None and owner is not ours:
        place = "no partition" if owner is None else f"partition {owner.name} at {owner.address}"
        raise Refusal(Reason.WRONG_PARTITION, f"{contract.underlying} belongs to {place}")
