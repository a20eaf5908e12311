"""Section 7: the indication of interest that must come before crossing an agreed trade on the book."""

from typing import Final

from meffex.market import filters
from meffex.market.admission import check_open
from meffex.market.floor import Floor
from meffex.market.ioi import Ioi
from meffex.market.market import Market
from meffex.market.nominal import nominal
from meffex.model.commands import SendIoi
from meffex.model.events import Alert, IoiPublished
from meffex.model.orders import Order
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal
from meffex.model.times import MILLISECOND
from meffex.model.trades import Trade

IOI_TIMER: Final = "ioi"
CROSSING_ALERT: Final = "CrossWithoutIoi"


def send_ioi(floor: Floor, command: SendIoi) -> None:
    member = floor.trader(command.session).code
    market = floor.market(command.symbol)
    check_open(market)
    if not market.crossing_procedure:
        raise Refusal(Reason.IOI, f"{market.symbol} is not listed for the crossing procedure, and needs no IOI")
    filters.check_quantity(market, command.quantity)
    live = floor.iois.get(member, {})
    rules = floor.rules
    if command.ioi_id in live:
        raise Refusal(Reason.DUPLICATE, f"{member} already has a live IOI {command.ioi_id}")
    if len(live) >= rules.open_iois:
        raise Refusal(Reason.LIMIT, f"a member may have {rules.open_iois} live IOIs")
    ioi_id = floor.next_id("ioi")
    usable_us = floor.now_us + rules.ioi_wait_us
    ends_us = floor.now_us + rules.ioi_life_us
    timer = floor.set_timer(ends_us, IOI_TIMER, market.symbol, ioi_id)
    ioi = Ioi(ioi_id, member, command.ioi_id, market.symbol, command.side, command.quantity, usable_us, ends_us, timer)
    add_ioi(market, ioi)
    floor.emit(IoiPublished(floor.now_us, ioi.id, ioi.symbol, ioi.side, ioi.quantity, ioi.ends_us))


def add_ioi(market: Market, ioi: Ioi) -> None:
    market.iois[ioi.id] = ioi
    market.floor.iois.setdefault(ioi.member, {})[ioi.own_id] = ioi


def end_ioi(market: Market, ioi_id: int) -> None:
    floor = market.floor
    ioi = market.iois.pop(ioi_id)
    del floor.iois[ioi.member][ioi.own_id]
    floor.cancel_timer(ioi.timer)
    floor.emit(IoiPublished(floor.now_us, ioi.id, ioi.symbol, ioi.side, ioi.quantity, floor.now_us, ended=True))


def check_citation(market: Market, order: Order, own_id: str, quantity: int) -> Ioi:
    """Rule 7.3: the IOI that the order would cite at this total quantity. With no `own_id`, the one it cites now."""
    floor = market.floor
    if own_id:
        ioi = floor.iois.get(order.member, {}).get(own_id)
        if ioi is None or ioi.symbol != market.symbol:
            words = f"{order.member} has no live IOI {own_id} in {market.symbol}: it has ended, or was never its own"
            raise Refusal(Reason.IOI, words)
    else:
        ioi = market.iois.get(order.ioi)
        if ioi is None:
            raise Refusal(Reason.IOI, "the IOI that the order cites has ended")
    if floor.now_us < ioi.usable_us:
        wait_ms = -((floor.now_us - ioi.usable_us) // MILLISECOND)
        raise Refusal(Reason.IOI, f"the wait after IOI {ioi.own_id} has {wait_ms} ms to go")
    left = ioi.quantity - ioi.cited(order.buys) + (order.quantity if order.ioi == ioi.id else 0)
    if quantity > left:
        raise Refusal(Reason.IOI, f"IOI {ioi.own_id} has {left} of its {ioi.quantity} left to {order.side}")
    return ioi


def cite(market: Market, order: Order, ioi: Ioi, quantity: int) -> None:
    """Count the order against the IOI at its new total quantity, instead of wherever it counted before."""
    before = market.iois.get(order.ioi)
    if before is not None:
        before.cite(order.buys, -order.quantity)
    ioi.cite(order.buys, quantity)
    order.ioi = ioi.id


def watch_own_trade(market: Market, trade: Trade, buy: Order, sell: Order) -> None:
    """Rule 7.3: a member may trade with itself, though supervision may need to know."""
    if buy.ioi and buy.ioi == sell.ioi:
        return
    threshold = market.contract.lis_pre
    if threshold is None or nominal(market, trade.price, trade.quantity, trade.legs) < threshold:
        words = (
            f"{buy.member} traded {trade.quantity} at {format_price(trade.price)} with itself in trade {trade.id}, "
            "and the two orders did not cite one IOI"
        )
        market.floor.emit(Alert(trade.time_us, CROSSING_ALERT, words, market.symbol, buy.member))
