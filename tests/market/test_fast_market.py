from datetime import date

import pytest
from msgspec.structs import replace

from meffex.market.fast_market import MOST_PERIODS
from meffex.model.contracts import Settlement
from meffex.model.day_results import DayResults
from meffex.model.rules import Rules
from tests.market.harness import CONTRACTS, at, px
from tests.market.makers import Makers

MARCH = CONTRACTS[3]
JUNE = replace(MARCH, symbol="FSANM7C", expiry=date(2027, 6, 18), market_maker_spread=None, trading_fee=px(1))
PHYSICAL = replace(JUNE, symbol="FSANM7P", settlement=Settlement.PHYSICAL)
ON_SAN = ("FSANH7C", "CSAN400H7", "XSAN")


@pytest.fixture
def floor():
    """M001 complies, on a quote that the tests' trades leave balanced."""
    floor = Makers(contracts=(*CONTRACTS, JUNE, PHYSICAL))
    floor.make((1000, 3.98), (1000, 4.02))
    return floor


def lift(floor, quantity):
    floor.buy(f"lift{len(floor.trades)}", quantity, 4.02, by="M003")
    return floor.trades[-1]


def test_rule_12_3_fast_market_lasts_ten_minutes_on_every_contract_of_the_underlying():
    floor = Makers()
    assert floor.fast() == [f"{symbol} continuous fast" for symbol in ON_SAN]
    assert floor.wait(599.999999) == []
    floor.restart()
    assert floor.wait(0.000001) == [f"{symbol} continuous" for symbol in ON_SAN]


def test_rule_12_3_each_extension_adds_ten_minutes_to_the_end():
    floor = Makers()
    floor.fast()
    floor.wait(60)
    assert floor.fast() == floor.fast() == []
    floor.wait(3600)
    assert [(one.started_us, one.ends_us, one.extensions) for one in floor.periods()] == [(at("10:00"), at("10:30"), 2)]


def test_rule_12_3_declared_at_the_instant_it_ends_it_is_a_new_period():
    floor = Makers()
    floor.fast()
    floor.wait(600)
    floor.fast()
    assert [(one.started_us, one.running) for one in floor.periods()] == [(at("10:00"), False), (at("10:10"), True)]


@pytest.mark.parametrize(("offer", "credits"), [(4.06, 120), (4.07, 0)])
def test_rule_12_3_it_doubles_the_parameter_for_just_its_own_measurements(offer, credits):
    floor = Makers()
    floor.make(offer=(10, offer))
    floor.wait(60)
    floor.fast()
    floor.wait(3540)
    (benefit,) = floor.periods()[0].benefits
    assert (floor.score(), benefit.credits, benefit.possible) == ((credits, 720), credits, 120)


def test_rule_12_3_supervision_can_end_it_early():
    floor = Makers()
    floor.make(offer=(10, 4.06))
    floor.fast()
    floor.wait(60)
    assert floor.calm() == [f"{symbol} continuous" for symbol in ON_SAN]
    assert floor.wait(600) == []
    assert (floor.score(), floor.periods()[0].ends_us) == ((12, 132), at("10:01"))


def test_rule_12_3_it_ends_with_the_day():
    floor = Makers(start="23:55")
    floor.fast()
    floor.next_day()
    (results,) = [event for event in floor.events if isinstance(event, DayResults)]
    assert [(one.ends_us, one.running) for one in results.fast_markets] == [(floor.now_us, False)]
    assert (floor.market.fast_market, floor.periods(), floor.wait(600)) == (False, [], [])


def test_rule_12_3_a_contract_listed_meanwhile_is_in_it_too():
    floor = Makers()
    floor.fast()
    assert floor.configure(contracts=(JUNE,))[-1] == "FSANM7C continuous fast"
    assert floor.wait(600)[-1] == "FSANM7C continuous"


def test_rule_12_3_the_benefit_is_five_percent_of_the_fees_on_what_was_traded_in_it(floor):
    lift(floor, 100)
    floor.fast()
    lift(floor, 7)
    floor.wait(600)
    lift(floor, 100)
    assert floor.benefits() == [(7, "1.75", "0.0875")]


@pytest.mark.parametrize(("seconds", "benefit"), [(300, "0.10"), (295, "0.00")])
def test_rule_12_3_it_takes_half_of_the_periods_credits_whatever_the_days(floor, seconds, benefit):
    floor.wait(3600)
    floor.fast()
    lift(floor, 8)
    floor.wait(seconds)
    floor.make(None, None)
    floor.wait(600)
    assert (floor.standing().compliant, floor.benefits()) == (True, [(8, "2.00", benefit)])


def test_rule_12_3_exclusions_apply_within_it_and_with_nothing_possible_nothing_is_earned(floor):
    floor.fast()
    lift(floor, 8)
    floor.technical(True)
    floor.wait(595)
    assert floor.benefits() == [(8, "2.00", "0.00")]
    floor.technical(False)
    floor.wait(5)
    assert floor.benefits() == [(8, "2.00", "0.10")]


def test_rule_12_3_trades_off_the_book_legs_and_both_sides_of_a_cross_pay_fees_too(floor):
    floor.fast()
    floor.agree(4, 4)
    floor.buy("cross", 2, 4.02, by="M001")
    floor.strategy(("FSANH7C", -1), ("FSANM7C", 1))
    floor.agree(3, 0)
    floor.wait(600)
    assert floor.benefits() == [(4 + 2 * 2 + 3 + 3, "5.75", "0.2875")]


@pytest.mark.parametrize(("symbol", "price"), [("FSANM7P", 4), ("CSAN400H7", 0.25), ("FIBXF7", 10000)])
def test_rule_12_3_only_cash_settled_futures_on_the_underlying_earn_it(floor, symbol, price):
    floor.fast()
    floor.sell("s1", 5, price, symbol=symbol)
    floor.buy("b1", 5, price, symbol=symbol)
    floor.wait(600)
    assert (len(floor.trades), floor.benefits()) == (1, [(0, "0.00", "0.00")])


@pytest.mark.parametrize("off_book", [False, True])
def test_rule_12_3_a_correction_goes_to_the_period_of_its_trade(floor, off_book):
    def trade(quantity):
        floor.agree(quantity, 4) if off_book else lift(floor, quantity)
        return floor.trades[-1]

    before = trade(1)
    floor.fast()
    cancelled, amended = trade(10), trade(20)
    floor.wait(60)
    floor.calm()
    between = trade(2)
    floor.fast()
    floor.restart()
    for each in (before, cancelled, between):
        floor.correct(each)
    floor.correct(amended, quantity=16)
    assert floor.benefits() == [(16, "4.00", "0.20"), (0, "0.00", "0.00")]


def test_rule_12_3_the_benefit_is_exact_however_small_or_large():
    rules = Rules(fast_market_benefit_percent=px("3.33333333"))
    floor = Makers(rules=rules, trading_fee=999_999_999, clearing_fee=0.00000001)
    floor.make((10**9, 3.98), (10**9, 4.02))
    floor.fast()
    floor.wait(600 - 5)
    lift(floor, 10**9 - 1)
    floor.restart()
    assert floor.benefits() == [(999_999_999, "999999998000000010.99999999", "33333333233333333.766666665966666667")]


def test_a_fast_market_that_makes_no_sense_is_refused():
    floor = Makers()
    assert floor.fast("NOTHING") == ["StartFastMarket refused UnknownContract"]
    assert floor.fast("") == ["StartFastMarket refused Invalid"]
    assert floor.calm() == ["EndFastMarket refused Phase"]
    assert floor.calm("NOTHING") == ["EndFastMarket refused UnknownContract"]
    for _ in range(MOST_PERIODS):
        floor.fast("PLAIN")
        floor.calm("PLAIN")
    assert floor.fast() == ["StartFastMarket refused Limit"]
    floor.wait(86400)
    assert floor.fast() == ["StartFastMarket refused Closed"]
