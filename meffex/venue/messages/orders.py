"""Order entry: D, G, F, H and q. A request that cannot be expressed still becomes a command, with its `flaw`."""

from typing import Final

from meffex.fix.message import Fields, Message
from meffex.model.commands import AmendOrder, AskStatus, CancelOrder, Command, MassCancel, NewOrder
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import AGENCY, Direction, OrderType, Side, Stop, StopReference, Validity
from meffex.venue.core import Core
from meffex.venue.messages.fields import (
    INSTRUCTIONS,
    LONGEST_ID,
    SIDES,
    booking_fields,
    booking_from,
    booking_of,
    identifier,
    optional_price,
    price_of,
    quantity_of,
    refuse_instructions,
    required,
    self_match_of,
    side_of,
)
from meffex.venue.router import Route
from meffex.venue.seats import Seat

_TYPES: Final = {"1": OrderType.MARKET, "2": OrderType.LIMIT, "4": OrderType.STOP_LIMIT}
_VALIDITIES: Final = {"0": Validity.DAY, "3": Validity.IOC, "4": Validity.FOK}
DIRECTIONS: Final = {"U": Direction.RISING, "D": Direction.FALLING}
STOP_REFERENCES: Final = {
    "1": StopReference.OFFER,
    "2": StopReference.LAST,
    "3": StopReference.BID,
    "4": StopReference.BID_OR_LAST,
    "5": StopReference.OFFER_OR_LAST,
    "6": StopReference.MID,
}
LIMIT: Final = OrderType.LIMIT  # compiled code reads a constant faster than an enum's attribute
_SELLS: Final = ("2", "4", "5", "6")  # so that refusing a short sale still shows a sell
_STOP_TAGS: Final = (99, 1107, 1109)
# An order with none of these is a plain one, and takes the short way.
_EXTRAS: Final = frozenset((1, 23, 453, 528, 2362, 2964, *_STOP_TAGS, *INSTRUCTIONS))


def install(core: Core) -> None:
    router = core.router
    router.add("D", Route(read_new_order))
    router.add("G", Route(read_amendment))
    router.add("F", Route(read_cancel))
    router.add("H", Route(read_status_request, trades=False))
    router.add("q", Route(read_mass_cancel, cost=64))


def read_new_order(seat: Seat, message: Message, time_us: int) -> Command:
    client_id = message.get(11)
    side = SIDES.get(message.get(54))
    price = message.get(44)
    validity = _VALIDITIES.get(message.get(59, "0"))
    if (
        side is not None
        and price
        and validity is not None
        and message.get(40) == "2"
        and len(client_id) <= LONGEST_ID
        and not message.possible_resend
        and not message.has_any(_EXTRAS)
    ):
        try:
            symbol, quantity = message.get(55), quantity_of(message.get(38))
            return NewOrder(time_us, seat.id, symbol, client_id, side, quantity, price_of(price), LIMIT, validity)
        except Refusal:
            pass  # the long way says why
    return _read_any_order(seat, message, time_us)


def _read_any_order(seat: Seat, message: Message, time_us: int) -> NewOrder:
    values = message.values
    order = NewOrder(
        time_us,
        seat.id,
        values[55],
        identifier(values[11], "ClOrdID(11)"),
        Side.SELL if values[54] in _SELLS else Side.BUY,
        0,
        possible_resend=message.possible_resend,
    )
    try:
        order.quantity = quantity_of(values[38])
        order.price = optional_price(message, 44)
        order.booking = booking_of(message, AGENCY)  # early, since engines route a refusal by its account
        side_of(values[54])
        order.type, order.validity = _type_and_validity(values[40], message.get(59, "0"))
        order.price = _limit_for(order.type, order.price)
        order.stop = _stop_of(message, order.type)
        order.self_match = self_match_of(message)
        order.ioi_id = identifier(message.get(23), "IOIID(23)")
        refuse_instructions(message)
    except Refusal as refusal:
        order.flaw = refusal.why
    return order


def read_amendment(seat: Seat, message: Message, time_us: int) -> Command:
    values = message.values
    amendment = AmendOrder(
        time_us,
        seat.id,
        message.get(55),
        identifier(values[11], "ClOrdID(11)"),
        message.get(41),
        _order_id(message),
        possible_resend=message.possible_resend,
    )
    try:
        amendment.side = side_of(values[54]) if 54 in values else None
        amendment.quantity = quantity_of(values[38]) if 38 in values else None
        amendment.price = optional_price(message, 44)
        if 40 in values or 59 in values:
            order_type, validity = _type_and_validity(message.get(40, "2"), message.get(59, "0"))
            amendment.type = order_type if 40 in values else None
            amendment.validity = validity if 59 in values else None
        if amendment.type is OrderType.AUCTION_PRICE:
            amendment.price = _limit_for(OrderType.AUCTION_PRICE, amendment.price)
        elif amendment.price == 0 and amendment.type is OrderType.MARKET:
            amendment.price = None  # as on a new order, it stands for no price
        if message.has_any(_EXTRAS):
            _read_amended_extras(message, amendment)
    except Refusal as refusal:
        amendment.flaw = refusal.why
    return amendment


def _read_amended_extras(message: Message, amendment: AmendOrder) -> None:
    if any(tag in message.values for tag in _STOP_TAGS):
        amendment.stop = _stop_of(message, amendment.type or OrderType.STOP_LIMIT)
    given = booking_fields(message)
    if given:
        amendment.booking = booking_from(given, AGENCY)
        amendment.booking_given = tuple(given)
    amendment.self_match = self_match_of(message)
    amendment.ioi_id = identifier(message.get(23), "IOIID(23)")
    refuse_instructions(message)


def read_cancel(seat: Seat, message: Message, time_us: int) -> Command:
    return CancelOrder(
        time_us,
        seat.id,
        message.get(55),
        identifier(message.get(11), "ClOrdID(11)"),
        message.get(41),
        _order_id(message),
        SIDES.get(message.get(54)),
        message.possible_resend,
    )


def read_status_request(seat: Seat, message: Message, time_us: int) -> Command:
    side = SIDES.get(message.get(54))
    return AskStatus(time_us, seat.id, message.get(55), message.get(11), _order_id(message), side, message.get(790))


def read_mass_cancel(seat: Seat, message: Message, time_us: int) -> Command:
    client_id = identifier(message.values[11], "ClOrdID(11)")
    request = MassCancel(time_us, seat.id, "", client_id, possible_resend=message.possible_resend)
    scope = message.get(530)
    try:
        request.side = side_of(message.values[54]) if 54 in message.values else None
        if scope == "1":
            request.symbol = required(message, 55, "Symbol")
        elif scope == "2":
            request.underlying = required(message, 311, "UnderlyingSymbol")
        elif scope != "7":
            request.flaw = Why(Reason.UNSUPPORTED, f"MassCancelRequestType(530)={scope} is not offered; use 1, 2 or 7")
    except Refusal as refusal:
        request.flaw = refusal.why
    return request


def _type_and_validity(type_code: str, validity_code: str) -> tuple[OrderType, Validity]:
    order_type = _TYPES.get(type_code)
    if order_type is None:
        raise Refusal(Reason.UNSUPPORTED, f"OrdType(40)={type_code} is not offered; use 1, 2 or 4")
    if validity_code == "2" and order_type is OrderType.MARKET:
        return OrderType.AUCTION_PRICE, Validity.DAY
    validity = _VALIDITIES.get(validity_code)
    if validity is None:
        raise Refusal(
            Reason.UNSUPPORTED, f"TimeInForce(59)={validity_code} is not offered; use 0, 3 or 4, or 2 with 40=1"
        )
    return order_type, validity


def _limit_for(order_type: OrderType, price: int | None) -> int | None:
    """Some engines fill Price(44) with zero when there is none. Any other price must not be silently dropped."""
    if order_type is OrderType.MARKET or order_type is OrderType.AUCTION_PRICE:
        if price:
            raise Refusal(Reason.INVALID, "an order with OrdType(40)=1 takes no Price(44)")
        return None
    if price is None:
        raise Refusal(Reason.INVALID, "Price(44) is missing")
    return price


def _stop_of(fields: Fields, order_type: OrderType) -> Stop | None:
    values = fields.values
    if order_type is not OrderType.STOP_LIMIT:
        if optional_price(fields, 99) or 1107 in values or 1109 in values:
            raise Refusal(Reason.INVALID, "StopPx(99), 1107 and 1109 are only for a stop-limit order, OrdType(40)=4")
        return None
    if 1107 in values and values[1107] not in STOP_REFERENCES:
        raise Refusal(Reason.STOP, f"TriggerPriceType(1107)={values[1107]} is not offered; use 1 to 6")
    trigger = price_of(required(fields, 99, "StopPx"))
    return Stop(trigger, DIRECTIONS.get(fields.get(1109)), STOP_REFERENCES.get(fields.get(1107)))


def _order_id(fields: Fields) -> int:
    """Engines that do not know the OrderID yet send a word such as NONE, and name the order by its ClOrdID."""
    text = fields.get(37)
    if not text:
        return 0
    return int(text) if len(text) <= 18 and text.isascii() and text.isdigit() else 0
