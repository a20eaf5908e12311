"""The checks and the fills that both kinds of RFQ have in common."""

from meffex.market import filters
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.model.off_book import CashHedge, OffBookReason
from meffex.model.orders import Happened, Order
from meffex.model.reasons import Refusal, Why
from meffex.model.rfq import RequestQuote, RfqFilled
from meffex.model.rfq_records import Rfq
from meffex.model.terms import Booking, Status
from meffex.model.trades import Trade, TradeSide


def check_request(market: Market, command: RequestQuote) -> None:
    filters.check_quantity(market, command.quantity)
    if command.price is not None:
        filters.check_price(market, command.price)
    check_ids(market, command.booking, command.cash)


def check_ids(market: Market, booking: Booking, cash: CashHedge | None) -> None:
    """Rule 9.2."""
    ids = {"client": booking.client, "decision maker": booking.decision_maker, "executor": booking.executor}
    if any(leg.stock for leg in market.contract.legs):
        cash = cash or CashHedge()
        ids |= {
            "cash-market member": cash.member,
            "cash trade's client": cash.client,
            "cash trade's decision maker": cash.decision_maker,
            "cash trade's executor": cash.executor,
        }
    missing = [name for name, given in ids.items() if not given]
    if missing:
        raise Refusal(OffBookReason.MISSING_IDS, f"no id is given for the {', the '.join(missing)}")


def trade_side(order: Order, cash: CashHedge | None = None) -> TradeSide:
    return TradeSide(order.member, order.session, order.booking, order.id, order.client_id, cash)


def register(floor: Floor, rfq: Rfq, trade: Trade, orders: tuple[Order, Order], why: Why | None = None) -> None:
    """Fill the requester's order and then the responder's. Rule 9.8: the book's prices are left alone."""
    floor.emit(trade)
    for order, rfq_id in zip(orders, (rfq.own_id, rfq.id), strict=True):
        order.filled += trade.quantity
        order.turnover += trade.price * trade.quantity
        order.leaves = order.quantity - order.filled
        order.status = Status.PART_FILLED if order.leaves else Status.FILLED
        execution = floor.report(Happened.TRADED, order)
        execution.trade = trade
        execution.why = why
        floor.emit(RfqFilled(floor.now_us, order.member, rfq_id, execution))
    floor.tell_desks(trade)
