"""Which reader turns each kind of FIX message into a command, and how a refused command is answered."""

from collections.abc import Callable
from typing import Any, TypeVar

from meffex.fix.message import Message
from meffex.model.commands import Command
from meffex.model.reasons import Why
from meffex.venue.seats import Seat

C = TypeVar("C", bound=Command)

# Takes the market time. Returns None if it has answered the message itself, which it may do only on a route that
# `settles`. It may raise Refusal, which is answered with j, or Reject.
Read = Callable[[Seat, Message, int], Command | None]


class Route:
    """`trades`: refused to a read-only user. `fixt_only`: names what needs FIX 5.0 SP2, for the refusal on 4.4.

    `settles`: the reader looks at the market or sends an answer, so everything queued runs first.
    `cost`: how much of its line's share of a turn one message takes.
    """

    def __init__(
        self, read: Read, trades: bool = True, fixt_only: str = "", settles: bool = False, cost: int = 1
    ) -> None:
        self.read = read
        self.trades = trades
        self.fixt_only = fixt_only
        self.settles = settles
        self.cost = cost
        self.branches: list[tuple[int, str, Route]] = []


class Router:
    def __init__(self) -> None:
        self.routes: dict[str, Route] = {}
        self._refusals: dict[type, Callable[[Seat, Any, Why], None]] = {}

    def add(self, msg_type: str, route: Route) -> None:
        self.routes[msg_type] = route

    def branch(self, msg_type: str, tag: int, value: str, route: Route) -> None:
        """Send messages of a type that is routed already another way when `tag` has `value`, or any if it is empty."""
        self.routes[msg_type].branches.append((tag, value, route))

    def find(self, message: Message) -> Route | None:
        route = self.routes.get(message.type)
        if route is not None:
            for tag, value, other in route.branches:
                given = message.get(tag)
                if given and (not value or given == value):
                    return other
        return route

    def on_refusal(self, kind: type[C], answer: Callable[[Seat, C, Why], None]) -> None:
        """How to tell a member that a command of this kind was refused, by the market or before it got there."""
        self._refusals[kind] = answer

    def answer_refusal(self, seat: Seat, command: Command, why: Why) -> bool:
        """False if this kind of command has no answer of its own."""
        answer = self._refusals.get(type(command))
        if answer is not None:
            answer(seat, command, why)
        return answer is not None
