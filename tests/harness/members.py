"""A bare, blocking FIX member that shares no code with the venue. Bodies are written as `11=a|55=PLAIN|`."""

import socket
from datetime import UTC, datetime

from tests.harness.dictionaries import validate

FIX44, FIXT = "FIX.4.4", "FIXT.1.1"
BUY, SELL = 1, 2
TIMEOUT_S = 30


def frame(version, fields):
    body = fields.replace("|", "\x01").encode("latin-1")
    return _with_checksum(f"8={version}\x019={len(body)}\x01".encode() + body)


def _with_checksum(start):
    return start + f"10={sum(start) % 256:03}\x01".encode()


def now():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class Received(dict):
    """Each tag's first value. `pairs` keeps the repeated ones too, as they came."""

    def __init__(self, raw):
        self.raw = raw
        fields = [field.partition("=") for field in raw.decode("latin-1").split("\x01")[:-1]]
        self.pairs = [(int(number), text) for number, _, text in fields]
        super().__init__(reversed(self.pairs))

    def group(self, first_tag):
        """The entries that start with `first_tag`; the last also has what follows the group."""
        entries = []
        for tag, value in self.pairs:
            if tag == first_tag:
                entries.append({})
            if entries:
                entries[-1].setdefault(tag, value)
        return entries

    def show(self, *tags):
        return "|".join(f"{tag}={self[tag]}" for tag in tags if tag in self)

    @property
    def body(self):
        """Without what changes from run to run, or in a resend."""
        return "|".join(f"{tag}={value}" for tag, value in self.pairs if tag not in (8, 9, 10, 43, 49, 52, 56, 57, 122))

    @property
    def code(self):
        """What Text(58) starts with."""
        return self.get(58, "").partition(":")[0]

    def __repr__(self):
        return self.body


def shown(messages, *tags):
    """Compare whole lists, so that a message too many fails."""
    return [message.show(*tags) for message in messages]


class Member:
    def __init__(self, port, code, version=FIXT, trader="", seq=1, wrap=None):
        self.code, self.version, self.trader, self.seq = code, version, trader, seq
        self.last_seen = 0  # the highest MsgSeqNum read
        self.validating = True
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if wrap:
            self.socket = wrap(self.socket)
        self._buffer = bytearray()

    def log_on(self, password=None, reset=True, heartbeat=300, extra=""):
        """Returns the answer, which is a Logout if it was refused."""
        fields = f"98=0|108={heartbeat}|{'141=Y|' * reset}554={password or 'pass-' + self.code}|{extra}"
        self.send("A", fields + "1137=9|" * (self.version == FIXT))
        return self.read()

    def encode(self, msg_type, body, header=""):
        self.seq += 1
        trader = f"50={self.trader}|" if self.trader else ""
        start = f"35={msg_type}|49={self.code}|{trader}56=MEFF|34={self.seq - 1}|52={now()}|{header}"
        return frame(self.version, start + body)

    def send(self, msg_type, body, header=""):
        self.socket.sendall(self.encode(msg_type, body, header))

    def read(self):
        """The next message, checked against the dictionaries; None once the venue has closed."""
        while (size := self._next_size()) is None or len(self._buffer) < size:
            try:
                data = self.socket.recv(1 << 16)
            except ConnectionError:
                return None
            if not data:
                return None
            self._buffer += data
        raw = bytes(self._buffer[:size])
        del self._buffer[:size]
        assert raw == _with_checksum(raw[:-7]), f"BodyLength or CheckSum is wrong in {raw!r}"
        if self.validating:
            validate(raw)
        message = Received(raw)
        self.last_seen = max(self.last_seen, int(message[34]))
        return message

    def _next_size(self):
        parts = self._buffer[:40].split(b"\x01", 2)
        return len(parts[0]) + len(parts[1]) + 2 + int(parts[1][2:]) + 7 if len(parts) == 3 else None

    def read_to_the_end(self):
        return list(iter(self.read, None))

    def sync(self):
        """Passes a barrier, and returns what arrived before it."""
        mark, messages = f"sync-{self.seq}", []
        self.send("1", f"112={mark}|")
        while (message := self.read()) is not None:
            if message.get(112) == mark and message[35] == "0":
                return messages
            if message[35] != "0":
                messages.append(message)
        raise AssertionError(f"disconnected after {messages[-3:]}")

    def ask(self, msg_type, body, header=""):
        self.send(msg_type, body, header)
        return self.sync()

    def order(self, client_id, side, quantity, price, symbol="PLAIN", extra=""):
        """A limit order, and what it caused for this session."""
        return self.ask("D", f"11={client_id}|55={symbol}|54={side}|38={quantity}|40=2|44={price}|60={now()}|{extra}")

    def subscribe(self, symbol, kinds="01", request_id="feed", extra="265=0|"):
        types = "".join(f"269={kind}|" for kind in kinds)
        return self.ask("V", f"262={request_id}|263=1|264=0|{extra}267={len(kinds)}|{types}146=1|55={symbol}|")

    def book(self, symbol="PLAIN"):
        """Bids and offers, each as a list of `volume@price`, best first."""
        answers = self.ask("V", f"262=book|263=0|264=0|267=2|269=0|269=1|146=1|55={symbol}|")
        levels = [entry for entry in answers[-1].group(269) if 1024 not in entry]
        assert answers[-1][35] == "W", answers
        return tuple([f"{entry[271]}@{entry[270]}" for entry in levels if entry[269] == side] for side in "01")

    def resent(self, first=1, last=0):
        """The application messages in a resend."""
        return [message for message in self.ask("2", f"7={first}|16={last}|") if message[35] != "4"]

    def log_out(self):
        self.send("5", "")
        return self.read_to_the_end()

    def close(self):
        self.socket.close()
