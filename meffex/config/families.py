"""The `[[families]]` tables: products that work out their own expiries and strikes from the date."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import combinations
from typing import Annotated, Any, Final, Self

from pydantic import Field, model_validator

from meffex.config.closes import Carry
from meffex.config.contracts import FUTURES, ROLLING, ListedKind, Terms, spread_fields, usual_fields
from meffex.config.expiries import Expiry, ExpirySettings
from meffex.config.values import Code, Codes, Count, Document, Positive, Table, Text, Whole, mistake, scaled, suggest
from meffex.model.contracts import Contract, Kind, Right, Underlying
from meffex.model.prices import ONE, format_price, round_nearest

_OPTION_ONLY: Final = ((), (Kind.OPTION,))
# For each key that only some kinds have: the kinds that need it, and those that may have it.
_KEYS_BY_KIND: Final = {
    "expiries": ((*FUTURES, Kind.OPTION), (*FUTURES, Kind.OPTION)),
    "legs": ((Kind.TIME_SPREAD,), (Kind.TIME_SPREAD,)),
    "paired_expiries": ((), (Kind.TIME_SPREAD,)),
    "strikes": _OPTION_ONLY,
    "strike_steps": _OPTION_ONLY,
    "style": _OPTION_ONLY,
    "on_future": _OPTION_ONLY,
}
_USUAL_SYMBOLS: Final = {
    **dict.fromkeys(FUTURES, "F{underlying}{expiry}"),
    Kind.OPTION: "{right}{underlying}{strike}{expiry}",
    Kind.TIME_SPREAD: "S{underlying}{expiry}",
    Kind.XROLLING_FX: "{underlying}",
    Kind.XROLLING_STOCK: "X{underlying}",
}
_PLACEHOLDER: Final = re.compile(r"\{(\w+)\}")
_STRIKES_TO_SPOT: Final = 20  # with no step given, strikes are at most a twentieth of the spot apart
_HIGHEST_PRICE: Final = 999_999_999 * ONE


class StrikeStep(Table):
    step: Positive
    within_days: Count | None = None  # of the expiry; None: always


class FamilySettings(Terms):
    product: Code
    kind: ListedKind
    underlyings: Codes = Field(min_length=1)
    tick: Positive
    multiplier: Positive
    name: Text = ""
    symbol: Text = ""
    expiries: ExpirySettings | None = None
    strikes: Annotated[Whole, Field(ge=0, le=200)] = 5  # each side of the money, for each step
    strike_steps: tuple[StrikeStep, ...] = ()
    legs: Code | None = None  # the product whose expiries a time spread joins
    paired_expiries: Annotated[Whole, Field(ge=2, le=20)] = 2
    volatility_range_percent: Annotated[Positive, Field(le=100)] | None = None  # of the spot
    dynamic_range_percent: Annotated[Positive, Field(le=100)] | None = None
    per_underlying: dict[Code, Terms] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, (needed_by, allowed_for) in _KEYS_BY_KIND.items():
            if self.kind in needed_by and getattr(self, key) is None:
                raise mistake(f"a family of kind {self.kind} needs {key}; add it", key)
            if self.kind not in allowed_for and key in self.model_fields_set:
                raise mistake(f"a family of kind {self.kind} has no {key}; remove it or change the kind", key)
        for code in self.per_underlying:
            if code not in self.underlyings:
                why = f"{code} is not one of this family's underlyings; {suggest(code, self.underlyings)}"
                raise mistake(why, "per_underlying")
        self._check_symbol()
        return self

    def _check_symbol(self) -> None:
        usual = _USUAL_SYMBOLS[self.kind]
        allowed = {"underlying", *_PLACEHOLDER.findall(usual)}
        needed = allowed - {"underlying"} if len(self.underlyings) == 1 else allowed
        if not needed <= set(_PLACEHOLDER.findall(self.template)) <= allowed:
            names = " ".join(f"{{{name}}}" for name in sorted(allowed))
            raise mistake(f'must tell the contracts apart with {names} and no other, as in "{usual}"', "symbol")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.:+-]{0,31}", _PLACEHOLDER.sub("X", self.template)):
            raise mistake("may hold up to 32 ASCII letters, digits and _ . : + - besides its {placeholders}", "symbol")

    @property
    def template(self) -> str:
        return self.symbol or _USUAL_SYMBOLS[self.kind]


class Series:
    """One family on one underlying on one day."""

    def __init__(self, family: FamilySettings, underlying: Underlying, fees: Document, today: date) -> None:
        self._family = family
        self._underlying = underlying
        self._today = today
        self._spot = underlying.spot or 0
        own = family.per_underlying.get(underlying.code)
        self._given = fees | family.contract_fields() | (own.contract_fields() if own else {})
        self._tick: int = self._given["tick"]
        ranges = {"volatility_range": family.volatility_range_percent, "dynamic_range": family.dynamic_range_percent}
        for key, percent in ranges.items():
            if percent is not None:
                self._given.setdefault(key, self._on_tick(self._spot * scaled(percent) // (100 * ONE)))
        self._usual: Document = usual_fields(family.kind) | {"underlying": underlying.code, "product": family.product}

    def outrights(self, expiries: Sequence[Expiry]) -> list[Contract]:
        if self._family.kind in ROLLING:
            return [self._contract(self._symbol(), "", close=self._on_tick(self._spot))]
        if self._family.kind is Kind.OPTION:
            return [option for expiry in expiries for option in self._options(expiry)]
        return list(self._futures(expiries))

    def spreads(self, legs: Sequence[tuple[Expiry, Contract]]) -> list[Contract]:
        return [
            self._contract(
                self._symbol(expiry=first.code + second.code),
                f"{first.day} / {second.day}",
                close=round_nearest(far.close - near.close, self._tick),
                **spread_fields(near, far),
            )
            for (first, near), (second, far) in combinations(legs[: self._family.paired_expiries], 2)
        ]

    def _futures(self, expiries: Sequence[Expiry]) -> Iterator[Contract]:
        parameter = self._given.pop("market_maker_spread", None)
        measured = next((expiry for expiry in expiries if expiry.quarterly), None)
        for expiry in expiries:
            yield self._contract(
                self._symbol(expiry=expiry.code),
                str(expiry.day),
                close=self._on_tick(Carry(self._underlying, self._today, expiry.day).forward),
                market_maker_spread=parameter if expiry is measured else None,
                **_dates(expiry),
            )

    def _options(self, expiry: Expiry) -> Iterator[Contract]:
        carry = Carry(self._underlying, self._today, expiry.day)
        style = (self._usual | self._given)["style"]
        for strike in self._strikes(expiry):
            for right in Right:
                yield self._contract(
                    self._symbol(right=right.name[0], strike=str(strike // self._tick), expiry=expiry.code),
                    f"{right} {format_price(strike)} {expiry.day}",
                    close=self._on_tick(carry.option(right, style, strike)),
                    right=right,
                    strike=strike,
                    **_dates(expiry),
                )

    def _strikes(self, expiry: Expiry) -> list[int]:
        """Finer steps add to the coarser ones, so a strike never goes before its expiry."""
        days_left = (expiry.day - self._today).days
        given = self._family.strike_steps
        steps = [scaled(rung.step) for rung in given if rung.within_days is None or days_left <= rung.within_days]
        each_side = range(-self._family.strikes, self._family.strikes + 1)
        strikes: set[int] = set()
        for step in map(self._on_tick, steps if given else [_round_number_below(self._spot // _STRIKES_TO_SPOT)]):
            strikes.update(round_nearest(self._spot, step) + away * step for away in each_side)
        return sorted(strike for strike in strikes if 0 < strike <= _HIGHEST_PRICE)

    def _on_tick(self, price: float) -> int:
        return max(round_nearest(min(round(price), _HIGHEST_PRICE), self._tick), self._tick)

    def _symbol(self, **parts: str) -> str:
        return self._family.template.format(underlying=self._underlying.code, **parts)

    def _contract(self, symbol: str, detail: str, **fields: Any) -> Contract:
        name = self._underlying.name or self._underlying.code
        description = f"{name} {self._family.name or self._family.product} {detail}".strip()
        return Contract(symbol=symbol, description=description, **self._usual | fields | self._given)


def _dates(expiry: Expiry) -> Document:
    early = expiry.last_trading_day != expiry.day
    return {"expiry": expiry.day, "last_trading_day": expiry.last_trading_day if early else None}


def _round_number_below(limit: int) -> int:
    """The largest 1, 2 or 5 followed by zeros that is not above `limit`."""
    power: int = 10 ** (len(str(limit)) - 1)
    return max((digit * power for digit in (1, 2, 5) if digit * power <= limit), default=1)
