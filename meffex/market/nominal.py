"""Rule 8.4: the nominal that transparency thresholds are compared with, on the scale of prices."""

from meffex.market.market import Market
from meffex.model.contracts import Contract
from meffex.model.prices import ONE
from meffex.model.trades import LegTrade


def outright_nominal(contract: Contract, price: int, quantity: int) -> int:
    """Of a contract that is not a strategy."""
    fixed = contract.nominal
    if fixed is not None:
        return quantity * fixed
    strike = contract.strike
    return quantity * contract.multiplier * (price if strike is None else strike) // ONE


def nominal(market: Market, price: int | None, quantity: int, legs: tuple[LegTrade, ...] = ()) -> int:
    """A strategy's is its largest leg's, a stock hedge aside: of `legs` if it has traded, else as it would now.

    With no price, the reference of rule 2.1 stands in. That and a strategy without `legs` take readings, so they are
    for commands, not for views.
    """
    if price is None:
        price = market.reference()
    if not market.is_strategy:
        return outright_nominal(market.contract, price, quantity)
    markets = market.floor.markets
    return max(
        abs(outright_nominal(markets[leg.symbol].contract, leg.price, leg.quantity))
        for leg in legs or market.leg_trades("", price, quantity)
        if not leg.stock
    )
