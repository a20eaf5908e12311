"""Rule 11.2: every trade is published, with no party's name."""

from meffex.market.desk import Desk
from meffex.market.nominal import nominal
from meffex.model.contracts import Kind
from meffex.model.prices import format_price
from meffex.model.trades import Flag, PublicTrade, Trade


class Transparency(Desk):
    name = "transparency"

    def on_trade(self, trade: Trade) -> None:
        flags = (Flag.PACKAGE,) if trade.legs else ()
        self._publish(trade, trade.id, trade.symbol, trade.price, trade.quantity, flags)
        for leg in trade.legs:
            if not leg.stock:
                self._publish(trade, leg.id, leg.symbol, leg.price, leg.quantity, flags)

    def _publish(
        self, trade: Trade, trade_id: str, symbol: str, price: int, quantity: int, flags: tuple[Flag, ...]
    ) -> None:
        floor = self.floor
        market = floor.markets[symbol]
        contract = market.contract
        amount = format_price(nominal(market, price, quantity, trade.legs))
        notation = "PERC" if contract.kind is Kind.BOND_FUTURE else "MONE"
        floor.emit(
            PublicTrade(
                trade_id, trade.time_us, floor.now_us, symbol, price, quantity, trade.system, amount,
                contract.currency, notation, flags,
            )
        )  # fmt: skip
