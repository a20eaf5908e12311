"""One session for each partition, and what the client remembers from them: routes, orders and subscriptions."""

import asyncio
import itertools
import re
import secrets
from collections.abc import Mapping, Sequence
from typing import Final

from meffex.client import events as e
from meffex.client.errors import Disconnected, Refused
from meffex.client.inbox import Inbox
from meffex.client.ledger import EVERYTHING, Request
from meffex.client.message import Entry, Fields, Message, checked
from meffex.client.reading import event_of, refusal_in
from meffex.client.session import Dialling, Session
from meffex.fix.session import FIXT
from meffex.model.reasons import Reason

_PLACE: Final = re.compile(r"trades in partition (\S+) at (\S+:\d+)")
_EVENT_ANSWERS: Final = ("8", "AI", "W", "f")  # answers that may also be news of an order, an RFQ or a subscription
_STILL_OPEN: Final = "still open"
_NOTICES_REMEMBERED: Final = 10_000


class Switchboard:
    def __init__(
        self,
        dialling: Dialling,
        addresses: Sequence[str],
        partitions: Mapping[str, Sequence[str]],
        timeout_s: float,
        max_events: int,
    ) -> None:
        self.inbox = Inbox(max_events)
        self.orders: dict[str, e.Order] = {}  # the open ones, by id
        self.subscriptions: dict[str, tuple[str, Request]] = {}  # by request id, each with its symbol
        self.sessions: list[Session] = []
        self.timeout_s = timeout_s
        self.fixt = dialling.identity.version == FIXT
        self.closed = False
        self._dialling = dialling
        self._addresses = addresses
        self._partition_addresses = partitions
        self._partitions: dict[str, Session] = {}
        self._routes: dict[str, Session] = {}  # by symbol
        self._lost: set[Session] = set()
        self._notices: dict[tuple[type, str], e.Event] = {}
        self._prefix = secrets.token_hex(4)  # ids are good once a day, and the program may be run again
        self._numbers = itertools.count(1)

    def new_id(self) -> str:
        return f"{self._prefix}-{next(self._numbers)}"

    def dial(self) -> None:
        if self.sessions or self.closed:
            raise RuntimeError("a client connects only once; make another")
        self.sessions.append(Session(self._dialling, self._addresses, self, patient=False))

    async def find_partitions(self) -> None:
        """Futures are few, and their list tells whether the venue has partitions."""
        futures = await self.listing([(559, 1), (167, "FUT")])
        if not futures or _PLACE.search(futures[0].get(58)):
            await self._join_partitions(await self.listing([(559, 4)]))

    async def close(self) -> None:
        self.closed = True
        await asyncio.gather(*(session.close() for session in self.sessions))
        self.inbox.end(Disconnected("the client is closed"))

    async def listing(self, selection: Fields) -> list[Entry]:
        request_id = self.new_id()
        answers = await self.ask("", "x", [(320, request_id), *selection], request_id)
        listing = [entry for answer in answers for entry in answer.group(55)]
        self._learn_routes(listing)
        return listing

    def _learn_routes(self, listing: list[Entry]) -> None:
        for entry in listing if self._partitions else ():
            if (place := _PLACE.search(entry.get(58))) and place[1] in self._partitions:
                self._routes[entry.get(55)] = self._partitions[place[1]]

    async def _join_partitions(self, listing: list[Entry]) -> None:
        """Only a refusal tells another partition from the one that was dialled, whatever name it was dialled by."""
        places = {entry.get(55): place for entry in listing if (place := _PLACE.search(entry.get(58)))}
        for name, symbol in {place[1]: symbol for symbol, place in places.items()}.items():
            request_id = self.new_id()
            try:
                await self.ask_at(
                    self.sessions[0], Request("e", checked([(324, request_id), (55, symbol)]), request_id)
                )
                self._partitions[name] = self.sessions[0]
            except Refused as refusal:
                self._redirect(refusal)
        self._learn_routes(listing)
        await asyncio.gather(*(session.tried.wait() for session in self.sessions))

    def _redirect(self, refusal: Refused) -> Session:
        place = _PLACE.search(refusal.text)
        if refusal.code != Reason.WRONG_PARTITION or place is None or self.closed:
            raise refusal
        name = place[1]
        if name not in self._partitions:
            addresses = self._partition_addresses.get(name) or [place[2]]
            self._partitions[name] = Session(self._dialling, addresses, self, patient=True)
            self.sessions.append(self._partitions[name])
        return self._partitions[name]

    def session_of(self, symbol: str) -> Session:
        if not self.sessions:
            raise Disconnected("the client is not connected; use `async with`, or await `connect()`")
        return self._routes.get(symbol, self.sessions[0])

    def everywhere(self) -> list[Session]:
        return [self.session_of(""), *self.sessions[1:]]

    def route(self, symbol: str, like: str) -> None:
        self._routes[symbol] = self.session_of(like)

    async def ask(self, symbol: str, msg_type: str, fields: Fields, request_id: str) -> list[Message]:
        """Send a request to where `symbol` trades. Returns its answers, or raises the refusal among them."""
        request = Request(msg_type, checked(fields), request_id)
        try:
            return await self.ask_at(self.session_of(symbol), request)
        except Refused as refusal:
            session = self._redirect(refusal)
        if symbol:
            self._routes[symbol] = session
        return await self.ask_at(session, request)

    async def ask_everywhere(self, msg_type: str, fields: Fields, request_id: str) -> list[Message]:
        """A partition that does not have what is named is no refusal, unless none has."""
        request = Request(msg_type, checked(fields), request_id)
        asks = [self.ask_at(session, request) for session in self.everywhere()]
        results = await asyncio.gather(*asks, return_exceptions=True)
        errors = [result for result in results if isinstance(result, BaseException)]
        for error in errors:
            is_elsewhere = isinstance(error, Refused) and error.code in (
                Reason.UNKNOWN_CONTRACT,
                Reason.WRONG_PARTITION,
            )
            if not is_elsewhere or len(errors) == len(results):
                raise error
        return [answer for result in results if not isinstance(result, BaseException) for answer in result]

    async def ask_at(self, session: Session, request: Request) -> list[Message]:
        try:
            async with asyncio.timeout(self.timeout_s):
                answers = await session.ask(request)
        except TimeoutError:
            why = "" if session.logged_on or not session.trouble else f" ({session.trouble})"
            raise TimeoutError(
                f"no answer from {session.address} in {self.timeout_s:g} s{why}; if it was sent, it may yet run"
            ) from None
        for answer in answers:
            is_own = request.id != EVERYTHING or answer.type in ("3", "j")
            if is_own and (refusal := refusal_in(answer)) and not self._is_renewal(answer, refusal):
                raise refusal
        return answers

    def _is_renewal(self, answer: Message, refusal: Refused) -> bool:
        """A subscription that was on its way when the line dropped is both resent and renewed."""
        return refusal.code == Reason.DUPLICATE and answer.type == "Y" and answer.get(262) in self.subscriptions

    # What the sessions tell.

    def received(self, session: Session, message: Message, answered: bool, old: bool) -> None:
        if (answered and not self._is_news(message)) or (old and message.type != "8"):
            return
        if message.type in ("8", "AE", "R") and message.get(39) != "8" and not message.get(820):
            self._routes[message.get(55)] = session
        event = event_of(message)
        if isinstance(event, e.Execution):
            self._follow(event)
        elif isinstance(event, Message) and (answered or self._ends_renewal(message)):
            return
        if not old and not self._was_told(event):
            self.inbox.put(event)

    def _is_news(self, answer: Message) -> bool:
        if answer.type not in _EVENT_ANSWERS or refusal_in(answer):
            return False
        return answer.type in ("8", "AI") or (answer.get(262) or answer.get(324)) in self.subscriptions

    def _ends_renewal(self, message: Message) -> bool:
        """True if it is of no interest. A subscription that cannot be renewed is forgotten, and its refusal shown."""
        refusal = refusal_in(message)
        if refusal is None or self._is_renewal(message, refusal):
            return refusal is not None
        self.subscriptions.pop(message.get(262) or message.get(379), None)
        return False

    def _follow(self, execution: e.Execution) -> None:
        """The sides of a quote are never accepted as orders, so they stay out."""
        order = execution.order
        if not order.leaves:
            self.orders.pop(order.id, None)
        elif execution.kind in ("accepted", "amended") or order.id in self.orders:
            self.orders[order.id] = order

    def _was_told(self, event: e.Event) -> bool:
        """After each Logon the venue repeats the RFQs and reports that are still open."""
        if isinstance(event, e.Rfq | e.RfqResponse):
            key: tuple[type, str] = (type(event), event.id)
        elif isinstance(event, e.TradeReport) and event.state in ("to_confirm", "pending"):
            key = (type(event), event.trade_id)
        else:
            return False
        before = self._notices.pop(key, None)
        self._notices[key] = event
        if len(self._notices) > _NOTICES_REMEMBERED:
            del self._notices[next(iter(self._notices))]
        if isinstance(event, e.RfqChanged) and event.text == _STILL_OPEN:
            return event.state in ((before.state,) if isinstance(before, e.RfqChanged) else self._first_states(event))
        return before == event

    def _first_states(self, change: e.RfqChanged) -> tuple[str, ...]:
        """What a recipient knows from the request itself."""
        return ("indicative", "requested") if (e.RfqAsked, change.id) in self._notices else ()

    def connected(self, session: Session) -> None:
        if session in self._lost:
            self._lost.remove(session)
            self.inbox.put(e.Connection(state="restored", address=session.address, text=""))
            for symbol, request in self.subscriptions.values():
                if self.session_of(symbol) is session:
                    session.tell(request)

    def disconnected(self, session: Session, why: str) -> None:
        self._lost.add(session)
        self.inbox.put(e.Connection(state="lost", address=session.address, text=why))

    def reset(self, session: Session) -> None:
        for order in [order for order in self.orders.values() if self.session_of(order.symbol) is session]:
            del self.orders[order.id]
        self.inbox.put(e.Connection(state="reset", address=session.address, text="its open orders are forgotten"))

    def failed(self, session: Session, error: Exception) -> None:
        self.inbox.end(error)
