"""Rule 1.6: an amendment is checked whole, so one that is refused leaves the order as it was."""

from msgspec.structs import replace

from meffex.market import admission, crossing, filters, lookup, matching, stops
from meffex.market.client_ids import NO_ORDER
from meffex.market.floor import Floor
from meffex.market.ioi import Ioi
from meffex.market.market import Market
from meffex.market.shorthand import FOK, LIMIT, MARKET
from meffex.model.commands import AmendOrder
from meffex.model.members import Member
from meffex.model.orders import Happened, Order, Place
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Booking, OrderType, Stop


class _Terms:
    """The order as the amendment would leave it."""

    def __init__(self, market: Market, order: Order, command: AmendOrder) -> None:
        quantity = command.quantity
        price = command.price
        self.quantity = order.quantity if quantity is None else quantity
        self.price = order.price if price is None else price
        self.booking = _booking(order, command)
        self.stop = _stop(market, order, command.stop)
        self.ioi: Ioi | None = None
        self.repriced = self.price != order.price or self.stop != order.stop
        self.keeps_place = (
            not self.repriced and self.quantity <= order.quantity and same_owner(self.booking, order.booking)
        )


def same_owner(one: Booking, other: Booking) -> bool:
    """Whether account, client and capacity are all the same."""
    return one is other or (one.account, one.client, one.capacity) == (other.account, other.client, other.capacity)


def amend_order(floor: Floor, command: AmendOrder) -> None:
    blotter = floor.blotter(command.session)
    if not blotter.client_ids.claim(command.client_id, NO_ORDER, floor.rules.client_ids):
        if not command.possible_resend:
            lookup.refuse_change(floor, command, admission.duplicate(command.client_id))
        return
    try:
        admission.check_flaw(command.flaw)
        order = lookup.open_order(floor, blotter, command.original_id, command.order_id, command.symbol, command.side)
        member = floor.trader(blotter.member)
        market = floor.market(order.symbol)
        admission.check_open(market)
        admission.check_id_room(floor, blotter)
        _check_kind(order, command)
        terms = _Terms(market, order, command)
        _check_terms(market, member, order, terms)
        if command.ioi_id or order.ioi:
            terms.ioi = crossing.check_citation(market, order, command.ioi_id, terms.quantity)
    except Refusal as refusal:
        lookup.refuse_change(floor, command, refusal.why)
        return
    blotter.client_ids.assign(order.id)
    _apply(market, order, command, terms)
    matching.settle(market)


def _booking(order: Order, command: AmendOrder) -> Booking:
    booking = command.booking
    if booking is None or not command.booking_given:
        return order.booking
    return replace(order.booking, **{field: getattr(booking, field) for field in command.booking_given})


def _stop(market: Market, order: Order, given: Stop | None) -> Stop | None:
    old = order.stop
    if given is None:
        return old
    if old is None:
        raise Refusal(Reason.MISMATCH, "only a stop-limit order has a trigger price")
    stop = Stop(given.trigger, given.direction or old.direction, given.reference or old.reference)
    if stop != old and order.place is not Place.STOP:
        raise Refusal(Reason.MISMATCH, "the stop has already fired, so its condition cannot change")
    return stops.complete(market, stop, order.buys)


def _check_kind(order: Order, command: AmendOrder) -> None:
    if order.is_quote:
        raise Refusal(Reason.UNSUPPORTED, "a quote is changed by sending a new one")
    kind = command.type
    if kind is not None and kind is not order.type:
        # A market order or a fired stop has become a limit order, and may be called by either name.
        is_limit_now = order.type is MARKET or (order.type is OrderType.STOP_LIMIT and order.place is not Place.STOP)
        # An auction-price order is a market order with a validity of its own, which need not be repeated.
        is_short_name = kind is MARKET and order.type is OrderType.AUCTION_PRICE and command.validity is None
        if not (is_short_name or (kind is LIMIT and is_limit_now)):
            raise Refusal(Reason.MISMATCH, f"an amendment cannot change the type from {order.type} to {kind}")
    validity = command.validity
    if validity is not None and validity is not order.validity:
        raise Refusal(Reason.MISMATCH, f"an amendment cannot change the validity from {order.validity} to {validity}")
    if not order.priced and command.price is not None:
        raise Refusal(Reason.INVALID, "an auction-price order has no price of its own")
    if order.validity is FOK and command.self_match is not None:
        raise Refusal(Reason.SELF_MATCH, "self-match prevention is not available on an all-or-none order")


def _check_terms(market: Market, member: Member, order: Order, terms: _Terms) -> None:
    filters.check_quantity(market, terms.quantity)
    if terms.quantity <= order.filled:
        raise Refusal(Reason.QUANTITY, f"the new total, {terms.quantity}, is not above the {order.filled} filled")
    if terms.quantity > order.quantity:
        filters.check_volume_filter(market, member, terms.quantity)
    if not terms.repriced:
        return
    if terms.stop is not None and order.place is Place.STOP:
        admission.check_stop(market, member, order.buys, terms.price, terms.stop)
    else:
        admission.check_limit(market, member, order.buys, terms.price)


def _apply(market: Market, order: Order, command: AmendOrder, terms: _Terms) -> None:
    place = order.place
    if terms.ioi is not None:
        crossing.cite(market, order, terms.ioi, terms.quantity)
    if terms.keeps_place:
        market.reduce(order, order.quantity - terms.quantity)
    else:
        market.lift(order)
        order.leaves = terms.quantity - order.filled
        order.arrival = market.floor.next_arrival()
        if order.type is MARKET and (terms.repriced or place is Place.BOOK):
            order.type = LIMIT  # or it would be cancelled as a market order that finds nothing
    original_id = order.client_id
    order.client_id = command.client_id
    order.quantity = terms.quantity
    order.price = terms.price
    order.booking = terms.booking
    order.stop = terms.stop
    if command.self_match is not None:
        order.self_match = command.self_match
    market.floor.report(Happened.AMENDED, order).original_id = original_id
    if terms.keeps_place:
        return
    if place is Place.STOP:
        market.stops.add(order)
    else:
        matching.enter(market, order)
