"""A member's side of a FIX session, made to be cheap and to outlive its venue.

A session that loses its line dials its addresses in turn. One that `recovers` logs on again with its numbers and
NextExpectedMsgSeqNum(789), so each side resends what the other missed. The venue answers only what it has journalled,
so whatever it asks for again is a request still unanswered: nothing else needs keeping.
"""

import ssl
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Final

from meffex.fix.codec import frame, pairs
from meffex.fix.codes import IN_USE, SessionCode
from meffex.fix.session import FIXT
from meffex.fix.timestamps import format_timestamp_ms
from meffex.load.errors import LoadError
from meffex.load.wire import Address, Wire, Wires, describe
from meffex.model.reasons import Reason

Fields = dict[int, str]

_TRAILER: Final = "\x0110="
_TRAILER_LENGTH: Final = 8
_LONGEST_MESSAGE: Final = 1 << 22
_REDIAL_S: Final = 0.05
# A paused venue keeps its connections open. With a standby to go to, this much silence is taken for its death.
_SILENCE_S: Final = 3.0
# Refusals that say nothing against the Logon itself.
_PASSING: Final = (f"{Reason.SHUTDOWN}:", f"{SessionCode.UNAVAILABLE}:")


@dataclass(frozen=True)
class Login:
    member: str
    password: str = field(repr=False)
    traders: Iterator[str]  # names not yet taken


@dataclass
class Destination:
    """One venue or partition, shared by its sessions."""

    addresses: list[Address]  # the primary and its standbys; the last to have answered comes first
    comp_id: str
    tls: ssl.SSLContext | None
    patience_s: float
    outages: list[tuple[float, float]] = field(default_factory=list)  # from and to, on the monotonic clock

    def was_away(self, since: float, until: float) -> None:
        if self.outages and since <= self.outages[-1][1]:
            since = min(since, self.outages.pop()[0])
        self.outages.append((since, until))


def sending_time() -> str:
    return format_timestamp_ms(time.time_ns() // 1_000_000 * 1000)


class Session:
    recovers = False  # if not, each connection starts again from 1

    def __init__(self, wires: Wires, destination: Destination, login: Login, version: str) -> None:
        self.destination = destination
        self.version = version
        self.logged_on = False
        self.next_out = self.next_in = 1
        self.barrier = ""  # the TestReqID whose Heartbeat is awaited
        self._wires = wires
        self._login = login
        self._wire: Wire | None = None
        self._address = destination.addresses[0]
        self._untried = list(destination.addresses)
        self._failures: dict[Address, str] = {}
        self._unread = ""
        self._was_on = self._leaving = self._resend_asked = False
        self._progress = 0
        self._stalled_since = self._dialled_at = self._away_since = time.monotonic()
        self._take_a_name()
        self._dial()

    # What a kind of session adds

    def opened(self) -> None:
        """After each Logon."""

    def take_run(self, text: str, count: int) -> bool:
        """Take `count` messages in one go, or do nothing and return False to have them one by one."""
        return False

    def take(self, fields: Fields, text: str) -> None:
        """An application message or a Reject."""

    def unanswered(self, seq: int) -> tuple[str, str] | None:
        """The type and body of the request with this number."""
        return None

    def awaited(self) -> int:
        return 0

    # Sending

    def send(self, msg_type: str, body: str) -> None:
        self.next_out += 1
        self._write(self._encode(msg_type, self.next_out - 1, body))

    def write_if_on(self, data: bytes) -> None:
        """Numbered messages. Those that cannot go now are asked for at the next Logon."""
        if self.logged_on:
            self._write(data)

    def raise_barrier(self) -> None:
        self.barrier = f"barrier-{self.next_out}"
        if self.logged_on:
            self.send("1", f"112={self.barrier}\x01")

    def log_out(self) -> None:
        self._leaving = True
        if self.logged_on:
            self.send("5", "")

    def close(self) -> None:
        if self._wire is not None:
            self._wire.close()
        self._wire, self.logged_on, self._unread = None, False, ""

    def _encode(self, msg_type: str, seq: int, body: str, again: bool = False) -> bytes:
        stamp = sending_time()
        repeat = f"43=Y\x01122={stamp}\x01" if again else ""
        return frame(self.version, f"35={msg_type}\x01{self.route}34={seq}\x0152={stamp}\x01{repeat}{body}")

    def _write(self, data: bytes) -> None:
        if self._wire is not None:
            self._wire.write(data)

    def _resend(self, first: int) -> None:
        frames, skipped_from = [], first
        for seq in range(first, self.next_out + 1):
            request = self.unanswered(seq)
            if skipped_from < seq and (request or seq == self.next_out):
                frames.append(self._encode("4", skipped_from, f"123=Y\x0136={seq}\x01", again=True))
            if request:
                frames.append(self._encode(request[0], seq, request[1], again=True))
                skipped_from = seq + 1
        self._write(b"".join(frames))
        if self.barrier:
            self.raise_barrier()

    # The line

    def tend(self, now: float) -> None:
        """Called many times a second. Raises when the venue has been waited for long enough."""
        if self._leaving:
            return
        if self.logged_on and (self.next_in != self._progress or not (self.barrier or self.awaited())):
            self._progress, self._stalled_since = self.next_in, now
        patience_s = self.destination.patience_s
        if now - self._stalled_since > patience_s:
            if self.logged_on or not self._failures:
                raise LoadError(f"the venue at {self._address} has not answered {self.name} for {patience_s:g} s")
            raise LoadError(f"the venue did not come back within {patience_s:g} s ({self._describe_failures()})")
        if self._wire is None:
            if now - self._dialled_at > _REDIAL_S:
                self._dial()
        elif len(addresses := self.destination.addresses) > 1:
            replaced = self.logged_on and self._address != addresses[0]
            if replaced or now - max(self._stalled_since, self._dialled_at) > _SILENCE_S:
                self._away_since = self._stalled_since
                self._hang_up("it does not answer")

    def lost(self, why: str) -> None:
        if self.logged_on:
            self._away_since = time.monotonic()
        self._hang_up(why)

    def _hang_up(self, why: str) -> None:
        if self.logged_on:
            self._untried = [address for address in self.destination.addresses if address != self._address]
        self.close()
        self._failures[self._address] = why
        if not self._was_on and not self._untried:
            advice = "start it, or check --host and --port" if "refused" in why else "check --host, --port and --tls"
            raise LoadError(f"cannot log on to the venue ({self._describe_failures()}); {advice}")

    def _describe_failures(self) -> str:
        return "; ".join(f"{address}: {why}" for address, why in self._failures.items())

    def _take_a_name(self) -> None:
        trader = next(self._login.traders)
        self.name = f"{self._login.member}/{trader}"
        self.route = f"49={self._login.member}\x0150={trader}\x0156={self.destination.comp_id}\x01"

    def _dial(self) -> None:
        self._untried = self._untried or list(self.destination.addresses)
        self._address, self._dialled_at = self._untried.pop(0), time.monotonic()
        try:
            self._wire = Wire(self._wires, self._address, self.destination.tls, self)
        except (OSError, UnicodeError) as error:
            self._hang_up(describe(error))
            return
        if self._was_on and self.recovers:
            numbers = f"789={self.next_in}\x01"
        else:
            numbers, self.next_out, self.next_in = "141=Y\x01", 1, 1
        password = self._login.password.encode().decode("latin-1")
        dialect = "1137=9\x01" if self.version == FIXT else ""
        self.send("A", f"98=0\x01108=0\x01{numbers}554={password}\x01{dialect}")

    # Receiving

    def received(self, data: bytes) -> None:
        text = self._unread + data.decode("latin-1")
        last_trailer = text.rfind(_TRAILER, 0, max(len(text) - 4, 0))
        if last_trailer < 0:
            self._unread = text
            if len(text) > _LONGEST_MESSAGE or not text.startswith("8=FIX"[: len(text)]):
                raise LoadError(f"what answers at {self._address} does not speak FIX; check --port and --tls")
            return
        end = last_trailer + _TRAILER_LENGTH
        text, self._unread = text[:end], text[end:]
        count = text.count(_TRAILER)
        if self.logged_on and self._in_turn(text, count) and self.take_run(text, count):
            self.next_in += count
            return
        start, wire = 0, self._wire
        while start < end and self._wire is wire:
            stop = text.index(_TRAILER, start) + _TRAILER_LENGTH
            self._receive(dict(pairs(text[start:stop])), text[start:stop])
            start = stop

    def _in_turn(self, text: str, count: int) -> bool:
        first, last = text.find("\x0134=") + 4, text.rfind("\x0134=") + 4
        return text.startswith(f"{self.next_in}\x01", first) and text.startswith(
            f"{self.next_in + count - 1}\x01", last
        )

    def _receive(self, fields: Fields, text: str) -> None:
        msg_type, seq = fields.get(35), int(fields.get(34, 0))
        if not self.logged_on:
            self._take_logon(fields, seq)
        elif seq < self.next_in:
            if fields.get(43) != "Y":
                raise LoadError(f"the venue sent {self.name} message {seq} twice; {self.next_in} was due")
        elif seq > self.next_in:
            if not self._resend_asked:  # everything from the gap on comes again, so early messages are not kept
                self._resend_asked = True
                self.send("2", f"7={self.next_in}\x0116=0\x01")
                if self.barrier:
                    self.raise_barrier()
        else:
            self.next_in, self._resend_asked = int(fields[36]) if msg_type == "4" else seq + 1, False
            self._take_in_turn(fields, text)

    def _take_in_turn(self, fields: Fields, text: str) -> None:
        match fields.get(35):
            case "0" if fields.get(112) == self.barrier:
                self.barrier = ""
            case "1":
                self.send("0", f"112={fields[112]}\x01")
            case "2":
                self._resend(int(fields[7]))
            case "5":
                if not self._leaving:
                    self.send("5", "")
                self.lost(f"it logged the session out: {fields.get(58, 'no reason given')}")
            case "0" | "4" | "A":
                pass
            case _:
                self.take(fields, text)

    def _take_logon(self, fields: Fields, seq: int) -> None:
        if fields.get(35) != "A":
            self._refused(fields.get(58, "no reason given"))
            return
        now, addresses = time.monotonic(), self.destination.addresses
        addresses.sort(key=lambda address: address != self._address)
        if self._was_on and self.recovers:
            self.destination.was_away(self._away_since, now)
        self.logged_on = self._was_on = True
        self._resend_asked, self._stalled_since = False, now
        self._failures.clear()
        self.next_in += seq == self.next_in  # if it is higher, the resend that follows fills its place
        self._resend(int(fields.get(789, self.next_out)))
        self.opened()

    def _refused(self, why: str) -> None:
        if IN_USE in why and not self._was_on:  # by another run, at the same time
            self._take_a_name()
            self.close()
            self._untried.insert(0, self._address)
            self._dial()
        elif IN_USE in why or why.startswith(_PASSING):
            self.lost(why)
        else:
            raise LoadError(f"the venue at {self._address} refused the logon of {self.name}: {why}")
