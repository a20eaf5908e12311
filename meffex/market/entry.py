"""A new order: checked whole, acknowledged, and only then handed to the matching."""

from meffex.market import admission, crossing, filters, matching, stops
from meffex.market.blotter import Blotter
from meffex.market.client_ids import REFUSED_ORDER
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.shorthand import AUCTION, DAY, FOK, LIMIT, MARKET
from meffex.model.commands import NewOrder
from meffex.model.members import Member
from meffex.model.orders import Happened, Order
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import OrderType, Status


def new_order(floor: Floor, command: NewOrder) -> None:
    blotter = floor.blotter(command.session)
    order = order_of(blotter, command)
    if not blotter.client_ids.claim(order.client_id, REFUSED_ORDER, floor.rules.client_ids):
        if not command.possible_resend:
            refuse(floor, order, admission.duplicate(order.client_id))
        return
    try:
        member = floor.trader(blotter.member)
        admission.check_flaw(command.flaw)
        market = floor.market(order.symbol)
        _check_terms(market, blotter, member, order)
        waits = _check_prices(market, member, order)
        ioi_id = command.ioi_id
        if ioi_id:
            crossing.cite(market, order, crossing.check_citation(market, order, ioi_id, order.quantity), order.quantity)
    except Refusal as refusal:
        refuse(floor, order, refusal.why)
        return
    order.id = floor.next_order_id()
    blotter.client_ids.assign(order.id)
    order.symbol = market.symbol  # one string for all of a contract's orders
    order.arrival = floor.next_arrival()
    blotter.add(order)
    floor.report(Happened.ACCEPTED, order)
    if waits:
        market.stops.add(order)
    else:
        matching.enter(market, order)
    matching.settle(market)


def order_of(blotter: Blotter, command: NewOrder) -> Order:
    price = command.price
    order = Order(
        0,
        blotter.session,
        blotter.member,
        command.client_id,
        command.symbol,
        command.side,
        command.quantity,
        0 if price is None else price,
        command.type,
        command.validity,
        command.booking,
    )
    order.priced = price is not None
    order.stop = command.stop
    order.self_match = command.self_match
    return order


def refuse(floor: Floor, order: Order, why: Why) -> None:
    order.status = Status.REFUSED
    order.leaves = 0
    floor.report(Happened.REFUSED, order).why = why


def _check_terms(market: Market, blotter: Blotter, member: Member, order: Order) -> None:
    admission.check_open(market)
    admission.check_id_room(market.floor, blotter)
    if order.validity is DAY:
        admission.check_room(market.floor, blotter, 1)
    filters.check_quantity(market, order.quantity)
    filters.check_volume_filter(market, member, order.quantity)
    if order.validity is FOK and order.self_match is not None:
        raise Refusal(Reason.SELF_MATCH, "self-match prevention is not available on an all-or-none order")
    if market.phase is AUCTION and (order.validity is not DAY or order.type is MARKET):
        raise Refusal(Reason.PHASE, f"{market.symbol} is in an auction, which takes no IOC, FOK or market order")


def _check_prices(market: Market, member: Member, order: Order) -> bool:
    """Gives a market order its limit and a stop its defaults. Returns whether it is a stop that has to wait."""
    kind = order.type
    if order.stop is not None and kind is not OrderType.STOP_LIMIT:
        raise Refusal(Reason.INVALID, "only a stop-limit order has a trigger price")
    if kind is LIMIT:
        if not order.priced:
            raise Refusal(Reason.INVALID, "a limit order needs a price")
        admission.check_limit(market, member, order.buys, order.price)
        return False
    if kind is OrderType.STOP_LIMIT:
        if order.stop is None or not order.priced:
            raise Refusal(Reason.INVALID, "a stop-limit order needs a trigger price and a limit price")
        if order.validity is not DAY:
            raise Refusal(Reason.UNSUPPORTED, "a stop-limit order lasts the day, and cannot be IOC or FOK")
        order.stop = stops.complete(market, order.stop, order.buys)
        return not admission.check_stop(market, member, order.buys, order.price, order.stop)
    if kind is OrderType.PREVIOUSLY_QUOTED:
        raise Refusal(Reason.WRONG_SYSTEM, "a previously quoted order answers an RFQ, and cannot go on the book")
    if order.priced:
        raise Refusal(Reason.INVALID, "a market or auction-price order has no price of its own")
    if kind is MARKET:
        order.price = filters.market_order_limit(market, member, order.buys)
        order.priced = True
    elif market.phase is not AUCTION:
        raise Refusal(Reason.PHASE, f"{market.symbol} is not in an auction, so it takes no auction-price order")
    return False
