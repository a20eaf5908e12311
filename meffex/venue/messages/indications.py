"""Indications of interest: 6, sent on without a name to every session that is logged on."""

from typing import Final

from meffex.fix.message import Message
from meffex.model.commands import Command, SendIoi
from meffex.model.events import IoiPublished
from meffex.model.reasons import Reason, Refusal, Why
from meffex.venue.core import Core
from meffex.venue.messages.business import refuse_business
from meffex.venue.messages.fields import SIDE_CODES, identifier, quantity_of, required, side_of, timestamp
from meffex.venue.router import Route
from meffex.venue.seats import Seat, Seats

_UNDISCLOSED: Final = "7"


def read_ioi(seat: Seat, message: Message, time_us: int) -> Command:
    if message.get(28, "N") != "N":
        raise Refusal(Reason.UNSUPPORTED, "an IOI cannot be cancelled or replaced: it ends by itself")
    volume = message.get(38) or message.get(27)
    if not volume.replace(".", "", 1).isdecimal():
        raise Refusal(Reason.QUANTITY, "give the volume as a number in OrderQty(38) or IOIQty(27)")
    code = message.get(54, _UNDISCLOSED)
    side = None if code == _UNDISCLOSED else side_of(code)
    ioi_id = identifier(required(message, 23, "IOIID"), "IOIID(23)")
    return SendIoi(time_us, seat.id, required(message, 55, "Symbol"), ioi_id, side, quantity_of(volume))


def _refuse(seat: Seat, command: SendIoi, why: Why) -> None:
    refuse_business(seat, "6", command.ioi_id, why)


def _publish(seats: Seats, event: IoiPublished) -> None:
    action = f"28=C\x0126={event.id}\x01" if event.ended else "28=N\x01"
    side = _UNDISCLOSED if event.side is None else SIDE_CODES[event.side]
    body = f"23={event.id}\x01{action}55={event.symbol}\x0154={side}\x0138={event.quantity}\x0127=S\x01"
    for seat in seats.connected.values():
        times = f"62={timestamp(event.ends_us, seat.fixt)}\x0160={timestamp(event.time_us, seat.fixt)}\x01"
        seat.send("6", body + times)


def install(core: Core) -> None:
    core.router.add("6", Route(read_ioi, cost=32))
    core.router.on_refusal(SendIoi, _refuse)
    core.fan_out.on(IoiPublished, lambda event: _publish(core.seats, event))
