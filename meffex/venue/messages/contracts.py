"""The contract list (x, answered by y) and strategies (c, answered by d)."""

from typing import Final

from meffex.fix.message import Message
from meffex.model.commands import Command, DefineStrategy
from meffex.model.contracts import Contract
from meffex.model.events import StrategyDefined
from meffex.model.reasons import Reason, Refusal, Why
from meffex.venue.core import Core
from meffex.venue.messages.fields import identifier, optional, reason_text, required
from meffex.venue.messages.instruments import instrument_text, legs_of, legs_text, security_type
from meffex.venue.router import Route
from meffex.venue.seats import Seat

_CONTRACTS_PER_MESSAGE: Final = 100
_MESSAGES_PER_TURN: Final = 4


class Contracts:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._mic = core.settings.venue.mic

    def read_list_request(self, seat: Seat, message: Message, time_us: int) -> None:
        request_id, found = identifier(message.values[320], "SecurityReqID(320)"), self._select(message)
        head = f"320={request_id}\x01322={seat.session.next_out}\x01"
        if not found:
            seat.send("y", f"{head}560={1 if found is None else 2}\x01393=0\x01893=Y\x01")
            return

        def send_from(first: int) -> None:
            some = found[first : first + _CONTRACTS_PER_MESSAGE]
            last = "Y" if first + len(some) == len(found) else "N"
            entries = "".join(self._describe(contract, seat.fixt, in_list=True) for contract in some)
            seat.send("y", f"{head}560=0\x01393={len(found)}\x01893={last}\x01146={len(some)}\x01{entries}")

        self._core.answer_in_turns(seat, range(0, len(found), _CONTRACTS_PER_MESSAGE), send_from, _MESSAGES_PER_TURN)

    def _select(self, message: Message) -> list[Contract] | None:
        """None if the venue cannot select that way. An underlying, if given, narrows any selection."""
        core, scope = self._core, int(message.get(559, "4"))
        contracts = [
            *(market.contract for market in core.exchange.markets.values()),
            *core.directory.elsewhere.values(),
        ]
        if underlyings := {entry.get(311) for entry in message.group(711)}:
            contracts = [contract for contract in contracts if contract.underlying in underlyings]
        if scope == 0 and 55 in message.values:
            return [contract for contract in contracts if message.values[55] in (contract.symbol, contract.underlying)]
        if scope == 1 and 167 in message.values:
            return [contract for contract in contracts if security_type(contract) == message.values[167]]
        return contracts if scope == 4 else None

    def read_definition_request(self, seat: Seat, message: Message, time_us: int) -> Command | None:
        """With legs it defines a strategy. Without, it asks for the terms of a listed contract."""
        request_id = identifier(message.values[320], "SecurityReqID(320)")
        try:
            if legs := legs_of(message):
                if seat.read_only:
                    raise Refusal(Reason.NOT_ALLOWED, "this user is read-only")
                return DefineStrategy(time_us, seat.id, "", request_id, legs)
            self._send_definition(seat, request_id, self._listed(required(message, 55, "Symbol")))
        except Refusal as refusal:
            self._core.refusals.note("request", seat.id, str(refusal.why), request_id)
            _refuse_definition(seat, request_id, refusal.why)
        return None

    def defined(self, event: StrategyDefined) -> None:
        seat = self._core.seats.by_id.get(event.session)
        if seat is not None:
            self._send_definition(seat, event.request_id, event.contract)

    def _listed(self, symbol: str) -> Contract:
        market = self._core.exchange.markets.get(symbol)
        contract = self._core.directory.elsewhere.get(symbol) if market is None else market.contract
        if contract is None:
            why = self._core.directory.unknown(symbol)
            raise Refusal(why.code, why.words)
        return contract

    def _send_definition(self, seat: Seat, request_id: str, contract: Contract) -> None:
        terms = self._describe(contract, seat.fixt, in_list=False)
        seat.send("d", f"320={request_id}\x01322={seat.session.next_out}\x01323=1\x01{terms}")

    def _describe(self, contract: Contract, fixt: bool, in_list: bool) -> str:
        place = self._core.directory.places.get(contract.underlying)
        remark = optional(58, f"Partition: trades in {place}" if place else "")
        instrument, legs = instrument_text(contract, self._mic, fixt), legs_text(contract.legs, fixt)
        return instrument + legs + remark if in_list else instrument + remark + legs


def _refuse_definition(seat: Seat, request_id: str, why: Why) -> None:
    seat.send("d", f"320={request_id}\x01322={seat.session.next_out}\x01323=5\x0158={reason_text(str(why))}\x01")


def install(core: Core) -> None:
    contracts = Contracts(core)
    core.router.add("x", Route(contracts.read_list_request, trades=False, settles=True, cost=128))
    core.router.add("c", Route(contracts.read_definition_request, trades=False, settles=True, cost=8))
    core.router.on_refusal(DefineStrategy, lambda seat, command, why: _refuse_definition(seat, command.request_id, why))
    core.fan_out.on(StrategyDefined, contracts.defined)
