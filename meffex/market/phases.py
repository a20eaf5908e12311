"""Rules 1.9 and 4.2: moving a contract from one phase to another.

| To | What happens |
|---|---|
| continuous | the book uncrosses, unfilled auction-price orders are cancelled, and then the stops are checked |
| auction, halted | orders stay; held ones rest or are cancelled by their type |
| closed | the same, and then every order expires, IOIs end and the closing price is set; nothing uncrosses |
"""

from typing import Final

from meffex.market import auction, crossing, matching
from meffex.market.market import Market
from meffex.market.stops import by_arrival
from meffex.market.trading import trade
from meffex.model.orders import Happened
from meffex.model.reasons import Reason, Why
from meffex.model.terms import Phase, Status

_UNFILLED: Final = Why(Reason.AUCTION_PRICE, "the auction ended without filling it")
_EXPIRED: Final = Why(Reason.EXPIRED, "the contract has closed")


def set_phase(market: Market, phase: Phase, cause: str) -> None:
    if phase is market.phase:
        return
    market.floor.acting_on = market
    market.tally.close = None
    if phase is Phase.CONTINUOUS:
        _uncross(market)
    matching.change_phase(market, phase, cause)
    if phase is Phase.CLOSED:
        _close(market)
    matching.settle(market)


def set_window(market: Market, is_open: bool) -> None:
    """Open or close the contract's window for trades off the book."""
    was_open = market.window_open
    market.window_open = is_open
    if was_open and not is_open:
        for hook in market.floor.hooks.on_window_closed:
            hook(market)


def _uncross(market: Market) -> None:
    outcome = auction.indicative(market)
    if outcome is not None:
        market.tally.auction_price = outcome.price
        sells = auction.queue(market, False, outcome.price)
        turn = 0
        for buy in auction.queue(market, True, outcome.price):
            while buy.leaves and turn < len(sells):
                trade(market, buy, sells[turn], outcome.price, True)
                if not sells[turn].leaves:
                    turn += 1
    if market.auction_bids.best is not None or market.auction_offers.best is not None:
        for order in sorted(market.auction_bids.orders() + market.auction_offers.orders(), key=by_arrival):
            market.cancel(order, _UNFILLED)


def _close(market: Market) -> None:
    floor = market.floor
    for order in sorted(market.orders(), key=by_arrival):
        market.withdraw(order, Status.EXPIRED)
        floor.report(Happened.EXPIRED, order).why = _EXPIRED
    for ioi_id in list(market.iois):
        crossing.end_ioi(market, ioi_id)
    market.tally.close = market.tally.closing_price(market.tick)
    for hook in floor.hooks.on_close:
        hook(market)
