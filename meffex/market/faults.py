"""A fault of the venue's own halts one contract, tells supervision, and still answers the member."""

import traceback
from collections.abc import Callable, Iterable
from typing import Final

from meffex.market import cancels, entry, lookup, matching
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.model.commands import AmendOrder, CancelOrder, Command, MassCancel, NewOrder, PassTime
from meffex.model.events import Alert, PhaseChanged, Refused
from meffex.model.orders import Execution, Place
from meffex.model.reasons import Reason, Why
from meffex.model.terms import Phase

_FAULT: Final = Why(Reason.FAULT, "the venue met a fault of its own, and supervision has been told")


def for_each(floor: Floor, markets: Iterable[Market], step: Callable[[Market], None]) -> None:
    """A fault in one contract does not keep the others from their turn."""
    for market in list(markets):
        floor.acting_on = market
        try:
            step(market)
        except Exception as error:
            contain(floor, error, None)
    floor.acting_on = None


def contain(floor: Floor, error: Exception, command: Command | None) -> None:
    """`command` is None if nobody is waiting for an answer."""
    market = floor.acting_on
    if market is None and command is not None:
        market = floor.markets.get(command.symbol)
    _alert(floor, error, market)
    if market is not None:
        try:
            _halt(market)
        except Exception as another:
            # The state is too damaged to tidy, but it must still take no more orders.
            _alert(floor, another, market)
            if market.phase is not Phase.HALTED:
                market.phase = Phase.HALTED
                floor.emit(PhaseChanged(floor.now_us, market.symbol, Phase.HALTED, market.fast_market, "fault"))
    if command is not None:
        try:
            _answer(floor, command)
        except Exception:
            floor.emit(Refused(floor.now_us, command.session, command, _FAULT))


def _alert(floor: Floor, error: Exception, market: Market | None) -> None:
    symbol = "" if market is None else market.symbol
    words = f"{type(error).__name__}: {error}"
    floor.emit(Alert(floor.now_us, Reason.FAULT, words, symbol, detail="".join(traceback.format_exception(error))))


def _halt(market: Market) -> None:
    market.supervised = True
    market.fired = None
    market.stops.joined_buys = None
    # Orders caught on their way through the matching are in no queue, so nothing would ever end them.
    for blotter in market.floor.blotters.values():
        for order in blotter.open.values():
            if order.symbol == market.symbol and order.place is Place.NOWHERE:
                market.cancel(order, _FAULT)
    if market.phase not in (Phase.HALTED, Phase.CLOSED):
        matching.change_phase(market, Phase.HALTED, "fault")


def _answer(floor: Floor, command: Command) -> None:
    reported = {(event.order.session, event.client_id) for event in floor.events if isinstance(event, Execution)}
    if isinstance(command, NewOrder | AmendOrder | CancelOrder) and (command.session, command.client_id) in reported:
        return  # it was answered before the fault
    if isinstance(command, NewOrder):
        entry.refuse(floor, entry.order_of(floor.blotter(command.session), command), _FAULT)
    elif isinstance(command, AmendOrder | CancelOrder):
        lookup.refuse_change(floor, command, _FAULT)
    elif isinstance(command, MassCancel):
        cancels.answer_mass_cancel(floor, command, 0, _FAULT)
    elif not isinstance(command, PassTime):
        floor.emit(Refused(floor.now_us, command.session, command, _FAULT))
