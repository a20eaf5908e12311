"""Why the session layer refuses. The codes start Text(58) and are stable: members' programs match on them."""

from typing import Final

from meffex.model.reasons import Code

# Where one code covers several refusals of a Logon, meffex's own clients tell them apart by these words.
WRONG_PASSWORD: Final = "unknown member or wrong password"
IN_USE: Final = "the session is already logged on through another connection"
TOO_LOW: Final = "MsgSeqNum too low, expecting"
EXPECTS_TOO_MUCH: Final = "NextExpectedMsgSeqNum(789) is"


class SessionCode(Code):
    BAD_FORMAT = "BadFormat", "A value is not written as its type requires"
    BAD_GROUP = "BadGroup", "A repeating group's count or order is wrong"
    BAD_TAG = "BadTag", "A tag is unknown, repeated, empty or out of place"
    BAD_VALUE = "BadValue", "A value is not one that the tag can have"
    COMP_ID = "CompID", "SenderCompID or TargetCompID is not the session's"
    GARBLED = "Garbled", "Bytes that are not a FIX message were skipped; appears only in the venue's log"
    LIMIT = "Limit", "One of the venue's stated limits was reached"
    LOGGING_OUT = "LoggingOut", "The message arrived after the venue's Logout and was not executed"
    LOGON = "Logon", "The Logon was refused, came late, or came when the session was already logged on"
    MISSING_TAG = "MissingTag", "A required tag is missing"
    MSG_TYPE = "MsgType", "FIX does not define the message type, or the venue does not take it"
    SENDING_TIME = "SendingTime", "SendingTime is more than 120 s off, or earlier than OrigSendingTime"
    SEQUENCE = "Sequence", "A sequence number is missing, too low or ahead of what was sent"
    SILENT = "Silent", "The member did not answer a TestRequest"
    THROTTLE = "Throttle", "The session sent more application messages a second than it may"
    UNAVAILABLE = "Unavailable", "The venue cannot record anything just now; log on again, or try its standby"
    VERSION = "Version", "The FIX version is not one of the venue's, or not the session's"


def shown(value: str) -> str:
    """A member's value as a refusal quotes it: short, and harmless in a log or a terminal."""
    return ascii(value[:40]) + ("..." if len(value) > 40 else "")
