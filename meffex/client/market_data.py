"""The client's requests for contracts, books, statuses and subscriptions."""

from collections.abc import Callable

from meffex.client.errors import Refused
from meffex.client.events import Book, Contract, Status
from meffex.client.ledger import Request
from meffex.client.message import Fields, Value, checked
from meffex.client.orders import Requests
from meffex.client.reading import book_of, contract_of, status_of
from meffex.client.terms import Leg, exact


def _data_request(request_id: str, action: int, symbol: str, kinds: str) -> Fields:
    entries: Fields = [(267, len(kinds)), *((269, kind) for kind in kinds)]
    return [(262, request_id), (263, action), (264, 0), (265, 0 if action else None), *entries, (146, 1), (55, symbol)]


class MarketRequests(Requests):
    async def contracts(self, underlying: str = "") -> list[Contract]:
        """What is listed today, in every partition."""
        narrowed: Fields = [(711, 1), (311, underlying)] if underlying else []
        return [contract_of(entry) for entry in await self._board.listing([(559, 4), *narrowed])]

    async def contract(self, symbol: str) -> Contract:
        return await self._definition(symbol, [(321, 0), (55, symbol)])

    async def define_strategy(self, *legs: Leg) -> Contract:
        """List a strategy for the day, or find the one that has these legs."""
        fields: list[tuple[int, Value]] = [(321, 1), (555, len(legs))]
        for leg in legs:
            fields += [(600, leg.symbol), (609, "CS" if leg.stock else None), (623, abs(leg.ratio))]
            fields += [(624, 1 if leg.ratio > 0 else 2), (566, exact(leg.hedge_price))]
        first = next((leg.symbol for leg in legs if not leg.stock), "")
        strategy = await self._definition(first, fields)
        self._board.route(strategy.symbol, like=first)
        return strategy

    async def _definition(self, symbol: str, fields: Fields) -> Contract:
        request_id = self._board.new_id()
        return contract_of((await self._board.ask(symbol, "c", [(320, request_id), *fields], request_id))[-1])

    async def book(self, symbol: str) -> Book:
        request_id = self._board.new_id()
        return book_of(
            (await self._board.ask(symbol, "V", _data_request(request_id, 0, symbol, "0125"), request_id))[-1]
        )

    async def status(self, symbol: str) -> Status:
        request_id = self._board.new_id()
        fields: Fields = [(324, request_id), (55, symbol), (263, 0)]
        return status_of((await self._board.ask(symbol, "e", fields, request_id))[-1])

    async def subscribe(self, symbol: str, *, book: bool = True, trades: bool = False, status: bool = False) -> None:
        """Get `Book`, `PublicTrade` and `Status` events for a contract, in place of those asked for before."""
        await self.unsubscribe(symbol)
        if kinds := "01" * book + "2" * trades:
            await self._subscribe(symbol, "V", lambda request_id: _data_request(request_id, 1, symbol, kinds))
        if status:
            await self._subscribe(symbol, "e", lambda request_id: [(324, request_id), (55, symbol), (263, 1)])

    async def _subscribe(self, symbol: str, msg_type: str, fields_for: Callable[[str], Fields]) -> None:
        """It is remembered first, because the line may drop after the venue has taken it and before it has said so."""
        board, request_id = self._board, self._board.new_id()
        fields = checked(fields_for(request_id))
        board.subscriptions[request_id] = (symbol, Request(msg_type, fields, request_id))
        try:
            await board.ask(symbol, msg_type, fields, request_id)
        except BaseException:
            board.subscriptions.pop(request_id, None)
            raise

    async def unsubscribe(self, symbol: str) -> None:
        board = self._board
        for request in [request for subscribed, request in board.subscriptions.values() if subscribed == symbol]:
            board.subscriptions.pop(request.id, None)
            fields = [(tag, "2" if tag == 263 else value) for tag, value in request.fields]
            try:
                await board.ask(symbol, request.type, fields, request.id)
            except Refused as refusal:
                if refusal.code != "Invalid":  # which means that it ended with a connection
                    raise
