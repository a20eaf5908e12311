"""The format of an exchange's snapshot. Records are arrays: fields are only added, at the end and with a default."""

from typing import Final

from msgspec import Struct

from meffex.market.ioi import Ioi
from meffex.market.timers import Timer
from meffex.model.contracts import Contract, Underlying
from meffex.model.members import Member
from meffex.model.orders import Place
from meffex.model.rules import Rules, TradingDay
from meffex.model.terms import Booking, OrderType, Phase, SelfMatch, Status, Stop, Validity

VERSION: Final = 1

Wide = int | str  # a sum that is written as text when it does not fit 64 bits


class StoredOrder(Struct, array_like=True, gc=False):
    id: int
    client_id: str
    symbol: str
    buys: bool
    quantity: int
    price: int | None
    type: OrderType
    validity: Validity
    booking: int  # an index into its session's bookings
    status: Status
    leaves: int
    filled: int
    turnover: Wide
    place: Place
    arrival: int
    is_quote: bool
    ioi: int
    stop: Stop | None
    self_match: SelfMatch | None


class StoredBlotter(Struct, array_like=True):
    session: str
    bookings: list[Booking]
    open: list[StoredOrder]
    finished: list[StoredOrder]
    client_ids: list[dict[bytes, int]]
    client_id_count: int


class StoredTally(Struct, array_like=True):
    previous_close: int
    open: int | None
    high: int | None
    low: int | None
    last: int | None
    auction_price: int | None
    close: int | None
    volume: Wide
    open_interest: Wide | None
    settlement_from_us: int
    settlement_to_us: int
    settlement_turnover: Wide
    settlement_volume: Wide


class StoredMarket(Struct, array_like=True):
    contract: Contract
    phase: Phase
    supervised: bool
    closed_by_supervision: bool
    opening: bool
    auction_timer: int
    window_open: bool
    fast_market: bool
    defined_by: str
    watched: bool
    theoretical_override: int | None
    tally: StoredTally
    held: list[tuple[int, int]]  # each held order's id and timer, in the order they were held
    iois: list[Ioi]


class Versioned(Struct):
    version: int


class StoredExchange(Versioned):
    now_us: int
    day: TradingDay | None
    day_ended: bool
    rules: Rules
    members: list[Member]
    suspended: list[str]
    underlyings: list[Underlying]
    markets: list[StoredMarket]
    blotters: list[StoredBlotter]
    strategies_defined: dict[str, int]
    timers: list[Timer]
    last_timer_id: int
    first_id: int
    last_order_id: int
    last_execution_id: int
    last_trade_id: int
    last_arrival: int
    last_ids: dict[str, int]
    endings: bytes
    endings_from: int
    desks: dict[str, bytes]
