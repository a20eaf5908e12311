"""The benchmark's session. Its requests are encoded before the clock starts, and its answers are only counted."""

import secrets
import socket
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from typing import Final, Self

from meffex.fix.codec import frame
from meffex.fix.session import FIX44
from meffex.load.bench.loopback import HOST
from meffex.load.bench.venues import MEMBER, PASSWORD
from meffex.load.errors import LoadError
from meffex.load.flow import DAY, Flow, Mix
from meffex.load.ladder import Ladder
from meffex.load.session import sending_time
from meffex.model.text import printable

FIX42: Final = "FIX.4.2"
TIMEOUT_S: Final = 60
READ_BYTES: Final = 1 << 18
_RESTING: Final = 260  # some 200 on average, with the first level

# A MsgType and a body.
Request = tuple[str, str]


class Caller:
    def __init__(self, port: int, trader: str = "", version: str = FIX44) -> None:
        self.socket = socket.create_connection((HOST, port), TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._version = version
        self._route = f"49={MEMBER}\x01" + (f"50={trader}\x01" if trader else "") + "56=MEFF\x01"
        self._numbers = count(1)
        password = "" if version == FIX42 else f"554={PASSWORD}\x01"
        self.send("A", f"98=0\x01108=600\x01141=Y\x01{password}")
        if b"\x0135=A\x01" not in (answer := self.read()):
            raise LoadError(f"the logon was refused: {shown(answer)}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        """Leaves the book empty, and the session's name free."""
        with self.socket:
            if failure is None and self._version != FIX42:
                self.send("q", f"11={secrets.token_hex(6)}\x01530=7\x01")
                self.send("5", "")
                while self.socket.recv(READ_BYTES):
                    pass

    def encode(self, requests: Iterable[Request]) -> list[bytes]:
        """They must be sent in this order, before anything else, and within the two minutes that SendingTime allows."""
        stamp, version, route, frames = sending_time(), self._version, self._route, []
        for msg_type, body in requests:
            handling = "21=1\x01" if version == FIX42 and msg_type == "D" else ""
            timed = f"60={stamp}\x01" if msg_type in "DFG" else ""
            header = f"35={msg_type}\x01{route}34={next(self._numbers)}\x0152={stamp}\x01"
            frames.append(frame(version, f"{header}{body}{handling}{timed}"))
        return frames

    def send(self, msg_type: str, body: str) -> None:
        self.socket.sendall(self.encode([(msg_type, body)])[0])

    def read(self) -> bytes:
        data = self.socket.recv(READ_BYTES)
        if not data:
            raise LoadError("the venue closed a connection")
        return data

    def settle(self) -> bytes:
        """Passes a barrier, and returns what arrived on the way."""
        self.send("1", "112=settle\x01")
        data = self.read()
        while b"\x01112=settle\x01" not in data:
            data += self.read()
        return data


def order_flow(ladders: Sequence[Ladder], seed: int = 0) -> Iterator[Request]:
    """The default mix, without end. Crossing orders are day orders, the only kind that the peer takes; all fill."""
    flow, prefix = Flow(ladders, Mix(), _RESTING, seed, cross=DAY), secrets.token_hex(4)
    for number in count():
        client_id = f"{prefix}{number}"
        msg_type, fields = flow.next(client_id, in_flight=number)  # the flow is never told of a fill
        yield msg_type, f"11={client_id}\x01{fields}"


def shown(data: bytes) -> str:
    return printable(data[:300].decode("latin-1").replace("\x01", "|"))
