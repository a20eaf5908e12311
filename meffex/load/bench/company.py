"""What company costs: subscribers, many sessions and an open console, each against one session alone."""

import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

from meffex.load.bench.caller import READ_BYTES, TIMEOUT_S, Caller, order_flow, shown
from meffex.load.bench.driving import flat_out
from meffex.load.bench.figures import Figure, figure, ratios
from meffex.load.bench.loopback import HOST
from meffex.load.bench.rig import Rig
from meffex.load.errors import LoadError
from meffex.load.watchers import market_data_requests


def subscribers(rig: Rig) -> Iterator[Figure]:
    """Subscribers to five levels and the trades of the traded contract"""
    venue = rig.common
    (request,) = market_data_requests([venue.ladders[0].symbol], "012", subscribe=True)

    def watched() -> float:
        with ExitStack() as stack:
            callers = [stack.enter_context(Caller(venue.port, f"S{n}")) for n in range(rig.sizes.subscribers)]
            for caller in callers:
                caller.send("V", request)
                _expect(b"\x0135=W\x01", caller.settle())
            return _one_session(rig, [caller.socket for caller in callers])

    yield from _cost(rig, f"{rig.sizes.subscribers} subscribers", watched, at_most=30)


def sessions(rig: Rig) -> Iterator[Figure]:
    """Many sessions over many contracts"""
    venue, count = rig.common, rig.sizes.sessions

    def crowded() -> float:
        with ExitStack() as stack:
            callers = [stack.enter_context(Caller(venue.port, f"T{n}")) for n in range(count)]
            flows = {caller: order_flow(venue.ladders[n::count], n) for n, caller in enumerate(callers)}
            flat_out(flows, rig.sizes.commands // 4)  # until the books are full there are no cancels
            return flat_out(flows, rig.sizes.commands)

    yield from _cost(rig, f"{count} sessions over {len(venue.ladders):,} contracts", crowded, at_most=30)


def console(rig: Rig) -> Iterator[Figure]:
    """The console's live feed, open on the traded contract"""
    venue = rig.common
    symbol = venue.ladders[0].symbol
    request = f"GET /console/live?symbol={symbol}&watch={symbol} HTTP/1.1\r\nHost: {HOST}:{venue.http_port}\r\n\r\n"

    def watched() -> float:
        with socket.create_connection((HOST, venue.http_port), TIMEOUT_S) as feed:
            feed.sendall(request.encode())
            _expect(b"text/event-stream", feed.recv(READ_BYTES))
            return _one_session(rig, [feed])

    yield from _cost(rig, "an open console", watched, at_most=None)


def _one_session(rig: Rig, readers: Sequence[socket.socket] = ()) -> float:
    with Caller(rig.common.port) as caller:
        return flat_out({caller: order_flow(rig.common.ladders[:1])}, rig.sizes.commands, readers)


def _cost(rig: Rig, company: str, lap: Callable[[], float], at_most: float | None) -> Iterator[Figure]:
    alone, together = rig.in_turns(lambda: _one_session(rig), lap)
    yield figure("top rate of one session alone", alone, "/s")
    yield figure(f"top rate with {company}", together, "/s")
    yield figure(f"cost of {company}", [100 * (1 - kept) for kept in ratios(together, alone)], "%", at_most=at_most)


def _expect(mark: bytes, answer: bytes) -> None:
    if mark not in answer:
        raise LoadError(f"the venue did not open a feed: {shown(answer)}")
