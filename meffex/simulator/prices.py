"""Moves the underlyings, and says what a contract is worth to the bots.

An underlying's level is its anchor times a bounded function of the time, so a calm market never drifts into a
volatility limit. The level is the spot; for an underlying with no spot it is a factor on its contracts' closes.
"""

from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from meffex.market.market import Market
from meffex.market.references import priced_legs
from meffex.model.commands import SetUnderlying
from meffex.model.contracts import Kind, Underlying
from meffex.model.members import VENUE
from meffex.model.prices import ONE, round_nearest
from meffex.model.times import MINUTE
from meffex.simulator.bots import Bots
from meffex.simulator.dice import Dice
from meffex.simulator.scenarios import Play, push
from meffex.simulator.selection import Selection
from meffex.venue.core import Core

HELD_US: Final = 5 * MINUTE  # a spot that was set by hand stays put for this long
_USUAL_VOLATILITY: Final = 0.2
_SWING: Final = 0.04  # of the yearly volatility: about that of a few hours
_MOST_ROOM: Final = 0.05
_CALM_SHARE: Final = 0.3  # of the room
_SPOT_DIGITS: Final = 7
_FAIR_SHARE: Final = 50  # with no price filter, a price within this fraction of the value is reasonable


class Walk(Struct, array_like=True):
    anchor: float
    level: float
    spot: int | None  # as the simulator left it
    held_until_us: int = 0


class Prices:
    def __init__(self, core: Core, bots: Bots, dice: Dice, play: Play) -> None:
        self._core = core
        self._exchange = core.exchange
        self._bots = bots
        self._dice = dice
        self._play = play
        self._walks: dict[str, Walk] = {}
        self._rooms: dict[str, float] = {}
        self._inputs: dict[str, Underlying | None] = {}  # as last seen

    def follow(self, selection: Selection, now_us: int) -> None:
        """Take in the day's listing."""
        self._rooms = {code: self._room(code, markets) for code, markets in selection.by_underlying.items()}
        for code in [code for code in self._rooms if code not in self._walks]:
            kept = self._core.kept.get(_key(code), Walk)
            self._walks[code] = kept or Walk(1.0, 1.0, None)
            if kept is None:
                self._start_from_spot(code, now_us, 0)

    def changed_by_hand(self) -> list[str]:
        underlyings, seen = self._exchange.underlyings, self._inputs
        return [code for code in self._rooms if underlyings.get(code) is not seen.get(code)]

    def adopt(self, code: str, now_us: int) -> None:
        """Carry on from the inputs that supervision or the settings gave."""
        self._inputs[code] = self._exchange.underlyings.get(code)
        if self._spot(code) != self._walks[code].spot:
            self._start_from_spot(code, now_us, now_us + HELD_US)

    def level(self, code: str) -> float:
        return self._walks[code].level

    def move(self, code: str, now_us: int) -> None:
        walk = self._walks[code]
        if now_us < walk.held_until_us:
            return
        if walk.held_until_us:
            walk.held_until_us = 0
            self._anchor(code, now_us)
        self._set(code, walk.anchor * self._swing(code, now_us), now_us)

    def gap(self, code: str, factor: float, now_us: int) -> None:
        self._set(code, self._walks[code].level * factor, now_us)
        self._anchor(code, now_us)

    def switch(self, play: Play, now_us: int) -> None:
        """Another scenario takes over from where the prices are."""
        self._play = play
        for code in self._rooms:
            self._walks[code].held_until_us = 0
            self._anchor(code, now_us)

    def fair(self, market: Market) -> int:
        """The theoretical price, which moves here even where the market has no inputs for it."""
        contract = market.contract
        if market.theoretical_override is None:
            if market.is_strategy:
                return sum(ratio * self.fair(leg) for leg, ratio in priced_legs(market))
            if contract.kind is not Kind.OPTION and self._spot(contract.underlying) is None:
                return round(contract.close * self.level(contract.underlying))
        return market.peek_theoretical()

    def is_reasonable(self, market: Market, buys: bool, price: int) -> bool:
        """Whether a bot would deal at this price off the book: it gives away up to the price filter."""
        fair = self.fair(market)
        width = market.filter_width(fair)
        return (price - fair if buys else fair - price) <= (width or max(abs(fair) // _FAIR_SHARE, 5 * market.tick))

    def _spot(self, code: str) -> int | None:
        underlying = self._exchange.underlyings.get(code)
        return None if underlying is None else underlying.spot

    def _start_from_spot(self, code: str, now_us: int, held_until_us: int) -> None:
        spot = self._spot(code)
        self._walks[code] = Walk(1.0, float(spot or 1), spot, held_until_us)
        self._anchor(code, now_us)

    def _anchor(self, code: str, now_us: int) -> None:
        walk = self._walks[code]
        walk.anchor = walk.level / self._swing(code, now_us)
        self._core.kept.put(_key(code), walk)

    def _set(self, code: str, level: float, now_us: int) -> None:
        walk = self._walks[code]
        walk.level = level
        if walk.spot is not None:
            unit = 10 ** max(0, len(str(walk.spot)) - _SPOT_DIGITS)
            walk.spot = max(unit, round_nearest(round(level), unit))
            self._inputs[code] = inputs = replace(self._exchange.underlyings[code], spot=walk.spot)
            self._bots.run(SetUnderlying(now_us, VENUE, "", inputs))
        self._core.kept.put(_key(code), walk)

    def _swing(self, code: str, now_us: int) -> float:
        underlying, room = self._exchange.underlyings.get(code), self._rooms[code]
        volatility = _USUAL_VOLATILITY if not (underlying and underlying.volatility) else underlying.volatility / ONE
        calm = min(_SWING * volatility, _CALM_SHARE * room) * self._dice.wander(code, self._dice.elapsed(now_us))
        return 1 + calm + room * push(self._play, self._dice, code, now_us, self._exchange.rules.fast_market_us)

    def _room(self, code: str, markets: list[Market]) -> float:
        """The fraction by which the underlying can move before one of its futures meets a limit."""
        room, has_spot = _MOST_ROOM, self._spot(code) is not None
        for market in markets:
            contract = market.contract
            if contract.kind is not Kind.OPTION and not market.is_strategy and contract.close > 0:
                # With no spot such a contract's reference stays at its close, so its price filter is a limit too.
                pinned = None if has_spot or market.refers_to_trades else market.filter_width(contract.close)
                room = min([room, *(width / contract.close for width in (contract.volatility_range, pinned) if width)])
        return room


def _key(code: str) -> str:
    return f"simulator walk {code}"
