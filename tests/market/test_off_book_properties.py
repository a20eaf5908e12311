"""Any sequence off the book: no fault, every command answered, restarts change nothing, and the figures add up."""

import random
from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from meffex.model.rfq import EndRequest, RefuseCancel, RejectRequest, ReportCashOrder, WithdrawResponse
from meffex.model.rules import Rules
from meffex.model.trades import PublicTrade
from tests.market.off_book import BUY, SELL, OffBook

MEMBERS = ("M001", "M002", "M003")
PRICES = {"XSAN": 4, "FIBXF7": 10000, "SIBXF7G7": 30}


class Restarting(OffBook):
    restarting = True


def act(floor, chance, number):
    """One random command, mostly one that fits."""
    by, side, size = chance.choice(MEMBERS), chance.choice((BUY, SELL)), chance.choice((5, 5, 250))
    price, defer = PRICES[floor.symbol], chance.random() < 0.5
    lot = {"offer" if side is BUY else "bid": (size, price)}
    kinds = (EndRequest, RefuseCancel, RejectRequest, WithdrawResponse)
    acts = [
        lambda: floor.ask(
            size, side, price, chance.sample(MEMBERS, chance.randrange(3)), name=f"a{number}", defer=defer
        ),
        lambda: floor.firm(name=floor.rfq_id),
        lambda: floor.step(chance.choice(kinds), by, name=floor.rfq_id),
        lambda: floor.step(ReportCashOrder, by, "O1"),
        lambda: floor.report(size, price, by=by, defer=defer),
        lambda: floor.answer(chance.choice(("confirm", "confirm", "decline", "withdraw")), by),
        lambda: floor.decide(defer),
        *[lambda: floor.respond(by, quote_id=f"q{number}", **lot)] * 3,
        *[lambda: floor.take(by, side, size, price) if by in floor.responses else floor.answer("confirm", by)] * 2,
        *[lambda: floor.cash_trade(f"T{number}", 5, price, by)] * 2,
    ]
    if chance.random() < 0.9:
        lines = chance.choice(acts)()
        assert lines
        return lines
    if chance.random() < 0.6:
        return floor.wait(chance.choice((3, 200)))
    return floor.phase(chance.choice(("continuous", "continuous", "continuous", "halted", "closed")))


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 1 << 32), st.sampled_from(sorted(PRICES)), st.booleans())
def test_any_sequence(seed, symbol, manual):
    stories = []
    for kind in (OffBook, Restarting):
        floor, chance = kind(symbol, rules=Rules(manual_approval=manual)), random.Random(seed)
        story, published = [], Counter()
        for number in range(103):
            story.append(act(floor, chance, number) if number < 100 else floor.next_day())
            published.update(event.id for event in floor.events if isinstance(event, PublicTrade))
        stories.append((story, floor.exchange.snapshot()))

        assert published == Counter(part.id for trade in floor.trades for part in (trade, *trade.legs))
        assert sum(floor.positions().values()) == 0
        assert [timer.kind for timer in floor.exchange.floor.timers.pending()] == ["day_end"]
    assert stories[0] == stories[1]
