"""The two ways in which the benchmark drives a venue: flat out, and one request at a time. A refusal ends either."""

import select
import selectors
import socket
import statistics
from collections.abc import Iterator, Sequence
from itertools import islice
from time import perf_counter
from typing import Final, NamedTuple

from meffex.load.bench.caller import READ_BYTES, TIMEOUT_S, Caller, Request, shown
from meffex.load.errors import LoadError

ACCEPTED_OR_CANCELLED: Final = (b"\x01150=0\x01", b"\x01150=4\x01")
_TEXT: Final = b"\x0158="  # only refusals have one
_CARRIED: Final = 6  # less than a mark, so that one split between two reads is counted once
_LOT: Final = 250_000
_WRITES_IN_FLIGHT: Final = 10
_PER_WRITE: Final = 100
# With many sessions, each keeps two writes of this many in flight.
_PER_WRITE_OF_MANY: Final = 25


class Speed(NamedTuple):
    per_s: float
    p50_us: float
    p99_us: float


class _Stream:
    def __init__(self, caller: Caller, frames: list[bytes], alone: bool, marks: Sequence[bytes]) -> None:
        self._caller = caller
        self._marks = marks
        self._size = size = _PER_WRITE if alone else _PER_WRITE_OF_MANY
        self._window = size * (_WRITES_IN_FLIGHT if alone else 2)
        self._writes = [b"".join(frames[at : at + size]) for at in range(0, len(frames), size)]
        self._requests = len(frames)
        self._written = self._answered = 0
        self._carried = b""

    def top_up(self) -> None:
        upto = (self._answered + self._window) // self._size
        if data := b"".join(self._writes[self._written : upto]):
            self._written = upto
            self._caller.socket.sendall(data)

    def read(self) -> bool:
        """True once every request is answered."""
        data = self._carried + self._caller.read()
        _check(data)
        self._carried = data[-_CARRIED:]
        self._answered += sum(map(data.count, self._marks))
        if self._answered > self._requests:
            raise LoadError(f"the venue gave {self._answered} answers to {self._requests} requests")
        self.top_up()
        return self._answered == self._requests


def flat_out(
    flows: dict[Caller, Iterator[Request]],
    requests: int,
    readers: Sequence[socket.socket] = (),
    marks: Sequence[bytes] = ACCEPTED_OR_CANCELLED,
) -> float:
    """Requests a second. What comes to `readers` is thrown away; `marks` are what shows that a report is an answer."""
    each, alone = max(requests // len(flows), 1), len(flows) == 1
    lot, seconds = max(_LOT // len(flows), 1), 0.0
    for done in range(0, each, lot):
        size = min(lot, each - done)
        seconds += _play(
            {
                caller.socket: _Stream(caller, caller.encode(islice(flow, size)), alone, marks)
                for caller, flow in flows.items()
            },
            readers,
        )
    for caller in flows:
        _check(caller.settle())
    return each * len(flows) / seconds


def _play(streams: dict[socket.socket, _Stream], readers: Sequence[socket.socket]) -> float:
    bin_, left = bytearray(READ_BYTES), len(streams)
    with selectors.DefaultSelector() as selector:
        for connection in (*streams, *readers):
            selector.register(connection, selectors.EVENT_READ, (connection, streams.get(connection)))
        began = perf_counter()
        for each in streams.values():
            each.top_up()
        while left:
            ready = selector.select(TIMEOUT_S)
            if not ready:
                raise LoadError(f"the venue answered nothing for {TIMEOUT_S} s")
            for key, _ in ready:
                connection, stream = key.data
                if stream is None:
                    if not connection.recv_into(bin_):
                        raise LoadError("the venue closed a feed")
                elif stream.read():
                    selector.unregister(connection)
                    left -= 1
        return perf_counter() - began


def one_at_a_time(caller: Caller, flow: Iterator[Request], requests: int) -> tuple[float, float]:
    """The median and the 99th percentile, in microseconds, to the first byte of the answer."""
    # An untimed TestRequest follows each request, so that no fill is taken for the next one's answer.
    connection, waits_us = caller.socket, []
    for request in islice(flow, requests):
        (data,) = caller.encode([request])
        began = perf_counter()
        connection.sendall(data)
        # Polling, because the time that this process takes to wake is not the venue's.
        while not select.select([connection], (), (), 0)[0] and perf_counter() - began < TIMEOUT_S:
            pass
        waits_us.append((perf_counter() - began) * 1e6)
        _check(caller.settle())
    return statistics.median(waits_us), statistics.quantiles(waits_us, n=100, method="inclusive")[-1]


def _check(data: bytes) -> None:
    if (at := data.find(_TEXT)) >= 0:
        raise LoadError(f"the venue refused a request: {shown(data[at + 1 :])}")
