"""Puts the parts together, and says what happens in a step and in a reaction.

Bots act only between commands: from the timekeeper's alarms, and just before the first request for a quiet contract.
What they do is journalled as ordinary commands. The seed, the scenario, the underlyings' walks and the ids used are
kept in the journal; all else is read from the market.
"""

import secrets
from datetime import date
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from meffex.config.simulator import Scenario
from meffex.model.market_makers import StartFastMarket
from meffex.model.members import SUPERVISION
from meffex.model.terms import Phase
from meffex.simulator.answers import Answers
from meffex.simulator.asks import Asks
from meffex.simulator.attention import Attention
from meffex.simulator.books import Books
from meffex.simulator.bots import Bots, withdraw_others
from meffex.simulator.dice import Dice
from meffex.simulator.pace import Pace
from meffex.simulator.prices import Prices
from meffex.simulator.scenarios import JUMP_AFTER_US, Play
from meffex.simulator.selection import Selection
from meffex.venue.core import Core

_ORIGIN_KEY: Final = "simulator"
_PLAY_KEY: Final = "simulator scenario"
_BOOKS_PER_REACTION: Final = 8
_OVERSHOOT: Final = 1.1  # of the way to the volatility limit
_PLAIN_JUMP: Final = 0.03  # where there is no limit to pass


class Origin(Struct, array_like=True):
    seed: int
    time_us: int


def start_simulator(core: Core) -> "Simulator | None":
    """Call once the venue is open. The books are seeded when it returns. If it is off, old bots' quotes are removed."""
    if not core.settings.simulator.enabled:
        withdraw_others(core, [])
        return None
    return Simulator(core)


class Simulator:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._exchange = exchange = core.exchange
        self._settings = settings = core.settings.simulator
        now_us = core.now_us()
        origin = _origin(core, now_us)
        self.seed = origin.seed
        self.bots = bots = Bots(core)
        dice = Dice(origin.seed, origin.time_us)
        kept = core.kept.get(_PLAY_KEY, Play)
        self._play = kept or Play(settings.scenario, Scenario.CALM, now_us)
        self._prices = Prices(core, bots, dice, self._play)
        self._books = Books(exchange, bots, dice, self._prices, Selection(exchange, settings.main_underlyings))
        self._answers = Answers(exchange, bots, self._prices)
        self._asks = Asks(core, bots, dice, self._prices)
        self._pace = Pace(core, origin.time_us, self._step, self._react)
        self._attention = Attention(core, bots, self._books, self._pace, self.look)
        self._day: date | None = None
        self._able: list[str] = []
        self._steps = 0

        withdraw_others(core, self._books.sessions)
        self._take_in_changes(now_us)
        if kept is None or kept.configured is not settings.scenario:
            self._begin(settings.scenario, now_us)
        self._books.requote_due(len(exchange.markets), now_us)
        self._converse(now_us)
        self._pace.start()
        if core.clock.manual:
            core.pipeline.on_commit.append(self._notice_supervision)

    @property
    def scenario(self) -> Scenario:
        return self._play.scenario

    @property
    def description(self) -> str:
        makers, takers = ", ".join(self.bots.makers), ", ".join(self.bots.takers)
        return f"makers {makers}; takers {takers}; scenario {self.scenario}, seed {self.seed}"

    def play(self, scenario: Scenario) -> None:
        """Start a scenario, or start it again. Call it between commands."""
        now_us = self._core.now_us()
        self._take_in_changes(now_us)
        self._begin(scenario, now_us)
        self._pace.stir()

    def look(self, symbol: str) -> None:
        """Someone is about to look at this contract or trade it, so it needs a quote now. Call it between commands."""
        self._pace.stir()
        market = self._exchange.markets.get(symbol)
        if market is not None and market.has_book and symbol not in self._books.quoted:
            now_us = self._core.now_us()
            self._take_in_changes(now_us)
            self._books.requote(symbol, now_us)

    def stop(self) -> None:
        self._pace.stop()

    def _step(self, now_us: int) -> None:
        """The lead's underlying moves at every step, and the main ones and the others each in their turn."""
        self._take_in_changes(now_us)
        self._strike(now_us)
        selection = self._books.selection
        lead = [] if selection.lead is None else [selection.lead.contract.underlying]
        self._steps += 1
        for codes in (lead, [code for code in selection.main if code not in lead], selection.others):
            if codes:
                self._books.move(codes[self._steps % len(codes)], now_us)
        self._books.trade(now_us)
        self._asks.ask(selection, now_us)
        self._converse(now_us)

    def _react(self, now_us: int) -> None:
        self._take_in_changes(now_us)
        self._books.requote_due(_BOOKS_PER_REACTION, now_us)
        if self._attention.dialogue_changed:
            self._converse(now_us)
        if self._books.due:
            self._pace.react_soon()

    def _converse(self, now_us: int) -> None:
        self._attention.dialogue_changed = False
        self._answers.answer(now_us)
        self._asks.take_responses(now_us)

    def _take_in_changes(self, now_us: int) -> None:
        """Of the listing, and whatever supervision did that raises no event."""
        books, day = self._books, self._exchange.day
        today = None if day is None else day.date
        if today != self._day or self._attention.listing_changed:
            selection = Selection(self._exchange, self._settings.main_underlyings)
            self._prices.follow(selection, now_us)
            books.follow(selection, [*books.quoted, *books.due] if today == self._day else self._core.feeds.watched())
            self._day, self._attention.listing_changed = today, False
        for code in self._prices.changed_by_hand():
            self._prices.adopt(code, now_us)
            books.make_due(code)
        able = self.bots.able(self.bots.members)
        books.due.update(dict.fromkeys(books.changed_by_hand() if able == self._able else books.quoted))
        self._able = able
        if books.due:
            self._pace.react_soon()

    def _notice_supervision(self) -> None:
        """On a clock that stands still, no step would come to find it."""
        changed = self._prices.changed_by_hand() or self._books.changed_by_hand()
        if changed or self.bots.able(self.bots.members) != self._able:
            self._pace.react_soon()

    def _begin(self, scenario: Scenario, now_us: int) -> None:
        """Prices go up, unless an earlier scenario has left them high."""
        lead = self._books.selection.lead
        high = lead is not None and self._prices.fair(lead) > lead.contract.close * 1.01
        self._keep(Play(self._settings.scenario, scenario, now_us, -1 if high else 1), now_us)
        self._strike(now_us)

    def _keep(self, play: Play, now_us: int) -> None:
        self._play = play
        self._core.kept.put(_PLAY_KEY, play)
        self._prices.switch(play, now_us)

    def _strike(self, now_us: int) -> None:
        """The one event of a scenario that has one. It waits for continuous trading."""
        play, lead = self._play, self._books.selection.lead
        if play.struck or lead is None or lead.phase is not Phase.CONTINUOUS:
            return
        if play.scenario is Scenario.FAST_MARKET:
            self._keep(replace(play, struck=True, since_us=now_us), now_us)
            self._declare_fast_market(now_us)
        elif play.scenario is Scenario.JUMP and now_us >= play.since_us + JUMP_AFTER_US:
            self._keep(replace(play, struck=True), now_us)
            fair, static = max(self._prices.fair(lead), lead.tick), lead.contract.volatility_range
            centre = lead.tally.auction_price or lead.tally.previous_close
            target = centre + play.direction * (fair * _PLAIN_JUMP if static is None else static * _OVERSHOOT)
            self._prices.gap(lead.contract.underlying, max(target, lead.tick) / fair, now_us)

    def _declare_fast_market(self, now_us: int) -> None:
        for code in self._books.selection.main:
            self.bots.run(StartFastMarket(now_us, SUPERVISION, "", code))


def _origin(core: Core, now_us: int) -> Origin:
    """A seed that was drawn stays with the journal."""
    settings, kept = core.settings, core.kept.get(_ORIGIN_KEY, Origin)
    seeds = (settings.simulator.seed, settings.venue.seed, kept.seed if kept else secrets.randbelow(1_000_000))
    origin = Origin(next(seed for seed in seeds if seed is not None), kept.time_us if kept else now_us)
    core.kept.put(_ORIGIN_KEY, origin)
    return origin
