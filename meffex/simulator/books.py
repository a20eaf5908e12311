"""Keeps the quoted books in order: which they are, when each is requoted, and who trades in them.

Cost: a step requotes the deep books of the underlyings that moved, and a shallow book only once its underlying has
moved by a good part of its spread.
"""

from itertools import islice
from typing import Final

from meffex.market import volatility
from meffex.market.exchange import Exchange
from meffex.market.market import Market
from meffex.model.commands import QuoteEntry
from meffex.model.contracts import Contract
from meffex.model.members import BOT
from meffex.model.terms import Phase
from meffex.model.times import SECOND
from meffex.simulator.bots import Bots
from meffex.simulator.dice import Dice
from meffex.simulator.makers import Makers, Touch, touch_around
from meffex.simulator.prices import Prices
from meffex.simulator.selection import Selection
from meffex.simulator.takers import Takers

PATIENCE_US: Final = (
    5 * SECOND
)  # before a member's order at the best price is taken, so that another member can be first
_MOST_STRIDES: Final = 20  # trades with which one requote follows a price that has run away
_VISITS_PER_STEP: Final = 8
_LEAD_TRADES: Final = 0.3  # the chance at each step
_OTHER_TRADES: Final = 0.15
_TRADE_SIZES: Final = (1, 1, 1, 2, 2, 3, 5)


class Book:
    """What a contract's quotes were last made from."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.contract: Contract = market.contract
        self.override: int | None = None
        self.touch: Touch | None = None
        self.good_from = self.good_to = 0.0  # levels of the underlying


class Books:
    def __init__(self, exchange: Exchange, bots: Bots, dice: Dice, prices: Prices, selection: Selection) -> None:
        self.selection = selection
        self.quoted: dict[str, Book] = {}
        self.due: dict[str, None] = {}  # to be requoted at once
        self._exchange = exchange
        self._bots = bots
        self._dice = dice
        self._prices = prices
        self._makers = Makers(bots, dice)
        self._takers = Takers(bots, dice)
        self._visited: dict[str, int | None] = {}  # where members have orders, and since when one is at the best price
        self.sessions = [*self._makers.sessions, *(code + BOT for code in bots.takers)]

    def follow(self, selection: Selection, also: list[str]) -> None:
        """Quote the selection's contracts, those in `also` and any that has orders. Forget the others."""
        self.selection = selection
        markets = self._exchange.markets
        with_orders = [symbol for symbol, market in markets.items() if market.bids.best or market.offers.best]
        symbols = [symbol for symbol in (*selection.standing, *with_orders, *also) if symbol in markets]
        known, self.quoted = self.quoted, {}
        self.due = dict.fromkeys(symbol for symbol in symbols if symbol in self.due)
        for symbol in symbols:
            if symbol in known and known[symbol].market is markets[symbol]:
                self.quoted[symbol] = known[symbol]
            else:
                self.due[symbol] = None
        self._visited = {symbol: self._visited.get(symbol) for symbol in with_orders}

    def changed_by_hand(self) -> list[str]:
        return [
            symbol
            for symbol, book in self.quoted.items()
            if book.override != book.market.theoretical_override or book.contract is not book.market.contract
        ]

    def make_due(self, code: str) -> None:
        """Every quoted book on this underlying."""
        markets = self.selection.by_underlying.get(code, [])
        self.due.update((market.symbol, None) for market in markets if market.symbol in self.quoted)

    def requote_due(self, most: int, now_us: int) -> None:
        for symbol in list(islice(self.due, most)):
            self.requote(symbol, now_us)

    def requote(self, symbol: str, now_us: int) -> None:
        self.due.pop(symbol, None)  # first, so that a fault in one contract does not hold up the others
        market = self._exchange.markets.get(symbol)
        if market is not None and market.has_book:
            self._requote(market, now_us)

    def move(self, code: str, now_us: int) -> None:
        """Move an underlying, and its quotes with it. One that is closed everywhere stands still."""
        markets = self.selection.by_underlying[code]
        if all(market.phase is Phase.CLOSED for market in markets):
            return
        self._prices.move(code, now_us)
        level, deep = self._prices.level(code), self.selection.deep
        books = [self.quoted[market.symbol] for market in markets if market.symbol in self.quoted]
        for book in books:  # these first, because later expiries take their reference from them
            if book.market.symbol in deep:
                self._requote(book.market, now_us)
        for book in books:
            if book.market.symbol not in deep and not book.good_from < level < book.good_to:
                self._requote(book.market, now_us)

    def trade(self, now_us: int) -> None:
        """The takers' step."""
        dice, selection, when = self._dice, self.selection, self._dice.elapsed(now_us)
        if selection.lead is not None:
            self._trade_by_chance(selection.lead, _LEAD_TRADES, now_us)
        symbols = [*selection.deep] if selection.deep and dice.fraction("deep", when) < 0.7 else selection.standing
        if symbols:
            self._trade_by_chance(self._exchange.markets[dice.pick(symbols, "where", when)], _OTHER_TRADES, now_us)
        for symbol in list(islice(self._visited, _VISITS_PER_STEP)):
            since_us = self._visited.pop(symbol)
            if symbol in self.quoted:
                self._meet_members(self.quoted[symbol], since_us, now_us)

    def _trade_by_chance(self, market: Market, chance: float, now_us: int) -> None:
        dice, about = self._dice, (market.symbol, self._dice.elapsed(now_us), chance)
        if dice.fraction("trade", about) < chance * (3 if market.fast_market else 1):
            buys = dice.fraction("side", about) < 0.5
            best = market.side(not buys).best
            # Only where a maker is, so that a member's order gets its few seconds and a silly one is left alone.
            if best is not None and self._makers.volume_at(market.symbol, best.price):
                self._takers.take(market, buys, dice.pick(_TRADE_SIZES, "size", about), now_us)
                self._requote(market, now_us)

    def _meet_members(self, book: Book, since_us: int | None, now_us: int) -> None:
        """Trade with members' orders that are at the makers' prices or better, once they have waited."""
        market, touch = book.market, book.touch
        if market.phase is not Phase.CONTINUOUS or touch is None:
            return
        depth = market.depth()
        waiting = [
            (buys, levels[0].volume)
            for buys, levels, limit in ((False, depth.bids, touch.bid), (True, depth.offers, touch.offer))
            if levels
            and (levels[0].price <= limit if buys else levels[0].price >= limit)
            and levels[0].volume > self._makers.volume_at(market.symbol, levels[0].price)
        ]
        if not waiting:
            return
        self._visited[market.symbol] = since_us = now_us if since_us is None else since_us
        if now_us - since_us >= PATIENCE_US:
            for buys, volume in waiting:
                self._takers.take(market, buys, volume, now_us)
            self._requote(market, now_us)
            if not self._has_company(market):
                del self._visited[market.symbol]

    def _requote(self, market: Market, now_us: int) -> None:
        symbol = market.symbol
        book = self.quoted.get(symbol) or self.quoted.setdefault(symbol, Book(market))
        book.contract, book.override = market.contract, market.theoretical_override
        book.good_from = book.good_to = 0.0
        if market.phase in (Phase.CONTINUOUS, Phase.AUCTION) and self._bots.able(self._bots.makers):
            fair = self._prices.fair(market)
            for _ in range(_MOST_STRIDES):
                self._quote(book, fair, now_us)
                if not self._bring_last_price_along(market, fair, now_us):
                    break
            else:
                self._quote(book, fair, now_us)
        self.due.pop(symbol, None)  # the bots' own trades put it there

    def _quote(self, book: Book, fair: int, now_us: int) -> None:
        market, deep = book.market, book.market.symbol in self.selection.deep
        reference, centre = market.peek_reference(), fair
        width = self._bots.filter_width(market, reference, self._bots.able(self._bots.members))
        if market.phase is Phase.CONTINUOUS:
            for origin, reach in ((market.tally.last_or_close(), market.contract.dynamic_range), (reference, width)):
                if reach is not None:
                    centre = min(max(centre, origin - _stride(reach)), origin + _stride(reach))
        book.touch = touch = touch_around(market, centre, deep, width)
        self._join_auction(market, touch, deep, now_us)
        if self._makers.quote(market, touch, deep, now_us) or self._has_company(market):
            self._visited.setdefault(market.symbol, None)
        if centre == fair:
            contract = market.contract
            scale = contract.strike or max(abs(fair), market.tick)
            level, slack = self._prices.level(contract.underlying), (touch.offer - touch.bid) / (4 * scale)
            book.good_from, book.good_to = level * (1 - slack), level * (1 + slack)

    def _has_company(self, market: Market) -> bool:
        """Whether a member is at a best price."""
        levels = (market.bids.best, market.offers.best) if market.phase is Phase.CONTINUOUS else ()
        return any(best and best.volume > self._makers.volume_at(market.symbol, best.price) for best in levels)

    def _join_auction(self, market: Market, touch: Touch, deep: bool, now_us: int) -> None:
        """A taker bids the makers' offer, so that the auction has a price. Supervision's are left to the members."""
        joins = deep and market.phase is Phase.AUCTION and not market.supervised
        entry = QuoteEntry(market.symbol, touch.offer, 1) if joins else QuoteEntry(market.symbol)
        for code in self._bots.able(self._bots.takers)[:1]:
            self._makers.show(code + BOT, entry, now_us)

    def _bring_last_price_along(self, market: Market, fair: int, now_us: int) -> bool:
        """Where filters or limits go by the last trade, trade once it has fallen behind. Returns whether it did.

        A deep book whose value is beyond its volatility limits is traded into the auction that resets them.
        """
        last, contract = market.tally.last_or_close(), market.contract
        low, high = volatility.limits(market)
        centre, static = market.tally.auction_price or market.tally.previous_close, contract.volatility_range
        breaks = market.symbol in self.selection.deep and static is not None and abs(fair - centre) > static
        own_reference = market.refers_to_trades and market.first_expiry is None
        width = self._bots.filter_width(market, last, self._bots.able(self._bots.members)) if own_reference else None
        reaches = [reach for reach in (width, contract.dynamic_range) if reach is not None]
        if not breaks and not (reaches and abs(fair - last) > max(_stride(min(reaches)) // 2, 2 * market.tick)):
            return False
        buys = fair >= high or (fair > last and fair > low)
        before = (last, market.phase)
        self._takers.take(market, buys, 1, now_us, past_limits=breaks)
        return (market.tally.last_or_close(), market.phase) != before


def _stride(reach: int) -> int:
    """How far from a reference the makers' middle may be, so that both their best prices are within `reach`."""
    return reach * 2 // 3
