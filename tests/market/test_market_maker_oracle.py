"""The lazy measurement against one that stops at every instant and walks the whole book."""

import random
from collections import Counter

import pytest

from meffex.market.clearing import Clearing
from meffex.market.transparency import Transparency
from meffex.model.market_makers import Verdict
from meffex.model.members import Member
from meffex.model.orders import Place
from meffex.model.terms import AGENCY, OWN_ACCOUNT, Capacity, Phase
from meffex.model.times import MINUTE, SECOND
from tests.market.harness import CONTRACTS, px, stop
from tests.market.makers import Makers

MAKERS = ("M001", "M002")
MEMBERS = [*(Member(code=code, market_maker=("SAN",)) for code in MAKERS), Member(code="M003")]
INTERVAL = 5 * SECOND


def new_floor(**options):
    return Makers(members=MEMBERS, contracts=CONTRACTS[3:4], volatility_range=0.05, **options)


class Oracle:
    """Its exchange measures nobody, so it keeps Fast Market and the declarations itself."""

    def __init__(self):
        self.floor = new_floor(desks=(Clearing, Transparency))
        self.excused = set()
        self.fast_until_us = 0
        self.day = {member: Counter() for member in MAKERS}
        self.periods = []

    def fast(self):
        if self.fast_until_us <= self.floor.now_us:
            self.fast_until_us = self.floor.now_us
            self.periods.append({member: Counter() for member in MAKERS})
        self.fast_until_us += 10 * MINUTE

    def wait_until(self, until_us):
        for instant in range((self.floor.now_us // INTERVAL + 1) * INTERVAL, until_us + 1, INTERVAL):
            self.floor.wait_until(instant - 1)
            fast = instant <= self.fast_until_us
            for member in MAKERS:
                if self.floor.market.phase is Phase.CONTINUOUS and not self.excused & {"SAN", member}:
                    for counts in (self.day, self.periods[-1]) if fast else (self.day,):
                        counts[member].update(possible=1, credits=self.earns(member, px(0.08 if fast else 0.04)))
        self.floor.wait_until(until_us)

    def earns(self, member, parameter):
        orders = [one for one in self.floor.market.orders() if one.member == member and one.place is Place.BOOK]
        own = [one for one in orders if one.booking.capacity is Capacity.OWN_ACCOUNT]
        bids, offers = [one for one in own if one.buys], [one for one in own if not one.buys]
        if not bids or not offers:
            return 0
        bid, offer = max(one.price for one in bids), min(one.price for one in offers)
        sells = sum(one.leaves for one in offers if bid <= one.price <= bid + parameter)
        buys = sum(one.leaves for one in bids if offer - parameter <= one.price <= offer)
        return int(0 < max(buys, sells) <= 2 * min(buys, sells))


def book_step(draw, number):
    """Something to do to every floor alike."""
    by = draw.choice(["M001", "M001", "M001/ANA", "M002", "M003"])
    terms = {"by": by, "booking": draw.choice([OWN_ACCOUNT] * 3 + [AGENCY])}
    bid, offer = ((draw.randint(1, 9), f"{(400 + sign * draw.randint(-1, 6)) / 100}") for sign in (-1, 1))
    name, earlier = f"o{number}", f"o{number - draw.randint(1, 15)}"
    phase = draw.choice(["continuous"] * 9 + ["auction", "halted", "closed"])
    return draw.choice(
        [
            *[lambda floor: floor.quote(name, bid, offer, **terms)] * 3,
            lambda floor: floor.buy(name, *bid, **terms),
            lambda floor: floor.sell(name, *offer, **terms),
            lambda floor: floor.buy(name, *offer, **terms),
            lambda floor: floor.sell(name, *bid, **terms, **stop(bid[1])),
            lambda floor: floor.amend(earlier, name, bid[0]),
            lambda floor: floor.amend(earlier, name, price=offer[1], booking=AGENCY, booking_given=("capacity",)),
            lambda floor: floor.cancel(earlier),
            lambda floor: floor.phase(phase),
        ]
    )


def supervise(draw, oracle, floors):
    what = draw.choice(["fast", "calm", "SAN", *MAKERS])
    declared = what not in oracle.excused and draw.random() < 0.3
    if what == "fast":
        oracle.fast()
    elif what == "calm":
        oracle.fast_until_us = 0
    else:
        oracle.excused = oracle.excused | {what} if declared else oracle.excused - {what}
    for floor in floors:
        if what in ("fast", "calm"):
            getattr(floor, what)()
        else:
            (floor.exceptional if what == "SAN" else floor.technical)(declared, what)


def tallies(results):
    return {one.member: Counter(credits=one.credits, possible=one.possible) for one in results}


@pytest.mark.parametrize("seed", range(6))
def test_rule_12_the_lazy_measurement_agrees_with_one_that_ticks(seed):
    draw, oracle = random.Random(seed), Oracle()
    watched, left_alone = floors = new_floor(), new_floor()
    for number in range(400):
        kind = draw.random()
        if kind < 0.6:
            step = book_step(draw, number)
            for floor in (oracle.floor, *floors):
                step(floor)
        elif kind < 0.7:
            supervise(draw, oracle, floors)
        elif kind < 0.73:
            watched.restart()
        else:
            to_instant = -watched.now_us % INTERVAL
            by_us = draw.choice([1, to_instant, to_instant, 3 * SECOND, INTERVAL, 22 * SECOND] * 4 + [11 * MINUTE])
            oracle.wait_until(watched.now_us + by_us)
            for floor in floors:
                floor.now_us += by_us
            if watched.now_us >= watched.exchange.next_due_us:  # as a venue does: no command unless a timer is due
                for floor in floors:
                    floor.wait(0)
        assert tallies(watched.desk.compliance(watched.now_us)) == oracle.day
        assert [tallies(period.benefits) for period in watched.periods()] == oracle.periods
    assert watched.exchange.snapshot() == left_alone.exchange.snapshot()
    assert {Verdict.CREDIT, Verdict.UNBALANCED} <= {key for code in MAKERS for key in watched.standing(code).verdicts}
