"""Rule 1.8: a member defines a strategy, which has a book of its own until the day ends."""

from math import gcd, lcm
from typing import Final

from meffex.market import filters, listing, timetable
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.model.commands import DefineStrategy
from meffex.model.contracts import Contract, Kind, Leg
from meffex.model.events import StrategyDefined
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Phase

MOST_LEGS: Final = 20
LARGEST_RATIO: Final = 10_000
LARGEST_STOCK_RATIO: Final = 1_000_000

_FUTURES: Final = (Kind.INDEX_FUTURE, Kind.BOND_FUTURE, Kind.STOCK_FUTURE)
_HIGHEST_PRICE: Final = 10**17


def define_strategy(floor: Floor, command: DefineStrategy) -> None:
    market = strategy_market(floor, floor.trader(command.session).code, command.legs)
    floor.emit(StrategyDefined(floor.now_us, command.session, command.request_id, market.contract))


def strategy_market(floor: Floor, member: str, legs: tuple[Leg, ...]) -> Market:
    """The contract with these legs, in whatever order. It is listed first if there is none."""
    _check_legs(floor, legs)
    wanted = set(legs)
    for market in floor.markets.values():
        if market.is_strategy and len(market.contract.legs) == len(legs) and set(market.contract.legs) == wanted:
            return market
    defined = floor.strategies_defined.get(member, 0)
    if defined >= floor.rules.strategies:
        raise Refusal(Reason.LIMIT, f"a member may define {floor.rules.strategies} strategies a day")
    market = listing.add_market(floor, _contract(floor, legs))
    market.defined_by = member
    floor.strategies_defined[member] = defined + 1
    timetable.align(market)
    return market


def _check_legs(floor: Floor, legs: tuple[Leg, ...]) -> None:
    if not 2 <= len(legs) <= MOST_LEGS:
        raise Refusal(Reason.STRATEGY, f"a strategy has from 2 to {MOST_LEGS} legs, not {len(legs)}")
    if len({(leg.symbol, leg.stock) for leg in legs}) < len(legs):
        raise Refusal(Reason.STRATEGY, "a contract appears in two legs")
    if all(leg.stock or leg.hedge_price is not None for leg in legs):
        raise Refusal(Reason.STRATEGY, "a strategy needs a leg that is not a hedge")
    underlyings = {_check_leg(floor, leg) for leg in legs}
    if len(underlyings) > 1:
        raise Refusal(Reason.STRATEGY, f"the legs must share one underlying, not {' and '.join(sorted(underlyings))}")
    common = gcd(*[leg.ratio for leg in legs])
    if common > 1:
        raise Refusal(Reason.STRATEGY, f"the ratios must be in lowest terms: divide them by {common}")


def _check_leg(floor: Floor, leg: Leg) -> str:
    """Returns the leg's underlying."""
    largest = LARGEST_STOCK_RATIO if leg.stock else LARGEST_RATIO
    if not 0 < abs(leg.ratio) <= largest:
        raise Refusal(Reason.STRATEGY, f"the ratio of {leg.symbol} must be from 1 to {largest}")
    if leg.stock:
        if leg.hedge_price is None or leg.hedge_price <= 0:
            raise Refusal(Reason.STRATEGY, f"the stock hedge in {leg.symbol} needs a price above zero")
        return leg.symbol
    market = floor.market(leg.symbol)
    kind = market.contract.kind
    if kind not in _FUTURES and kind is not Kind.OPTION:
        raise Refusal(Reason.STRATEGY, f"{leg.symbol} is neither a future nor an option")
    if market.phase is Phase.CLOSED and not market.window_open:
        raise Refusal(Reason.CLOSED, f"{leg.symbol} is closed")
    if leg.hedge_price is not None:
        if kind not in _FUTURES:
            raise Refusal(Reason.STRATEGY, f"{leg.symbol} is an option, so it cannot be a hedge at an agreed price")
        filters.check_price(market, leg.hedge_price, "hedge price")
    return market.contract.underlying


def _contract(floor: Floor, legs: tuple[Leg, ...]) -> Contract:
    """The strategy takes its terms from the legs that make up its price."""
    priced = [(floor.markets[leg.symbol], leg.ratio) for leg in legs if leg.hedge_price is None]
    first = priced[0][0].contract
    contracts = [floor.markets[leg.symbol].contract for leg in legs if not leg.stock]
    if sum(abs(ratio * market.tally.previous_close) for market, ratio in priced) >= _HIGHEST_PRICE:
        raise Refusal(Reason.STRATEGY, "these ratios would give a price beyond what the venue can hold")
    return Contract(
        symbol=_free_symbol(floor, first.underlying),
        kind=Kind.STRATEGY,
        underlying=first.underlying,
        product=f"{first.underlying} strategy",
        # Every multiple of the tick must be a sum of whole prices times the ratios.
        tick=lcm(gcd(*[market.tick for market, _ in priced]), gcd(*[ratio for _, ratio in priced])),
        multiplier=first.multiplier,
        close=sum(ratio * market.tally.previous_close for market, ratio in priced),
        description=" ".join([_describe(leg) for leg in legs]),
        currency=first.currency,
        hours=first.hours,
        expiry=min([contract.expiry for contract in contracts if contract.expiry is not None], default=None),
        legs=legs,
        price_filter=_price_filter(priced),
        volume_filter=_volume_filter([(market.contract.volume_filter, ratio) for market, ratio in priced]),
        volume_filter_max=_volume_filter([(market.contract.volume_filter_max, ratio) for market, ratio in priced]),
        ssti_pre=_least([contract.ssti_pre for contract in contracts]),
        lis_pre=_least([contract.lis_pre for contract in contracts]),
        ssti_post=_least([contract.ssti_post for contract in contracts]),
        lis_post=_least([contract.lis_post for contract in contracts]),
    )


def _free_symbol(floor: Floor, underlying: str) -> str:
    while True:
        symbol = f"S{underlying}-{floor.next_id('strategy')}"
        if symbol not in floor.markets:
            return symbol


def _describe(leg: Leg) -> str:
    hedge = "" if leg.hedge_price is None else f"@{format_price(leg.hedge_price)}"
    return f"{leg.ratio:+} {leg.symbol}{hedge}"


def _price_filter(priced: list[tuple[Market, int]]) -> int | None:
    """As far as all the legs together could go."""
    total = 0
    for market, ratio in priced:
        width = market.filter_width(market.tally.previous_close)
        if width is None:
            return None
        total += abs(ratio) * width
    return min(total, _HIGHEST_PRICE)


def _volume_filter(legs: list[tuple[int | None, int]]) -> int | None:
    return _least([max(most // abs(ratio), 1) for most, ratio in legs if most is not None])


def _least(values: list[int | None]) -> int | None:
    return min([value for value in values if value is not None], default=None)
