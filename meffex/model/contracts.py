"""What is traded. Prices, multipliers, percentages and nominals are on the scale of `prices`."""

from datetime import date
from enum import StrEnum

from msgspec import Struct


class Kind(StrEnum):
    INDEX_FUTURE = "index_future"
    BOND_FUTURE = "bond_future"
    STOCK_FUTURE = "stock_future"
    OPTION = "option"
    TIME_SPREAD = "time_spread"
    STRATEGY = "strategy"
    XROLLING_FX = "xrolling_fx"
    XROLLING_STOCK = "xrolling_stock"


class Right(StrEnum):
    CALL = "call"
    PUT = "put"


class Style(StrEnum):
    EUROPEAN = "european"
    AMERICAN = "american"


class Settlement(StrEnum):
    CASH = "cash"
    PHYSICAL = "physical"


class Leg(Struct, frozen=True, array_like=True):
    """Buying one of the strategy buys `ratio` of the leg, or sells it if negative.

    A hedge leg trades at its agreed `hedge_price` and is no part of the strategy's price. A `stock` hedge
    names the underlying, counts shares, and is done on the cash market.
    """

    symbol: str
    ratio: int
    hedge_price: int | None = None
    stock: bool = False


class Contract(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A filter, range or threshold that is None is not applied."""

    symbol: str
    kind: Kind
    underlying: str
    product: str  # contracts of one product and underlying differ only in expiry, strike and right
    tick: int
    multiplier: int
    close: int  # the previous close when listed; from then on the market keeps its own
    description: str = ""
    currency: str = "EUR"
    hours: str = ""  # a key of `TradingDay.hours`
    expiry: date | None = None
    last_trading_day: date | None = None  # None: the expiry
    settlement: Settlement | None = None
    right: Right | None = None
    style: Style | None = None
    strike: int | None = None
    on_future: bool = False  # an option priced by Black-76 rather than on the spot
    legs: tuple[Leg, ...] = ()  # a time spread's are (near, -1) and (far, 1)
    nominal: int | None = None  # fixed, per contract
    price_filter: int | None = None
    price_filter_percent: int | None = None
    volume_filter: int | None = None  # for a member with no filter of its own
    volume_filter_max: int | None = None  # the most a member's own may be; None: `volume_filter`
    volatility_range: int | None = None  # around the last auction price
    dynamic_range: int | None = None  # around the last trade
    prearranged_range: int | None = None  # None: the price filter
    crossing_procedure: bool = False
    liquid: bool = False
    ssti_pre: int | None = None
    lis_pre: int | None = None
    ssti_post: int | None = None
    lis_post: int | None = None
    market_maker_spread: int | None = None
    trading_fee: int = 0  # in euros per contract
    clearing_fee: int = 0


class Dividend(Struct, frozen=True, array_like=True):
    ex_date: date
    amount: int


class Underlying(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The inputs of theoretical prices. Rates and volatility are yearly fractions, continuously compounded."""

    code: str
    name: str = ""
    spot: int | None = None
    rate: int = 0
    dividend_yield: int = 0
    dividends: tuple[Dividend, ...] = ()
    volatility: int | None = None
