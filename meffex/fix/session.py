"""The durable part of a FIX session: its identity and numbers, which outlive connections."""

from collections.abc import Callable
from typing import Final

from meffex.fix.codec import digits, seal
from meffex.fix.throttle import Throttle
from meffex.fix.timestamps import format_timestamp, format_timestamp_ms

FIX44: Final = "FIX.4.4"
FIXT: Final = "FIXT.1.1"


def sending_time(version: str, now_us: int) -> str:
    return format_timestamp_ms(now_us) if version == FIX44 else format_timestamp(now_us)


def route(comp_id: str, member: str, trader: str) -> str:
    """The header fields that address a message to a member."""
    return f"49={comp_id}\x0156={member}\x01" + (f"57={trader}\x01" if trader else "")


class Session:
    """`on_change` is called when `changed` turns True.

    The venue then journals `outbox`, `inbox` and the numbers in one commit, empties both lists and clears `changed`.
    It restores a session by setting `version`, `epoch`, `next_in` and `next_out`.
    """

    def __init__(self, comp_id: str, member: str, trader: str, on_change: "Callable[[Session], None]") -> None:
        self.id = f"{member}/{trader}" if trader else member
        self.member = member
        self.trader = trader
        self.version: str = FIXT
        self.epoch = 0
        self.next_in = 1
        self.next_out = 1
        self.outbox: list[bytes] = []
        self.inbox: list[str] = []
        self.changed = False
        self.last_sent_us = 0
        self.throttle = Throttle()  # kept here so that reconnecting does not refill it
        self.route = route(comp_id, member, trader)
        self._on_change = on_change
        # The header's parts, kept because a batch of reports differs only in its numbers.
        self._header_version = self._header_type = ""
        self._header_us = 0
        self._begin = self._before_number = self._after_number = ""

    def send(self, msg_type: str, body: str, now_us: int) -> None:
        """Number and frame a message, whether or not the member is connected."""
        new_version = self.version is not self._header_version
        if new_version or msg_type is not self._header_type:
            self._header_version, self._header_type = self.version, msg_type
            self._begin = f"8={self.version}\x019="
            self._before_number = f"\x0135={msg_type}\x01{self.route}34="
        if new_version or now_us != self._header_us:
            self._header_us = now_us
            self._after_number = f"\x0152={sending_time(self.version, now_us)}\x01"
        before, number, after = self._before_number, str(self.next_out), self._after_number
        length = len(before) - 1 + len(number) + len(after) + len(body)
        self.outbox.append(seal(f"{self._begin}{digits(length)}{before}{number}{after}{body}"))
        self.next_out += 1
        self.last_sent_us = now_us
        if not self.changed:
            self._change()

    def record(self, raw: str, next_in: int) -> None:
        """Keep a received message for the journal, with the number that is expected after it."""
        self.inbox.append(raw)
        self.next_in = next_in
        if not self.changed:
            self._change()

    def count_one(self) -> None:
        """The turn has come of a message that was recorded, and answered, when it came early."""
        self.next_in += 1
        if not self.changed:
            self._change()

    def reset(self) -> None:
        """Start both numbers at 1. Drain the outbox first: what is left there has no place in the new numbering."""
        self.epoch += 1
        self.next_in = self.next_out = 1
        self.outbox.clear()
        if not self.changed:
            self._change()

    def _change(self) -> None:
        self.changed = True
        self._on_change(self)
