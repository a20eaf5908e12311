"""Rule 1.8: splits a strategy's trade into its legs, and shares its price out among them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from meffex.market import references
from meffex.model.prices import round_nearest
from meffex.model.terms import Side
from meffex.model.trades import LegTrade

if TYPE_CHECKING:
    from meffex.market.market import Market


def leg_trades(market: Market, trade_id: str, price: int, quantity: int) -> tuple[LegTrade, ...]:
    priced = references.priced_legs(market)
    ticks = [leg.tick for leg, _ in priced]
    starts = [max(round_nearest(leg.reference(), leg.tick), leg.tick) for leg, _ in priced]
    prices = iter(split_price(price, [ratio for _, ratio in priced], starts, ticks))
    trades: list[LegTrade] = []
    for number, leg in enumerate(market.contract.legs, 1):
        leg_price = next(prices) if leg.hedge_price is None else leg.hedge_price
        side = Side.BUY if leg.ratio > 0 else Side.SELL
        trades.append(
            LegTrade(f"{trade_id}-{number}", leg.symbol, leg_price, quantity * abs(leg.ratio), side, leg.stock)
        )
    return tuple(trades)


def split_price(price: int, ratios: list[int], starts: list[int], ticks: list[int]) -> list[int]:
    """Move the legs from `starts` until they add up to `price`.

    The leg with the smallest ratio moves first, and of equals the last: so a time spread's near leg stays at its
    reference. Legs stay on their ticks and above zero for as long as that can be done.
    """
    prices = list(starts)
    missing = price - sum(ratio * start for ratio, start in zip(ratios, starts, strict=True))
    turns = sorted(range(len(ratios)), key=lambda leg: (abs(ratios[leg]), -leg))
    for on_ticks in (True, False):
        for leg in turns:
            step = ticks[leg] if on_ticks else 1
            steps = abs(missing) // (abs(ratios[leg]) * step)
            move = steps * step if (missing > 0) == (ratios[leg] > 0) else -steps * step
            move = max(move, step - prices[leg])
            prices[leg] += move
            missing -= move * ratios[leg]
    if missing:
        # No one leg can take the rest: the ratios do not divide it, or the price is too low for legs above zero.
        divisor, weights = _bezout(ratios)
        prices = [leg_price + missing // divisor * weight for leg_price, weight in zip(prices, weights, strict=True)]
    return prices


def _bezout(ratios: list[int]) -> tuple[int, list[int]]:
    """The ratios' greatest common divisor, up to its sign, and weights that make their sum equal to it."""
    divisor = 0
    weights = [0] * len(ratios)
    for leg, ratio in enumerate(ratios):
        other = ratio
        other_weights = [int(index == leg) for index in range(len(ratios))]
        while other:
            times = divisor // other
            rest = [weights[index] - times * other_weights[index] for index in range(len(ratios))]
            divisor, other = other, divisor - times * other
            weights, other_weights = other_weights, rest
    return divisor, weights
