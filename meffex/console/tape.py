"""Today's public trades for the page: the latest of each contract and of the market, and each contract's bars.

Cost. A trade is appended to a list, which is folded a thousand trades at a time. Until somebody first looks, the list
is only emptied.

History. The first look reads the day so far from the journal, newest first and at `Pace`. A bar cannot give a trade
back, so a cancellation starts that reading again.
"""

import asyncio
from collections import defaultdict
from dataclasses import dataclass
from typing import Final

from meffex.console.pace import Pace
from meffex.console.series import Series
from meffex.journal.base import JournalError
from meffex.journal.records import decode_facts
from meffex.model.rules import TradingDay
from meffex.model.trades import Flag, PublicTrade, System
from meffex.venue.core import DAY_POSITION, Core, Unavailable
from meffex.venue.logs import log

LATEST_TRADES: Final = 40
_BARS: Final = 150
_CONTRACTS_IN_FULL: Final = 500  # those that trade after so many others keep only `_FEW` trades and bars
_FEW: Final = 12
_FOLD_AT: Final = 1_000
_HISTORY_BYTES: Final = 1 << 30
_PRICE_FORMING: Final = (System.BOOK, System.AUCTION, System.XROLLING)


@dataclass
class Strip:
    """What is kept of one contract."""

    most_trades: int
    series: Series
    latest: list[PublicTrade]  # oldest first
    changes: int = 0


class Tape:
    def __init__(self, core: Core, pace: Pace) -> None:
        self.strips: dict[str, Strip] = {}
        self.latest: list[PublicTrade] = []  # of the whole market, oldest first
        self._core = core
        self._pace = pace
        self._new: list[PublicTrade] = []
        self._looked_at = False
        self._day: TradingDay | None = None  # that the strips are of; None when they must be built again
        self._history: asyncio.Task[None] | None = None
        core.fan_out.on(PublicTrade, self._new.append)
        core.pipeline.on_commit.append(self._committed)

    def look(self) -> None:
        """Bring it up to date. If it must start again, it does so at the next commit."""
        self._looked_at = True
        self._fold()

    @property
    def reading_history(self) -> bool:
        return self._day is None or (self._history is not None and not self._history.done())

    def _committed(self) -> None:
        if not self._looked_at:
            self._new.clear()
        elif self._day is not self._core.exchange.day:
            self._start_again()
        elif len(self._new) >= _FOLD_AT:
            self._fold()

    def _fold(self) -> None:
        if any(Flag.CANCELLED in trade.flags for trade in self._new if trade.flags):
            self._day = None
        else:
            self._add(self._new, set(), earlier=False)
        self._new.clear()

    def _start_again(self) -> None:
        """Nothing is uncommitted now, so every trade is either in the journal or yet to come."""
        self._day = self._core.exchange.day
        self._new.clear()
        self.strips, self.latest = {}, []
        if self._history is not None:
            self._history.cancel()
        if self._day is not None:
            reading = self._read_history(self._core.journal.last_position, self._day.starts_us)
            self._history = asyncio.create_task(reading)

    async def _read_history(self, last: int, since_us: int) -> None:
        cancelled: set[str] = set()
        bytes_read = 0
        try:
            await self._core.released()
            async for _, data in self._pace.backwards(last, self._core.kept.get(DAY_POSITION, int) or 1):
                trades = [trade for trade in decode_facts(data).published if trade.published_us >= since_us]
                if trades:
                    self._add(trades, _void_among(trades, cancelled), earlier=True)
                bytes_read += len(data)
                if bytes_read > _HISTORY_BYTES:
                    break
        except (JournalError, Unavailable) as error:
            log.info("the console's chart lacks earlier trades", why=str(error))

    def _add(self, trades: list[PublicTrade], void: set[PublicTrade], earlier: bool) -> None:
        self.latest = _joined(self.latest, trades, earlier, LATEST_TRADES)
        by_symbol: dict[str, list[PublicTrade]] = defaultdict(list)
        for trade in trades:
            by_symbol[trade.symbol].append(trade)
        for symbol, its_trades in by_symbol.items():
            market = self._core.exchange.markets.get(symbol)
            if market is None:
                continue
            strip = self.strips.get(symbol) or self._new_strip(symbol)
            strip.latest = _joined(strip.latest, its_trades, earlier, strip.most_trades)
            strip.changes += 1
            # Like the last price, the chart leaves out what was agreed off the book, and the legs of strategies.
            charted = [
                trade
                for trade in its_trades
                if trade.system in _PRICE_FORMING
                and (market.is_strategy or Flag.PACKAGE not in trade.flags)
                and not (void and trade in void)
            ]
            strip.series.add(charted, earlier)

    def _new_strip(self, symbol: str) -> Strip:
        trades, bars = (LATEST_TRADES, _BARS) if len(self.strips) < _CONTRACTS_IN_FULL else (_FEW, _FEW)
        strip = self.strips[symbol] = Strip(trades, Series(bars), [])
        return strip


def _joined(kept: list[PublicTrade], trades: list[PublicTrade], earlier: bool, most: int) -> list[PublicTrade]:
    return (trades[-most:] + kept if earlier else kept + trades[-most:])[-most:]


def _void_among(trades: list[PublicTrade], cancelled: set[str]) -> set[PublicTrade]:
    """Cancellations, and what they cancel. `cancelled` has the ids met in later commits, and gains those met here."""
    void: set[PublicTrade] = set()
    for trade in reversed(trades):
        if Flag.CANCELLED in trade.flags:
            cancelled.add(trade.id)
        if trade.id in cancelled:
            void.add(trade)
    return void
