"""A message as the venue reads it. All text is decoded as Latin-1, so that a member's bytes come back unchanged."""

from typing import Final

# SessionRejectReason(373)
INVALID_TAG: Final = 0
REQUIRED_TAG_MISSING: Final = 1
TAG_NOT_FOR_MESSAGE: Final = 2
TAG_WITHOUT_VALUE: Final = 4
VALUE_INCORRECT: Final = 5
INCORRECT_FORMAT: Final = 6
COMP_ID_PROBLEM: Final = 9
SENDING_TIME_PROBLEM: Final = 10
INVALID_MSG_TYPE: Final = 11
TAG_REPEATED: Final = 13
TAG_OUT_OF_ORDER: Final = 14
GROUP_OUT_OF_ORDER: Final = 15
GROUP_COUNT_INCORRECT: Final = 16
OTHER: Final = 99

# BusinessRejectReason(380)
BUSINESS_OTHER: Final = 0
UNKNOWN_ID: Final = 1
UNKNOWN_SECURITY: Final = 2
UNSUPPORTED_MESSAGE_TYPE: Final = 3
APPLICATION_NOT_AVAILABLE: Final = 4
CONDITIONAL_FIELD_MISSING: Final = 5
NOT_AUTHORIZED: Final = 6


class Reject(Exception):
    """The member's message earns a Reject(3). `tag` is the tag at fault, or 0 when no one tag is."""

    def __init__(self, reason: int, tag: int, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag
        self.text = text


class Fields:
    """The fields of a message, or of one entry of a repeating group. Tags that the venue ignores are left out."""

    def __init__(self, values: dict[int, str], groups: "dict[int, list[Fields]] | None" = None) -> None:
        self.values = values
        self.groups = groups

    def get(self, tag: int, default: str = "") -> str:
        return self.values.get(tag, default)

    def group(self, count_tag: int) -> "list[Fields]":
        """The entries of a repeating group; none if it is absent."""
        return [] if self.groups is None else self.groups.get(count_tag, [])


class Message(Fields):
    """`values` holds header and body, without tags 8, 9, 35 and 10. In `raw`, passwords are masked.

    A message that reaches the venue has no `fault`. One with a fault has its values unchecked and no groups, and `seq`
    is -1 if it has no readable MsgSeqNum.
    """

    def __init__(
        self,
        version: str,
        msg_type: str,
        seq: int,
        raw: str,
        values: dict[int, str],
        groups: dict[int, list[Fields]] | None = None,
        fault: Reject | None = None,
    ) -> None:
        self.values = values
        self.groups = groups
        self.version = version
        self.type = msg_type
        self.seq = seq
        self.raw = raw
        self.fault = fault

    @property
    def possible_resend(self) -> bool:
        return 97 in self.values and self.values[97] == "Y"

    def __repr__(self) -> str:
        return f"Message({self.raw.replace(chr(1), '|')!r})"
