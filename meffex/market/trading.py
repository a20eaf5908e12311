"""One trade on the book: the fact, the two reports, the day's figures and the desks."""

from meffex.market import crossing
from meffex.market.market import Market
from meffex.market.shorthand import ON_BOOK
from meffex.model.orders import Happened, Order
from meffex.model.trades import System, Trade, TradeSide


def trade(market: Market, first: Order, second: Order, price: int, in_auction: bool) -> None:
    """As much as both orders have left. `first` is reported first and, outside an auction, is the aggressor."""
    floor = market.floor
    quantity = min(first.leaves, second.leaves)
    buy = first if first.buys else second
    sell = second if first.buys else first
    trade_id = floor.next_book_trade_id()
    fact = Trade(
        trade_id,
        floor.now_us,
        market.symbol,
        price,
        quantity,
        System.AUCTION if in_auction else ON_BOOK,
        TradeSide(buy.member, buy.session, buy.booking, buy.id, buy.client_id),
        TradeSide(sell.member, sell.session, sell.booking, sell.id, sell.client_id),
        None if in_auction else first.side,
        market.leg_trades(trade_id, price, quantity),
    )
    market.fill(first, price, quantity)
    market.fill(second, price, quantity)
    market.tally.record(floor.now_us, price, quantity)
    market.touch()
    if market.is_strategy:
        for leg in fact.legs:
            floor.markets[leg.symbol].add_volume(leg.quantity)
    floor.emit(fact)
    floor.report(Happened.TRADED, first).trade = fact
    floor.report(Happened.TRADED, second).trade = fact
    floor.tell_desks(fact)
    if market.crossing_procedure and buy.member == sell.member:
        crossing.watch_own_trade(market, fact, buy, sell)
