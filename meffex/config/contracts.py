"""The `[[contracts]]`, `[[underlyings]]` and `[fees]` tables."""

from collections.abc import Mapping
from decimal import Decimal
from types import MappingProxyType
from typing import Annotated, Final, Self

from pydantic import AfterValidator, Field, model_validator

from meffex.config.timetable import GENERAL, GROUP_OF_KIND
from meffex.config.values import (
    Amount,
    AnyCase,
    Code,
    Codes,
    Day,
    Document,
    Number,
    Positive,
    Price,
    Quantity,
    Table,
    Text,
    Width,
    mistake,
    scaled,
)
from meffex.model.contracts import Contract, Dividend, Kind, Leg, Right, Settlement, Style, Underlying

FUTURES: Final = (Kind.INDEX_FUTURE, Kind.BOND_FUTURE, Kind.STOCK_FUTURE)
ROLLING: Final = (Kind.XROLLING_FX, Kind.XROLLING_STOCK)
# For each key that only some kinds have: the kinds that need it, and those that may have it.
_KEYS_BY_KIND: Final = {
    "expiry": ((*FUTURES, Kind.OPTION), (*FUTURES, Kind.OPTION, Kind.TIME_SPREAD)),
    "right": ((Kind.OPTION,), (Kind.OPTION,)),
    "strike": ((Kind.OPTION,), (Kind.OPTION,)),
    "style": ((), (Kind.OPTION,)),
    "on_future": ((), (Kind.OPTION,)),
    "legs": ((Kind.TIME_SPREAD,), (Kind.TIME_SPREAD,)),
}
_ORDERED: Final = (("ssti_pre", "lis_pre"), ("ssti_post", "lis_post"), ("volume_filter", "volume_filter_max"))


def _listable(kind: Kind) -> Kind:
    if kind is Kind.STRATEGY:
        raise mistake('members define strategies over FIX; to list a spread between two expiries, use "time_spread"')
    return kind


def _currency(given: str) -> str:
    if not (len(given) == 3 and given.isascii() and given.isalpha()):
        raise mistake('must be a three-letter code, such as "EUR"')
    return given.upper()


ListedKind = Annotated[Kind, AnyCase, AfterValidator(_listable)]
Fraction = Annotated[Number, Field(ge=-1, le=1)]


class Terms(Table):
    """What a contract and a family of contracts have in common. Each key is the `Contract` field of its name."""

    tick: Positive | None = None
    multiplier: Positive | None = None
    currency: Annotated[str, AfterValidator(_currency)] | None = None
    hours: Code | None = None
    settlement: Annotated[Settlement, AnyCase] | None = None
    style: Annotated[Style, AnyCase] | None = None
    on_future: bool | None = None
    nominal: Positive | None = None
    price_filter: Width | None = None
    price_filter_percent: Annotated[Width, Field(le=10_000)] | None = None
    volume_filter: Quantity | None = None
    volume_filter_max: Quantity | None = None
    volatility_range: Positive | None = None
    dynamic_range: Positive | None = None
    prearranged_range: Width | None = None
    crossing_procedure: bool | None = None
    liquid: bool | None = None
    ssti_pre: Amount | None = None
    lis_pre: Amount | None = None
    ssti_post: Amount | None = None
    lis_post: Amount | None = None
    market_maker_spread: Positive | None = None
    trading_fee: Width | None = None
    clearing_fee: Width | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for lower, upper in _ORDERED:
            low, high = getattr(self, lower), getattr(self, upper)
            if low is not None and high is not None and low > high:
                raise mistake(f"is {low}, above {upper} ({high}); lower the one or raise the other", lower)
        return self

    def contract_fields(self) -> Document:
        """The terms that were given, as `Contract` holds them."""
        given = {key: value for key in _TERMS if (value := getattr(self, key)) is not None}
        return {key: scaled(value) if isinstance(value, Decimal) else value for key, value in given.items()}


_TERMS: Final = tuple(Terms.model_fields)


def usual_fields(kind: Kind) -> Document:
    """What a contract of this kind has unless its settings say otherwise."""
    fields: Document = {"kind": kind, "hours": GROUP_OF_KIND.get(kind, GENERAL)}
    if kind is Kind.OPTION:
        fields["style"] = Style.EUROPEAN
    return fields


def spread_fields(near: Contract, far: Contract) -> Document:
    """What a time spread takes from its legs. It goes when the near one does."""
    return {
        "legs": (Leg(near.symbol, -1), Leg(far.symbol, 1)),
        "expiry": near.expiry,
        "last_trading_day": near.last_trading_day,
        "hours": near.hours,
        "currency": near.currency,
    }


class ContractSettings(Terms):
    symbol: Code
    kind: ListedKind
    underlying: Code
    tick: Positive
    multiplier: Positive
    close: Price
    product: Code | None = None  # None: the kind
    description: Text = ""
    expiry: Day | None = None
    last_trading_day: Day | None = None
    right: Annotated[Right, AnyCase] | None = None
    strike: Positive | None = None
    legs: Codes | None = None  # near, far

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, (needed_by, allowed_for) in _KEYS_BY_KIND.items():
            if getattr(self, key) is None:
                if self.kind in needed_by:
                    raise mistake(f"a contract of kind {self.kind} needs {key}; add it", key)
            elif self.kind not in allowed_for:
                raise mistake(f"a contract of kind {self.kind} has no {key}; remove it or change the kind", key)
        if self.legs is not None and (len(self.legs) != 2 or self.legs[0] == self.legs[1]):
            raise mistake('a time spread has two different legs, the near one first: ["FIBXF7", "FIBXG7"]', "legs")
        if self.last_trading_day and (self.expiry is None or self.last_trading_day > self.expiry):
            raise mistake("the last trading day needs an expiry on or after it", "last_trading_day")
        if self.kind is not Kind.TIME_SPREAD and (self.close < 0 or (self.close == 0 and self.kind is not Kind.OPTION)):
            raise mistake("the previous close must be above zero; only a time spread's can be negative", "close")
        return self

    def to_model(self, listed: Mapping[str, Contract] = MappingProxyType({})) -> Contract:
        """A time spread whose legs are in `listed` takes its expiry, hours and currency from them."""
        fields = usual_fields(self.kind)
        fields |= {
            "symbol": self.symbol,
            "underlying": self.underlying,
            "product": self.product or self.kind.value,
            "description": self.description,
            "close": scaled(self.close),
            "expiry": self.expiry,
            "last_trading_day": self.last_trading_day,
            "right": self.right,
            "strike": scaled(self.strike),
        }
        if self.legs:
            near, far = self.legs
            fields["legs"] = (Leg(near, -1), Leg(far, 1))
            if near in listed and far in listed:
                fields |= spread_fields(listed[near], listed[far])
        return Contract(**fields | self.contract_fields())

    def check_legs(self, listed: Mapping[str, Contract]) -> None:
        """Raise ValueError unless the legs, if any, are futures on this underlying with the near one first."""
        for symbol in self.legs or ():
            leg = listed.get(symbol)
            if leg is None:
                raise ValueError(f"there is no contract {symbol}; list it too, or correct the symbol")
            if leg.kind not in FUTURES or leg.underlying != self.underlying:
                raise ValueError(f"{symbol} is not a future on {self.underlying}; a time spread joins two that are")
        if self.legs:
            near, far = (listed[symbol] for symbol in self.legs)
            if near.expiry and far.expiry and near.expiry >= far.expiry:
                raise ValueError(f"{near.symbol} does not expire before {far.symbol}; put the near leg first")


class DividendSettings(Table):
    ex_date: Day
    amount: Positive


class UnderlyingSettings(Table):
    code: Code
    name: Text = ""
    spot: Positive | None = None
    rate: Fraction = Decimal(0)
    dividend_yield: Fraction = Decimal(0)
    dividends: tuple[DividendSettings, ...] = ()
    volatility: Annotated[Number, Field(gt=0, le=5)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_percentages(cls, given: object) -> object:
        for key, most in (("rate", 1), ("dividend_yield", 1), ("volatility", 5)):
            value = given.get(key) if isinstance(given, dict) else None
            if (isinstance(value, int) and value > most) or str(value).endswith("%"):
                raise mistake("is a yearly fraction, not a percentage; write 0.25 for 25%", key)
        return given

    def to_model(self) -> Underlying:
        return Underlying(
            code=self.code,
            name=self.name,
            spot=scaled(self.spot),
            rate=scaled(self.rate),
            dividend_yield=scaled(self.dividend_yield),
            dividends=tuple(Dividend(dividend.ex_date, scaled(dividend.amount)) for dividend in self.dividends),
            volatility=scaled(self.volatility),
        )


class FeeSettings(Table):
    """In euros per contract."""

    trading: Width | None = None
    clearing: Width | None = None

    def contract_fields(self) -> Document:
        fees = {"trading_fee": self.trading, "clearing_fee": self.clearing}
        return {key: scaled(fee) for key, fee in fees.items() if fee is not None}
