"""The phases that the day's hours give each contract, and supervision's power to overrule them.

There is one timer for each moment of each group of products, however many contracts the group has.
"""

from typing import Final

from meffex.market import faults, matching, phases
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.model.commands import SetPhase
from meffex.model.reasons import Reason, Refusal
from meffex.model.rules import Hours
from meffex.model.terms import Phase

WINDOW_TIMER: Final = "timetable_window"
AUCTION_TIMER: Final = "timetable_auction"
OPEN_TIMER: Final = "timetable_open"
CLOSE_TIMER: Final = "timetable_close"
DAY_END_TIMER: Final = "day_end"
GROUP_TIMERS: Final = (WINDOW_TIMER, AUCTION_TIMER, OPEN_TIMER, CLOSE_TIMER)

_OPENING_AUCTION: Final = "opening auction"


def _hours(market: Market) -> Hours | None:
    day = market.floor.day
    if day is None or market.floor.day_ended:
        return None
    if day.timetable:
        return day.hours.get(market.contract.hours)
    return Hours(
        auction_us=None, open_us=None, close_us=None, window_open_us=day.starts_us, window_close_us=day.ends_us
    )


def _opens_us(hours: Hours) -> int:
    """A product with no book is open for as long as its window is."""
    return hours.window_open_us if hours.open_us is None else hours.open_us


def _closes_us(hours: Hours) -> int:
    return hours.window_close_us if hours.close_us is None else hours.close_us


def _phase_at(hours: Hours | None, time_us: int) -> Phase:
    if hours is None or time_us >= _closes_us(hours):
        return Phase.CLOSED
    if time_us >= _opens_us(hours):
        return Phase.CONTINUOUS
    return Phase.AUCTION if hours.auction_us is not None and time_us >= hours.auction_us else Phase.CLOSED


def schedule(floor: Floor) -> None:
    """Set the timers for what is left of the day, in place of any that were set."""
    for timer in floor.timers.pending():
        if timer.kind in GROUP_TIMERS or timer.kind == DAY_END_TIMER:
            floor.cancel_timer(timer.id)
    day = floor.day
    if day is None or floor.day_ended:
        return
    for group in sorted(day.hours) if day.timetable else []:
        hours = day.hours[group]
        moments: list[tuple[str, int | None]] = [
            (WINDOW_TIMER, hours.window_open_us),
            (WINDOW_TIMER, hours.window_close_us),
            (AUCTION_TIMER, None if hours.auction_us == hours.open_us else hours.auction_us),
            (OPEN_TIMER, _opens_us(hours)),
            (CLOSE_TIMER, _closes_us(hours)),
        ]
        for kind, due_us in moments:
            if due_us is not None and due_us > floor.now_us:
                floor.set_timer(due_us, kind, "", group)
    floor.set_timer(day.ends_us, DAY_END_TIMER)


def align(market: Market) -> None:
    """Put a contract where the timetable has it now: when it is listed, when a day starts, when the hours change."""
    hours = _hours(market)
    if hours is not None:
        market.tally.settlement_from_us = hours.settlement_from_us or 0
        market.tally.settlement_to_us = hours.settlement_to_us or 0
    _align_window(market)
    phase = _phase_at(hours, market.floor.now_us)
    if phase is Phase.CLOSED:
        phases.set_phase(market, phase, "close")
    elif market.supervised or market.auction_timer:
        return
    elif phase is Phase.AUCTION:
        _start_opening_auction(market)
    else:
        phases.set_phase(market, phase, "open")


def _align_window(market: Market) -> None:
    hours = _hours(market)
    in_hours = hours is not None and hours.window_open_us <= market.floor.now_us < hours.window_close_us
    phases.set_window(market, in_hours and not market.closed_by_supervision)


def _start_opening_auction(market: Market) -> None:
    phases.set_phase(market, Phase.AUCTION, _OPENING_AUCTION)
    market.opening = True


def reach(market: Market, moment: str) -> None:
    """One of the moments of the contract's group has come."""
    if moment == WINDOW_TIMER:
        _align_window(market)
    elif moment == CLOSE_TIMER:
        phases.set_phase(market, Phase.CLOSED, "close")
    elif market.opening and moment == OPEN_TIMER:
        matching.end_auction_after(market, market.floor.now_us)
    elif market.phase is Phase.CLOSED and not market.supervised:
        if moment == AUCTION_TIMER:
            _start_opening_auction(market)
        else:
            phases.set_phase(market, Phase.CONTINUOUS, "open")


def end_day(floor: Floor) -> None:
    if floor.day is None or floor.day_ended:
        return
    floor.day_ended = True
    schedule(floor)
    faults.for_each(floor, floor.markets.values(), lambda market: phases.set_window(market, False))
    faults.for_each(floor, floor.markets.values(), lambda market: phases.set_phase(market, Phase.CLOSED, "end of day"))
    for hook in floor.hooks.on_day_ended:
        hook()


def supervise(floor: Floor, command: SetPhase) -> None:
    """Supervision's phase lasts until it sets another, or until the close."""
    markets = floor.markets_of(command.symbol, command.underlying)
    phase = command.phase
    if floor.day is None or floor.day_ended:
        raise Refusal(Reason.CLOSED, "no trading day is under way")
    if phase is Phase.AUCTION:
        if command.symbol and not markets[0].has_book:
            raise Refusal(Reason.WRONG_SYSTEM, f"{command.symbol} has no order book to auction")
        markets = [market for market in markets if market.has_book]
    for market in markets:
        if not command.symbol and phase is not Phase.CLOSED and _is_out_of_hours(market):
            continue  # halting and resuming a whole underlying or market opens nothing that the timetable has closed
        market.supervised = phase is not Phase.CONTINUOUS
        market.closed_by_supervision = phase is Phase.CLOSED
        matching.stop_auction_clock(market)
        _align_window(market)
        phases.set_phase(market, phase, "supervision")


def _is_out_of_hours(market: Market) -> bool:
    return market.phase is Phase.CLOSED and _phase_at(_hours(market), market.floor.now_us) is Phase.CLOSED
