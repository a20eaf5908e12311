"""Exact prices: whole numbers of hundred-millionths, the same for every contract.

Multipliers, percentages and amounts of money use the same scale. Quantities are plain whole numbers.
"""

from decimal import Decimal
from typing import Final

DECIMALS: Final = 8
ONE: Final = 100_000_000

# A market trades at few prices at a time, so each is converted once.
_CACHE_SIZE: Final = 20_000
_parsed: Final[dict[str, int]] = {}
_formatted: Final[dict[int, str]] = {}


class TooPrecise(ValueError):
    """A well-formed number with more decimals than any price can have."""


def parse_price(text: str) -> int:
    """Read digits with an optional minus sign and point, such as `-.25` or `0023.2500`."""
    price = _parsed.get(text)
    if price is not None:
        return price
    whole, _, fraction = text.removeprefix("-").partition(".")
    digits = whole + fraction
    if not (digits.isascii() and digits.isdigit()):
        raise ValueError(f"{text!r} is not a decimal number")
    fraction = fraction.rstrip("0")
    if len(fraction) > DECIMALS:
        raise TooPrecise(f"{text} has more than {DECIMALS} decimals")
    size = int(whole + fraction.ljust(DECIMALS, "0"))
    price = -size if text.startswith("-") else size
    if len(_parsed) >= _CACHE_SIZE:
        _parsed.clear()
    _parsed[text] = price
    return price


def format_price(price: int) -> str:
    """The shortest exact text, never with an exponent."""
    text = _formatted.get(price)
    if text is not None:
        return text
    size = abs(price)
    text = str(size // ONE)
    if size % ONE:
        text += "." + str(size % ONE + ONE)[1:].rstrip("0")
    if price < 0:
        text = "-" + text
    if len(_formatted) >= _CACHE_SIZE:
        _formatted.clear()
    _formatted[price] = text
    return text


def from_decimal(value: Decimal) -> int:
    return parse_price(format(value, "f"))


def average_price(turnover: int, quantity: int) -> int:
    """`turnover` is the sum of price times quantity. Halves round up; no quantity gives zero."""
    return (2 * turnover + quantity) // (2 * quantity) if quantity else 0


def round_down(price: int, tick: int) -> int:
    return price - price % tick


def round_up(price: int, tick: int) -> int:
    return price + -price % tick


def round_nearest(price: int, tick: int) -> int:
    return round_down(price + tick // 2, tick)
