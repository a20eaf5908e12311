"""Finding the order that a cancel, an amendment or a status request names."""

from meffex.market.blotter import Blotter
from meffex.market.client_ids import NO_ORDER, REFUSED_ORDER
from meffex.market.floor import Floor
from meffex.market.shorthand import BUY, DAY, LIMIT
from meffex.model.commands import AmendOrder, AskStatus, CancelOrder
from meffex.model.events import CancelRefused
from meffex.model.orders import Happened, Order
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import AGENCY, Side, Status


def _named_id(blotter: Blotter, client_id: str, order_id: int) -> int:
    """The venue's id wins. A session can only ever name its own orders."""
    named = (blotter.client_ids.named_by(client_id) if client_id else None) or NO_ORDER
    if order_id == 0 or order_id == named:
        return named
    return order_id if blotter.order(order_id) is not None else NO_ORDER


def _status(floor: Floor, blotter: Blotter, order_id: int) -> Status | None:
    if order_id == NO_ORDER:
        return None
    if order_id == REFUSED_ORDER:
        return Status.REFUSED
    order = blotter.order(order_id)
    return floor.ending(order_id) if order is None else order.status


def _unknown(client_id: str, order_id: int) -> Why:
    name = f"OrderID {order_id}" if order_id else f"ClOrdID {client_id}"
    return Why(Reason.UNKNOWN_ORDER, f"this session has no order with {name} today")


def open_order(floor: Floor, blotter: Blotter, client_id: str, order_id: int, symbol: str, side: Side | None) -> Order:
    """The open order that a cancel or an amendment names."""
    found = _named_id(blotter, client_id, order_id)
    order = blotter.open.get(found)
    if order is None:
        status = _status(floor, blotter, found)
        if status is None:
            raise Refusal(Reason.UNKNOWN_ORDER, _unknown(client_id, order_id).words)
        raise Refusal(Reason.TOO_LATE, f"the order is already {status}")
    if client_id != order.client_id:
        if order_id == 0:
            raise Refusal(Reason.UNKNOWN_ORDER, f"{client_id} was amended, and its ClOrdID is now {order.client_id}")
        if _named_id(blotter, client_id, 0) not in (order_id, NO_ORDER):
            raise Refusal(Reason.MISMATCH, f"ClOrdID {client_id} and OrderID {order_id} name different orders")
    if symbol and symbol != order.symbol:
        raise Refusal(Reason.MISMATCH, f"the order is in {order.symbol}, not {symbol}")
    if side is not None and side is not order.side:
        raise Refusal(Reason.MISMATCH, f"the order is a {order.side}, not a {side}")
    return order


def refuse_change(floor: Floor, command: CancelOrder | AmendOrder, why: Why) -> None:
    """Answer with the order's real status."""
    blotter = floor.blotter(command.session)
    found = _named_id(blotter, command.original_id, command.order_id)
    order = blotter.order(found)
    floor.emit(
        CancelRefused(
            floor.now_us,
            command.session,
            command.client_id,
            command.original_id or ("" if order is None else order.client_id),
            max(found, 0),
            _status(floor, blotter, found),
            isinstance(command, AmendOrder),
            why,
        )
    )


def report_status(floor: Floor, command: AskStatus) -> None:
    """Any ClOrdID that the order has had will do."""
    blotter = floor.blotter(command.session)
    found = _named_id(blotter, command.client_id, command.order_id)
    order = blotter.order(found)
    why: Why | None = None
    if order is None:
        side = command.side or BUY
        order = Order(
            max(found, 0), blotter.session, blotter.member, command.client_id, command.symbol, side, 0, 0, LIMIT, DAY,
            AGENCY,
        )  # fmt: skip
        order.priced = False
        order.status = _status(floor, blotter, found) or Status.REFUSED
        if found == NO_ORDER:
            why = _unknown(command.client_id, command.order_id)
        elif found == REFUSED_ORDER:
            why = Why(Reason.UNKNOWN_ORDER, f"the order with ClOrdID {command.client_id} was refused")
        else:
            why = Why(Reason.LIMIT, "the order finished so long ago that only its status is kept")
    execution = floor.report(Happened.STATUS, order)
    execution.request_id = command.request_id
    execution.why = command.flaw or why
