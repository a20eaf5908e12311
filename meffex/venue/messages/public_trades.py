"""Every published trade, as an X to the subscribers to MDEntryType(269)=2. Trades are never conflated.

An X has no field for some of RTS 2's details, and on 4.4 for most of them. So on both versions Text(58) carries them,
as `name=value` words.
"""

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
# In the order that the dictionary gives their tags.
_FLAG_FIELDS: Final = {
    Flag.PACKAGE: "828=65\x01",
    Flag.LARGE_IN_SCALE: "1390=2\x012668=1\x012669=1\x012670=6\x01",
    Flag.SIZE_SPECIFIC: "1390=2\x012668=1\x012669=1\x012670=8\x01",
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
        flags = trade.flags
        action = "2" if Flag.CANCELLED in flags else "0"
        stamp = timestamp(trade.time_us, fixt)
        notation = marks = origin = ""
        if fixt:
            notation = "423=1\x01" if trade.notation == "PERC" else "423=2\x01"
            marks = "".join([text for flag, text in _FLAG_FIELDS.items() if flag in flags]) if flags else ""
            marks += f"1003={trade.id}\x01"
            origin = f"1024={_ORIGINS[trade.system]}\x0160={timestamp(trade.published_us, True)}\x01"
        return (
            f"268=1\x01279={action}\x01269=2\x01278={trade.id}\x0155={trade.symbol}\x01"
            f"270={format_price(trade.price)}\x01{notation}15={trade.currency}\x01271={trade.quantity}\x01"
            f"272={stamp[:8]}\x01273={stamp[9:]}\x01275={self._mic}\x01{marks}58={_details(trade)}\x01{origin}"
        )


def _details(trade: PublicTrade) -> str:
    flags = f" flags={','.join(trade.flags)}" if trade.flags else ""
    return (
        f"Trade: system={trade.system} time={_iso(trade.time_us)} published={_iso(trade.published_us)} "
        f"notation={trade.notation} nominal={trade.nominal} cleared=true{flags}"
    )


def _iso(time_us: int) -> str:
    """As `times.iso_time`, but from the stamp that FIX has just formatted."""
    stamp = timestamp(time_us, True)
    return f"{stamp[:4]}-{stamp[4:6]}-{stamp[6:8]}T{stamp[9:]}Z"


def install(core: Core) -> None:
    core.fan_out.on(PublicTrade, PublicTrades(core).publish)
