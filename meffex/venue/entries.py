"""A contract's public state as market-data entries, and their FIX form: whole for W, as changes for X."""

from typing import Final, NamedTuple

from meffex.market.market import Market
from meffex.model.prices import format_price
from meffex.model.views import Depth, PriceLevel, Statistics

BID: Final = "0"
OFFER: Final = "1"
TRADE: Final = "2"
AUCTION_PRICE: Final = "Q"  # 5.0 SP2 only
STATISTICS: Final = frozenset("4578BC")  # open, close, high, low, volume, open interest
KINDS: Final = frozenset((BID, OFFER, TRADE, AUCTION_PRICE, *STATISTICS))
LEVELS: Final = 5

_INDICATIVE: Final = "Indicative: the price at which the auction would uncross now"
_PREVIOUS: Final = "Previous: the close of the day before"


class Entry(NamedTuple):
    """`id` is set on what is not part of the book; a level is known by its side and price."""

    kind: str  # MDEntryType(269)
    price: int | None = None
    size: int | None = None
    orders: int = 0
    position: int = 0
    id: str = ""
    text: str = ""
    origin: str = ""  # MDOriginType(1024)


def entries_of(market: Market, kinds: frozenset[str], levels: int) -> list[Entry]:
    entries = _book(market.depth(), kinds, levels) if BID in kinds or OFFER in kinds or AUCTION_PRICE in kinds else []
    if not STATISTICS.isdisjoint(kinds):
        entries.extend([entry for entry in _statistics(market.statistics()) if entry.kind in kinds])
    return entries


def _book(depth: Depth, kinds: frozenset[str], levels: int) -> list[Entry]:
    indicative = depth.indicative
    if indicative is not None:
        both = (
            Entry(BID, indicative.price, indicative.buy_volume, indicative.buy_orders, 1, "", _INDICATIVE),
            Entry(OFFER, indicative.price, indicative.sell_volume, indicative.sell_orders, 1, "", _INDICATIVE),
            Entry(AUCTION_PRICE, indicative.price, indicative.volume),
        )
        return [entry for entry in both if entry.kind in kinds]
    entries: list[Entry] = []
    if BID in kinds:
        _add_side(entries, BID, depth.bids[:levels])
    if OFFER in kinds:
        _add_side(entries, OFFER, depth.offers[:levels])
    return entries


def _add_side(entries: list[Entry], kind: str, levels: tuple[PriceLevel, ...]) -> None:
    for at, level in enumerate(levels):
        entries.append(Entry(kind, level.price, level.volume, level.orders, at + 1))


def _statistics(day: Statistics) -> list[Entry]:
    entries = [Entry(kind, price) for kind, price in (("4", day.open), ("7", day.high), ("8", day.low))]
    entries = [entry for entry in entries if entry.price is not None]
    entries.append(Entry("5", day.previous_close, text=_PREVIOUS) if day.close is None else Entry("5", day.close))
    entries.append(Entry("B", size=day.volume))
    if day.open_interest is not None:
        entries.append(Entry("C", size=day.open_interest))
    return entries


def whole_text(entries: list[Entry]) -> str:
    parts = [f"268={len(entries)}\x01"]
    for entry in entries:
        parts.append(f"269={entry.kind}\x01278={entry.id}\x01" if entry.id else f"269={entry.kind}\x01")
        parts.append(_figures(entry))
    return "".join(parts)


def changes_text(symbol: str, before: list[Entry], after: list[Entry]) -> str:
    """Deletions come first, worst first, then the rest, best first: so they apply by price and by position alike."""
    old = {_key(entry): entry for entry in before}
    keys = {_key(entry) for entry in after}
    parts = [_change("2", symbol, entry) for entry in reversed(before) if _key(entry) not in keys]
    for entry in after:
        was = old.get(_key(entry))
        if was is None:
            parts.append(_change("0", symbol, entry))
        elif (was.price, was.size, was.orders, was.text) != (entry.price, entry.size, entry.orders, entry.text):
            parts.append(_change("1", symbol, entry))
    return f"268={len(parts)}\x01{''.join(parts)}" if parts else ""


def _key(entry: Entry) -> tuple[str, str, int | None]:
    return entry.kind, entry.id, entry.price if entry.position else None


def _change(action: str, symbol: str, entry: Entry) -> str:
    name = f"278={entry.id}\x01" if entry.id else ""
    shown = entry._replace(size=None, orders=0, text="") if action == "2" else entry
    return f"279={action}\x01269={entry.kind}\x01{name}55={symbol}\x01{_figures(shown)}"


def _figures(entry: Entry) -> str:
    if entry.position and entry.orders and not entry.text and entry.price is not None and not entry.origin:
        return f"270={format_price(entry.price)}\x01271={entry.size}\x01346={entry.orders}\x01290={entry.position}\x01"
    text = "" if entry.price is None else f"270={format_price(entry.price)}\x01"
    if entry.size is not None:
        text += f"271={entry.size}\x01"
    if entry.orders:
        text += f"346={entry.orders}\x01"
    if entry.position:
        text += f"290={entry.position}\x01"
    if entry.text:
        text += f"58={entry.text}\x01"
    if entry.origin:
        text += f"1024={entry.origin}\x01"
    return text
