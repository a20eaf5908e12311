"""The client itself: connecting, the barrier, events and raw FIX. Its requests are in the classes that it gathers."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from typing import Final, Literal, Self, TypeVar, cast

from meffex.client.conversation import Identity
from meffex.client.errors import Disconnected
from meffex.client.events import Event
from meffex.client.ledger import EVERYTHING, Request
from meffex.client.market_data import MarketRequests
from meffex.client.message import Fields, Message, checked
from meffex.client.off_book import OffBookRequests
from meffex.client.orders import OrderRequests
from meffex.client.session import Dialling, host_and_port
from meffex.client.switchboard import Switchboard
from meffex.client.terms import Booking, code_of
from meffex.fix.session import FIX44, FIXT

E = TypeVar("E")

_VERSIONS: Final = {"5.0": FIXT, "4.4": FIX44}
_SESSION_TYPES: Final = frozenset("012345A")
_SESSION_TAGS: Final = frozenset((8, 9, 10, 34, 35, 43, 49, 52, 56, 122))


def _addresses(given: str | Sequence[str]) -> list[str]:
    addresses = given.split(",") if isinstance(given, str) else list(given)
    for address in addresses or [""]:
        host_and_port(address)
    return addresses


class Client(OrderRequests, MarketRequests, OffBookRequests):
    """A member's session, or one for each partition. Use it with `async with`, on one event loop.

    A request returns when all its reports have left the venue, those for other sessions too. It raises `Refused`,
    `Disconnected`, or TimeoutError after `timeout_s`. Through lost connections and restarts it runs exactly once, and
    each report becomes an event exactly once, in order.
    """

    def __init__(
        self,
        member: str,
        password: str,
        address: str | Sequence[str] = "127.0.0.1:9878",
        *,
        trader: str = "",
        version: Literal["5.0", "4.4"] = "5.0",
        venue_id: str = "MEFF",
        booking: Booking | None = None,
        resume: bool = False,
        tls: ssl.SSLContext | None = None,
        partitions: Mapping[str, str | Sequence[str]] | None = None,
        heartbeat_s: int = 30,
        timeout_s: float = 30,
        max_events: int = 100_000,
        on_fix: Callable[[str, str], None] | None = None,
    ) -> None:
        if len(checked([(49, member), (554, password), (56, venue_id), (50, trader or "-")])) < 4:
            raise ValueError("member, password and venue_id cannot be empty")
        if heartbeat_s < 0 or timeout_s <= 0 or max_events < 1:
            raise ValueError("heartbeat_s must be 0 or more, and timeout_s and max_events above 0")
        identity = Identity(member, password, trader, venue_id, code_of(version, _VERSIONS) or "", heartbeat_s, resume)
        elsewhere = {name: _addresses(given) for name, given in (partitions or {}).items()}
        self._board = Switchboard(
            Dialling(identity, tls, on_fix), _addresses(address), elsewhere, timeout_s, max_events
        )
        self._booking = booking or Booking()
        self._member = member

    async def connect(self) -> None:
        """Log on. Raises `Refused` if the venue says no, and `Disconnected` if no address answers."""
        self._board.dial()
        try:
            await self._board.find_partitions()
        except BaseException:
            await self.close()
            raise

    async def close(self) -> None:
        """Log out. Orders stay on the book, unless the member's settings cancel them."""
        await self._board.close()

    async def __aenter__(self) -> Self:
        await self.connect()
        return self

    async def __aexit__(self, *error: object) -> None:
        await self.close()

    async def sync(self) -> None:
        """A barrier: afterwards, whatever the venue had done for this session has become events."""
        await asyncio.gather(*(self._board.ask_at(session, Request()) for session in self._board.everywhere()))

    async def events(self) -> AsyncIterator[Event]:
        """Every event in order, until the client is closed. Raises what made it give up, if anything does."""
        try:
            while True:
                yield await self._board.inbox.take(lambda event: True)
        except Disconnected:
            if not self._board.closed:
                raise

    async def next_event(self, kind: type[E], where: Callable[[E], object] = lambda event: True) -> E:
        """Wait for the first event of a kind, and take it. The others stay."""
        timeout_s = self._board.timeout_s
        try:
            async with asyncio.timeout(timeout_s):
                return cast(
                    E, await self._board.inbox.take(lambda event: isinstance(event, kind) and bool(where(event)))
                )
        except TimeoutError:
            raise TimeoutError(f"no such {kind.__name__} came in {timeout_s:g} s") from None

    def drain(self) -> list[Event]:
        """Take the events that have arrived, without waiting."""
        return self._board.inbox.drain()

    async def send(self, msg_type: str, fields: Fields) -> list[Message]:
        """Send any application message, to the partition of its first Symbol(55). Returns all that came meanwhile.

        Only a Reject or a BusinessMessageReject raises. The other messages are also events, as usual.
        """
        if not msg_type.isalnum() or msg_type in _SESSION_TYPES or any(tag in _SESSION_TAGS for tag, _ in fields):
            raise ValueError(
                "the client writes the session's own messages and header; give an application message's body"
            )
        symbol = next((str(value) for tag, value in fields if tag == 55), "")
        return await self._board.ask(symbol, msg_type, fields, EVERYTHING)
