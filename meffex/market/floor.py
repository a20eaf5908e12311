"""What every market and desk of one exchange shares: the time, the members, ids, timers and the events so far."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Final, TypeVar

from meffex.market.blotter import Blotter
from meffex.market.desk import Desk, Hooks
from meffex.market.timers import Timer, Timers
from meffex.model.contracts import Underlying
from meffex.model.members import Member, member_of
from meffex.model.orders import Execution, Happened, Order
from meffex.model.reasons import Reason, Refusal
from meffex.model.rules import Rules, TradingDay
from meffex.model.terms import Status
from meffex.model.times import NEVER
from meffex.model.trades import Trade

if TYPE_CHECKING:
    from meffex.market.ioi import Ioi
    from meffex.market.market import Market

D = TypeVar("D", bound=Desk)

# How an order ended, as one byte. Snapshots store these, so the order never changes.
_ENDINGS: Final = (Status.FILLED, Status.CANCELLED, Status.EXPIRED)


class Floor:
    def __init__(self, draw: Callable[[int], int]) -> None:
        self.now_us = 0
        self.day: TradingDay | None = None
        self.day_ended = False
        self.rules = Rules()
        self.members: dict[str, Member] = {}
        self.suspended: set[str] = set()
        self.underlyings: dict[str, Underlying] = {}
        self.markets: dict[str, Market] = {}
        self.blotters: dict[str, Blotter] = {}  # by session
        self.iois: dict[str, dict[str, Ioi]] = {}  # the live ones, by member and the member's own id
        self.strategies_defined: dict[str, int] = {}  # today, by member

        self.events: list[object] = []  # of the command in hand
        self.acting_on: Market | None = None  # the contract to halt if that command meets a fault
        self.touched: list[Market] = []
        self.readings: list[int] = []
        self.replayed: deque[int] = deque()
        self._draw = draw

        self.timers = Timers()
        self.next_due_us = NEVER

        self.first_id = 0  # 0 until the first `Configure`
        self.last_order_id = 0
        self.last_execution_id = 0
        self.last_trade_id = 0
        self.last_arrival = 0
        self.last_ids: dict[str, int] = {}
        # How each of today's orders ended, once it is too old for its session's blotter.
        self.endings = bytearray()
        self.endings_from = 0

        self.desks: list[Desk] = []
        self.hooks = Hooks(())

    def desk(self, kind: type[D]) -> D:
        for desk in self.desks:
            if isinstance(desk, kind):
                return desk
        raise LookupError(f"the exchange has no desk {kind.__name__}")

    # Who and what a command names.

    def market(self, symbol: str) -> Market:
        market = self.markets.get(symbol)
        if market is None:
            raise Refusal(Reason.UNKNOWN_CONTRACT, f"{symbol or 'a contract with no symbol'} is not listed")
        self.acting_on = market
        return market

    def markets_of(self, symbol: str, underlying: str) -> list[Market]:
        """One contract, or with no symbol those of an underlying, or with neither all."""
        if symbol:
            return [self.market(symbol)]
        markets = [market for market in self.markets.values() if underlying in ("", market.contract.underlying)]
        if underlying and not markets:
            raise Refusal(Reason.UNKNOWN_CONTRACT, f"no contract on {underlying} is listed")
        return markets

    def trader(self, code: str) -> Member:
        """The member with this code, or this session's, if it may trade."""
        member = self.members.get(code)
        if member is None:
            code = member_of(code)
            member = self.members.get(code)
            if member is None:
                raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
        if not member.trades:
            raise Refusal(Reason.NOT_ALLOWED, f"{code} is not a trading member")
        if self.suspended and code in self.suspended:
            raise Refusal(Reason.SUSPENDED, f"supervision has suspended {code}")
        return member

    def blotter(self, session: str) -> Blotter:
        blotter = self.blotters.get(session)
        if blotter is None:
            blotter = self.blotters[session] = Blotter(session)
        return blotter

    # Events.

    def emit(self, event: object) -> None:
        self.events.append(event)

    def report(self, happened: Happened, order: Order) -> Execution:
        """Emit a report on the order as it is now. The caller adds what else it carries."""
        self.last_execution_id += 1
        execution = Execution(self.last_execution_id, self.now_us, happened, order)
        self.events.append(execution)
        return execution

    def register(self, trade: Trade) -> None:
        self.events.append(trade)
        self.tell_desks(trade)

    def tell_desks(self, trade: Trade) -> None:
        """The second half of `register`, for a caller that reports to the parties in between."""
        for hook in self.hooks.on_trade:
            hook(trade)

    # Ids.

    def next_order_id(self) -> int:
        self.last_order_id += 1
        return self.last_order_id

    def next_arrival(self) -> int:
        self.last_arrival += 1
        return self.last_arrival

    def next_book_trade_id(self) -> str:
        """Digits only, with no gaps: a gap would give away a trade that is not yet published."""
        self.last_trade_id += 1
        return str(self.last_trade_id)

    def next_id(self, series: str) -> int:
        """Each series counts by itself, from `Configure.first_id`."""
        self.last_ids[series] = self.last_ids.get(series, self.first_id - 1) + 1
        return self.last_ids[series]

    # Finished orders.

    def retire(self, order: Order) -> None:
        blotter = self.blotters[order.session]
        blotter.finish(order)
        if order.is_quote and order.filled == 0:
            return
        oldest = blotter.remember(order, self.rules.finished_orders)
        if oldest is not None:
            index = oldest.id - self.endings_from
            if index >= len(self.endings):
                self.endings.extend(bytes(index - len(self.endings) + 4096))
            self.endings[index] = _ENDINGS.index(oldest.status)

    def ending(self, order_id: int) -> Status:
        """Of an order that has left its blotter."""
        return _ENDINGS[self.endings[order_id - self.endings_from]]

    def forget_orders(self) -> None:
        self.blotters = {}
        self.endings = bytearray()
        self.endings_from = self.last_order_id + 1

    # Timers.

    def set_timer(self, due_us: int, kind: str, symbol: str = "", key: int | str = 0) -> int:
        """Returns the timer's id, which is never 0."""
        timer_id = self.timers.set(due_us, kind, symbol, key)
        self.next_due_us = self.timers.next_due_us()
        return timer_id

    def cancel_timer(self, timer_id: int) -> None:
        self.timers.cancel(timer_id)
        self.next_due_us = self.timers.next_due_us()

    def pop_timer(self) -> Timer:
        timer = self.timers.pop()
        self.next_due_us = self.timers.next_due_us()
        self.now_us = max(self.now_us, timer.due_us)
        return timer

    # Readings: what a replay could not work out again, or not to the last digit on another machine.

    def read(self, source: Callable[[], int]) -> int:
        if self.replayed:
            return self.replayed.popleft()
        reading = source()
        self.readings.append(reading)
        return reading

    def draw(self, bound: int) -> int:
        """A random whole number from 0 to `bound` - 1."""
        return self.read(lambda: self._draw(bound))
