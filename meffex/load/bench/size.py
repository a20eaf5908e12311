"""What size costs: large books, and long days' worth of messages."""

from collections.abc import Iterator
from functools import partial
from itertools import repeat
from typing import Final

from meffex.load.bench.caller import Caller, Request, order_flow
from meffex.load.bench.deep_book import deep_flow
from meffex.load.bench.driving import flat_out
from meffex.load.bench.figures import Figure, figure, ratios
from meffex.load.bench.rig import Rig, need_process_figures

_SHAPES: Final = {"spread out": 10_000, "at one price": 1}  # price levels
_STATUS_REPORT: Final = (b"\x01150=I\x01",)
# A tenth of one stored report: the index that resends use, and the allocator's slack, stay well under it.
_NO_GROWTH_BYTES: Final = 20


def book(rig: Rig) -> Iterator[Figure]:
    """A large book against a small one"""
    need_process_figures()
    sizes, symbol = rig.sizes, rig.common.ladders[0].symbol
    for shape, levels in _SHAPES.items():
        with rig.venue() as venue, Caller(rig.common.port) as small_caller:
            large_caller = Caller(venue.port)
            with large_caller.socket:  # the venue is thrown away, so nobody need wait for a million cancels
                small = {small_caller: deep_flow(symbol, sizes.few_orders, levels)}
                large = {large_caller: deep_flow(symbol, sizes.many_orders, levels)}
                empty_bytes = venue.resident_bytes()
                flat_out(small, sizes.few_orders)
                flat_out(large, sizes.many_orders)
                each_bytes = (venue.resident_bytes() - empty_bytes) / sizes.many_orders
                few, many = rig.in_turns(*(partial(flat_out, flows, sizes.commands) for flows in (small, large)))
        yield figure(f"{shape}: memory per resting order", [each_bytes], "B", at_most=1024)
        yield figure(f"{shape}: a command, with {sizes.few_orders:,} orders", [1e6 / rate for rate in few], "us")
        yield figure(f"{shape}: a command, with {sizes.many_orders:,} orders", [1e6 / rate for rate in many], "us")
        yield figure(f"{shape}: the one over the other", ratios(few, many), "x", at_most=1.5)


def memory(rig: Rig) -> Iterator[Figure]:
    """Memory against messages sent"""
    need_process_figures()
    warm_up, count = 2 * rig.sizes.commands, 5 * rig.sizes.commands
    with rig.venue() as venue, Caller(venue.port) as caller:
        ladder = venue.ladders[0]
        caller.send("D", f"11=asked\x01{ladder.sides[0]}38=1\x01{ladder.prices[0][-1]}")
        caller.settle()

        def growth(flow: Iterator[Request], **options: tuple[bytes]) -> float:
            flat_out({caller: flow}, warm_up, (), **options)  # until the caches are full
            before = venue.resident_bytes()
            flat_out({caller: flow}, count, (), **options)
            return (venue.resident_bytes() - before) / count

        # A status request has a report sent and stored, and leaves the market as it was.
        sent = growth(repeat(("H", f"11=asked\x01{ladder.sides[0]}")), marks=_STATUS_REPORT)
        ordered = growth(order_flow([ladder]))
    yield figure(f"growth per report sent, over {count:,}", [sent], "B", at_most=_NO_GROWTH_BYTES)
    yield figure("growth per order or cancel, whose ClOrdID is kept all day", [ordered], "B")
