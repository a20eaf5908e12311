"""Which of the day's contracts are quoted five levels deep, and which are quoted before anyone has looked at them."""

from datetime import date
from typing import Final

from meffex.market.exchange import Exchange
from meffex.market.market import Market
from meffex.model.contracts import Kind, Style

_SMALL_LISTING: Final = 60  # contracts; all of them are quoted, and every underlying is a main one
_NEAR_EXPIRIES: Final = 3
_LEAD_KINDS: Final = (Kind.INDEX_FUTURE, Kind.BOND_FUTURE, Kind.STOCK_FUTURE, Kind.XROLLING_FX)


class Selection:
    """`lead` is the busiest contract and the one that scenarios are about: in the demo, the front IBEX 35 future."""

    def __init__(self, exchange: Exchange, main_underlyings: tuple[str, ...]) -> None:
        self.by_underlying: dict[str, list[Market]] = {}
        for market in exchange.markets.values():
            self.by_underlying.setdefault(market.contract.underlying, []).append(market)
        books = [market for market in exchange.markets.values() if market.has_book and not market.defined_by]
        small = len(books) <= _SMALL_LISTING
        named = [code for code in main_underlyings if code in self.by_underlying]
        self.main = list(dict.fromkeys([*named, *self.by_underlying])) if small else named or [*self.by_underlying][:1]
        self.others = [code for code in self.by_underlying if code not in self.main]

        products: dict[tuple[str, str], list[Market]] = {}
        for market in sorted(books, key=_expiry):
            products.setdefault((market.contract.underlying, market.contract.product), []).append(market)
        deep: list[Market] = []
        shallow = [*books] if small else []
        for (code, _), series in products.items():
            if code in self.main and series[0].contract.kind in _LEAD_KINDS:
                deep += [series[0], *(market for market in series if market.contract.market_maker_spread is not None)]
            inputs = exchange.underlyings.get(code)
            shallow += _likely(series, code in self.main, None if inputs is None else inputs.spot)
        deep.sort(key=self._rank)
        self.deep = dict.fromkeys(market.symbol for market in deep)
        self.standing = [*dict.fromkeys(market.symbol for market in (*deep, *shallow))]
        self.lead = next(iter(deep or books), None)

    def _rank(self, market: Market) -> tuple[int, int, int, date]:
        contract = market.contract
        place = self.main.index(contract.underlying)
        return _LEAD_KINDS.index(contract.kind), place, -contract.multiplier, _expiry(market)


def _expiry(market: Market) -> date:
    return market.contract.expiry or date.max


def _likely(series: list[Market], main: bool, spot: int | None) -> list[Market]:
    """Of one product on one underlying, nearest expiry first, those that someone is likely to open."""
    kind = series[0].contract.kind
    if kind is Kind.OPTION:
        nearest = [market for market in series if main and _expiry(market) == _expiry(series[0])]
        middle = spot or series[len(series) // 2].contract.strike or 0
        nearest.sort(key=lambda market: abs((market.contract.strike or 0) - middle))
        return nearest[: 2 if series[0].contract.style is Style.AMERICAN else 10]  # a binomial tree is dear
    measured = [market for market in series if market.contract.market_maker_spread is not None]
    if main:
        return series[:_NEAR_EXPIRIES] + measured
    return measured if kind is Kind.TIME_SPREAD else series[:1] + measured
