"""A message as the venue reads it. All text is decoded as Latin-1, so that a member's bytes come back unchanged."""

from typing import Final

from mypy_extensions import mypyc_attr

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
NOT_AUTHORIZED: Final = 6

_ABSENT: Final = -1
_INDEXED_TAGS: Final = 1200


class Reject(Exception):
    """The member's message earns a Reject(3). `tag` is the tag at fault, or 0 when no one tag is."""

    def __init__(self, reason: int, tag: int, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag
        self.text = text


class Plan:
    """Where a message's or an entry's values are among those kept. Messages of one shape share their plan."""

    def __init__(self) -> None:
        self.places: dict[int, int] = {}
        self.groups: dict[int, list[Plan]] = {}
        self._index = b""  # by tag, one more than its place
        self._asked: frozenset[int] | None = None
        self._has_asked = False

    def build_index(self) -> None:
        """Worth it for a plan that many messages will share. It must have fewer than 255 values."""
        self._index = bytes([self.places.get(tag, _ABSENT) + 1 for tag in range(_INDEXED_TAGS)])

    def place(self, tag: int) -> int:
        return self._index[tag] - 1 if tag < len(self._index) else self.places.get(tag, _ABSENT)

    def has_any(self, tags: frozenset[int]) -> bool:
        if tags is not self._asked:
            self._asked, self._has_asked = tags, not tags.isdisjoint(self.places)
        return self._has_asked


@mypyc_attr(acyclic=True)
class Fields:
    """The fields of a message, or of one entry of a repeating group. Tags that the venue ignores are left out."""

    def __init__(self, plan: Plan, kept: tuple[str, ...]) -> None:
        self._plan = plan
        self._kept = kept
        self._values: dict[int, str] | None = None

    @property
    def values(self) -> dict[int, str]:
        """Built when first asked for. What every order goes through uses `get`, and is spared the cost."""
        if self._values is None:
            self._values = {tag: self._kept[place] for tag, place in self._plan.places.items()}
        return self._values

    def get(self, tag: int, default: str = "") -> str:
        place = self._plan.place(tag)
        return default if place == _ABSENT else self._kept[place]

    def has_any(self, tags: frozenset[int]) -> bool:
        return self._plan.has_any(tags)

    def group(self, count_tag: int) -> "list[Fields]":
        """The entries of a repeating group; none if it is absent."""
        return [Fields(plan, self._kept) for plan in self._plan.groups.get(count_tag, [])]

    def with_entry(self, entry: "Fields") -> "Fields":
        """These fields overlaid with those of one of their entries, and that entry's groups."""
        plan = Plan()
        plan.places, plan.groups = self._plan.places | entry._plan.places, entry._plan.groups
        return Fields(plan, self._kept)


@mypyc_attr(acyclic=True)
class Message(Fields):
    """The fields are header and body, without tags 8, 9, 35 and 10. In `raw`, passwords are masked.

    A message that reaches the venue has no `fault`. One with a fault has its values unchecked and no groups, and `seq`
    is -1 if it has no readable MsgSeqNum.
    """

    def __init__(
        self,
        version: str,
        msg_type: str,
        seq: int,
        raw: str,
        plan: Plan,
        kept: tuple[str, ...],
        fault: Reject | None = None,
    ) -> None:
        Fields.__init__(self, plan, kept)
        self.version = version
        self.type = msg_type
        self.seq = seq
        self.raw = raw
        self.fault = fault

    @property
    def possible_resend(self) -> bool:
        return self.get(97) == "Y"

    def __repr__(self) -> str:
        return f"Message({self.raw.replace(chr(1), '|')!r})"
