"""The client's requests on the order book."""

import asyncio
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Final, TypedDict, Unpack

from meffex.client import terms as t
from meffex.client.conversation import timestamp
from meffex.client.errors import refusal
from meffex.client.events import Order
from meffex.client.message import Fields, Message, Value
from meffex.client.reading import order_of
from meffex.client.switchboard import Switchboard

_NOT_FOUND: Final = "9"


class OrderOptions(TypedDict, total=False):
    validity: t.Validity
    stop: t.Stop | t.Price | None
    booking: t.Booking | None
    self_match: t.SelfMatch | None
    ioi: str
    client_id: str


def latest_order(answers: list[Message]) -> Order:
    return order_of(next(answer for answer in reversed(answers) if answer.type == "8"))


class Requests:
    """What every group of requests works with."""

    _board: Switchboard
    _booking: t.Booking

    def _booked(self, booking: t.Booking | None, *parties: Fields) -> Fields:
        return t.booking_fields(booking or self._booking, self._board.fixt, *parties)


class OrderRequests(Requests):
    @property
    def orders(self) -> Mapping[str, Order]:
        """The session's open orders by id, always up to date."""
        return MappingProxyType(self._board.orders)

    async def buy(
        self, symbol: str, quantity: int, price: t.Price | None = None, **options: Unpack[OrderOptions]
    ) -> Order:
        """With no price, a market order. Returns the order as it stands after any trades that it made at once."""
        return await self._enter("buy", symbol, quantity, price, options)

    async def sell(
        self, symbol: str, quantity: int, price: t.Price | None = None, **options: Unpack[OrderOptions]
    ) -> Order:
        """As `buy`."""
        return await self._enter("sell", symbol, quantity, price, options)

    async def _enter(
        self, side: t.Side, symbol: str, quantity: int, price: t.Price | None, options: OrderOptions
    ) -> Order:
        if unknown := options.keys() - OrderOptions.__optional_keys__:
            raise TypeError(
                f"{side}() has no option {min(unknown)!r}; it has {', '.join(OrderOptions.__annotations__)}"
            )
        client_id, stop = options.get("client_id") or self._board.new_id(), options.get("stop")
        fields: Fields = [
            (11, client_id),
            *self._booked(options.get("booking")),
            (55, symbol),
            (54, t.SIDES[side]),
            (60, timestamp()),
            (38, quantity),
            (40, "4" if stop is not None else "1" if price is None else "2"),
            (44, t.exact(price)),
            *t.stop_fields(stop),
            (59, t.code_of(options.get("validity", "day"), t.VALIDITIES)),
            (23, options.get("ioi")),
            *t.self_match_fields(options.get("self_match")),
        ]
        return latest_order(await self._board.ask(symbol, "D", fields, client_id))

    async def amend(
        self,
        order: Order,
        *,
        quantity: int | None = None,
        price: t.Price | None = None,
        stop: t.Stop | t.Price | None = None,
        booking: t.Booking | None = None,
    ) -> Order:
        """What is left out stays as it is. `quantity` is the new total, fills included."""
        changes = [(38, quantity), (44, t.exact(price)), *t.stop_fields(stop)]
        return await self._change("G", order, [*changes, *self._booked(booking or t.Booking())])

    async def cancel(self, order: Order) -> Order:
        return await self._change("F", order, [])

    async def _change(self, msg_type: str, order: Order, changes: Fields) -> Order:
        client_id = self._board.new_id()
        fields = [(11, client_id), *self._naming(order, 41), (60, timestamp()), *changes]
        return latest_order(await self._board.ask(order.symbol, msg_type, fields, client_id))

    async def order_status(self, order: Order) -> Order:
        """Ask the venue, which also remembers the day's finished orders."""
        request_id = self._board.new_id()
        fields = [*self._naming(order, 11), (790, request_id)]
        return latest_order(await self._board.ask(order.symbol, "H", fields, request_id))

    def _naming(self, order: Order, client_id_tag: int) -> list[tuple[int, Value]]:
        latest = self._board.orders.get(order.id, order)
        return [(client_id_tag, latest.client_id), (37, order.id), (55, order.symbol), (54, t.SIDES[order.side])]

    async def cancel_all(self, *, symbol: str = "", underlying: str = "", side: t.Side | None = None) -> int:
        """Cancel the session's orders and quotes, in every partition. Returns how many."""
        board, client_id = self._board, self._board.new_id()
        scope = "1" if symbol else "2" if underlying else "7"
        chosen: Fields = [(55, symbol), (311, underlying), (54, t.code_of(side, t.SIDES))]
        fields: Fields = [(11, client_id), (530, scope), *chosen, (60, timestamp())]
        answers = await (
            board.ask(symbol, "q", fields, client_id) if symbol else board.ask_everywhere("q", fields, client_id)
        )
        return sum(int(answer.get(533)) for answer in answers if answer.type == "r")

    async def quote(
        self, *quotes: t.Quote, booking: t.Booking | None = None, self_match: t.SelfMatch | None = None
    ) -> None:
        """Replace the session's quote in each contract. If any side is refused it raises, and the others stand."""
        by_session: dict[object, list[t.Quote]] = {}
        for quote in quotes:
            by_session.setdefault(self._board.session_of(quote.symbol), []).append(quote)
        common = [*self._booked(booking), *t.self_match_fields(self_match)]
        await asyncio.gather(*(self._quote(some, common) for some in by_session.values()))

    async def _quote(self, quotes: Sequence[t.Quote], common: Fields) -> None:
        quote_id = self._board.new_id()
        fields: list[tuple[int, Value]] = [(117, quote_id), *common]
        if len(quotes) > 1:
            fields += [(296, 1), (302, "1"), (304, len(quotes)), (295, len(quotes))]
        for number, quote in enumerate(quotes, 1):
            fields += [(299, number if len(quotes) > 1 else None), (55, quote.symbol)]
            fields += t.two_sides(quote.bid, quote.offer)
        for answer in await self._board.ask(quotes[0].symbol, "i" if len(quotes) > 1 else "S", fields, quote_id):
            if answer.type != "8" and answer.get(58):
                raise refusal(answer.get(58))

    async def cancel_quotes(self, symbol: str = "") -> list[str]:
        """In one contract, or in all, responses to RFQs included. Returns the symbols whose quotes were cancelled."""
        board, quote_id = self._board, self._board.new_id()
        if symbol:
            answers = await board.ask(symbol, "Z", [(117, quote_id), (298, 1), (295, 1), (55, symbol)], quote_id)
        else:
            answers = await board.ask_everywhere("Z", [(117, quote_id), (298, 4)], quote_id)
        reports = [answer for answer in answers if answer.type == "AI" and not answer.get(131)]
        return [report.get(55) for report in reports if report.get(297) != _NOT_FOUND]

    async def indicate(self, symbol: str, quantity: int, side: t.Side | None = None) -> str:
        """Send an indication of interest before crossing a trade. Returns the id that its orders cite as `ioi`."""
        ioi_id = self._board.new_id()
        fields: Fields = [(23, ioi_id), (28, "N"), (55, symbol), (54, t.code_of(side, t.SIDES) or "7"), (38, quantity)]
        await self._board.ask(symbol, "6", [*fields, (27, "S")], ioi_id)
        return ioi_id
