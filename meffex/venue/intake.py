"""Turns one session's application messages into commands, or says why not."""

from typing import Final

from meffex.fix.connection import Connection
from meffex.fix.message import UNSUPPORTED_MESSAGE_TYPE, Message, Reject
from meffex.model.commands import AmendOrder, AskStatus, CancelOrder, Command, MassCancel, NewOrder, Quote
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.rfq import AcceptResponse
from meffex.venue.core import Core
from meffex.venue.fan_out import fault
from meffex.venue.messages.business import business_reason
from meffex.venue.messages.fields import reason_text
from meffex.venue.router import Route
from meffex.venue.seats import Seat
from meffex.venue.sequencer import Sequencer

_READ_ONLY: Final = Why(Reason.NOT_ALLOWED, "this user is read-only")
_REFUSAL_COST: Final = 2
_BYTES_PER_COST: Final = 256  # a mass quote takes its line's share by its size


class Intake:
    def __init__(self, core: Core, connection: Connection, seat: Seat) -> None:
        self._core = core
        self._router = core.router
        self._pipeline = core.pipeline
        self._partitioned = core.settings.partition is not None
        self._connection = connection
        self._seat = seat
        self._last: Sequencer | None = None

    def take(self, message: Message, wall_us: int, time_us: int) -> int:
        """Returns how much of the line's share of the turn the message took."""
        route = self._router.find(message)
        connection = self._connection
        if route is None or (route.fixt_only and not self._seat.fixt):
            connection.business_reject(message, UNSUPPORTED_MESSAGE_TYPE, _not_taken(message, route), wall_us)
            return _REFUSAL_COST
        try:
            if route.settles:
                self._pipeline.settle()
            command = route.read(self._seat, message, time_us)
            if command is not None:
                self._submit(route, command)
        except Reject as reject:
            connection.reject(message, reject, wall_us)
        except Refusal as refusal:
            connection.business_reject(message, business_reason(refusal.why), reason_text(str(refusal.why)), wall_us)
        except Exception:
            self._pipeline.alert(fault(time_us, f"reading a message of type {message.type} failed"))
            why = Why(Reason.FAULT, "the venue could not read this message, and has told supervision")
            connection.business_reject(message, business_reason(why), str(why), wall_us)
        return route.cost + len(message.raw) // _BYTES_PER_COST

    def _submit(self, route: Route, command: Command) -> None:
        seat = self._seat
        if seat.read_only or self._partitioned or seat.next_order_flaw is not None:
            why = self._objection(route, command)
            if why is not None and not self._refuse_in_turn(command, why):
                return
        self._last = self._pipeline.submit(command, self._last)

    def _objection(self, route: Route, command: Command) -> Why | None:
        seat = self._seat
        if seat.read_only and route.trades:
            return _READ_ONLY
        if seat.next_order_flaw is not None and isinstance(command, NewOrder):
            why, seat.next_order_flaw = seat.next_order_flaw, None
            return why
        return self._core.directory.objection(command)

    def _refuse_in_turn(self, command: Command, why: Why) -> bool:
        """True if the market will answer, in the usual message. Otherwise it has been answered, or j will."""
        if isinstance(command, NewOrder | AmendOrder | CancelOrder | AskStatus | MassCancel | Quote | AcceptResponse):
            command.flaw = why
            return True
        self._pipeline.settle()
        if not self._router.answer_refusal(self._seat, command, why):
            raise Refusal(why.code, why.words)
        self._core.refusals.note("request", self._seat.id, str(why))
        return False


def _not_taken(message: Message, route: Route | None) -> str:
    if route is None:
        return f"{Reason.UNSUPPORTED}: the venue does not take messages of type {message.type}"
    return f"{Reason.UNSUPPORTED}: {route.fixt_only} needs FIX 5.0 SP2; log on with FIXT.1.1 and 1137=9"
