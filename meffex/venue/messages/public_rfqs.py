"""The public form of an RFQ: bids and offers beside the book's, told apart by MDOriginType(1024)."""

from typing import Final

from meffex.market.rfq_desk import Rfqs
from meffex.model.rfq import PublicRfq, RfqPublished
from meffex.model.terms import Side
from meffex.venue.core import Core
from meffex.venue.entries import BID, OFFER, Entry

_QUOTE_NEGOTIATION: Final = "6"
_KINDS: Final = {Side.BUY: (BID, "B"), Side.SELL: (OFFER, "S")}


def entries_of(rfq: PublicRfq) -> list[Entry]:
    """A request with no side is shown on both. Responses are numbered by their place, which tells of no hidden one."""
    state = "firm" if rfq.tradable else "cancelled"
    entries: list[Entry] = []

    def add(kind: str, name: str, what: str, price: int | None, size: int | None) -> None:
        text = f"{what}: {state}"
        entries.append(Entry(kind, price, size, id=f"{rfq.id}-{name}", text=text, origin=_QUOTE_NEGOTIATION))

    for side, (kind, letter) in _KINDS.items():
        if rfq.side in (None, side):
            add(kind, letter, "Request", rfq.price, rfq.quantity)
        for place, quote in enumerate([quote for quote in rfq.quotes if quote.side is side], 1):
            if quote.quantity is None:
                add(kind, f"{letter}A", "Average", quote.price, None)
            else:
                add(kind, f"{letter}{place}", "Response", quote.price, quote.quantity)
    return entries


class PublicRfqs:
    """Every change of a contract's book asks for these entries again, so they are kept until an RFQ changes."""

    def __init__(self, core: Core) -> None:
        self._desk = core.exchange.desk(Rfqs)
        self._feeds = core.feeds
        self._entries: dict[str, list[Entry]] = {}  # by symbol, of the contracts that have any

    def entries(self, symbol: str) -> list[Entry]:
        entries = self._entries.get(symbol)
        if entries is None:
            entries = [entry for rfq in self._desk.public(symbol) for entry in entries_of(rfq)]
            if entries:
                self._entries[symbol] = entries
        return entries

    def changed(self, event: RfqPublished) -> None:
        self._entries.pop(event.rfq.symbol, None)
        self._feeds.touch(event.rfq.symbol)


def install(core: Core) -> None:
    rfqs = PublicRfqs(core)
    core.feeds.extra_entries = rfqs.entries
    core.fan_out.on(RfqPublished, rfqs.changed)
