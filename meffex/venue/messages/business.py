"""Refusals that have no message of their own kind: BusinessMessageReject (j)."""

from typing import Final

from meffex.fix.message import Message
from meffex.model.events import Refused
from meffex.model.reasons import Reason, Why
from meffex.venue.core import Core
from meffex.venue.messages.fields import optional, reason_text
from meffex.venue.seats import Seat

UNSUPPORTED_MESSAGE: Final = 3
_REASONS: Final[dict[str, int]] = {
    Reason.UNKNOWN_ORDER: 1,
    Reason.UNKNOWN_CONTRACT: 2,
    Reason.WRONG_PARTITION: 2,
    Reason.FAULT: 4,
    Reason.NOT_ALLOWED: 6,
    Reason.SUSPENDED: 6,
}
_ID_TAGS: Final = (11, 571, 568, 117, 131, 23, 262, 320, 324)


def business_reason(why: Why) -> int:
    """BusinessRejectReason(380)."""
    return _REASONS.get(why.code, 0)


def request_id(message: Message) -> str:
    """The member's own name for a request, whatever its type."""
    for tag in _ID_TAGS:
        if tag in message.values:
            return message.values[tag]
    return ""


def refuse_business(seat: Seat, msg_type: str, reference: str, why: Why) -> None:
    text = reason_text(str(why))
    seat.send("j", f"372={msg_type}\x01{optional(379, reference)}380={business_reason(why)}\x0158={text}\x01")


def _refused(core: Core, event: Refused) -> None:
    seat = core.seats.by_id.get(event.session)
    if seat is not None:
        core.refusals.note("request", seat.id, str(event.why))
        if not core.router.answer_refusal(seat, event.command, event.why):
            refuse_business(seat, "n", "", event.why)


def install(core: Core) -> None:
    core.fan_out.on(Refused, lambda event: _refused(core, event))
