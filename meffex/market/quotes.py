"""Rule 1.3: a quote is two limit orders, and replaces the session's last one in that contract."""

from meffex.market import admission, cancels, filters, matching
from meffex.market.amendments import same_owner
from meffex.market.blotter import Blotter
from meffex.market.desk import CancelScope
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.shorthand import BUY, CANCELLED, DAY, LIMIT, SELL
from meffex.model.commands import CancelQuotes, Quote, QuoteEntry
from meffex.model.events import QuoteAnswered, QuoteOutcome, QuotesCancelled
from meffex.model.members import Member
from meffex.model.orders import Order
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why


class _Side:
    """One side of a new quote, and the old order if that can keep its place."""

    def __init__(self, buys: bool, price: int | None, size: int, flaw: Why | None) -> None:
        self.buys = buys
        self.price = price
        self.size = size
        self.why = flaw
        self.kept: Order | None = None

    def stands(self) -> bool:
        return self.size != 0 and self.why is None


def quote(floor: Floor, command: Quote) -> None:
    blotter = floor.blotter(command.session)
    answer_at = len(floor.events)
    outcomes = tuple([_replace(floor, blotter, command, entry) for entry in command.entries])
    # Each entry meets the market that the ones before it left, yet the answer goes out before their fills.
    answer = QuoteAnswered(floor.now_us, command.session, command.quote_id, command.mass, outcomes)
    floor.events.insert(answer_at, answer)


def _replace(floor: Floor, blotter: Blotter, command: Quote, entry: QuoteEntry) -> QuoteOutcome:
    bid = _Side(True, entry.bid, entry.bid_size, command.flaw or entry.bid_flaw)
    offer = _Side(False, entry.offer, entry.offer_size, command.flaw or entry.offer_flaw)
    try:
        member = floor.trader(blotter.member)
        market = floor.market(entry.symbol)
        if bid.size or offer.size or bid.why is not None or offer.why is not None:  # else it is a cancel
            admission.check_open(market)
    except Refusal as refusal:
        return QuoteOutcome(entry, bid.why or refusal.why, offer.why or refusal.why)
    if bid.size and offer.size and bid.price is not None and offer.price is not None and bid.price >= offer.price:
        words = f"the bid, {format_price(bid.price)}, reaches the offer, {format_price(offer.price)}"
        bid.why = offer.why = Why(Reason.CROSSED_QUOTE, words)
    _withdraw_or_keep(market, blotter, command, bid)
    _withdraw_or_keep(market, blotter, command, offer)
    _check(market, blotter, member, bid, 1)
    _check(market, blotter, member, offer, 2 if bid.stands() and bid.kept is None else 1)
    new_bid = _renew(market, blotter, command, bid)
    new_offer = _renew(market, blotter, command, offer)
    # At most one side can cross. It goes last, so that the stops it fires see the whole new quote.
    bid_goes_last = new_bid is not None and market.crosses(new_bid)
    if new_bid is not None and not bid_goes_last:
        matching.enter(market, new_bid)
    if new_offer is not None:
        matching.enter(market, new_offer)
    if new_bid is not None and bid_goes_last:
        matching.enter(market, new_bid)
    matching.settle(market)
    return QuoteOutcome(entry, bid.why, offer.why)


def _withdraw_or_keep(market: Market, blotter: Blotter, command: Quote, side: _Side) -> None:
    old = blotter.quoted(side.buys).get(market.symbol)
    if old is None:
        return
    unchanged = side.why is None and side.price == old.price and same_owner(command.booking, old.booking)
    if unchanged and 0 < side.size <= old.leaves:
        side.kept = old
    else:
        market.withdraw(old, CANCELLED)


def _check(market: Market, blotter: Blotter, member: Member, side: _Side, new_orders: int) -> None:
    if not side.stands() or side.kept is not None:
        return
    try:
        if side.price is None:
            raise Refusal(Reason.INVALID, f"the {'bid' if side.buys else 'offer'} has a size but no price")
        admission.check_room(market.floor, blotter, new_orders)
        filters.check_quantity(market, side.size)
        filters.check_volume_filter(market, member, side.size)
        admission.check_limit(market, member, side.buys, side.price)
    except Refusal as refusal:
        side.why = refusal.why


def _renew(market: Market, blotter: Blotter, command: Quote, side: _Side) -> Order | None:
    """Bring a kept side up to date, or return the new order that is to enter the book."""
    order = side.kept
    if order is not None:
        if side.size < order.leaves:
            market.reduce(order, order.leaves - side.size)
        order.quantity = order.filled + side.size
        order.client_id = command.quote_id
        order.booking = command.booking
        order.self_match = command.self_match
        return None
    if not side.stands() or side.price is None:
        return None
    order = Order(
        market.floor.next_order_id(),
        blotter.session,
        blotter.member,
        command.quote_id,
        market.symbol,
        BUY if side.buys else SELL,
        side.size,
        side.price,
        LIMIT,
        DAY,
        command.booking,
    )
    order.is_quote = True
    order.self_match = command.self_match
    order.arrival = market.floor.next_arrival()
    blotter.add(order)
    return order


def cancel_quotes(floor: Floor, command: CancelQuotes) -> None:
    blotter = floor.blotter(command.session)
    sides = [*blotter.quoted_bids.values(), *blotter.quoted_offers.values()]
    named: set[str] | None = None
    if command.symbols or command.underlyings:
        named = {floor.market(symbol).symbol for symbol in command.symbols}
        named.update(
            market.symbol for code in dict.fromkeys(command.underlyings) for market in floor.markets_of("", code)
        )
        sides = [side for side in sides if side.symbol in named]
    elif not command.everything:
        sides = [side for side in sides if side.client_id == command.quote_id]
    symbols = {side.symbol for side in sides}
    off_book: set[str] = set()
    if named is not None or command.everything:
        off_book = cancels.cancel_off_book(floor, CancelScope(blotter.member, blotter.session, named))
    floor.emit(QuotesCancelled(floor.now_us, command.session, command.quote_id, tuple(sorted(symbols | off_book))))
    for side in sides:
        floor.market(side.symbol).withdraw(side, CANCELLED)
    for symbol in sorted(symbols):
        matching.settle(floor.market(symbol))
