"""Cancels: of one order, of a session's, of a member's. They are taken in every phase, and never delayed."""

from meffex.market import admission, lookup, matching
from meffex.market.client_ids import NO_ORDER
from meffex.market.desk import CancelScope
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.model.commands import CancelOnDisconnect, CancelOrder, MassCancel
from meffex.model.events import MassCancelled
from meffex.model.members import member_of
from meffex.model.orders import Order
from meffex.model.reasons import Reason, Refusal, Why


def cancel_order(floor: Floor, command: CancelOrder) -> None:
    blotter = floor.blotter(command.session)
    client_id = command.client_id
    if not blotter.client_ids.claim(client_id, NO_ORDER, floor.rules.client_ids):
        if not command.possible_resend:
            lookup.refuse_change(floor, command, admission.duplicate(client_id))
        return
    try:
        admission.check_flaw(command.flaw)
        order = lookup.open_order(floor, blotter, command.original_id, command.order_id, command.symbol, command.side)
    except Refusal as refusal:
        lookup.refuse_change(floor, command, refusal.why)
        return
    market = floor.market(order.symbol)
    if not order.is_quote or order.filled:  # a quote side that never traded is forgotten at once
        blotter.client_ids.assign(order.id)
    original_id = order.client_id
    order.client_id = client_id
    market.cancel(order, None).original_id = original_id
    matching.settle(market)


def mass_cancel(floor: Floor, command: MassCancel) -> None:
    blotter = floor.blotter(command.session)
    if not blotter.client_ids.claim(command.client_id, NO_ORDER, floor.rules.client_ids):
        if not command.possible_resend:
            answer_mass_cancel(floor, command, 0, admission.duplicate(command.client_id))
        return
    orders = blotter.open.values()
    symbols: set[str] | None = None
    try:
        admission.check_flaw(command.flaw)
        if command.symbol or command.underlying:
            symbols = {market.symbol for market in floor.markets_of(command.symbol, command.underlying)}
            orders = [order for order in orders if order.symbol in symbols]
    except Refusal as refusal:
        answer_mass_cancel(floor, command, 0, refusal.why)
        return
    if command.side is not None:
        orders = [order for order in orders if order.side is command.side]
    answer_mass_cancel(floor, command, len(orders), None)
    cancel_together(floor, orders, Why(Reason.MASS_CANCEL, f"cancelled by mass cancel {command.client_id}"))
    cancel_off_book(floor, CancelScope(blotter.member, blotter.session, symbols, command.side))


def answer_mass_cancel(floor: Floor, command: MassCancel, count: int, why: Why | None) -> None:
    floor.emit(
        MassCancelled(
            floor.now_us,
            command.session,
            floor.next_id("mass_cancel"),
            command.client_id,
            command.symbol,
            command.underlying,
            command.side,
            count,
            why,
        )
    )


def cancel_on_disconnect(floor: Floor, command: CancelOnDisconnect) -> None:
    blotter = floor.blotters.get(command.session)
    if blotter is not None:
        cancel_together(floor, blotter.open.values(), Why(Reason.DISCONNECTED, "the session was disconnected"))
    cancel_off_book(floor, CancelScope(member_of(command.session), command.session))


def cancel_member_orders(floor: Floor, member: str, why: Why, symbol: str = "") -> int:
    """The orders and quotes of all the member's sessions, in one contract or in all. Returns how many."""
    orders = [
        order
        for blotter in floor.blotters.values()
        if blotter.member == member
        for order in blotter.open.values()
        if symbol in ("", order.symbol)
    ]
    cancel_together(floor, orders, why)
    cancel_off_book(floor, CancelScope(member, "", {symbol} if symbol else None))
    return len(orders)


def cancel_off_book(floor: Floor, scope: CancelScope) -> set[str]:
    """A response to an RFQ is a limit order too, and must not outlive a cancel of them all. Returns the contracts."""
    return {symbol for hook in floor.hooks.cancel_all for symbol in hook(scope)}


def cancel_together(floor: Floor, orders: list[Order], why: Why) -> None:
    """All go before any stop or held order is looked at again, so none of them can fire or trade on the way out."""
    markets: dict[str, Market] = {}
    for order in orders:
        market = markets[order.symbol] = floor.market(order.symbol)
        market.cancel(order, why)
    for symbol in markets:
        matching.settle(floor.market(symbol))
