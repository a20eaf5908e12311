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


def install(core: Core) -> None:
    desk = core.exchange.desk(Rfqs)
    core.feeds.extra_entries = lambda symbol: [entry for rfq in desk.public(symbol) for entry in entries_of(rfq)]
    core.fan_out.on(RfqPublished, lambda event: core.feeds.touch(event.rfq.symbol))
