"""Positions, which are carried from day to day: per member and account, and between xRolling's demanders and providers.

Every trade passes through here, and costs two additions. A cancellation takes the trade out again; an amendment is a
cancellation and a new trade. A strategy has no position of its own, and a stock hedge is the cash market's business.
"""

from typing import Final

from msgspec import msgpack

from meffex.market.desk import Desk
from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.market.shorthand import BUY
from meffex.model.clearing import Position, StoredPositions, XRollingPosition
from meffex.model.trades import Flag, System, Trade, TradeSide

_CANCELLED: Final = Flag.CANCELLED
_XROLLING: Final = System.XROLLING


class Clearing(Desk):
    name = "clearing"

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._net: dict[str, dict[str, dict[str, int]]] = {}  # by symbol, member and account
        self._xrolling: dict[tuple[str, str, str], int] = {}  # by demander, provider and symbol

    def on_trade(self, trade: Trade) -> None:
        sign = -1 if _CANCELLED in trade.flags else 1
        legs = trade.legs
        if not legs:
            self._move(trade.symbol, trade, sign * trade.quantity)
        for leg in legs:
            if not leg.stock:
                self._move(leg.symbol, trade, sign * (leg.quantity if leg.side is BUY else -leg.quantity))
        if trade.system is _XROLLING:
            self._move_xrolling(trade, sign * trade.quantity)

    def _move(self, symbol: str, trade: Trade, quantity: int) -> None:
        members = self._net.get(symbol)
        if members is None:
            members = self._net[symbol] = {}
        _add(members, trade.buyer, quantity)
        _add(members, trade.seller, -quantity)

    def _move_xrolling(self, trade: Trade, quantity: int) -> None:
        """The demander is the trade's aggressor."""
        buyer, seller = trade.buyer.member, trade.seller.member
        buys = trade.aggressor is BUY
        key = (buyer, seller, trade.symbol) if buys else (seller, buyer, trade.symbol)
        net = self._xrolling.pop(key, 0) + (quantity if buys else -quantity)
        if net:
            self._xrolling[key] = net

    def on_day_ended(self) -> None:
        self._load(self.positions())  # which drops the accounts that are flat

    def on_delisted(self, market: Market) -> None:
        """Expiry settles the positions. They outlast a contract that is only taken out of the settings."""
        last_day = market.contract.last_trading_day or market.contract.expiry
        day = self.floor.day
        if last_day is not None and day is not None and last_day < day.date:
            self._net.pop(market.symbol, None)

    # Views.

    def positions(self, member: str = "") -> list[Position]:
        """Those that are not flat, of one member or of all, by member, account and contract."""
        rows = [
            (code, account, symbol, net)
            for symbol, members in self._net.items()
            for code, accounts in members.items()
            if member in ("", code)
            for account, net in accounts.items()
            if net
        ]
        return [Position(*row) for row in sorted(rows)]

    def xrolling_positions(self, member: str = "") -> list[XRollingPosition]:
        return [
            XRollingPosition(demander, provider, symbol, net)
            for (demander, provider, symbol), net in sorted(self._xrolling.items())
            if member in ("", demander, provider)
        ]

    def xrolling_position(self, demander: str, provider: str, symbol: str) -> int:
        return self._xrolling.get((demander, provider, symbol), 0)

    def open_interest(self, symbol: str) -> int:
        """The sum of the long positions. It counts deferred trades, so it is public only at a close."""
        return sum([net for accounts in self._net.get(symbol, {}).values() for net in accounts.values() if net > 0])

    def snapshot(self) -> bytes:
        return msgpack.encode(StoredPositions(self.positions(), self.xrolling_positions()))

    def restore(self, data: bytes) -> None:
        stored = msgpack.decode(data, type=StoredPositions)
        self._load(stored.positions)
        self._xrolling = {(one.demander, one.provider, one.symbol): one.net for one in stored.xrolling}

    def _load(self, positions: list[Position]) -> None:
        self._net = {}
        for position in positions:
            self._net.setdefault(position.symbol, {}).setdefault(position.member, {})[position.account] = position.net


def _add(members: dict[str, dict[str, int]], side: TradeSide, quantity: int) -> None:
    member = side.member
    accounts = members.get(member)
    if accounts is None:
        accounts = members[member] = {}
    account = side.booking.account
    accounts[account] = accounts.get(account, 0) + quantity
