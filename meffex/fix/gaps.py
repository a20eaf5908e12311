"""Messages that came ahead of their turn, and when to ask for those before them."""

from typing import Final

from meffex.fix.message import Message

ASK_AGAIN_US: Final = 10_000_000
_AVERAGE_BYTES: Final = 1024


class Gap:
    """One ResendRequest covers a gap. Another follows only for a new gap, or when the resend has stalled."""

    def __init__(self, most_messages: int, message_bytes: int) -> None:
        self.early: dict[int, Message] = {}
        self._most_messages = most_messages
        self._most_bytes = most_messages * _AVERAGE_BYTES + message_bytes
        self._bytes = 0
        self._asked_up_to = 0
        self._expected = 0
        self._expected_since_us = 0

    def hold(self, message: Message) -> bool:
        """False if there is no room."""
        if message.seq not in self.early:
            if len(self.early) >= self._most_messages or self._bytes + len(message.raw) > self._most_bytes:
                return False
            self.early[message.seq] = message
            self._bytes += len(message.raw)
        return True

    def release(self, seq: int) -> Message | None:
        message = self.early.pop(seq, None)
        if message is not None:
            self._bytes -= len(message.raw)
        return message

    def skip(self, first: int, new_seq: int) -> None:
        """Forget the messages that a SequenceReset passed over."""
        few = new_seq - first < len(self.early)
        for seq in list(range(first, new_seq)) if few else [seq for seq in self.early if seq < new_seq]:
            self.release(seq)

    def is_new(self, expected: int) -> bool:
        return expected > self._asked_up_to

    def has_stalled(self, expected: int, now_us: int) -> bool:
        if expected != self._expected:
            self._expected, self._expected_since_us = expected, now_us
        return now_us - self._expected_since_us >= ASK_AGAIN_US

    def asked(self, expected: int, now_us: int) -> None:
        self._asked_up_to = min(self.early)
        self._expected, self._expected_since_us = expected, now_us
