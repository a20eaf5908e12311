"""Gathers from the journal what the market needs to correct a trade, while trading goes on.

The journal is scanned up to one commit, and the trades made after that commit are caught as they happen. So when the
command runs it has seen every trade of the day. Corrections take turns.
"""

import asyncio
from collections.abc import Iterable

from msgspec.structs import replace

from meffex.fix.codec import pairs, split_frames
from meffex.journal.records import Facts, decode_facts
from meffex.market.corrections import ON_THE_BOOK, Corrections, is_correction
from meffex.model.controls import ControlReason, CorrectTrade, DayPrices, PastFill
from meffex.model.members import SUPERVISION
from meffex.model.prices import parse_price
from meffex.model.reasons import Refusal
from meffex.model.trades import Flag, Trade, TradeSide
from meffex.venue.core import Core
from meffex.venue.history import backwards, first_of_today


class Corrector:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._turn = asyncio.Lock()

    async def command(self, trade_id: str, price: int | None, quantity: int | None, words: str) -> CorrectTrade:
        """Run it before the next wait, while it is still true."""
        core = self._core
        async with self._turn:
            await core.released()
            trade = await self._find(trade_id)
            dossier = _Dossier(core.exchange.desk(Corrections), trade, price, quantity)
            core.pipeline.commit()
            last = core.journal.last_position
            meanwhile: list[Trade] = []
            core.fan_out.on(Trade, meanwhile.append)
            try:
                await core.released()
                symbol = trade.symbol.encode()
                async for _, data in core.journal.scan(first_of_today(core), last):
                    if symbol in data:
                        dossier.read(decode_facts(data))
                now_us = core.now_us()
                core.pipeline.settle()
            finally:
                core.fan_out.off(Trade, meanwhile.append)
            dossier.count(meanwhile)
        buy, sell = dossier.fills
        return CorrectTrade(
            now_us, SUPERVISION, trade.symbol, trade, price, quantity, words, buy, sell, dossier.before, dossier.after
        )

    async def _find(self, trade_id: str) -> Trade:
        async for _, _, facts in backwards(self._core, self._core.journal.confirmed_position, trade_id):
            for trade in facts.trades if facts else ():
                if trade.id == trade_id and not is_correction(trade):
                    return trade
                if any(leg.id == trade_id for leg in trade.legs):
                    words = f"{trade_id} is a leg; correct the strategy's trade, {trade.id}"
                    raise Refusal(ControlReason.UNKNOWN_TRADE, words)
        raise Refusal(ControlReason.UNKNOWN_TRADE, f"{trade_id} is not one of today's trades")


class _Dossier:
    """Takes the day's trades in order."""

    def __init__(self, desk: Corrections, trade: Trade, price: int | None, quantity: int | None) -> None:
        self.before = self.after = DayPrices()
        self.fills = [PastFill(), PastFill()]
        self._desk = desk
        self._trade = trade
        self._parties = (trade.buyer, trade.seller)
        self._cancelling = price is None and quantity is None
        self._price = price

    def read(self, facts: Facts) -> None:
        self.count(facts.trades)
        if any(trade.id == self._trade.id for trade in facts.trades):
            for at, party in enumerate(self._parties):
                for report in _reports(facts, party, self._trade.id):
                    price = parse_price(report[44]) if 44 in report else None
                    self.fills[at] = replace(
                        self.fills[at], execution_id=report[17], quantity=int(report[38]), price=price
                    )

    def count(self, trades: Iterable[Trade]) -> None:
        for registered in trades:
            if registered.symbol == self._trade.symbol and not is_correction(registered):
                trade = self._desk.as_it_stands(registered)
                if Flag.CANCELLED not in trade.flags:
                    self._count_fills(trade)
                    if trade.system in ON_THE_BOOK:
                        self._count_price(trade)

    def _count_fills(self, trade: Trade) -> None:
        for at, party in enumerate((trade.buyer, trade.seller)):
            if party.order_id and party.order_id == self._parties[at].order_id:
                fill = self.fills[at]
                turnover = int(fill.turnover) + trade.price * trade.quantity
                self.fills[at] = replace(fill, filled=fill.filled + trade.quantity, turnover=str(turnover))

    def _count_price(self, trade: Trade) -> None:
        self.before = _with(self.before, trade.price)
        if trade.id != self._trade.id:
            self.after = _with(self.after, trade.price)
        elif not self._cancelling:
            self.after = _with(self.after, trade.price if self._price is None else self._price)


def _with(prices: DayPrices, price: int) -> DayPrices:
    if prices.high is None or prices.low is None:
        return DayPrices(price, price, price, price)
    return DayPrices(prices.open, max(prices.high, price), min(prices.low, price), price)


def _reports(facts: Facts, party: TradeSide, trade_id: str) -> list[dict[int, str]]:
    """The party's ExecutionReports on the trade. A correction refers to the latest, as FIX asks."""
    mark = f"\x01527={trade_id}\x01".encode()
    frames = [frame for one in facts.segments if one.session == party.session for frame in split_frames(one.sent)]
    messages = [dict(pairs(frame)) for frame in frames if mark in frame]
    return [message for message in messages if message[35] == "8" and message[37] == str(party.order_id)]
