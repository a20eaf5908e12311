"""A contract in FIX fields, in the order that the dictionaries give them."""

from typing import Final

from meffex.fix.message import Fields
from meffex.model.contracts import Contract, Kind, Leg, Right, Settlement, Style
from meffex.model.prices import ONE, format_price
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Side
from meffex.venue.messages.fields import optional, optional_price, price_of, required, side_of, wire_text

_SECURITY_TYPES: Final = {Kind.OPTION: "OPT", Kind.TIME_SPREAD: "MLEG", Kind.STRATEGY: "MLEG"}
_STOCK: Final = "CS"


def security_type(contract: Contract) -> str:
    return _SECURITY_TYPES.get(contract.kind, "FUT")


def instrument_text(contract: Contract, mic: str, fixt: bool) -> str:
    """FIX 4.4 has no field for the tick here, so there it is an attribute."""
    expiry = "" if contract.expiry is None else contract.expiry.strftime("%Y%m%d")
    strike = "" if contract.strike is None else format_price(contract.strike)
    right = optional(201, "" if contract.right is None else "1" if contract.right is Right.CALL else "0")
    size, tick = f"231={format_price(contract.multiplier)}\x01", format_price(contract.tick)
    text = f"55={contract.symbol}\x01167={security_type(contract)}\x01762={contract.kind}\x01"
    text += optional(200, expiry[:6]) + optional(541, expiry)
    names = f"207={mic}\x01{optional(107, wire_text(contract.description))}"
    if fixt:
        settlement = "" if contract.settlement is None else "C" if contract.settlement is Settlement.CASH else "P"
        style = "" if contract.style is None else "1" if contract.style is Style.AMERICAN else "0"
        text += f"{optional(202, strike)}{size}969={tick}\x01{optional(1193, settlement)}{optional(1194, style)}"
        text += right + names
    else:
        text += f"{right}{optional(202, strike)}{size}{names}870=1\x01871=99\x01872=tick {tick}\x01"
    return f"{text}711=1\x01311={contract.underlying}\x0115={contract.currency}\x01"


def legs_text(legs: tuple[Leg, ...], fixt: bool) -> str:
    if not legs:
        return ""
    text = f"555={len(legs)}\x01"
    for leg in legs:
        text += f"600={leg.symbol}\x01{optional(609, _STOCK if leg.stock else '')}"
        text += f"623={abs(leg.ratio)}\x01624={1 if leg.ratio > 0 else 2}\x01"
        if fixt and leg.hedge_price is not None:
            text += f"566={format_price(leg.hedge_price)}\x01"
    return text


def legs_of(fields: Fields) -> tuple[Leg, ...]:
    """A leg with LegPrice(566) is a hedge at that price; with LegSecurityType(609)=CS too, a hedge in the stock."""
    return tuple(_leg(entry) for entry in fields.group(555))


def _leg(entry: Fields) -> Leg:
    ratio = price_of(entry.get(623, "1"))
    if ratio <= 0 or ratio % ONE:
        raise Refusal(Reason.STRATEGY, f"LegRatioQty(623)={entry.get(623)} is not a positive whole number")
    sign = 1 if side_of(required(entry, 624, "LegSide")) is Side.BUY else -1
    symbol = required(entry, 600, "LegSymbol")
    return Leg(symbol, sign * (ratio // ONE), optional_price(entry, 566), entry.get(609) == _STOCK)
