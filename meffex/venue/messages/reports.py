"""What a session hears about its orders: 8, 9 and r."""

from typing import Final

from meffex.fix.codec import digits
from meffex.model.events import CancelRefused, MassCancelled
from meffex.model.orders import Execution, Happened, Order
from meffex.model.prices import average_price, format_price
from meffex.model.reasons import Reason, Why
from meffex.model.terms import AGENCY, Booking, OrderType, Side, Status, Validity
from meffex.model.trades import LegTrade, System, Trade
from meffex.venue.core import Core
from meffex.venue.messages.fields import CAPACITY_CODES, SELF_MATCH_CODES, SIDE_CODES, optional, reason_text, timestamp
from meffex.venue.messages.orders import DIRECTIONS, LIMIT, STOP_REFERENCES

_EXEC_TYPES: Final = {
    Happened.ACCEPTED: "0",
    Happened.CANCELLED: "4",
    Happened.AMENDED: "5",
    Happened.REFUSED: "8",
    Happened.EXPIRED: "C",
    Happened.TRADED: "F",
    Happened.TRADE_AMENDED: "G",
    Happened.TRADE_CANCELLED: "H",
    Happened.STATUS: "I",
    Happened.FIRED: "L",
}
_STATUSES: Final = {
    Status.NEW: "0",
    Status.PART_FILLED: "1",
    Status.FILLED: "2",
    Status.CANCELLED: "4",
    Status.REFUSED: "8",
    Status.EXPIRED: "C",
}
_TYPES: Final = {
    OrderType.MARKET: "1",
    OrderType.AUCTION_PRICE: "1",
    OrderType.LIMIT: "2",
    OrderType.STOP_LIMIT: "4",
    OrderType.PREVIOUSLY_QUOTED: "D",
}
_VALIDITIES: Final = {Validity.DAY: "0", Validity.IOC: "3", Validity.FOK: "4"}
_DIRECTION_CODES: Final = {direction: code for code, direction in DIRECTIONS.items()}
_REFERENCE_CODES: Final = {reference: code for code, reference in STOP_REFERENCES.items()}
_CORRECTIONS: Final = (Happened.TRADE_CANCELLED, Happened.TRADE_AMENDED)
_STATES: Final = {
    happened: {status: f"\x01150={kind}\x0139={code}\x0155=" for status, code in _STATUSES.items()}
    for happened, kind in _EXEC_TYPES.items()
}
_PRICES_KEPT: Final = 20_000
_plain_terms_by_price: Final[dict[int, str]] = {}
_FIRED: Final = Happened.FIRED
_DAY: Final = Validity.DAY
_BOOK: Final = System.BOOK

# OrdRejReason(103) and CxlRejReason(102). Anything else is 99, and Text(58) always has the venue's own code.
_ORDER_REASONS: Final[dict[str, str]] = {
    Reason.UNKNOWN_CONTRACT: "1",
    Reason.WRONG_PARTITION: "1",
    Reason.CLOSED: "2",
    Reason.HALTED: "2",
    Reason.VOLUME_FILTER: "3",
    Reason.LIMIT: "3",
    Reason.UNKNOWN_ORDER: "5",
    Reason.DUPLICATE: "6",
    Reason.UNSUPPORTED: "11",
    Reason.QUANTITY: "13",
}
_ORDER_REASONS_FIXT: Final[dict[str, str]] = {**_ORDER_REASONS, Reason.PRICE_FILTER: "16", Reason.TICK: "18"}
_CANCEL_REASONS: Final[dict[str, str]] = {Reason.TOO_LATE: "0", Reason.UNKNOWN_ORDER: "1", Reason.DUPLICATE: "6"}


class Reports:
    def __init__(self, core: Core) -> None:
        self._seats = core.seats.by_id
        self._seats_of = core.seats.of_member
        self._refusals = core.refusals

    def execution(self, execution: Execution) -> None:
        order = execution.order
        seat = self._seats.get(order.session)
        if seat is None:
            return
        why = execution.why
        if why is not None:
            if execution.happened is Happened.REFUSED:
                self._refusals.note("order", order.session, str(why), execution.client_id)
            elif execution.happened in _CORRECTIONS:
                self._copy_correction(execution)
        seat.send("8", execution_report(execution, seat.fixt))

    def _copy_correction(self, execution: Execution) -> None:
        """An RFQ's fill goes to each of the member's 5.0 SP2 sessions, so its correction does too."""
        order, trade = execution.order, execution.trade
        if trade is not None and trade.system in (System.RFQ, System.XROLLING):
            for seat in self._seats_of(order.member):
                if seat.fixt and seat.id != order.session:
                    seat.send("8", execution_report(execution, True))

    def cancel_refused(self, event: CancelRefused) -> None:
        seat = self._seats.get(event.session)
        if seat is None:
            return
        self._refusals.note("amendment" if event.amendment else "cancel", seat.id, str(event.why), event.client_id)
        seat.send(
            "9",
            f"37={event.order_id or 'NONE'}\x0111={event.client_id}\x0141={event.original_id or 'NONE'}\x01"
            f"39={_STATUSES[event.status or Status.REFUSED]}\x0160={timestamp(event.time_us, seat.fixt)}\x01"
            f"434={2 if event.amendment else 1}\x01102={_CANCEL_REASONS.get(event.why.code, '99')}\x01"
            f"58={reason_text(str(event.why))}\x01",
        )

    def mass_cancelled(self, event: MassCancelled) -> None:
        seat = self._seats.get(event.session)
        if seat is None:
            return
        scope = "1" if event.symbol else "2" if event.underlying else "7"
        outcome = f"531={scope}\x01533={event.count}\x01"
        if event.why is not None:
            self._refusals.note("mass cancel", seat.id, str(event.why), event.client_id)
            reason = _mass_cancel_reason(event.why, scope, seat.fixt)
            outcome = f"531=0\x01{optional(532, reason)}58={reason_text(str(event.why))}\x01"
        seat.send(
            "r",
            f"11={event.client_id}\x0137={event.report_id}\x01{optional(1369, str(event.report_id) * seat.fixt)}"
            f"530={scope}\x01{outcome}{optional(55, event.symbol)}{optional(311, event.underlying)}"
            f"{optional(54, SIDE_CODES[event.side] if event.side else '')}60={timestamp(event.time_us, seat.fixt)}\x01",
        )


def _mass_cancel_reason(why: Why, scope: str, fixt: bool) -> str:
    if why.code == Reason.UNSUPPORTED:
        return "0"
    if why.code in (Reason.UNKNOWN_CONTRACT, Reason.WRONG_PARTITION):
        return scope
    return "99" if fixt else ""  # on 4.4 the field holds one character


def execution_report(execution: Execution, fixt: bool) -> str:
    """The commonest message of all. Its cost is by the piece, so fields that go together are looked up together."""
    order = execution.order
    state = _STATES[execution.happened][execution.status]
    if execution.happened is _FIRED and not fixt:
        state = state.replace("150=L", "150=D\x01378=8")
    order_id = str(order.id) if order.id else "NONE"
    original = f"\x0141={execution.original_id}\x0117=" if execution.original_id else "\x0117="
    side = "\x0154=1\x0138=" if order.buys else "\x0154=2\x0138="
    plain = order.type is LIMIT and order.validity is _DAY and order.booking is AGENCY and order.self_match is None
    if plain and order.priced:
        terms = _plain_terms(execution.price)
    else:
        terms = f"\x01{optional(44, format_price(execution.price) if order.priced else '')}{_terms(order, fixt)}151="
    done = "\x0114=0\x016=0\x0160="
    if execution.filled:
        average = format_price(average_price(execution.turnover, execution.filled))
        done = f"\x0114={digits(execution.filled)}\x016={average}\x0160="
    rest = f"\x01{_remarks(execution, fixt)}" if execution.why is not None or execution.request_id else "\x01"
    if execution.trade is not None:
        rest += _fill(execution.trade, order, fixt)
    return (
        f"37={order_id}\x0111={execution.client_id or 'NONE'}{original}{execution.id}{state}{order.symbol or '[N/A]'}"
        f"{side}{digits(execution.quantity)}{terms}{digits(execution.leaves)}{done}"
        f"{timestamp(execution.time_us, fixt)}{rest}"
    )


def _plain_terms(price: int) -> str:
    text = _plain_terms_by_price.get(price)
    if text is None:
        if len(_plain_terms_by_price) >= _PRICES_KEPT:
            _plain_terms_by_price.clear()
        text = _plain_terms_by_price[price] = f"\x0144={format_price(price)}\x0140=2\x0159=0\x01528=A\x01151="
    return text


def _terms(order: Order, fixt: bool) -> str:
    validity = "2" if order.type is OrderType.AUCTION_PRICE else _VALIDITIES[order.validity]
    text = f"40={_TYPES[order.type]}\x0159={validity}\x01{booking_text(order.booking, fixt)}"
    stop, self_match = order.stop, order.self_match
    if stop is not None:
        text += f"99={format_price(stop.trigger)}\x01"
        if fixt and stop.reference is not None:
            text += f"1107={_REFERENCE_CODES[stop.reference]}\x01"
        if fixt and stop.direction is not None:
            text += f"1109={_DIRECTION_CODES[stop.direction]}\x01"
    if fixt and self_match is not None:
        text += f"2362={self_match.id}\x012964={SELF_MATCH_CODES[self_match.action]}\x01"
    return text


def booking_text(booking: Booking, fixt: bool) -> str:
    """FIX 4.4 has neither short codes nor the decision maker's role."""
    text = f"{optional(1, booking.account)}528={CAPACITY_CODES[booking.capacity]}\x01"
    if not (booking.client or booking.decision_maker or booking.executor):
        return text
    roles = ((booking.client, "3"), (booking.decision_maker if fixt else "", "122"), (booking.executor, "12"))
    parties = [f"448={name}\x01447={'P' if fixt else 'D'}\x01452={role}\x01" for name, role in roles if name]
    return f"453={len(parties)}\x01{''.join(parties)}{text}" if parties else text


def _fill(trade: Trade, order: Order, fixt: bool) -> str:
    aggressor = trade.aggressor
    if aggressor is not None:
        liquidity = "851=2\x01" if aggressor is order.side else "851=1\x01"
    else:
        liquidity = "851=4\x01" if fixt and trade.system is System.AUCTION else ""
    match_id = f"880={trade.id}\x01" if fixt else ""
    text = f"32={trade.quantity}\x0131={format_price(trade.price)}\x01{liquidity}527={trade.id}\x01{match_id}"
    if fixt and trade.system is not _BOOK and trade.system is not System.AUCTION:
        text += "1390=2\x01" if trade.deferred else "1390=1\x01"
    if trade.legs:
        text += f"442=3\x01555={len(trade.legs)}\x01{''.join([_leg(leg, order.buys, fixt) for leg in trade.legs])}"
    return text


def _leg(leg: LegTrade, buys: bool, fixt: bool) -> str:
    """The two versions place LegPrice(566) differently."""
    price, side = format_price(leg.price), "1" if (leg.side is Side.BUY) == buys else "2"
    early, late = (f"566={price}\x01", "") if fixt else ("", f"566={price}\x01")
    return f"600={leg.symbol}\x01624={side}\x01{early}687={leg.quantity}\x01654={leg.id}\x01{late}637={price}\x01"


def _remarks(execution: Execution, fixt: bool) -> str:
    text, why = optional(19 if execution.happened in _CORRECTIONS else 790, execution.request_id), execution.why
    if why is None:
        return text
    if execution.status is Status.REFUSED:
        text += f"103={(_ORDER_REASONS_FIXT if fixt else _ORDER_REASONS).get(why.code, '99')}\x01"
    return f"{text}58={reason_text(str(why))}\x01"


def install(core: Core) -> None:
    reports = Reports(core)
    core.fan_out.on(Execution, reports.execution)
    core.fan_out.on(CancelRefused, reports.cancel_refused)
    core.fan_out.on(MassCancelled, reports.mass_cancelled)
