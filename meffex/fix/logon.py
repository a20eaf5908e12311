"""What makes a Logon acceptable, apart from its password. Each check returns the text of a refusal, or nothing."""

from typing import Final

from meffex.fix.codec import frame
from meffex.fix.codes import EXPECTS_TOO_MUCH, TOO_LOW, SessionCode, shown
from meffex.fix.header import sending_time_fault
from meffex.fix.message import Message
from meffex.fix.session import FIX44, FIXT, Session, route, sending_time
from meffex.fix.validation import bad_value

LONGEST_TRADER: Final = 64


def wants_reset(logon: Message) -> bool:
    return logon.get(141) == "Y"


def check_logon(logon: Message, comp_id: str, now_us: int) -> str:
    """What can be told without knowing the member, so it says nothing about who is one."""
    if logon.version not in (FIX44, FIXT):
        return f"{SessionCode.VERSION}: BeginString(8) must be {FIXT} or {FIX44}, not {shown(logon.version)}"
    if logon.fault is not None:
        return logon.fault.text
    if logon.version == FIXT and logon.get(1137) != "9":
        return f"{SessionCode.VERSION}: a {FIXT} Logon needs DefaultApplVerID(1137)=9, FIX 5.0 SP2"
    if logon.get(56) != comp_id:
        return f"{SessionCode.COMP_ID}: TargetCompID(56) must be {comp_id}, not {shown(logon.get(56))}"
    if (fault := sending_time_fault(logon.get(52), now_us)) is not None:
        return fault.text
    if logon.get(98) != "0":
        return bad_value(98, "must be 0; use TLS for encryption").text
    if int(logon.get(108)) < 0:
        return bad_value(108, "must be 0 or more").text
    trader = logon.get(50)
    if len(trader) > LONGEST_TRADER or min(trader, default=" ") < " ":
        return bad_value(50, f"must be at most {LONGEST_TRADER} bytes, with no control characters").text
    if wants_reset(logon) and logon.seq != 1:
        return f"{SessionCode.SEQUENCE}: with ResetSeqNumFlag(141)=Y, expecting MsgSeqNum 1 but received {logon.seq}"
    return ""


def check_numbers(logon: Message, session: Session) -> str:
    reset = wants_reset(logon)
    if not reset and logon.version != session.version and session.next_out > 1:
        return (
            f"{SessionCode.VERSION}: this session's stored messages are {session.version}; "
            f"to change to {logon.version}, log on with ResetSeqNumFlag(141)=Y"
        )
    if not reset and logon.seq < session.next_in:
        return too_low(logon, session) + "; carry on from there, or log on with ResetSeqNumFlag(141)=Y"
    next_out = 1 if reset else session.next_out
    if not 1 <= int(logon.get(789, "1")) <= next_out:
        return (
            f"{SessionCode.SEQUENCE}: {EXPECTS_TOO_MUCH} {int(logon.get(789))}, "
            f"but the venue's next message is {next_out}"
        )
    return ""


def too_low(message: Message, session: Session) -> str:
    return f"{SessionCode.SEQUENCE}: {TOO_LOW} {session.next_in} but received {message.seq}"


def answer(logon: Message, session: Session) -> str:
    """The body of the venue's Logon."""
    body = f"98=0\x01108={int(logon.get(108))}\x01"
    if wants_reset(logon):
        body += "141=Y\x01"
    if 789 in logon.values:
        body += f"789={session.next_in}\x01"
    return body + ("1137=9\x01" if logon.version == FIXT else "")


def refusal(logon: Message, comp_id: str, seq: int, text: str, now_us: int) -> bytes:
    """A Logout outside any session's numbering."""
    version = FIXT if logon.version.startswith("FIXT") else FIX44
    address = route(comp_id, logon.get(49) or "UNKNOWN", logon.get(50))
    return frame(version, f"35=5\x01{address}34={seq}\x0152={sending_time(version, now_us)}\x0158={text}\x01")
