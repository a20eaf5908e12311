"""Every published trade, as an X to the subscribers to MDEntryType(269)=2. Trades are never conflated."""

from typing import Final

from meffex.model.prices import format_price
from meffex.model.trades import Flag, PublicTrade, System
from meffex.venue.core import Core
from meffex.venue.messages.fields import timestamp

_ORIGINS: Final = {
    System.BOOK: "0",
    System.AUCTION: "5",
    System.PREARRANGED: "1",
    System.RFQ: "6",
    System.XROLLING: "6",
}


class PublicTrades:
    def __init__(self, core: Core) -> None:
        self._watches = core.feeds.trade_watches
        self._mic = core.settings.venue.mic

    def publish(self, trade: PublicTrade) -> None:
        watches = self._watches.get(trade.symbol)
        if not watches:
            return
        on_44 = on_fixt = ""
        for watch in watches:
            if watch.view.fixt:
                body = on_fixt = on_fixt or self._body(trade, True)
            else:
                body = on_44 = on_44 or self._body(trade, False)
            watch.seat.send("X", watch.prefix + body)

    def _body(self, trade: PublicTrade, fixt: bool) -> str:
        action = "2" if Flag.CANCELLED in trade.flags else "0"
        stamp = timestamp(trade.time_us, fixt)
        later = f"1003={trade.id}\x011024={_ORIGINS[trade.system]}\x01" if fixt else ""
        return (
            f"268=1\x01279={action}\x01269=2\x01278={trade.id}\x0155={trade.symbol}\x01270={format_price(trade.price)}\x01"
            f"15={trade.currency}\x01271={trade.quantity}\x01272={stamp[:8]}\x01273={stamp[9:]}\x01275={self._mic}\x01{later}"
        )


def install(core: Core) -> None:
    core.fan_out.on(PublicTrade, PublicTrades(core).publish)
