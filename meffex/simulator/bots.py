"""The members that the simulator drives, and their one way into the market."""

from typing import Final

from meffex.market import filters
from meffex.market.market import Market
from meffex.model.commands import CancelOnDisconnect, Command
from meffex.model.events import QuoteAnswered, Refused
from meffex.model.members import BOT
from meffex.model.orders import Execution, Happened, Order
from meffex.model.reasons import Refusal, Why
from meffex.model.terms import Booking, Capacity, Phase
from meffex.venue.core import Core

ID_PREFIX: Final = "SIM"
WITH_IDS: Final = Booking(Capacity.OWN_ACCOUNT, client="1", decision_maker="2", executor="3")

_IDS_KEY: Final = "simulator ids"
_IDS_RESERVED: Final = 1_000  # at a time, so that the journal seldom has to note it


class Bots:
    def __init__(self, core: Core) -> None:
        self.makers = core.settings.simulator.makers
        self.takers = core.settings.simulator.takers
        self.members = (*self.makers, *self.takers)
        self.refusals = 0
        self._core = core
        self._floor = core.exchange.floor
        self._next_id = self._reserved_to = core.kept.get(_IDS_KEY, int) or core.settings.first_id

    def able(self, codes: tuple[str, ...]) -> list[str]:
        """Those that may trade now."""
        members, suspended = self._floor.members, self._floor.suspended
        return [code for code in codes if code in members and members[code].trades and code not in suspended]

    def new_id(self) -> str:
        if self._next_id >= self._reserved_to:
            self._reserved_to = self._next_id + _IDS_RESERVED
            self._core.kept.put(_IDS_KEY, self._reserved_to)
        self._next_id += 1
        return f"{ID_PREFIX}{self._next_id - 1}"

    def run(self, command: Command) -> None:
        """Bots check first, so a refusal is worth a line in the log."""
        for event in self._core.pipeline.run(command):
            why = _refusal(event)
            if why is not None:
                self.refusals += 1
                self._core.refusals.note(f"bot's {type(command).__name__}", command.session, str(why), command.symbol)

    def quoted(self, session: str, symbol: str) -> tuple[Order | None, Order | None]:
        """The session's own bid and offer."""
        blotter = self._floor.blotters.get(session)
        if blotter is None:
            return None, None
        return blotter.quoted_bids.get(symbol), blotter.quoted_offers.get(symbol)

    def allowed_size(self, market: Market, code: str, wanted: int) -> int:
        """As much of `wanted` as the member's volume filter lets through."""
        low, high = 1, min(wanted, self._floor.rules.max_quantity)
        size = high
        while low < high:
            try:
                filters.check_volume_filter(market, self._floor.members[code], size)
                low = size
            except Refusal:
                high = size - 1
            size = (low + high + 1) // 2
        return low

    def filter_width(self, market: Market, reference: int, codes: list[str]) -> int | None:
        """The narrowest price filter of these members."""
        widths = [market.filter_width(reference, self._floor.members[code]) for code in codes]
        return min((width for width in widths if width is not None), default=None)


def takes_off_book(market: Market) -> bool:
    """Whether RFQs and pre-arranged trades can move now."""
    legs = [market.floor.markets[leg.symbol] for leg in market.contract.legs if not leg.stock]
    return all(part.window_open and part.phase is not Phase.HALTED for part in (market, *legs))


def withdraw_others(core: Core, sessions: list[str]) -> None:
    """Cancel what bots of an earlier run left on the books, unless they are among `sessions`."""
    for session in core.exchange.sessions_with_orders():
        if BOT in session and session not in sessions:
            core.pipeline.run(CancelOnDisconnect(core.now_us(), session, ""))


def _refusal(event: object) -> Why | None:
    if isinstance(event, QuoteAnswered):
        return next((why for each in event.outcomes for why in (each.bid_why, each.offer_why) if why), None)
    if isinstance(event, Refused) or (isinstance(event, Execution) and event.happened is Happened.REFUSED):
        return event.why
    return None
