"""Cuts a member's byte stream into messages.

A frame is `8=FIX...`, `9=length`, that many bytes starting with `35=`, and a right `10=`. The result does not depend
on how the bytes were split into reads. After a bad frame the search goes on from where its BodyLength said it would
end, never inside it, so that a message quoted in a data field is not taken for a real one. Each byte is copied and
scanned a bounded number of times.
"""

from typing import Final

from meffex.fix.codec import TRAILER_BYTES, Garbled, checksum

_START: Final = b"8=FIX"
_LONGEST_HEAD: Final = 48  # BeginString, and a BodyLength padded with zeros
_SOH: Final = 1
_ZERO: Final = 48
_NINE: Final = 57
_EQUALS: Final = 61
_INCOMPLETE: Final = 0
_MALFORMED: Final = -1


class TooLarge(Exception):
    """The stream cannot go on: a message, or a run of bytes that are none, is above the size limit."""


class Framer:
    def __init__(self, message_bytes: int) -> None:
        self.buffered = 0
        self.limit = message_bytes
        self._data = b""
        self._start = 0
        self._arrived: list[bytes] = []  # joined to `_data` only once there is enough to get further
        self._needed = 1
        self._body_bytes = 0
        self._skipped = 0  # since the last start of a message

    def receive(self, data: bytes) -> None:
        self._arrived.append(data)
        self.buffered += len(data)

    def next_frame(self) -> str | None:
        """The next message, or None until more bytes come. Raises Garbled once for each bad stretch, and TooLarge."""
        while self.buffered >= self._needed:
            if len(self._data) - self._start < self._needed:
                self._data = b"".join([self._data[self._start :], *self._arrived])
                self._start = 0
                self._arrived.clear()
            body = self._read_head()
            if body == _MALFORMED:
                self._skip_junk()
            elif body == _INCOMPLETE:
                self._needed = len(self._data) - self._start + 1
            elif body + self._body_bytes + TRAILER_BYTES > len(self._data):
                self._needed = body + self._body_bytes + TRAILER_BYTES - self._start
            else:
                return self._take(body, body + self._body_bytes)
        return None

    def _read_head(self) -> int:
        """Where the body starts. Its length is left in `_body_bytes`."""
        data, start = self._data, self._start
        if data[start : start + 5] != _START:
            return _INCOMPLETE if _START.startswith(data[start : start + 5]) else _MALFORMED
        stop = min(len(data), start + _LONGEST_HEAD)
        at = start + 5
        while at < stop and data[at] != _SOH:
            at += 1
        if at + 2 < stop and (data[at + 1] != _NINE or data[at + 2] != _EQUALS):
            return _MALFORMED
        at += 3
        length = 0
        while at < stop:
            byte = data[at]
            at += 1
            if byte == _SOH:
                self._body_bytes = length
                return at
            if byte < _ZERO or byte > _NINE:
                return _MALFORMED
            length = length * 10 + byte - _ZERO
            if length > self.limit:
                raise TooLarge(f"BodyLength(9) is above the limit of {self.limit} bytes")
        return _MALFORMED if stop == start + _LONGEST_HEAD else _INCOMPLETE

    def _take(self, body: int, end: int) -> str:
        data, start = self._data, self._start
        if not _is_trailer(data, end):
            self._advance(end)
            self._skipped = 1  # the rest of this message is not reported again
            raise Garbled("there is no CheckSum(10) where BodyLength(9) says")
        self._advance(end + TRAILER_BYTES)
        self._skipped = 0
        stated = (data[end + 3] - _ZERO) * 100 + (data[end + 4] - _ZERO) * 10 + data[end + 5] - _ZERO
        total = checksum(data[start:end])
        if stated != total:
            raise Garbled(f"CheckSum(10) should be {total:03d}")
        if data[body] != _ZERO + 3 or data[body + 1] != _ZERO + 5 or data[body + 2] != _EQUALS:
            raise Garbled("the third field is not MsgType(35)")
        return data[start : end + TRAILER_BYTES].decode("latin-1")

    def _skip_junk(self) -> None:
        found = self._data.find(_START, self._start + 1)
        end = found if found >= 0 else max(self._start + 1, len(self._data) - len(_START) + 1)
        reported = self._skipped > 0
        self._skipped += end - self._start
        self._advance(end)
        if self._skipped > self.limit:
            raise TooLarge(f"no message starts in more than {self.limit} bytes")
        if not reported:
            raise Garbled("a message must start with BeginString(8) and BodyLength(9)")

    def _advance(self, end: int) -> None:
        self.buffered -= end - self._start
        self._start = end
        self._needed = 1


def _is_trailer(data: bytes, at: int) -> bool:
    return (
        data[at - 1] == _SOH
        and data[at] == _ZERO + 1
        and data[at + 1] == _ZERO
        and data[at + 2] == _EQUALS
        and _ZERO <= data[at + 3] <= _NINE
        and _ZERO <= data[at + 4] <= _NINE
        and _ZERO <= data[at + 5] <= _NINE
        and data[at + 6] == _SOH
    )
