"""The bounds on one connection."""

from dataclasses import dataclass
from typing import Final

LOGON_BYTES: Final = 16 << 10  # in place of `message_bytes` until a Logon is accepted, as anyone can send that much


@dataclass(frozen=True)
class Limits:
    message_bytes: int = 1 << 20  # BodyLength
    group_entries: int = 10_000
    early_messages: int = 10_000  # held while a gap is open
    logon_timeout_us: int = 10_000_000
    messages_per_second: int = 0  # application messages; 0 for no throttle
