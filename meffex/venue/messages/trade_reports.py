"""A registered trade as a TradeCaptureReport (AE): for drop copies, for requests, and when supervision corrects one."""

from typing import Final

from meffex.model.prices import format_price
from meffex.model.terms import Side
from meffex.model.times import madrid_date
from meffex.model.trades import Flag, LegTrade, System, Trade, TradeSide
from meffex.venue.messages.fields import CAPACITY_CODES, SIDE_CODES, optional, timestamp
from meffex.venue.messages.off_book import party_text
from meffex.venue.seats import Seat

EVERY_MEMBER: Final = ""

_VENUE_TYPES: Final = {
    System.BOOK: "B",
    System.AUCTION: "A",
    System.PREARRANGED: "O",
    System.RFQ: "N",
    System.XROLLING: "N",
}


def send_report(seat: Seat, body: str, header: str = "") -> None:
    """A trade may be reported any number of times, so each report takes its id from the message's number."""
    session = seat.session
    seat.send("AE", f"{header}571=V{session.epoch}-{session.next_out}\x01{body}")


def legs_text(legs: tuple[LegTrade, ...]) -> str:
    """LegSide(624) is what the strategy's buyer does."""
    entries = [
        f"600={leg.symbol}\x01{optional(609, 'CS' * leg.stock)}624={SIDE_CODES[leg.side]}\x01687={leg.quantity}\x01"
        f"654={leg.id}\x01637={format_price(leg.price)}\x01"
        for leg in legs
    ]
    return f"442=3\x01555={len(legs)}\x01{''.join(entries)}" if legs else ""


def trade_reports(trade: Trade, member: str, fixt: bool) -> list[str]:
    """The trade and then each leg, with the sides of one member, or of `EVERY_MEMBER`. None if it has no side."""
    if member not in (EVERY_MEMBER, trade.buyer.member, trade.seller.member):
        return []
    common = _common(trade, fixt)
    reports = [
        f"{_terms(trade.id, trade.symbol, trade.price, trade.quantity, fixt)}{common}"
        f"{legs_text(trade.legs)}{_sides(trade.buyer, trade.seller, member, False, fixt)}"
    ]
    for leg in trade.legs:
        buyer, seller = (trade.buyer, trade.seller) if leg.side is Side.BUY else (trade.seller, trade.buyer)
        reports.append(
            f"{_terms(leg.id, leg.symbol, leg.price, leg.quantity, fixt)}{optional(167, 'CS' * leg.stock)}{common}"
            f"442=2\x01820={trade.id}\x01{_sides(buyer, seller, member, leg.stock, fixt)}"
        )
    return reports


def _terms(trade_id: str, symbol: str, price: int, quantity: int, fixt: bool) -> str:
    later = f"1003={trade_id}\x01" if fixt else ""
    return f"{later}880={trade_id}\x0155={symbol}\x0132={quantity}\x0131={format_price(price)}\x01"


def _common(trade: Trade, fixt: bool) -> str:
    if Flag.CANCELLED in trade.flags:
        change = "487=1\x01150=H\x01"
    else:
        change = "487=2\x01150=G\x01" if Flag.AMENDED in trade.flags else "487=0\x01150=F\x01"
    later = f"1430={_VENUE_TYPES[trade.system]}\x011390={2 if trade.deferred else 1}\x01" if fixt else ""
    return (
        f"{change}856=0\x01828={int(trade.system is System.PREARRANGED)}\x01570=N\x01"
        f"75={madrid_date(trade.time_us):%Y%m%d}\x0160={timestamp(trade.time_us, fixt)}\x01{later}"
    )


def _sides(buyer: TradeSide, seller: TradeSide, member: str, is_stock: bool, fixt: bool) -> str:
    sides = (("1", buyer), ("2", seller))
    entries = [_side(code, side, is_stock, fixt) for code, side in sides if member in (EVERY_MEMBER, side.member)]
    return f"552={len(entries)}\x01{''.join(entries)}"


def _side(code: str, side: TradeSide, is_stock: bool, fixt: bool) -> str:
    """FIX 4.4 has no short codes, nor the roles of the decision maker and of the cash-market member."""
    booking, cash = side.booking, side.cash if is_stock else None
    ids = booking if cash is None else cash
    parties = [party_text(side.member, 1)]
    if cash is not None and fixt:
        parties.append(party_text(cash.member, 115))
    for name, role in ((ids.client, 3), (ids.decision_maker if fixt else "", 122), (ids.executor, 12)):
        if name:
            parties.append(f"448={name}\x01447={'P' if fixt else 'D'}\x01452={role}\x01")
    owner = f"453={len(parties)}\x01{''.join(parties)}{optional(1, booking.account)}"
    order = f"37={side.order_id or 'NONE'}\x01{optional(11, side.client_id)}"
    return f"54={code}\x01{owner + order if fixt else order + owner}528={CAPACITY_CODES[booking.capacity]}\x01"
