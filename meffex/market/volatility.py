"""Rule 4.1: the volatility limits."""

from meffex.market.market import Market
from meffex.market.shorthand import UNREACHABLE


def limits(market: Market) -> tuple[int, int]:
    """An order that comes in now trades only strictly between these two prices."""
    tally = market.tally
    low = -UNREACHABLE
    high = UNREACHABLE
    static = market.contract.volatility_range
    if static is not None:
        centre = tally.previous_close if tally.auction_price is None else tally.auction_price
        low = centre - static
        high = centre + static
    dynamic = market.contract.dynamic_range
    if dynamic is not None:
        low = max(low, tally.last_or_close() - dynamic)
        high = min(high, tally.last_or_close() + dynamic)
    return low, high
