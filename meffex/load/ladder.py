"""Where a contract's orders are priced: a few ticks either side of a centre that follows the market."""

from collections.abc import Sequence
from typing import Final

from meffex.model.contracts import Contract, Kind
from meffex.model.members import MemberFilter
from meffex.model.prices import format_price, round_nearest

LEVELS: Final = 10
LARGEST_ORDER: Final = 5
BUY: Final = 0
SELL: Final = 1
# Trades are a tick either side of the centre, so filters and ranges must allow a step of two.
_ROOM_TICKS: Final = 3


class Ladder:
    def __init__(self, contract: Contract, largest: int = LARGEST_ORDER) -> None:
        self.symbol = contract.symbol
        self.largest = largest
        self.sides = (f"55={self.symbol}\x0154=1\x01", f"55={self.symbol}\x0154=2\x01")
        self.prices: tuple[list[str], list[str]] = ([], [])  # by side, then by distance from the centre less one
        self._tick = tick = contract.tick
        self._least = None if contract.legs else _ROOM_TICKS * tick
        self._range: tuple[int, int] | None = None
        self._width = contract.volatility_range
        self._centre: int | None = None
        self.start_from(contract.close, None)

    def start_from(self, close: int, last: int | None) -> None:
        """A last trade outside the volatility range shows that an auction has moved the range, to who knows where."""
        price = close if last is None else last
        self._range = None
        if self._width is not None and abs(price - close) < self._width:
            reach = self._width - 2 * self._tick
            self._range = (close - reach, close + reach)
        self.move_to(price)

    def follow(self, bid: int | None, offer: int | None) -> None:
        """Stay between the best prices, so that adds rest."""
        centre = self._centre or 0
        if bid is not None and centre < bid:
            self.move_to(bid if offer is None else (bid + offer) // 2)
        elif offer is not None and centre > offer:
            self.move_to(offer if bid is None else (bid + offer) // 2)

    def move_to(self, price: int) -> None:
        tick = self._tick
        if self._range is not None:
            price = min(max(price, self._range[0]), self._range[1])
        centre = round_nearest(price if self._least is None else max(price, self._least), tick)
        if centre != self._centre:
            self._centre = centre
            steps = range(tick, (LEVELS + 1) * tick, tick)
            bids = [centre - step if self._least is None else max(centre - step, tick) for step in steps]
            self.prices = ([_text(bid) for bid in bids], [_text(centre + step) for step in steps])


def _text(price: int) -> str:
    return f"40=2\x0144={format_price(price)}\x01"


def has_room(contract: Contract) -> bool:
    """Whether the flow can trade it without meeting a filter or starting an auction."""
    room = _ROOM_TICKS * contract.tick
    widths = [contract.volatility_range, contract.dynamic_range]
    if contract.price_filter_percent is None:
        widths.append(contract.price_filter)
    return (
        contract.kind is not Kind.XROLLING_STOCK
        and (bool(contract.legs) or contract.close >= room)
        and all(width is None or width >= room for width in widths)
    )


def largest_order(contract: Contract, filters: Sequence[MemberFilter], most: int) -> int:
    scopes = ("", contract.symbol, contract.product, contract.underlying)
    caps = [contract.volume_filter, *(own.volume_filter for own in filters if own.applies_to in scopes)]
    return min(LARGEST_ORDER, most, *(cap for cap in caps if cap is not None))
