"""Tells the simulator where something has happened. Of a member's order it passes on nothing but the contract."""

from collections.abc import Callable
from functools import partial
from typing import Final

from meffex.fix.message import Message
from meffex.model.commands import Command
from meffex.model.events import Delisted, Listed, PhaseChanged, QuoteAnswered, QuotesCancelled
from meffex.model.members import BOT
from meffex.model.orders import Execution, Happened
from meffex.model.prearranged import ReportShown
from meffex.model.rfq import ResponseShown, RfqChanged
from meffex.simulator.books import Books
from meffex.simulator.bots import Bots
from meffex.simulator.pace import Pace
from meffex.venue.core import Core
from meffex.venue.router import Read
from meffex.venue.seats import Seat

_EXPIRED: Final = Happened.EXPIRED
_TRADED: Final = Happened.TRADED
_QUOTED_AT_ONCE: Final = 8  # contracts of one request; the others follow, so that a long list holds nobody up


class Attention:
    """Its listeners only take note and set an alarm. `quote_now` is called between commands."""

    def __init__(self, core: Core, bots: Bots, books: Books, pace: Pace, quote_now: Callable[[str], None]) -> None:
        self.listing_changed = False
        self.dialogue_changed = False
        self._markets = core.exchange.markets
        self._bots = bots
        self._books = books
        self._pace = pace
        self._quote_now = quote_now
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
        core.feeds.on_look = self._on_look
        orders, market_data = core.router.routes["D"], core.router.routes["V"]
        orders.read = partial(self._before_order, orders.read)
        market_data.read = partial(self._before_market_data, market_data.read)

    def _before_order(self, read: Read, seat: Seat, message: Message, time_us: int) -> Command | None:
        command = read(seat, message, time_us)
        if command is not None and command.symbol not in self._books.quoted:
            self._quote_now(command.symbol)
        return command

    def _before_market_data(self, read: Read, seat: Seat, message: Message, time_us: int) -> Command | None:
        for entry in message.group(146)[:_QUOTED_AT_ONCE]:
            self._quote_now(entry.get(55))
        return read(seat, message, time_us)

    def _on_look(self, symbol: str) -> None:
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
