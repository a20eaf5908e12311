"""Tells the simulator where something has happened. Of a member's order it passes on nothing but the contract."""

from typing import Final

from meffex.model.events import Delisted, Listed, PhaseChanged, QuoteAnswered, QuotesCancelled
from meffex.model.orders import Execution, Happened
from meffex.model.prearranged import ReportShown
from meffex.model.rfq import ResponseShown, RfqChanged
from meffex.simulator.books import Books
from meffex.simulator.bots import BOT, Bots
from meffex.simulator.pace import Pace
from meffex.venue.core import Core

_EXPIRED: Final = Happened.EXPIRED
_TRADED: Final = Happened.TRADED


class Attention:
    """Its listeners only take note and set an alarm."""

    def __init__(self, core: Core, bots: Bots, books: Books, pace: Pace) -> None:
        self.listing_changed = False
        self.dialogue_changed = False
        self._markets = core.exchange.markets
        self._bots = bots
        self._books = books
        self._pace = pace
        on = core.fan_out.on
        on(Execution, self._on_execution)
        on(QuoteAnswered, lambda event: self._on_quotes(event.session, [o.entry.symbol for o in event.outcomes]))
        on(QuotesCancelled, lambda event: self._on_quotes(event.session, [*event.symbols]))
        on(PhaseChanged, self._on_phase)
        on(Listed, self._on_listing)
        on(Delisted, self._on_listing)
        on(RfqChanged, self._on_dialogue)
        on(ResponseShown, self._on_dialogue)
        on(ReportShown, self._on_dialogue)
        core.seats.on_logon.append(lambda seat: pace.stir())
        core.feeds.on_look = self.look

    def look(self, symbol: str) -> None:
        self._pace.stir()
        if symbol not in self._books.quoted:
            self._requote(symbol)

    def _requote(self, symbol: str) -> None:
        if symbol in self._markets:
            self._books.due[symbol] = None
            self._pace.react_soon()

    def _on_execution(self, execution: Execution) -> None:
        order = execution.order
        if order.symbol in self._books.due or execution.happened is _EXPIRED:
            return
        self._requote(order.symbol)
        if BOT not in order.session and execution.happened is not _TRADED:
            self._pace.stir()

    def _on_quotes(self, session: str, symbols: list[str]) -> None:
        if BOT not in session:
            self._pace.stir()
            for symbol in symbols:
                self._requote(symbol)

    def _on_phase(self, event: PhaseChanged) -> None:
        if event.symbol in self._books.quoted:
            self._requote(event.symbol)

    def _on_listing(self, event: Listed | Delisted) -> None:
        self.listing_changed = True
        self._pace.react_soon()

    def _on_dialogue(self, event: RfqChanged | ResponseShown | ReportShown) -> None:
        if event.member in self._bots.members:
            self.dialogue_changed = True
            self._pace.react_soon()
