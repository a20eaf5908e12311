"""Rule 9.5: how much of a firm RFQ's responses the market sees."""

from meffex.market.market import Market
from meffex.market.nominal import nominal
from meffex.model.prices import average_price
from meffex.model.rfq import PublicQuote, PublicRfq, RfqState
from meffex.model.rfq_records import Rfq, Shown
from meffex.model.terms import Side


def shown_as(market: Market, price: int, quantity: int) -> Shown:
    """Settled when the response arrives. One exactly at a threshold counts as above it."""
    contract = market.contract
    amount = nominal(market, price, quantity)
    if contract.lis_pre is not None and amount >= contract.lis_pre:
        return Shown.NOT_AT_ALL
    if contract.ssti_pre is not None and amount >= contract.ssti_pre:
        return Shown.IN_AVERAGE
    return Shown.IN_FULL


def public_view(rfq: Rfq) -> PublicRfq:
    """Bids and then offers: each side best first, with its average last."""
    quotes: list[PublicQuote] = []
    for side in Side:
        parts = [part for response in rfq.responses for part in response.sides if part.side is side]
        lots = [(part.price, part.quantity) for part in parts if part.shown is Shown.IN_FULL]
        quotes += [PublicQuote(side, price, quantity) for price, quantity in sorted(lots, reverse=side is Side.BUY)]
        averaged = [part for part in parts if part.shown is Shown.IN_AVERAGE]
        if averaged:
            turnover = sum(part.price * part.quantity for part in averaged)
            quotes.append(PublicQuote(side, average_price(turnover, sum(part.quantity for part in averaged)), None))
    return PublicRfq(rfq.id, rfq.symbol, rfq.quantity, rfq.side, rfq.price, tuple(quotes), rfq.state is RfqState.FIRM)
