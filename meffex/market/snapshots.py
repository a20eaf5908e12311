"""An exchange's whole state to bytes and back. Equal states give equal bytes.

Books are not stored: an order's place, price and arrival say exactly where it queues.
"""

from typing import Final

import msgspec

from meffex.market import crossing, references
from meffex.market.blotter import Blotter
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.shorthand import BUY, SELL
from meffex.market.stops import by_arrival
from meffex.market.stored import (
    VERSION,
    StoredBlotter,
    StoredExchange,
    StoredMarket,
    StoredOrder,
    StoredTally,
    Versioned,
)
from meffex.market.tally import Tally
from meffex.model.orders import Order, Place
from meffex.model.terms import Booking

_WIDEST: Final = 1 << 61


def _wide(number: int) -> int | str:
    return number if -_WIDEST < number < _WIDEST else str(number)


def take(floor: Floor) -> bytes:
    stored = StoredExchange(
        version=VERSION,
        now_us=floor.now_us,
        day=floor.day,
        day_ended=floor.day_ended,
        rules=floor.rules,
        members=list(floor.members.values()),
        suspended=sorted(floor.suspended),
        underlyings=list(floor.underlyings.values()),
        markets=[_store_market(market) for market in floor.markets.values()],
        blotters=[_store_blotter(blotter) for blotter in floor.blotters.values()],
        strategies_defined=floor.strategies_defined,
        timers=floor.timers.pending(),
        last_timer_id=floor.timers.last_id,
        first_id=floor.first_id,
        last_order_id=floor.last_order_id,
        last_execution_id=floor.last_execution_id,
        last_trade_id=floor.last_trade_id,
        last_arrival=floor.last_arrival,
        last_ids=floor.last_ids,
        endings=bytes(floor.endings),
        endings_from=floor.endings_from,
        desks={desk.name: desk.snapshot() for desk in floor.desks},
    )
    return msgspec.msgpack.encode(stored)


def restore(floor: Floor, data: bytes) -> None:
    """Raises ValueError if the data is damaged, or of a version that this one cannot read."""
    stored = _decode(data)
    floor.now_us = stored.now_us
    floor.day = stored.day
    floor.day_ended = stored.day_ended
    floor.rules = stored.rules
    floor.members.update({member.code: member for member in stored.members})
    floor.suspended.update(stored.suspended)
    floor.underlyings.update({underlying.code: underlying for underlying in stored.underlyings})
    floor.strategies_defined = stored.strategies_defined
    for timer in stored.timers:
        floor.timers.add(timer)
    floor.timers.last_id = stored.last_timer_id
    floor.next_due_us = floor.timers.next_due_us()
    floor.first_id = stored.first_id
    floor.last_order_id = stored.last_order_id
    floor.last_execution_id = stored.last_execution_id
    floor.last_trade_id = stored.last_trade_id
    floor.last_arrival = stored.last_arrival
    floor.last_ids = stored.last_ids
    floor.endings = bytearray(stored.endings)
    floor.endings_from = stored.endings_from
    _restore_books(floor, stored)
    for desk in floor.desks:
        if stored.desks.get(desk.name):
            desk.restore(stored.desks[desk.name])


def _decode(data: bytes) -> StoredExchange:
    try:
        version = msgspec.msgpack.decode(data, type=Versioned).version
        if version != VERSION:
            raise ValueError(f"the market's snapshot is of version {version}, and this meffex reads version {VERSION}")
        return msgspec.msgpack.decode(data, type=StoredExchange)
    except msgspec.DecodeError as error:
        raise ValueError(f"the market's snapshot is damaged: {error}") from error


def _restore_books(floor: Floor, stored: StoredExchange) -> None:
    for record in stored.markets:
        floor.markets[record.contract.symbol] = _restore_market(floor, record)
    references.link_expiries(floor.markets.values())
    orders: list[Order] = []
    for stored_blotter in stored.blotters:
        orders += _restore_blotter(floor, stored_blotter).open.values()
    held: dict[int, Order] = {}
    for order in sorted(orders, key=by_arrival):
        market = floor.markets[order.symbol]
        if order.place is Place.STOP:
            market.stops.add(order)
        elif order.place is Place.HELD:
            held[order.id] = order
        elif order.place is not Place.NOWHERE:
            market.rest(order)
    for record in stored.markets:
        market = floor.markets[record.contract.symbol]
        market.watched = record.watched  # only now, so that rebuilding the book calls no desk
        for order_id, timer_id in record.held:
            market.circuit.add(held[order_id], timer_id)


def _store_market(market: Market) -> StoredMarket:
    return StoredMarket(
        market.contract,
        market.phase,
        market.supervised,
        market.closed_by_supervision,
        market.opening,
        market.auction_timer,
        market.window_open,
        market.fast_market,
        market.defined_by,
        market.watched,
        market.theoretical_override,
        _store_tally(market.tally),
        list(market.circuit.timers.items()),
        list(market.iois.values()),
    )


def _restore_market(floor: Floor, stored: StoredMarket) -> Market:
    market = Market(floor, stored.contract)
    market.phase = stored.phase
    market.supervised = stored.supervised
    market.closed_by_supervision = stored.closed_by_supervision
    market.opening = stored.opening
    market.auction_timer = stored.auction_timer
    market.window_open = stored.window_open
    market.fast_market = stored.fast_market
    market.defined_by = stored.defined_by
    market.theoretical_override = stored.theoretical_override
    market.tally = _restore_tally(stored.tally)
    for ioi in stored.iois:
        crossing.add_ioi(market, ioi)
    return market


def _store_tally(tally: Tally) -> StoredTally:
    return StoredTally(
        tally.previous_close,
        tally.open,
        tally.high,
        tally.low,
        tally.last,
        tally.auction_price,
        tally.close,
        _wide(tally.volume),
        None if tally.open_interest is None else _wide(tally.open_interest),
        tally.settlement_from_us,
        tally.settlement_to_us,
        _wide(tally.settlement_turnover),
        _wide(tally.settlement_volume),
    )


def _restore_tally(stored: StoredTally) -> Tally:
    tally = Tally(stored.previous_close)
    tally.open = stored.open
    tally.high = stored.high
    tally.low = stored.low
    tally.last = stored.last
    tally.auction_price = stored.auction_price
    tally.close = stored.close
    tally.volume = int(stored.volume)
    tally.open_interest = None if stored.open_interest is None else int(stored.open_interest)
    tally.settlement_from_us = stored.settlement_from_us
    tally.settlement_to_us = stored.settlement_to_us
    tally.settlement_turnover = int(stored.settlement_turnover)
    tally.settlement_volume = int(stored.settlement_volume)
    return tally


def _store_blotter(blotter: Blotter) -> StoredBlotter:
    bookings: dict[Booking, int] = {}
    still_open = [_store_order(order, bookings) for order in blotter.open.values()]
    finished = [_store_order(order, bookings) for order in blotter.finished]
    return StoredBlotter(
        blotter.session, list(bookings), still_open, finished, blotter.client_ids.shards, blotter.client_ids.count
    )


def _restore_blotter(floor: Floor, stored: StoredBlotter) -> Blotter:
    blotter = floor.blotter(stored.session)
    blotter.client_ids.shards = stored.client_ids
    blotter.client_ids.count = stored.client_id_count
    bookings = stored.bookings
    for record in stored.open:
        blotter.add(_restore_order(floor, blotter, record, bookings))
    for record in stored.finished:
        blotter.remember(_restore_order(floor, blotter, record, bookings), len(stored.finished))
    return blotter


def _store_order(order: Order, bookings: dict[Booking, int]) -> StoredOrder:
    return StoredOrder(
        order.id,
        order.client_id,
        order.symbol,
        order.buys,
        order.quantity,
        order.price if order.priced else None,
        order.type,
        order.validity,
        bookings.setdefault(order.booking, len(bookings)),
        order.status,
        order.leaves,
        order.filled,
        _wide(order.turnover),
        order.place,
        order.arrival,
        order.is_quote,
        order.ioi,
        order.stop,
        order.self_match,
    )


def _restore_order(floor: Floor, blotter: Blotter, stored: StoredOrder, bookings: list[Booking]) -> Order:
    market = floor.markets.get(stored.symbol)  # a finished order may outlive its contract
    order = Order(
        stored.id,
        blotter.session,
        blotter.member,
        stored.client_id,
        stored.symbol if market is None else market.symbol,
        BUY if stored.buys else SELL,
        stored.quantity,
        stored.price or 0,
        stored.type,
        stored.validity,
        bookings[stored.booking],
    )
    order.priced = stored.price is not None
    order.status = stored.status
    order.leaves = stored.leaves
    order.filled = stored.filled
    order.turnover = int(stored.turnover)
    order.place = stored.place
    order.arrival = stored.arrival
    order.is_quote = stored.is_quote
    order.ioi = stored.ioi
    order.stop = stored.stop
    order.self_match = stored.self_match
    return order
