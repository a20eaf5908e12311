"""A flow that works all over a book of bids, however large, and keeps its size."""

import heapq
import random
import secrets
from collections.abc import Iterator
from itertools import count, cycle
from typing import Final

from meffex.load.bench.caller import Request
from meffex.load.bench.venues import CLOSE

_ROUND: Final = "+-+-+-+-+x"  # five adds, four cancels and a sale to the best bid


def deep_flow(symbol: str, orders: int, levels: int) -> Iterator[Request]:
    """The first `orders` requests fill the book. After them, each order in it is equally likely to be cancelled."""
    chance, prefix, numbers = random.Random(1), secrets.token_hex(4), count()
    queue: list[tuple[int, int]] = []  # in the venue's order of priority, with some that have been cancelled
    choices: list[int] = []  # with some that have been filled
    resting: set[int] = set()

    def order(number: int, side: int, depth: int) -> Request:
        return "D", f"11={prefix}{number}\x0155={symbol}\x0154={side}\x0138=1\x0140=2\x0144={CLOSE - depth}\x0159=0\x01"

    def add(number: int) -> Request:
        depth = chance.randrange(levels)
        heapq.heappush(queue, (depth, number))
        choices.append(number)
        resting.add(number)
        return order(number, 1, depth)

    def cancel(number: int) -> Request:
        chosen = -1
        while chosen not in resting:
            at = chance.randrange(len(choices))
            chosen, choices[at] = choices[at], choices[-1]
            choices.pop()
        resting.remove(chosen)
        return "F", f"11={prefix}{number}\x0141={prefix}{chosen}\x0155={symbol}\x0154=1\x0138=1\x01"

    def sell(number: int) -> Request:
        depth, best = heapq.heappop(queue)
        while best not in resting:
            depth, best = heapq.heappop(queue)
        resting.remove(best)
        return order(number, 2, depth)

    for _ in range(orders):
        yield add(next(numbers))
    steps = {"+": add, "-": cancel, "x": sell}
    for step in cycle(_ROUND):
        yield steps[step](next(numbers))
