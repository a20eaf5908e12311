"""The market makers' quotes in one contract.

A session has one quote per contract, so a maker shows five levels through five sessions. A price always belongs to the
same session: when the market moves a step one quote changes, and the other levels keep their place in the queue.
Makers compare what they want with what they have, so they need no memory. In continuous trading they never cross.
"""

from typing import Final, NamedTuple

from meffex.market.book import PUBLIC_LEVELS
from meffex.market.market import Market
from meffex.model.commands import Quote, QuoteEntry
from meffex.model.contracts import Kind
from meffex.model.members import BOT
from meffex.model.orders import Order
from meffex.model.prices import round_down, round_nearest, round_up
from meffex.model.terms import Phase
from meffex.simulator.bots import Bots
from meffex.simulator.dice import Dice

_BASIS_POINT: Final = 10_000
_USUAL_SIZES: Final = {Kind.INDEX_FUTURE: 20, Kind.BOND_FUTURE: 30}
_OTHER_SIZE: Final = 60


class Touch(NamedTuple):
    """The makers' best prices, and the step from one level to the next."""

    bid: int
    offer: int
    step: int


class Makers:
    def __init__(self, bots: Bots, dice: Dice) -> None:
        self._bots = bots
        self._dice = dice
        self._ladders = {
            code: [f"{code}{BOT}{level + 1 if level else ''}" for level in range(PUBLIC_LEVELS)] for code in bots.makers
        }
        self.sessions = [session for ladder in self._ladders.values() for session in ladder]

    def quote(self, market: Market, touch: Touch, deep: bool, now_us: int) -> bool:
        """Returns whether a member's order kept the makers from their prices."""
        shown = touch
        if market.phase is Phase.CONTINUOUS:
            self._get_out_of_the_way(market, touch, now_us)
            shown = _behind_the_book(market, touch)
        wanted = self._wanted(market, shown, deep)
        nothing = QuoteEntry(market.symbol)
        for code in self._bots.able(self._bots.makers):
            for session in self._ladders[code]:
                self.show(session, wanted.get(session, nothing), now_us)
        return shown != touch

    def show(self, session: str, entry: QuoteEntry, now_us: int) -> None:
        """Make this the session's quote, unless it is already."""
        bid, offer = self._bots.quoted(session, entry.symbol)
        if (*_terms(bid), *_terms(offer)) != (entry.bid, entry.bid_size, entry.offer, entry.offer_size):
            self._bots.run(Quote(now_us, session, entry.symbol, self._bots.new_id(), (entry,)))

    def volume_at(self, symbol: str, price: int) -> int:
        sides = (side for session in self.sessions for side in self._bots.quoted(session, symbol))
        return sum(side.leaves for side in sides if side is not None and side.price == price)

    def _get_out_of_the_way(self, market: Market, touch: Touch, now_us: int) -> None:
        if market.bids.reached_by(touch.offer) or market.offers.reached_by(touch.bid):
            for session in self.sessions:
                bid, offer = self._bots.quoted(session, market.symbol)
                if (bid is not None and bid.price >= touch.offer) or (offer is not None and offer.price <= touch.bid):
                    self.show(session, QuoteEntry(market.symbol), now_us)

    def _wanted(self, market: Market, touch: Touch, deep: bool) -> dict[str, QuoteEntry]:
        """One maker has the contract's depth. The others join it at the best prices where they are measured."""
        symbol, makers = market.symbol, self._bots.able(self._bots.makers)
        owner = self._dice.pick(makers, "maker", symbol)
        wanted: dict[str, QuoteEntry] = {}
        for code in makers:
            if code != owner and market.contract.market_maker_spread is None:
                continue
            most = self._bots.allowed_size(market, code, _USUAL_SIZES.get(market.contract.kind, _OTHER_SIZE))
            levels = PUBLIC_LEVELS if deep and code == owner else 1
            for level in range(levels):
                bid = touch.bid - level * touch.step
                offer = touch.offer + (levels - 1 - level) * touch.step
                bid_size = self._size(symbol, bid, most) if bid > 0 or market.is_strategy else 0
                wanted[self._ladders[code][bid // touch.step % levels]] = QuoteEntry(
                    symbol, bid if bid_size else None, bid_size, offer, self._size(symbol, offer, most)
                )
        return wanted

    def _size(self, symbol: str, price: int, most: int) -> int:
        """Above half of the most, so that the two sides always balance as rule 12.1 asks."""
        return most - int(self._dice.fraction("size", symbol, price) * most / 2)


def touch_around(market: Market, centre: int, deep: bool, filter_width: int | None) -> Touch:
    """Within the price filter and a regulated maker's parameter, and twice as wide in a Fast Market."""
    contract, tick = market.contract, market.tick
    step = max(tick, round_down(abs(contract.close) // (3 * _BASIS_POINT), tick)) if deep else tick
    if contract.kind is Kind.OPTION:
        spread = max(2 * tick, abs(centre) // 25, (contract.strike or 0) * 8 // _BASIS_POINT)
    elif deep:
        spread = step if step * _BASIS_POINT > 4 * abs(centre) else 2 * step
    else:
        spread = max(2 * tick, abs(centre) * (2 if market.is_fx else 8) // _BASIS_POINT)
    if contract.market_maker_spread is not None:
        spread = min(spread, contract.market_maker_spread)
    if market.fast_market:
        spread *= 2
    if filter_width is not None:
        spread = min(spread, filter_width // 2)
    spread = max(step, round_down(spread, step))
    bid = round_nearest(centre - spread // 2, step)
    if not market.is_strategy:
        bid = max(bid, 0)
    return Touch(bid, bid + spread, step)


def _behind_the_book(market: Market, touch: Touch) -> Touch:
    bid, offer, step = touch
    if market.offers.best is not None:
        bid = min(bid, round_down(market.offers.best.price - 1, step))
    if market.bids.best is not None:
        offer = max(offer, round_up(market.bids.best.price + 1, step))
    return Touch(bid, offer, step)


def _terms(side: Order | None) -> tuple[int | None, int]:
    return (None, 0) if side is None else (side.price, side.leaves)
