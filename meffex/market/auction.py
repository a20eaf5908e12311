"""Rules 4.3 to 4.5: the price of an auction, who trades at it, and what the market sees meanwhile.

Finding the price costs one step per crossed level, whatever the number of orders.
"""

from __future__ import annotations

from heapq import merge
from typing import TYPE_CHECKING

from meffex.market.stops import by_arrival
from meffex.model.orders import Order
from meffex.model.prices import round_nearest
from meffex.model.views import Depth, Indicative, PriceLevel

if TYPE_CHECKING:
    from meffex.market.market import Market


def depth(market: Market) -> Depth:
    outcome = indicative(market)
    if outcome is not None:
        return Depth(indicative=outcome)
    return Depth(_best_only(market, True), _best_only(market, False))


def _best_only(market: Market, buys: bool) -> tuple[PriceLevel, ...]:
    best = market.side(buys).best
    return () if best is None else tuple(_levels(market, buys, best.price))


def _levels(market: Market, buys: bool, worst: int) -> list[PriceLevel]:
    """One side from its best price down to `worst`. Auction-price orders count at the best (rule 4.4)."""
    side = market.side(buys)
    unpriced = market.auction_side(buys).best
    levels: list[PriceLevel] = []
    for level in side.levels():
        if level.rank < side.rank(worst):
            break
        if unpriced is not None and not levels:
            levels.append(PriceLevel(level.price, level.volume + unpriced.volume, level.count + unpriced.count))
        else:
            levels.append(PriceLevel(level.price, level.volume, level.count))
    return levels


def indicative(market: Market) -> Indicative | None:
    """How the auction would uncross now, or None if nothing crosses."""
    best_bid = market.bids.best
    best_offer = market.offers.best
    if best_bid is None or best_offer is None or best_bid.price < best_offer.price:
        return None
    bids = _levels(market, True, best_offer.price)
    offers = _levels(market, False, best_bid.price)
    price = _choose_price(bids, offers, round_nearest(market.tally.last_or_close(), market.tick))
    bids = [level for level in bids if level.price >= price]
    offers = [level for level in offers if level.price <= price]
    buying = sum(level.volume for level in bids)
    selling = sum(level.volume for level in offers)
    buy_orders = sum(level.orders for level in bids)
    sell_orders = sum(level.orders for level in offers)
    return Indicative(price, min(buying, selling), buying, selling, buy_orders, sell_orders)


def _choose_price(bids: list[PriceLevel], offers: list[PriceLevel], last: int) -> int:
    bid_at = {level.price: level.volume for level in bids}
    offered_at = {level.price: level.volume for level in offers}
    buying = sum(bid_at.values())
    selling = 0
    best = (0, 0)
    remaining: list[tuple[int, int]] = []  # prices, rising, each with its buy surplus
    for price in sorted(bid_at | offered_at):
        selling += offered_at.get(price, 0)
        merit = (min(buying, selling), -abs(buying - selling))  # most volume, then least imbalance
        if merit > best:
            best = merit
            remaining = []
        if merit == best:
            remaining.append((price, buying - selling))
        buying -= bid_at.get(price, 0)
    lowest = remaining[0][0]
    highest = remaining[-1][0]
    if all(surplus > 0 for _, surplus in remaining):
        return highest
    if all(surplus < 0 for _, surplus in remaining):
        return lowest
    return min(max(last, lowest), highest)


def queue(market: Market, buys: bool, price: int) -> list[Order]:
    """The orders of one side that accept the auction's price, by price and then time."""
    side = market.side(buys)
    orders: list[Order] = []
    for level in side.levels():
        if level.rank < side.rank(price):
            break
        if orders:
            orders += level.orders()
        else:
            orders += merge(level.orders(), market.auction_side(buys).orders(), key=by_arrival)
    return orders
