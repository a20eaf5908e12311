"""The checks that orders, amendments and quotes have in common. Each raises `Refusal` and changes nothing."""

from meffex.market import filters, stops
from meffex.market.blotter import Blotter
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.shorthand import AUCTION, CONTINUOUS
from meffex.model.members import Member
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import Phase, Stop


def check_flaw(flaw: Why | None) -> None:
    if flaw is not None:
        raise Refusal(flaw.code, flaw.words)


def check_open(market: Market) -> None:
    """Rules 1.7 and 1.9."""
    if not market.has_book:
        raise Refusal(Reason.WRONG_SYSTEM, f"{market.symbol} does not trade on the order book")
    phase = market.phase
    if phase is CONTINUOUS or phase is AUCTION:
        if market.is_strategy:
            _check_legs(market)
        return
    if phase is Phase.HALTED:
        raise Refusal(Reason.HALTED, f"{market.symbol} is halted, and only cancels are taken")
    raise Refusal(Reason.CLOSED, f"{market.symbol} is closed")


def _check_legs(market: Market) -> None:
    """A strategy's trade is a trade in each leg, so it must not be a way round what supervision has stopped."""
    for leg in market.contract.legs:
        leg_market = market.floor.markets[leg.symbol]
        if leg_market.phase is Phase.HALTED:
            raise Refusal(Reason.HALTED, f"{leg.symbol}, a leg of {market.symbol}, is halted; only cancels are taken")
        if leg_market.closed_by_supervision:
            raise Refusal(Reason.CLOSED, f"{leg.symbol}, a leg of {market.symbol}, is closed")


def check_room(floor: Floor, blotter: Blotter, more: int) -> None:
    most = floor.rules.open_orders
    if blotter.open.count + more > most:
        raise Refusal(Reason.LIMIT, f"a session may have {most} open orders")


def check_limit(market: Market, member: Member, buys: bool, price: int) -> None:
    filters.check_price(market, price)
    if market.phase is CONTINUOUS:
        filters.check_price_filter(market, member, buys, price)


def check_stop(market: Market, member: Member, buys: bool, price: int, stop: Stop) -> bool:
    """Rule 2.4 for a stop whose condition is complete. Returns whether it is already triggered (rule 3.4)."""
    filters.check_price(market, stop.trigger, "trigger price")
    filters.check_price(market, price)
    if market.phase is not CONTINUOUS:
        return False
    if stops.is_triggered(market, stop, buys):
        filters.check_price_filter(market, member, buys, price)
        return True
    filters.check_distance(market, member, buys, price, stop.trigger, "trigger price")
    return False


def check_id_room(floor: Floor, blotter: Blotter) -> None:
    most = floor.rules.client_ids
    if blotter.client_ids.count > most:
        raise Refusal(Reason.LIMIT, f"a session may use {most} ClOrdIDs a day")


def duplicate(client_id: str) -> Why:
    return Why(Reason.DUPLICATE, f"this session has already used the ClOrdID {client_id} today")
