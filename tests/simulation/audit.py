"""The reckoning at the end of a run, once every member has caught up."""

from collections import Counter
from decimal import Decimal

from meffex.journal.base import JournalError
from meffex.journal.records import decode_commit
from meffex.market.exchange import Exchange
from meffex.model.prices import ONE
from meffex.venue.kept import Kept
from meffex.venue.recovery import Recovery
from meffex.venue.seats import Seats


def is_at_rest(host, traders):
    if not host.is_open or host.loop.ready or host.venue.core.journal.unconfirmed_bytes:
        return False
    return all(_has_caught_up(trader.engine, host.venue.core.seats.connected) for trader in traders)


def _has_caught_up(engine, seats):
    if not engine.logged_on or engine.session not in seats:
        return False
    session = seats[engine.session].session
    return (engine.expected, len(engine.sent) + 1) == (session.next_out, session.next_in)


def audit(world, host, traders):
    markets = host.venue.core.exchange.markets
    for trader in traders:
        world.require(not trader.unanswered, "every request is answered", trader.engine.session, trader.unanswered)
        _audit_orders(world, trader, markets)
        for symbol, levels in trader.books.values():
            true = _levels(markets[symbol].depth()) if symbol in markets else {}
            world.require(levels == true, "a subscriber's book is the market's", symbol, levels, true)
    _audit_fills(world, traders)
    _audit_replay(world, host)


def _audit_orders(world, trader, markets):
    session = trader.engine.session
    believed = {int(report[37]): (report[11], int(report[151]), int(report[14])) for report in trader.orders.values()}
    true = {
        order.id: (order.client_id, order.leaves, order.filled)
        for market in markets.values()
        for order in market.orders()
        if order.session == session and not order.is_quote
    }
    differing = sorted(believed.items() ^ true.items())
    world.require(not differing, "a member's view of its orders is the market's", session, differing)


def _levels(depth):
    rows = [(side, each.price, each.volume, each.orders) for side in "01" for each in _side(depth, side)]
    if auction := depth.indicative:
        rows.append(("0", auction.price, auction.buy_volume, auction.buy_orders))
        rows.append(("1", auction.price, auction.sell_volume, auction.sell_orders))
    return {(side, Decimal(price) / ONE): (volume, orders) for side, price, volume, orders in rows}


def _side(depth, side):
    return depth.bids if side == "0" else depth.offers


def _audit_fills(world, traders):
    fills = {fill[17]: fill for trader in traders for fill in trader.fills}.values()
    bought, sold = (Counter((fill[527], fill[32], fill[31]) for fill in fills if fill[54] == side) for side in "12")
    once_each = bought == sold and set(bought.values()) <= {1}
    world.require(once_each, "a trade is reported once to each side", bought - sold, sold - bought)


def _audit_replay(world, host):
    """The live venue has been through snapshots and restarts. One that runs every command from the first has not."""
    core, exchange = host.venue.core, Exchange(world.dice.randrange)
    recovery = Recovery(core.journal, exchange, Seats(""), Kept())
    try:
        for position, record in enumerate(host.disk.commits, 1):
            recovery.replay(position, decode_commit(record))
    except JournalError as error:
        world.require(False, "the journal replays from its first commit", error)
    world.require(exchange.snapshot() == core.exchange.snapshot(), "snapshots and restarts change nothing")
