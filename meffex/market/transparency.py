"""Rules 11.2 to 11.4: every trade is published with no party's name, at once or on D+2.

Until its day's close a deferred trade is in no public figure: its volume is held back, and open interest is only
published at a close. That happens when the book closes, and again when the window does if that is later.

One that is cancelled while it waits is never published. One that is amended goes on waiting, and comes out as amended
with no trace of what it was.
"""

from typing import Final

from msgspec import msgpack
from msgspec.structs import replace

from meffex.market.clearing import Clearing
from meffex.market.desk import Desk
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.nominal import nominal, outright_nominal
from meffex.market.shorthand import ON_BOOK
from meffex.market.timers import Timer
from meffex.model.clearing import DeferredTrade, StoredDeferrals
from meffex.model.contracts import Kind
from meffex.model.off_book import OffBookReason
from meffex.model.prices import format_price
from meffex.model.reasons import Why
from meffex.model.terms import Capacity, Phase
from meffex.model.trades import Flag, PublicTrade, System, Trade

DEFERRAL_TIMER: Final = "deferral"
MOST_DEFERRED = 100_000  # waiting at one time; not Final, which would compile it in beyond the reach of a test

_IN_AUCTION: Final = System.AUCTION
_BOND: Final = Kind.BOND_FUTURE
_DEFERRAL_FLAGS: Final = (Flag.LARGE_IN_SCALE, Flag.SIZE_SPECIFIC)
_TOO_SMALL: Final = Why(
    OffBookReason.NOT_DEFERRED, "published at once, as it neither reaches LIS-post nor exceeds SSTI-post on own account"
)
_TOO_MANY: Final = Why(OffBookReason.NOT_DEFERRED, f"published at once, as {MOST_DEFERRED} trades are already waiting")


class Transparency(Desk):
    name = "transparency"
    timers = (DEFERRAL_TIMER,)

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._deferred: dict[str, DeferredTrade] = {}
        self._held_volume: dict[str, int] = {}  # by symbol, until the close
        self._just_cancelled: DeferredTrade | None = None  # for an amendment later in the same command

    def defer(self, trade: Trade) -> tuple[Trade, Why | None]:
        """Rule 11.3, for a trade whose parties ask and that is about to be registered: deferred, or why it is not."""
        markets = self.floor.markets
        parts = [(leg.symbol, leg.price, leg.quantity) for leg in trade.legs if not leg.stock]
        own_account = Capacity.OWN_ACCOUNT in (trade.buyer.booking.capacity, trade.seller.booking.capacity)
        flag: Flag | None = None
        for symbol, price, quantity in parts or [(trade.symbol, trade.price, trade.quantity)]:
            contract = markets[symbol].contract
            amount = abs(outright_nominal(contract, price, quantity))
            if contract.lis_post is not None and amount >= contract.lis_post:
                flag = Flag.LARGE_IN_SCALE
            elif flag is None and own_account and contract.ssti_post is not None and amount > contract.ssti_post:
                flag = Flag.SIZE_SPECIFIC
        if flag is None:
            return trade, _TOO_SMALL
        if len(self._deferred) >= MOST_DEFERRED:
            return trade, _TOO_MANY
        return replace(trade, flags=(flag,), deferred=True), None

    def on_trade(self, trade: Trade) -> None:
        system = trade.system
        if trade.flags or not (system is ON_BOOK or system is _IN_AUCTION):
            self._follow(trade)
        elif trade.legs:
            self._publish(trade, ())
        else:
            self.floor.emit(self._details(trade, trade.id, trade.symbol, trade.price, trade.quantity, ()))

    def _follow(self, trade: Trade) -> None:
        """Anything but a new trade on the book, whose volume the book has counted."""
        flags = tuple([flag for flag in trade.flags if flag in _DEFERRAL_FLAGS])
        cancelled = Flag.CANCELLED in trade.flags
        waiting = self._just_cancelled
        self._just_cancelled = None
        if cancelled:
            waiting = self._just_cancelled = self._deferred.pop(trade.id, None)
            if waiting is None:
                self._publish(trade, (*flags, Flag.CANCELLED))
            else:
                self.floor.cancel_timer(waiting.timer)
        elif Flag.AMENDED in trade.flags:
            if waiting is not None and waiting.id == trade.id:
                self._hold(trade, flags, waiting.due_us)
            else:
                self._publish(trade, (*flags, Flag.AMENDED))
        elif trade.deferred and self.floor.day is not None:
            self._hold(trade, flags, self.floor.day.deferred_until_us)
        else:
            self._publish(trade, flags)
        self._count(trade, -1 if cancelled else 1)

    def _publish(self, trade: Trade, flags: tuple[Flag, ...]) -> None:
        for details in self._all_details(trade, flags):
            self.floor.emit(details)

    def _hold(self, trade: Trade, flags: tuple[Flag, ...], due_us: int) -> None:
        """The details are worked out now, because the contract may have expired by then."""
        timer = self.floor.set_timer(due_us, DEFERRAL_TIMER, "", trade.id)
        self._deferred[trade.id] = DeferredTrade(trade.id, due_us, timer, tuple(self._all_details(trade, flags)))

    def on_timer(self, timer: Timer) -> None:
        for details in self._deferred.pop(str(timer.key)).details:
            self.floor.emit(replace(details, published_us=self.floor.now_us))

    def _all_details(self, trade: Trade, flags: tuple[Flag, ...]) -> list[PublicTrade]:
        if trade.legs:
            flags = (Flag.PACKAGE, *flags)
        whole = self._details(trade, trade.id, trade.symbol, trade.price, trade.quantity, flags)
        legs = [leg for leg in trade.legs if not leg.stock]
        return [whole] + [self._details(trade, leg.id, leg.symbol, leg.price, leg.quantity, flags) for leg in legs]

    def _details(
        self, trade: Trade, trade_id: str, symbol: str, price: int, quantity: int, flags: tuple[Flag, ...]
    ) -> PublicTrade:
        floor = self.floor
        market = floor.markets[symbol]
        contract = market.contract
        amount = format_price(nominal(market, price, quantity, trade.legs))
        notation = "PERC" if contract.kind is _BOND else "MONE"
        return PublicTrade(
            trade_id, trade.time_us, floor.now_us, symbol, price, quantity, trade.system, amount, contract.currency,
            notation, flags,
        )  # fmt: skip

    # The day's volume and open interest.

    def _count(self, trade: Trade, sign: int) -> None:
        day = self.floor.day
        if day is None or trade.time_us < day.starts_us:
            return
        legs = [(leg.symbol, leg.quantity) for leg in trade.legs if not leg.stock]
        for symbol, quantity in [(trade.symbol, trade.quantity), *legs]:
            market = self.floor.markets[symbol]
            if trade.deferred:
                self._held_volume[symbol] = self._held_volume.get(symbol, 0) + sign * quantity
            else:
                market.add_volume(sign * quantity)
            if not market.window_open:
                self.on_window_closed(market)  # a correction after the close

    def on_close(self, market: Market) -> None:
        market.add_volume(self._held_volume.pop(market.symbol, 0))
        if not market.is_strategy:
            market.set_open_interest(self.floor.desk(Clearing).open_interest(market.symbol))

    def on_window_closed(self, market: Market) -> None:
        if market.phase is Phase.CLOSED:
            self.on_close(market)

    def deferred(self) -> list[DeferredTrade]:
        """For supervision alone."""
        return list(self._deferred.values())

    def snapshot(self) -> bytes:
        return msgpack.encode(StoredDeferrals(self.deferred(), self._held_volume))

    def restore(self, data: bytes) -> None:
        stored = msgpack.decode(data, type=StoredDeferrals)
        self._deferred = {trade.id: trade for trade in stored.deferred}
        self._held_volume = stored.held_volume
