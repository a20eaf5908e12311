"""Each account's position: what it brought into the day, what it bought and sold, and what it is left with."""

from collections import Counter
from collections.abc import AsyncIterator
from typing import Final

from meffex.model.day_results import DAY_OPENED, DayOpened
from meffex.model.trades import Flag, Trade
from meffex.reports.days import Day, stored
from meffex.reports.table import Cell, Row
from meffex.reports.trades import registered

POSITION_COLUMNS: Final = ("date", "member", "account", "symbol", "opening", "bought", "sold", "net")

_Key = tuple[str, str, str]  # member, account and symbol


async def positions(day: Day, member: str) -> AsyncIterator[Row]:
    figures = await (_movements(day) if day.kept_from_us is None else _net_alone(day))
    for (code, account, symbol), cells in sorted(figures.items()):
        if member in ("", code):
            yield {"date": day.date.isoformat(), "member": code, "account": account, "symbol": symbol, **cells}


async def _movements(day: Day) -> dict[_Key, dict[str, Cell]]:
    opening: Counter[_Key] = Counter()
    bought: Counter[_Key] = Counter()
    sold: Counter[_Key] = Counter()
    async for facts in day.facts():
        if opened := stored(day.reader, facts, DAY_OPENED, DayOpened):
            opening = Counter({(one.member, one.account, one.symbol): one.net for one in opened.positions})
        for trade in facts.trades:
            _count(trade, bought, sold)
    net = opening.copy()
    net.update(bought)
    net.subtract(sold)
    return {
        key: {"opening": opening[key], "bought": bought[key], "sold": sold[key], "net": net[key]}
        for key in net
        if opening[key] or bought[key] or sold[key]
    }


def _count(trade: Trade, bought: Counter[_Key], sold: Counter[_Key]) -> None:
    sign = -1 if Flag.CANCELLED in trade.flags else 1
    for leg, buyer, seller in registered(trade):
        if not leg.stock:
            bought[buyer.member, buyer.booking.account, leg.symbol] += sign * leg.quantity
            sold[seller.member, seller.booking.account, leg.symbol] += sign * leg.quantity


async def _net_alone(day: Day) -> dict[_Key, dict[str, Cell]]:
    """Some of the day's trades are gone, but the clearing desk has counted them."""
    return {(one.member, one.account, one.symbol): {"net": one.net} for one in (await day.results()).positions}
