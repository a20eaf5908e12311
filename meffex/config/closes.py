"""A plausible previous close for a contract that a family lists. From then on the market keeps its own."""

from datetime import date
from math import erf, exp, log, sqrt
from typing import Final

from meffex.model.contracts import Right, Style, Underlying
from meffex.model.prices import ONE

_DAYS_A_YEAR: Final = 365


class Carry:
    """An underlying carried from today to one expiry. Prices are on the scale of `model.prices`, not yet on a tick."""

    def __init__(self, underlying: Underlying, today: date, expiry: date) -> None:
        years = (expiry - today).days / _DAYS_A_YEAR
        rate = underlying.rate / ONE
        dividends = sum(
            dividend.amount * exp(-rate * (dividend.ex_date - today).days / _DAYS_A_YEAR)
            for dividend in underlying.dividends
            if today < dividend.ex_date <= expiry
        )
        self._spot = underlying.spot or 0
        self._discount = exp(-rate * years)
        self._deviation = (underlying.volatility or 0) / ONE * sqrt(years)
        self.forward = max(self._spot - dividends, 1) * exp((rate - underlying.dividend_yield / ONE) * years)

    def option(self, right: Right, style: Style, strike: int) -> float:
        """Black's formula. An American option is only kept from falling below what exercise would pay."""
        sign = 1 if right is Right.CALL else -1
        if self._deviation:
            d1 = log(self.forward / strike) / self._deviation + self._deviation / 2
            value = sign * (self.forward * _normal(sign * d1) - strike * _normal(sign * (d1 - self._deviation)))
        else:
            value = sign * (self.forward - strike)
        return max(value * self._discount, sign * (self._spot - strike) if style is Style.AMERICAN else 0, 0)


def _normal(x: float) -> float:
    return (1 + erf(x / sqrt(2))) / 2
