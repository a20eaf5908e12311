"""The takers' orders: immediate ones at the best price, which they first hold against the filters and limits."""

from meffex.market import volatility
from meffex.market.market import Market
from meffex.model.commands import NewOrder
from meffex.model.members import BOT
from meffex.model.terms import Phase, Side, Validity
from meffex.simulator.bots import Bots
from meffex.simulator.dice import Dice


class Takers:
    def __init__(self, bots: Bots, dice: Dice) -> None:
        self._bots = bots
        self._dice = dice

    def take(self, market: Market, buys: bool, quantity: int, now_us: int, past_limits: bool = False) -> bool:
        """Returns whether an order was sent. Only with `past_limits` can it start a volatility auction."""
        takers, best = self._bots.able(self._bots.takers), market.side(not buys).best
        if not takers or best is None or market.phase is not Phase.CONTINUOUS:
            return False
        code = self._dice.pick(takers, "taker", market.symbol, self._dice.elapsed(now_us))
        low, high = volatility.limits(market)
        if not (past_limits or low < best.price < high) or not self._passes_filter(market, code, buys, best.price):
            return False
        size = self._bots.allowed_size(market, code, min(quantity, best.volume))
        side = Side.BUY if buys else Side.SELL
        order_id = self._bots.new_id()
        self._bots.run(
            NewOrder(now_us, code + BOT, market.symbol, order_id, side, size, best.price, validity=Validity.IOC)
        )
        return True

    def _passes_filter(self, market: Market, code: str, buys: bool, price: int) -> bool:
        """Rule 2.4."""
        reference, own_side = market.peek_reference(), market.side(buys).best
        if own_side is not None:
            reference = max(reference, own_side.price) if buys else min(reference, own_side.price)
        width = self._bots.filter_width(market, reference, [code])
        return width is None or (price - reference if buys else reference - price) <= width
