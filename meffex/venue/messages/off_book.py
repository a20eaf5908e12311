"""What the messages of pre-arranged trades and of RFQs have in common."""

from typing import Final

from meffex.fix.message import Fields
from meffex.model.reasons import Reason, Refusal
from meffex.venue.messages.fields import identifier
from meffex.venue.seats import Seat, Seats

_AFTER_FIRST_LOGON: Final = 2


def seats_of(seats: Seats, member: str) -> list[Seat]:
    """What is addressed to a member goes to each of its 5.0 SP2 sessions, connected or not."""
    return [seat for seat in seats.of_member(member) if seat.fixt]


def repeat_mark(seat: Seat) -> str:
    """For what is sent after a Logon. A session that carries on its numbers may have it under another one."""
    return "97=Y\x01" if seat.session.next_in > _AFTER_FIRST_LOGON else ""


def parties_in(fields: Fields, role: int) -> list[str]:
    """The ids of the parties with this PartyRole(452), in order."""
    entries = [party for party in fields.group(453) if int(party.get(452, "0")) == role]
    return [identifier(party.get(448), "PartyID(448)") for party in entries]


def party_text(code: str, role: int) -> str:
    """One entry of the Parties group, for a member."""
    return f"448={code}\x01447=D\x01452={role}\x01"


def asks_deferral(fields: Fields) -> bool:
    wish = int(fields.get(1390, "1"))
    if wish not in (1, 2):
        words = f"TradePublishIndicator(1390)={wish} is not offered, as every trade is published; use 1 or 2"
        raise Refusal(Reason.UNSUPPORTED, words)
    return wish == 2
