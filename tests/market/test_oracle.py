"""The book against a naive one, which is a list that it sorts whenever it needs to."""

import random
from collections import Counter
from dataclasses import dataclass

import pytest

from meffex.model.terms import Side, Validity
from meffex.model.views import Depth, PriceLevel
from tests.market.harness import Harness, px


@dataclass
class Entry:
    name: str
    buys: bool
    price: int
    leaves: int
    filled: int = 0


class NaiveBook:
    def __init__(self):
        self.entries = []  # in order of arrival

    def side(self, buys):
        return sorted((one for one in self.entries if one.buys == buys), key=lambda one: one.price * (-1) ** buys)

    def enter(self, new, validity):
        sign = 1 if new.buys else -1
        crossed = [one for one in self.side(not new.buys) if sign * one.price <= sign * new.price]
        if validity is Validity.FOK and sum(one.leaves for one in crossed) < new.leaves:
            return [f"{new.name} cancelled FOK"]
        lines = []
        for resting in crossed:
            if quantity := min(new.leaves, resting.leaves):
                buyer, seller = (new, resting) if new.buys else (resting, new)
                lines.append(f"trade {quantity}@{resting.price} {buyer.name}/{seller.name}")
                for one in (new, resting):
                    one.leaves -= quantity
                    one.filled += quantity
        if new.leaves and validity is Validity.IOC:
            lines.append(f"{new.name} cancelled IOC")
        else:
            self.entries.append(new)
        self.entries = [one for one in self.entries if one.leaves]
        return lines

    def amend(self, entry, name, leaves, price):
        keeps_place = price == entry.price and leaves <= entry.leaves
        entry.name, entry.leaves, entry.price = name, leaves, price
        if keeps_place:
            return []
        self.entries.remove(entry)
        return self.enter(entry, Validity.DAY)

    def levels(self, buys):
        volumes, counts = Counter(), Counter()
        for one in self.side(buys):
            volumes[one.price] += one.leaves
            counts[one.price] += 1
        return tuple(PriceLevel(px(price), volumes[price], counts[price]) for price in list(volumes)[:5])


@pytest.mark.parametrize(("seed", "width"), [(1, 4), (2, 30), (3, 600)])
def test_random_flow(seed, width):
    """The widest flow has more levels than the book keeps near the top, and now and then sweeps most of them."""
    chance = random.Random(seed)
    floor, naive = Harness("PLAIN"), NaiveBook()
    shown = floor.market.depth()
    for number in range(2500):
        name, action, buys = f"o{number}", chance.random(), chance.random() < 0.5
        entry = chance.choice(naive.entries) if naive.entries and action < 0.3 else None
        buys = entry.buys if entry else buys
        price = 1000 + chance.randint(-width, 1 + width // 20) * (1 if buys else -1)
        quantity = chance.randint(1, 9)
        if entry is None:
            validity = chance.choice([Validity.DAY] * 8 + [Validity.IOC, Validity.FOK])
            if number % 700 == 699:
                price, quantity, validity = 2000 if buys else 1, 600, Validity.IOC
            lines = floor.order(Side.BUY if buys else Side.SELL, name, quantity, price, validity=validity)
            assert lines == [f"{name} accepted", *naive.enter(Entry(name, buys, price, quantity), validity)]
        elif action < 0.15:
            naive.entries.remove(entry)
            assert floor.cancel(entry.name, name) == [f"{name} cancelled"]
        else:
            price = chance.choice([price, entry.price])
            lines = floor.amend(entry.name, name, entry.filled + quantity, price)
            assert lines == [f"{name} amended", *naive.amend(entry, name, quantity, price)]
        if floor.market in floor.exchange.take_touched():
            shown = floor.market.depth()
        assert shown == Depth(naive.levels(True), naive.levels(False))
    in_priority = naive.side(True) + naive.side(False)
    assert [order.client_id for order in floor.market.orders()] == [one.name for one in in_priority]
