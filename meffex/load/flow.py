"""One session's order flow: which request comes next.

Crossing orders reach only the first level of each side, and cancels and amendments pick only from the levels behind it.
So however many requests are in flight, no cancel races a fill, and the flow needs no copy of the book. Adds go to the
first level as fast as crossing orders take from it, and the rest go behind.
"""

import random
from collections.abc import Sequence
from functools import cache
from itertools import cycle
from typing import Final, NamedTuple, Self

from meffex.load.errors import LoadError
from meffex.load.ladder import BUY, LARGEST_ORDER, LEVELS, SELL, Ladder

DAY: Final = "59=0\x01"
IMMEDIATE: Final = "59=3\x01"
_ADD: Final = 0
_CANCEL: Final = 1
_CROSS: Final = 2
_STEPS: Final = 10_007  # a prime, so that the cycle does not fall in step with the contracts
_FRONT_ORDERS: Final = 8  # for each side of a contract, more than its first level holds while all goes to plan

# What is done, to which side, on which level, for what quantity, and a random number for choosing an order.
Step = tuple[int, int, int, int, int]
# Its contract, side and quantity.
Resting = tuple[Ladder, int, int]


class Mix(NamedTuple):
    """Shares of the requests."""

    add: int = 50
    cancel: int = 40
    cross: int = 10
    amend: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        shares = dict.fromkeys(cls._fields, 0)
        for part in text.split(","):
            name, _, share = (word.strip() for word in part.lower().partition("="))
            if name not in shares or not (share.isascii() and share.isdigit() and len(share) < 10):
                raise LoadError(f"--mix cannot have {part!r}; write it as add=50,cancel=40,cross=10,amend=0")
            shares[name] = int(share)
        if not shares["add"]:
            raise LoadError("--mix needs a share of adds, or there is nothing to cancel, cross or amend")
        return cls(**shares)


@cache
def _steps(mix: Mix) -> list[Step]:
    chance = random.Random(1)
    return [
        (kind, chance.choice((BUY, SELL)), chance.randrange(1, LEVELS), chance.randint(1, LARGEST_ORDER), pick)
        for kind, pick in zip(
            chance.choices(range(4), mix, k=_STEPS), chance.sample(range(1 << 30), _STEPS), strict=True
        )
    ]


class Flow:
    """Keeps between half of `resting` and all of it on the book, and bends the mix where it must to do so."""

    def __init__(self, ladders: Sequence[Ladder], mix: Mix, resting: int, seed: int, cross: str = IMMEDIATE) -> None:
        steps, first = _steps(mix), seed * 997 % _STEPS
        self._steps = cycle(steps[first:] + steps[:first])
        # With each contract, the volume that this session has on the first level of each side.
        self._contracts = cycle([(ladder, [0, 0]) for ladder in ladders])
        self._cross = cross
        self._front_lots = 2 if mix.cross else 0
        self._most = resting
        self._least = resting // 2
        self._most_in_front = 2 * _FRONT_ORDERS * len(ladders) + resting
        self._front: dict[str, Resting] = {}
        self._behind: dict[str, Resting] = {}
        self._choices: list[str] = []  # the keys of `_behind`, and some that have left it

    def next(self, client_id: str, in_flight: int) -> tuple[str, str]:
        """A MsgType, and the fields that follow ClOrdID."""
        kind, side, level, quantity, pick = next(self._steps)
        choices = self._choices
        if kind == _ADD and len(choices) >= self._most:
            kind = _CANCEL
        while kind != _ADD and kind != _CROSS and len(choices) > self._least:
            at = pick % len(choices)
            original, choices[at] = choices[at], choices[-1]
            choices.pop()
            order = self._behind.pop(original, None)
            if order is not None:
                return _cancel(original, order) if kind == _CANCEL else self._amend(client_id, original, order, level)
        ladder, in_front = next(self._contracts)
        if quantity > ladder.largest:
            quantity = ladder.largest
        if kind == _CROSS and in_front[side]:
            quantity = min(quantity, in_front[side])
            in_front[side] -= quantity
            return "D", f"{ladder.sides[1 - side]}38={quantity}\x01{ladder.prices[side][0]}{self._cross}"
        if in_front[side] < self._front_lots * ladder.largest:
            if len(self._front) - in_flight > self._most_in_front:  # the market has moved away from them
                oldest = next(iter(self._front))
                return _cancel(oldest, self._front.pop(oldest))
            in_front[side] += quantity
            self._front[client_id] = (ladder, side, quantity)
            level = 0
        else:
            self._behind[client_id] = (ladder, side, quantity)
            choices.append(client_id)
        return "D", f"{ladder.sides[side]}38={quantity}\x01{ladder.prices[side][level]}{DAY}"

    def gone(self, client_id: str) -> None:
        """The order was filled or refused, or the venue cancelled it."""
        if self._front.pop(client_id, None) is None:
            self._behind.pop(client_id, None)

    def stayed(self, client_id: str, order: Resting) -> None:
        """A cancel or an amendment was refused, and the order is as it was."""
        self._behind[client_id] = order
        self._choices.append(client_id)

    def _amend(self, client_id: str, original: str, order: Resting, level: int) -> tuple[str, str]:
        ladder, side, quantity = order
        self.stayed(client_id, order)
        return "G", f"41={original}\x01{ladder.sides[side]}38={quantity}\x01{ladder.prices[side][level]}{DAY}"


def _cancel(original: str, order: Resting) -> tuple[str, str]:
    return "F", f"41={original}\x01{order[0].sides[order[1]]}38={order[2]}\x01"
