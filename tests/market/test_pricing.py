"""Rule 2.3, against the worked examples of Hull's Options, Futures, and Other Derivatives."""

from datetime import date, timedelta

import pytest
from pytest import approx

from meffex.market.pricing import binomial_tree, black_76, cost_of_carry, model_price
from meffex.model.contracts import Kind, Right, Style, Underlying
from tests.market.harness import contract, px

TODAY = date(2027, 1, 11)


def option(right, style, strike, days, **terms):
    expiry = TODAY + timedelta(days=days)
    return contract(
        "O", Kind.OPTION, "U", tick=0.01, multiplier=1, close=1, right=right, style=style, strike=strike,
        expiry=expiry, **terms,
    )  # fmt: skip


def test_cost_of_carry():
    assert cost_of_carry(40.0, 0.25, 0.05, 0.0, []) == approx(40.50, abs=0.005)
    assert cost_of_carry(1300.0, 0.25, 0.05, 0.01, []) == approx(1313.07, abs=0.005)
    dividends = [(0.25, 0.75), (0.5, 0.75), (0.75, 0.75)]
    assert cost_of_carry(50.0, 10 / 12, 0.08, 0.0, dividends) == approx(51.14, abs=0.005)


def test_black_scholes_is_black_76_on_the_forward():
    forward = cost_of_carry(42.0, 0.5, 0.1, 0.0, [])
    assert black_76(True, forward, 40.0, 0.5, 0.1, 0.2) == approx(4.76, abs=0.005)
    assert black_76(False, forward, 40.0, 0.5, 0.1, 0.2) == approx(0.81, abs=0.005)
    forward = cost_of_carry(40.0, 0.5, 0.09, 0.0, [(2 / 12, 0.5), (5 / 12, 0.5)])
    assert black_76(True, forward, 40.0, 0.5, 0.09, 0.3) == approx(3.67, abs=0.005)


def test_black_76():
    assert black_76(False, 20.0, 20.0, 4 / 12, 0.09, 0.25) == approx(1.12, abs=0.005)


@pytest.mark.parametrize(("steps", "value"), [(5, 4.49), (30, 4.263), (100, 4.278)])
def test_an_american_put(steps, value):
    assert binomial_tree(False, 50.0, 50.0, 5 / 12, 0.1, 0.0, 0.4, [], steps) == approx(value, abs=0.002)


def test_an_american_put_on_a_stock_that_pays_a_dividend():
    assert binomial_tree(False, 52.0, 50.0, 5 / 12, 0.1, 0.0, 0.4, [(3.5 / 12, 2.06)], 5) == approx(4.44, abs=0.005)


def test_an_american_call_on_a_future():
    assert binomial_tree(True, 300.0, 300.0, 4 / 12, 0.08, 0.08, 0.3, [], 4) == approx(19.16, abs=0.005)


def test_early_exercise_is_worth_something_only_to_the_put():
    inputs = Underlying(code="U", spot=px(100), rate=px(0.05), volatility=px(0.2))

    def price(right, style):
        return model_price(option(right, style, 100, 365), inputs, TODAY, 200) / px(1)

    assert price(Right.CALL, Style.EUROPEAN) == approx(10.4506, abs=0.0001)
    assert price(Right.CALL, Style.AMERICAN) == approx(10.4506, abs=0.02)
    assert price(Right.PUT, Style.EUROPEAN) == approx(5.5735, abs=0.0001)
    assert price(Right.PUT, Style.AMERICAN) == approx(6.09, abs=0.01)


@pytest.mark.parametrize("style", Style)
@pytest.mark.parametrize(("days", "volatility"), [(0, 0.3), (30, 0)])
def test_with_no_time_or_no_volatility_an_option_is_worth_its_intrinsic_value(style, days, volatility):
    inputs = Underlying(code="U", spot=px(110), volatility=px(volatility))
    assert model_price(option(Right.CALL, style, 100, days), inputs, TODAY, 50) == approx(px(10), abs=2)
    assert model_price(option(Right.PUT, style, 100, days), inputs, TODAY, 50) == 0


@pytest.mark.parametrize("style", Style)
@pytest.mark.parametrize("on_future", [False, True])
@pytest.mark.parametrize("rate", [-(10**8), 0, 10**8])
def test_absurd_inputs_still_give_a_price(style, on_future, rate):
    inputs = Underlying(code="U", spot=px(10**8), rate=px(rate), volatility=px(10**8))
    assert 0 <= model_price(option(Right.CALL, style, 1, 3000, on_future=on_future), inputs, TODAY, 20) <= px(10**9)
