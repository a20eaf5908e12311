"""What anyone may see of a contract. Reading a view changes nothing."""

from msgspec import Struct


class PriceLevel(Struct, frozen=True, gc=False):
    price: int
    volume: int
    orders: int


class Indicative(Struct, frozen=True):
    """The price at which an auction would uncross now, and what each side has at that price or better."""

    price: int
    volume: int
    buy_volume: int
    sell_volume: int
    buy_orders: int
    sell_orders: int


class Depth(Struct, frozen=True):
    """The best five levels. In an auction: `indicative` and no levels, or the best of each side if nothing crosses."""

    bids: tuple[PriceLevel, ...] = ()
    offers: tuple[PriceLevel, ...] = ()
    indicative: Indicative | None = None


class Statistics(Struct, frozen=True):
    """The day so far. `close` and `open_interest` are None until they are published."""

    previous_close: int
    open: int | None = None
    high: int | None = None
    low: int | None = None
    last: int | None = None
    volume: int = 0
    close: int | None = None
    open_interest: int | None = None
