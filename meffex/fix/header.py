"""Checks that a message's header belongs to its session and to the present."""

from typing import Final

from meffex.fix.codes import SessionCode, shown
from meffex.fix.message import COMP_ID_PROBLEM, SENDING_TIME_PROBLEM, Message, Reject
from meffex.fix.spec.table import label
from meffex.fix.timestamps import format_timestamp_ms, parse_timestamp
from meffex.fix.validation import bad_value, missing
from meffex.model.times import SECOND

MOST_SECONDS_OFF: Final = 120


def sending_time_fault(stamp: str, now_us: int) -> Reject | None:
    """Whole seconds are compared, as many engines send no more."""
    if abs(parse_timestamp(stamp) // SECOND - now_us // SECOND) <= MOST_SECONDS_OFF:
        return None
    words = f"SendingTime(52) is more than {MOST_SECONDS_OFF} s from the venue's {format_timestamp_ms(now_us)} UTC"
    return Reject(SENDING_TIME_PROBLEM, 52, f"{SessionCode.SENDING_TIME}: {words}")


class HeaderCheck:
    def __init__(self, comp_id: str, member: str) -> None:
        self._comp_id = comp_id
        self._member = member
        # The last SendingTime that was found right, to the second, and the venue's second then.
        self._good_stamp = ""
        self._good_at = -1

    def fault(self, message: Message, now_us: int) -> Reject | None:
        """For a message that passed validation."""
        if message.get(49) != self._member:
            return _wrong_comp_id(49, message.get(49), self._member)
        if message.get(56) != self._comp_id:
            return _wrong_comp_id(56, message.get(56), self._comp_id)
        stamp = message.get(52)
        if now_us // SECOND != self._good_at or not stamp.startswith(self._good_stamp):
            if (fault := sending_time_fault(stamp, now_us)) is not None:
                return fault
            self._good_stamp, self._good_at = stamp[:17], now_us // SECOND
        if message.get(1128, "9") != "9" and message.version.startswith("FIXT"):
            return bad_value(1128, "must be 9, FIX 5.0 SP2")
        return _duplicate_fault(message) if message.get(43) == "Y" else None


def ends_session(fault: Reject) -> bool:
    return fault.reason in (COMP_ID_PROBLEM, SENDING_TIME_PROBLEM)


def _wrong_comp_id(tag: int, given: str, right: str) -> Reject:
    return Reject(COMP_ID_PROBLEM, tag, f"{SessionCode.COMP_ID}: {label(tag)} must be {right}, not {shown(given)}")


def _duplicate_fault(message: Message) -> Reject | None:
    if 122 not in message.values:
        return None if message.type == "4" else missing(122)  # a gap fill was never sent before
    if parse_timestamp(message.get(122)) // SECOND > parse_timestamp(message.get(52)) // SECOND:
        text = f"{SessionCode.SENDING_TIME}: OrigSendingTime(122) is later than SendingTime(52)"
        return Reject(SENDING_TIME_PROBLEM, 122, text)
    return None
