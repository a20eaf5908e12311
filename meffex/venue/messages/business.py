"""Refusals that have no message of their own kind: BusinessMessageReject (j)."""

from typing import Final

from meffex.fix.message import (
    APPLICATION_NOT_AVAILABLE,
    BUSINESS_OTHER,
    NOT_AUTHORIZED,
    UNKNOWN_ID,
    UNKNOWN_SECURITY,
    Message,
)
from meffex.model.events import Refused
from meffex.model.reasons import Reason, Why
from meffex.venue.core import Core
from meffex.venue.messages.fields import optional, reason_text
from meffex.venue.seats import Seat

_REASONS: Final[dict[str, int]] = {
    Reason.UNKNOWN_ORDER: UNKNOWN_ID,
    Reason.UNKNOWN_CONTRACT: UNKNOWN_SECURITY,
    Reason.WRONG_PARTITION: UNKNOWN_SECURITY,
    Reason.FAULT: APPLICATION_NOT_AVAILABLE,
    Reason.NOT_ALLOWED: NOT_AUTHORIZED,
    Reason.SUSPENDED: NOT_AUTHORIZED,
}
_ID_TAGS: Final = (11, 571, 568, 117, 131, 23, 262, 320, 324)


def business_reason(why: Why) -> int:
    """BusinessRejectReason(380)."""
    return _REASONS.get(why.code, BUSINESS_OTHER)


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
