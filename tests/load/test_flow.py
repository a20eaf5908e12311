from collections import Counter
from itertools import islice

import pytest

from meffex.config.loading import parse_settings
from meffex.fix.codec import pairs
from meffex.load.bench.deep_book import deep_flow
from meffex.load.errors import LoadError
from meffex.load.flow import Flow, Mix
from meffex.load.ladder import Ladder
from meffex.load.tally import Latencies
from meffex.model.prices import ONE
from tests.harness.venues import SETTINGS

_SETTINGS = parse_settings(SETTINGS)
CONTRACTS = {contract.symbol: contract for contract in _SETTINGS.listing(_SETTINGS.first_day)}


def requests(mix, count, in_flight=10**9):
    flow = Flow([Ladder(CONTRACTS["FIBXF7"])], mix, resting=100, seed=0)
    for number in range(count):
        msg_type, fields = flow.next(str(number), in_flight)
        yield str(number), msg_type, dict(pairs(fields))


def best_prices(ladder):
    return [dict(pairs(side[0]))[44] for side in ladder.prices]


@pytest.mark.parametrize("mix", [Mix(), Mix(add=30, cancel=25, cross=5, amend=40)])
def test_the_flow_has_the_mix_asked_for(mix):
    kinds = Counter("cross" if fields.get(59) == "3" else kind for _, kind, fields in requests(mix, 10_000))

    assert [kinds[kind] / 100 for kind in ("D", "F", "cross", "G")] == pytest.approx(list(mix), abs=2)


@pytest.mark.parametrize("mix", [Mix(), Mix(1, 0, 0), Mix(1, 9, 0), Mix(1, 0, 9), Mix(1, 0, 0, 9)])
def test_resting_orders_stay_bounded_even_if_nothing_ever_fills(mix):
    resting = set()
    for client_id, kind, fields in requests(mix, 5_000, in_flight=0):
        if kind != "D":
            resting.remove(fields[41])
        if fields.get(59) == "0":
            resting.add(client_id)
        assert len(resting) <= 220


def test_no_cancel_names_an_order_that_a_crossing_order_could_have_reached():
    prices = {}
    for client_id, kind, fields in requests(Mix(), 5_000):
        prices[client_id] = fields.get(44)
        assert kind != "F" or prices[fields[41]] not in ("9999", "10001")
        assert fields.get(59) != "3" or fields[44] in ("9999", "10001")


@pytest.mark.parametrize("text", ["", "50:40:10", "add=50,buy=3", "add=-1", "add=0.5", "cancel=10", "add=\u00b2"])
def test_a_mix_that_makes_no_sense_is_refused(text):
    with pytest.raises(LoadError, match="--mix"):
        Mix.parse(text)


def test_a_mix_leaves_out_what_it_does_not_name():
    assert Mix.parse("Add = 3, amend=1") == Mix(3, 0, 0, 1)


def test_prices_follow_the_book_but_stay_inside_the_volatility_range():
    ladder = Ladder(CONTRACTS["FIBXF7"])
    ladder.follow(9990 * ONE, 10020 * ONE)
    assert best_prices(ladder) == ["9999", "10001"]
    ladder.follow(10030 * ONE, 10040 * ONE)
    assert best_prices(ladder) == ["10034", "10036"]
    ladder.follow(10090 * ONE, None)
    assert best_prices(ladder) == ["10077", "10079"]
    ladder.start_from(10000 * ONE, last=10200 * ONE)
    assert best_prices(ladder) == ["10199", "10201"]


def test_only_a_spread_is_priced_at_or_below_zero():
    option, spread = Ladder(CONTRACTS["CSAN400H7"]), Ladder(CONTRACTS["SIBXF7G7"])
    option.move_to(0)
    spread.move_to(0)

    assert {dict(pairs(text))[44] for text in option.prices[0]} == {"0.02", "0.01"}
    assert best_prices(spread) == ["-0.5", "0.5"]


def test_the_deep_flow_keeps_its_book_at_its_size():
    sides = Counter((kind, dict(pairs(body))[54]) for kind, body in islice(deep_flow("F", 50, 7), 1_050))

    assert sides == {("D", "1"): 550, ("F", "1"): 400, ("D", "2"): 100}


def test_latencies_keep_three_figures_however_many_values_there_are():
    latencies = Latencies()
    assert latencies.percentiles(50, 100) == [0, 0]
    latencies.record(range(1, 20_000))
    latencies.record([10**12])

    assert latencies.percentiles(50, 99, 100) == pytest.approx([10_000, 19_800, 3.6e9], rel=0.001)
