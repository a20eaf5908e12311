"""What a member says in a request, and the FIX codes for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Final, Literal, TypeVar

from meffex.client.message import Fields, Value

K = TypeVar("K")

Price = Decimal | int | str
Side = Literal["buy", "sell"]
Validity = Literal["day", "ioc", "fok", "auction"]
StopReference = Literal["last", "bid", "offer", "mid", "bid_or_last", "offer_or_last"]
StopDirection = Literal["rising", "falling"]

SIDES: Final[dict[Side, str]] = {"buy": "1", "sell": "2"}
VALIDITIES: Final[dict[Validity, str]] = {"day": "0", "ioc": "3", "fok": "4", "auction": "2"}
_CAPACITIES: Final = {"agency": "A", "own_account": "P", "matched_principal": "R"}
_DIRECTIONS: Final = {"rising": "U", "falling": "D"}
_REFERENCES: Final = {"offer": "1", "last": "2", "bid": "3", "bid_or_last": "4", "offer_or_last": "5", "mid": "6"}
_SELF_MATCH: Final = {"aggressor": "1", "resting": "2", "both": "3"}
_PRICE_DIGITS: Final = 30


@dataclass(frozen=True, kw_only=True)
class Booking:
    """For whom something is done. An RFQ needs `client`, `decision_maker` and `executor`."""

    account: str = ""
    capacity: Literal["agency", "own_account", "matched_principal"] | None = None
    client: str = ""
    decision_maker: str = ""
    executor: str = ""


@dataclass(frozen=True, kw_only=True)
class CashHedge:
    """Who does an RFQ's stock hedge on the cash market, and for whom."""

    member: str
    client: str
    decision_maker: str
    executor: str


@dataclass(frozen=True)
class Stop:
    """With no `direction`, buy stops are rising and sell stops falling. xRolling FX needs a `reference`."""

    trigger: Price
    reference: StopReference | None = None
    direction: StopDirection | None = None


@dataclass(frozen=True)
class SelfMatch:
    """Orders of one member with the same `id` never trade with each other."""

    id: str
    cancel: Literal["aggressor", "resting", "both"] = "aggressor"


@dataclass(frozen=True)
class Leg:
    """Buying the strategy buys `ratio` of the leg, or sells it if negative. A `stock` hedge names the underlying."""

    symbol: str
    ratio: int
    hedge_price: Price | None = None
    stock: bool = False


@dataclass(frozen=True)
class Quote:
    """Each side is a quantity and a price."""

    symbol: str
    bid: tuple[int, Price] | None = None
    offer: tuple[int, Price] | None = None


def exact(price: Price | None) -> Decimal | None:
    if price is None:
        return None
    if isinstance(price, bool) or not isinstance(price, Decimal | int | str):
        raise TypeError(f"a price is a Decimal, an int or a str such as '4.25', not a {type(price).__name__}")
    try:
        number = Decimal(price)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or abs(number.adjusted()) > _PRICE_DIGITS:
        raise ValueError(f"{price!r} is not a price; write one such as '4.25'")
    return number


def code_of(word: K | None, codes: Mapping[K, str]) -> str | None:
    if word is not None and word not in codes:
        raise ValueError(f"{word!r} is not one of {', '.join(map(repr, codes))}")
    return None if word is None else codes[word]


def party(name: str, role: int, source: str = "D") -> Fields:
    return [(448, name), (447, source), (452, role)] if name else []


def booking_fields(booking: Booking, fixt: bool, *others: Fields) -> list[tuple[int, Value]]:
    """`others` are more entries for the Parties group."""
    roles = ((booking.client, 3), (booking.decision_maker, 122), (booking.executor, 12))
    parties = [each for each in (*others, *(party(name, role, "P" if fixt else "D") for name, role in roles)) if each]
    group = [field for each in parties for field in each]
    return [(453, len(parties) or None), *group, (1, booking.account), (528, code_of(booking.capacity, _CAPACITIES))]


def hedge_parties(hedge: CashHedge | None) -> list[Fields]:
    if hedge is None:
        return []
    ids = ((hedge.client, 5), (hedge.decision_maker, 11), (hedge.executor, 36))
    return [party(hedge.member, 115), *(party(name, role, "P") for name, role in ids)]


def stop_fields(stop: Stop | Price | None) -> Fields:
    if not isinstance(stop, Stop):
        return [(99, exact(stop))]
    reference, direction = code_of(stop.reference, _REFERENCES), code_of(stop.direction, _DIRECTIONS)
    return [(99, exact(stop.trigger)), (1107, reference), (1109, direction)]


def self_match_fields(self_match: SelfMatch | None) -> Fields:
    return [] if self_match is None else [(2362, self_match.id), (2964, code_of(self_match.cancel, _SELF_MATCH))]


def two_sides(bid: tuple[int, Price] | None, offer: tuple[int, Price] | None) -> Fields:
    (bid_size, bid_price), (offer_size, offer_price) = bid or (None, None), offer or (None, None)
    return [(132, exact(bid_price)), (133, exact(offer_price)), (134, bid_size), (135, offer_size)]
