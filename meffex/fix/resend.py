"""Turns stored messages into the answer to a ResendRequest."""

from typing import Final

from meffex.fix.codec import TRAILER_BYTES, frame
from meffex.fix.session import Session, sending_time

# Reject(3) is the one session message that is sent again: it is the only answer that its request got.
_NOT_RESENT: Final = frozenset({"0", "1", "2", "4", "5", "A"})


class Resender:
    """Takes the stored frames in order and in pieces of any size, so a long resend never sits in memory whole."""

    def __init__(self, session: Session, first: int, last: int) -> None:
        self._version = session.version
        self._route = session.route
        self._next = first  # the first number not yet resent or gap-filled
        self._last = last

    def feed(self, frames: list[bytes], now_us: int) -> bytes:
        stamp = sending_time(self._version, now_us)
        out = []
        for stored in frames:
            text = stored.decode("latin-1")
            type_at = text.index("\x0135=") + 4
            seq_at = text.index("\x0134=", type_at) + 4
            time_at = text.index("\x0152=", seq_at) + 4
            msg_type, seq = text[type_at : text.index("\x01", type_at)], int(text[seq_at : time_at - 4])
            if self._next <= seq <= self._last and msg_type not in _NOT_RESENT:
                out.append(self._fill_gap(seq, stamp))
                # The first SendingTime becomes OrigSendingTime, and the body after it stays as it is.
                header = f"{text[type_at - 3 : time_at]}{stamp}\x0143=Y\x01122="
                out.append(frame(self._version, header + text[time_at:-TRAILER_BYTES]))
                self._next = seq + 1
        return b"".join(out)

    def finish(self, now_us: int) -> bytes:
        return self._fill_gap(self._last + 1, sending_time(self._version, now_us))

    def _fill_gap(self, new_seq: int, stamp: str) -> bytes:
        if new_seq <= self._next:
            return b""
        header = f"35=4\x01{self._route}34={self._next}\x0152={stamp}\x0143=Y\x01122={stamp}\x01"
        self._next = new_seq
        return frame(self._version, f"{header}123=Y\x0136={new_seq}\x01")
