"""Rule 2.3: theoretical prices. The only floating-point arithmetic in the market.

Time is in years of 365 whole days; rates and yields are continuously compounded. A cash dividend is escrowed: its
present value comes off the spot, and is added back wherever an American option may be exercised before it is paid.
"""

from datetime import date
from math import erfc, exp, log, sqrt
from typing import Final

from meffex.model.contracts import Contract, Kind, Right, Style, Underlying
from meffex.model.prices import ONE

_HIGHEST_PRICE: Final = 1e9
_LARGEST_EXPONENT: Final = 200.0

Dividends = list[tuple[float, float]]  # years until each goes ex, and its amount


def model_price(contract: Contract, underlying: Underlying, today: date, steps: int) -> int:
    """Of a future or an option whose underlying has the inputs that it needs."""
    expiry = contract.expiry or today
    years = max((expiry - today).days, 0) / 365
    spot = (underlying.spot or 0) / ONE
    rate = _bounded(underlying.rate / ONE, years)
    dividend_yield = _bounded(underlying.dividend_yield / ONE, years)
    dividends = [
        ((dividend.ex_date - today).days / 365, dividend.amount / ONE)
        for dividend in underlying.dividends
        if today < dividend.ex_date <= expiry
    ]
    price = future = cost_of_carry(spot, years, rate, dividend_yield, dividends)
    if contract.kind is Kind.OPTION:
        call = contract.right is Right.CALL
        strike = (contract.strike or 0) / ONE
        volatility = (underlying.volatility or 0) / ONE
        if contract.style is not Style.AMERICAN:
            price = black_76(call, future, strike, years, rate, volatility)  # on this forward, it is Black-Scholes
        elif contract.on_future:
            price = binomial_tree(call, future, strike, years, rate, rate, volatility, [], steps)
        else:
            price = binomial_tree(call, spot, strike, years, rate, dividend_yield, volatility, dividends, steps)
    return round(min(max(price, 0.0), _HIGHEST_PRICE) * ONE)


# Absurd inputs must give an absurd price, not an overflow that would halt the contract.


def _bounded(rate: float, years: float) -> float:
    most = _LARGEST_EXPONENT / 4 / max(years, 1.0)
    return min(max(rate, -most), most)


def _grow(exponent: float) -> float:
    return exp(min(max(exponent, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))


def _still_to_pay(dividends: Dividends, rate: float, now: float) -> float:
    value = 0.0
    for when, amount in dividends:
        if when > now:
            value += amount * _grow(-rate * (when - now))
    return value


def _normal(x: float) -> float:
    return erfc(-x / sqrt(2.0)) / 2


def cost_of_carry(spot: float, years: float, rate: float, dividend_yield: float, dividends: Dividends) -> float:
    return max(spot - _still_to_pay(dividends, rate, 0.0), 0.0) * _grow((rate - dividend_yield) * years)


def black_76(call: bool, future: float, strike: float, years: float, rate: float, volatility: float) -> float:
    sign = 1.0 if call else -1.0
    discount = _grow(-rate * years)
    deviation = volatility * sqrt(years)
    if deviation <= 0 or future <= 0 or strike <= 0:
        return discount * max(sign * (future - strike), 0.0)
    d1 = log(future / strike) / deviation + deviation / 2
    return discount * sign * (future * _normal(sign * d1) - strike * _normal(sign * (d1 - deviation)))


def binomial_tree(
    call: bool,
    spot: float,
    strike: float,
    years: float,
    rate: float,
    dividend_yield: float,
    volatility: float,
    dividends: Dividends,
    steps: int,
) -> float:
    """An American option, after Cox, Ross and Rubinstein."""
    sign = 1.0 if call else -1.0
    step_years = years / steps
    drift = (rate - dividend_yield) * step_years
    # A move smaller than the drift would give a probability outside 0 to 1.
    move = max(volatility * sqrt(step_years), abs(drift))
    if move < 1e-12:
        move = 1e-12
    up_chance = (_grow(drift) - _grow(-move)) / (_grow(move) - _grow(-move))
    discount = _grow(-rate * step_years)
    risky = max(spot - _still_to_pay(dividends, rate, 0.0), 0.0)
    prices = [risky * _grow(move * height) for height in range(-steps, steps + 1)]
    values = [max(sign * (prices[2 * ups] - strike), 0.0) for ups in range(steps + 1)]
    for step in range(steps - 1, -1, -1):
        cost = strike - _still_to_pay(dividends, rate, step * step_years)
        for ups in range(step + 1):
            kept = discount * (up_chance * values[ups + 1] + (1 - up_chance) * values[ups])
            exercised = sign * (prices[steps - step + 2 * ups] - cost)
            values[ups] = exercised if exercised > kept else kept
    return values[0]
