"""Rules 2.1 and 2.3: the price that filters and market orders are measured from.

With `recorded`, a price that comes from floating-point arithmetic is a reading, so that a replay gets the same.
"""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING

from meffex.market import pricing
from meffex.model.contracts import Kind

if TYPE_CHECKING:
    from meffex.market.market import Market


def reference(market: Market, recorded: bool) -> int:
    first = market.first_expiry
    if first is not None:
        spread = market.spread_from_first
        if spread is not None:
            return first.tally.last_or_close() + spread.tally.previous_close
        return first.tally.last_or_close() + market.tally.previous_close - first.tally.previous_close
    if market.refers_to_trades:
        return market.tally.last_or_close()
    if market.is_strategy and market.theoretical_override is None:
        return sum(ratio * reference(leg, recorded) for leg, ratio in priced_legs(market))
    return theoretical(market, recorded)


def theoretical(market: Market, recorded: bool) -> int:
    if market.theoretical_override is not None:
        return market.theoretical_override
    if market.is_strategy:
        return sum(ratio * theoretical(leg, recorded) for leg, ratio in priced_legs(market))
    contract = market.contract
    underlying = market.floor.underlyings.get(contract.underlying)
    if underlying is None or underlying.spot is None or market.floor.day is None:
        return market.tally.previous_close
    if contract.kind is Kind.OPTION and underlying.volatility is None:
        return market.tally.previous_close
    if contract.expiry is None:
        return underlying.spot
    return _recorded_model_price(market) if recorded else _model_price(market)


def _recorded_model_price(market: Market) -> int:
    return market.floor.read(lambda: _model_price(market))


def _model_price(market: Market) -> int:
    if market.model_price is None:
        floor = market.floor
        assert floor.day is not None
        underlying = floor.underlyings[market.contract.underlying]
        market.model_price = pricing.model_price(market.contract, underlying, floor.day.date, floor.rules.tree_steps)
    return market.model_price


def priced_legs(market: Market) -> list[tuple[Market, int]]:
    """The legs that make up a strategy's price, with their signed ratios."""
    markets = market.floor.markets
    return [(markets[leg.symbol], leg.ratio) for leg in market.contract.legs if leg.hedge_price is None]


def link_expiries(markets: Iterable[Market]) -> None:
    """Tell each later IBEX 35 or Bono 10 future its first expiry, and the time spread between the two."""
    products: dict[tuple[str, str, str], list[Market]] = {}
    spreads: dict[tuple[str, str], Market] = {}
    for market in markets:
        contract = market.contract
        market.first_expiry = None
        market.spread_from_first = None
        if contract.kind is Kind.TIME_SPREAD:
            spreads[contract.legs[0].symbol, contract.legs[1].symbol] = market
        elif market.refers_to_trades:
            products.setdefault((contract.kind, contract.underlying, contract.product), []).append(market)
    for futures in products.values():
        first = min(futures, key=_expiry)
        for market in futures:
            if _expiry(market) > _expiry(first):
                market.first_expiry = first
                market.spread_from_first = spreads.get((first.symbol, market.symbol))


def _expiry(market: Market) -> date:
    return market.contract.expiry or date.max
