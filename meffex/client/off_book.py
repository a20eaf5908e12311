"""The client's requests off the book: pre-arranged trades, both kinds of RFQ, and the day's trades."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Final

from meffex.client import terms as t
from meffex.client.conversation import timestamp
from meffex.client.events import Order, Rfq, RfqChanged, RfqResponse, TradeReport
from meffex.client.message import Fields
from meffex.client.orders import Requests, latest_order
from meffex.client.reading import event_of, response_of, trade_report_of

_DEFERRED: Final = 2  # TradePublishIndicator(1390)


class OffBookRequests(Requests):
    _member: str

    # Pre-arranged trades

    async def report_trade(
        self,
        symbol: str,
        quantity: int,
        price: t.Price,
        *,
        buyer: str,
        seller: str,
        booking: t.Booking | None = None,
        defer: bool = False,
    ) -> TradeReport:
        """As a party or as an intermediary. Returns it as reported; what becomes of it is a `TradeReport` event."""
        report_id = self._board.new_id()
        fields: Fields = [
            (571, report_id),
            (487, 0),
            (856, 0),
            (55, symbol),
            (32, quantity),
            (31, t.exact(price)),
            (60, timestamp()),
            *self._sides(buyer, seller, booking),
            (1390, _DEFERRED if defer else None),
        ]
        answers = await self._board.ask(symbol, "AE", fields, report_id)
        return TradeReport(
            trade_id=answers[-1].get(1003),
            state="pending",
            symbol=symbol,
            quantity=quantity,
            price=Decimal(price),
            buyer=buyer,
            seller=seller,
            deferred=defer,
            code="",
            text="",
        )

    async def confirm_trade(self, report: TradeReport, *, booking: t.Booking | None = None) -> None:
        terms: Fields = [(55, report.symbol), (32, report.quantity), (31, report.price)]
        await self._answer_report(report, 2, [*terms, *self._sides(report.buyer, report.seller, booking)])

    async def decline_trade(self, report: TradeReport) -> None:
        await self._answer_report(report, 3, [])

    async def withdraw_trade(self, report: TradeReport) -> None:
        await self._answer_report(report, 6, [])

    async def _answer_report(self, report: TradeReport, answer: int, terms: Fields) -> None:
        report_id = self._board.new_id()
        fields: Fields = [(571, report_id), (1003, report.trade_id), (856, answer), *terms]
        await self._board.ask(report.symbol, "AE", fields, report_id)

    def _sides(self, buyer: str, seller: str, booking: t.Booking | None) -> Fields:
        def side(code: int, member: str) -> Fields:
            return [(54, code), *self._booked(booking if member == self._member else t.Booking(), t.party(member, 1))]

        return [(552, 2), *side(1, buyer), *side(2, seller)]

    async def trades(self, *, symbol: str = "", day: date | None = None) -> list[TradeReport]:
        """The member's trades and their legs, today unless `day` is given. A correction follows its trade."""
        request_id = self._board.new_id()
        dates: Fields = [] if day is None else [(580, 1), (75, f"{day:%Y%m%d}")]
        answers = await self._board.ask_everywhere(
            "AD", [(568, request_id), (569, 1), (55, symbol), *dates], request_id
        )
        return [trade_report_of(answer) for answer in answers if answer.type == "AE"]

    # The requester's side of an RFQ

    async def request_quote(
        self,
        symbol: str,
        quantity: int,
        side: t.Side | None = None,
        price: t.Price | None = None,
        *,
        to: Sequence[str] = (),
        closing: bool = False,
        booking: t.Booking | None = None,
        hedge: t.CashHedge | None = None,
        defer: bool = False,
    ) -> RfqChanged:
        """Ask the members in `to`, in order of preference, or else all. xRolling on stocks needs a side and a price."""
        rfq_id = self._board.new_id()
        recipients = [t.party(member, 17) for member in ([to] if isinstance(to, str) else to)]
        fields: Fields = [
            (131, rfq_id),
            (146, 1),
            (55, symbol),
            (54, t.code_of(side, t.SIDES)),
            (38, quantity),
            (44, t.exact(price)),
            *self._booked(booking, *recipients, *t.hedge_parties(hedge)),
            (77, "C" if closing else None),
            (1390, _DEFERRED if defer else None),
        ]
        answers = map(event_of, await self._board.ask(symbol, "R", fields, rfq_id))
        return [answer for answer in answers if isinstance(answer, RfqChanged)][-1]

    async def make_firm(self, rfq: Rfq) -> None:
        await self._board.ask(rfq.symbol, "R", [(131, rfq.id), (146, 1), (55, rfq.symbol), (537, 1)], rfq.id)

    async def accept_response(self, response: RfqResponse, side: t.Side | None = None, *, defer: bool = False) -> Order:
        """Trade a whole side of a response. `side` is the requester's, and is needed if the response has both."""
        if side is None and response.bid is not None and response.offer is not None:
            raise ValueError("the response has a bid and an offer, so say whether to 'buy' or 'sell'")
        side = side or ("buy" if response.bid is None else "sell")
        code, lot = t.code_of(side, t.SIDES), response.offer if side == "buy" else response.bid
        if lot is None:
            raise ValueError(f"the response has no {'offer' if side == 'buy' else 'bid'}")
        client_id = self._board.new_id()
        fields: Fields = [
            (11, client_id),
            (55, response.symbol),
            (54, code),
            (60, timestamp()),
            (38, lot[0]),
            (40, "D"),
            (44, lot[1]),
            (117, response.id),
            (59, "4"),
            (1390, _DEFERRED if defer else None),
        ]
        return latest_order(await self._board.ask(response.symbol, "D", fields, client_id))

    async def end_rfq(self, rfq: Rfq) -> None:
        """In a firm xRolling RFQ, the demander asks to cancel with this, and the provider cancels."""
        await self._step(rfq, 7, [])

    # The recipient's side

    async def respond(
        self,
        rfq: Rfq,
        *,
        bid: tuple[int, t.Price] | None = None,
        offer: tuple[int, t.Price] | None = None,
        booking: t.Booking | None = None,
        hedge: t.CashHedge | None = None,
        defer: bool = False,
    ) -> RfqResponse:
        """Replaces any earlier response. With neither side it accepts the request's own terms, as xRolling needs."""
        if bid is None and offer is None:
            if rfq.side is None or rfq.price is None:
                raise ValueError("the request has no side and price to accept, so give a bid or an offer")
            bid, offer = (None, (rfq.quantity, rfq.price)) if rfq.side == "buy" else ((rfq.quantity, rfq.price), None)
        quote_id = self._board.new_id()
        fields: Fields = [
            (131, rfq.id),
            (117, quote_id),
            *self._booked(booking, *t.hedge_parties(hedge)),
            (55, rfq.symbol),
            *t.two_sides(bid, offer),
            (1390, _DEFERRED if defer else None),
        ]
        return response_of((await self._board.ask(rfq.symbol, "S", fields, quote_id))[0])

    async def withdraw_response(self, response: RfqResponse) -> None:
        fields: Fields = [(131, response.rfq_id), (117, response.id), (298, 5)]
        await self._board.ask(response.symbol, "Z", fields, response.id)

    async def reject_rfq(self, rfq: Rfq) -> None:
        await self._board.ask(rfq.symbol, "AG", [(131, rfq.id), (658, 10), (146, 1), (55, rfq.symbol)], rfq.id)

    # An xRolling provider that has won

    async def report_cash_order(self, rfq: Rfq, number: str) -> None:
        """The number of the hedge on the cash market. It makes the RFQ firm."""
        await self._step(rfq, 11, [(11, number)])

    async def report_cash_trade(
        self, rfq: Rfq, number: str, quantity: int, price: t.Price, *, in_auction: bool = False
    ) -> None:
        """An execution of the hedge. It makes an xRolling trade."""
        await self._step(rfq, 1, [(11, number), (38, quantity), (44, t.exact(price)), (625, 6 if in_auction else None)])

    async def refuse_cancel(self, rfq: Rfq) -> None:
        """The demander asked to cancel, but the hedge had already been executed."""
        await self._step(rfq, 6, [])

    async def _step(self, rfq: Rfq, kind: int, fields: Fields) -> None:
        start: Fields = [(693, self._board.new_id()), (131, rfq.id), (694, kind), (55, rfq.symbol)]
        await self._board.ask(rfq.symbol, "AJ", [*start, *fields], rfq.id)
