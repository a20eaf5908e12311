"""Contracts' trading status: e, answered by f now and, on subscription, at each change."""

from typing import Final

from meffex.fix.message import Message
from meffex.model.events import Delisted, PhaseChanged
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Phase
from meffex.venue.core import Core
from meffex.venue.messages.fields import identifier, optional, timestamp, wire_text
from meffex.venue.messages.market_data import MOST_PER_CONTRACT
from meffex.venue.router import Route
from meffex.venue.seats import Seat

MOST_TO_EVERY_CONTRACT: Final = 10  # an opening sends each of these a message for every contract
_STATUSES: Final = {Phase.CONTINUOUS: "17", Phase.AUCTION: "21", Phase.HALTED: "2", Phase.CLOSED: "18"}
_FAST_MARKET: Final = "23"
_EVERY_CONTRACT: Final = "[N/A]"  # FIX's way of giving no symbol
_CONTRACTS_PER_TURN: Final = 1_000


class Statuses:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._by_symbol: dict[str, dict[tuple[Seat, str], None]] = {}
        self._by_seat: dict[Seat, dict[tuple[str, str], None]] = {}  # its request ids with their symbols

    def read(self, seat: Seat, message: Message, time_us: int) -> None:
        core, action = self._core, message.get(263, "0")
        request_id = identifier(message.values[324], "SecurityStatusReqID(324)")
        symbol, own = message.get(55, _EVERY_CONTRACT), self._by_seat.setdefault(seat, {})
        if action == "2":
            ended = [key for key in own if key[0] == request_id]
            if not ended:
                raise Refusal(Reason.INVALID, f"this session has no subscription {request_id}")
            self._unsubscribe(seat, ended)
            return
        if symbol != _EVERY_CONTRACT and symbol not in core.exchange.markets:
            why = core.directory.unknown(symbol)
            raise Refusal(why.code, why.words)
        if action == "1":
            limit = core.settings.limits.subscriptions
            if len(own) >= limit:
                raise Refusal(Reason.LIMIT, f"a session may have at most {limit} subscriptions to statuses")
            most = MOST_TO_EVERY_CONTRACT if symbol == _EVERY_CONTRACT else MOST_PER_CONTRACT
            if sum(holder is seat for holder, _ in self._by_symbol.get(symbol, ())) >= most:
                raise Refusal(Reason.LIMIT, f"a session may have at most {most} subscriptions to {symbol}'s status")
            own[request_id, symbol] = None
            self._by_symbol.setdefault(symbol, {})[seat, request_id] = None

        def answer(each: str) -> None:
            market = core.exchange.markets.get(each)
            if market is not None:
                _send(seat, request_id, PhaseChanged(time_us, each, market.phase, market.fast_market, ""), "N")

        symbols = list(core.exchange.markets) if symbol == _EVERY_CONTRACT else [symbol]
        core.answer_in_turns(seat, symbols, answer, _CONTRACTS_PER_TURN)

    def changed(self, event: PhaseChanged) -> None:
        for key in (event.symbol, _EVERY_CONTRACT):
            for seat, request_id in self._by_symbol.get(key, ()):
                _send(seat, request_id, event, "Y")

    def delisted(self, event: Delisted) -> None:
        self.changed(PhaseChanged(event.time_us, event.symbol, Phase.CLOSED, False, "delisted"))

    def forget(self, seat: Seat) -> None:
        self._unsubscribe(seat, list(self._by_seat.get(seat, ())))

    def _unsubscribe(self, seat: Seat, keys: list[tuple[str, str]]) -> None:
        for request_id, symbol in keys:
            del self._by_seat[seat][request_id, symbol], self._by_symbol[symbol][seat, request_id]
            if not self._by_symbol[symbol]:
                del self._by_symbol[symbol]


def _send(seat: Seat, request_id: str, state: PhaseChanged, unsolicited: str) -> None:
    status = _FAST_MARKET if state.fast_market and state.phase is Phase.CONTINUOUS else _STATUSES[state.phase]
    seat.send(
        "f",
        f"324={request_id}\x0155={state.symbol}\x01325={unsolicited}\x01326={status}\x01"
        f"60={timestamp(state.time_us, seat.fixt)}\x01{optional(58, wire_text(state.cause))}",
    )


def install(core: Core) -> None:
    statuses = Statuses(core)
    core.router.add("e", Route(statuses.read, trades=False, settles=True, cost=4))
    core.fan_out.on(PhaseChanged, statuses.changed)
    core.fan_out.on(Delisted, statuses.delisted)
    core.seats.on_logoff.append(statuses.forget)
