"""The numbers in the rules, and the shape of a day."""

from datetime import date

from msgspec import Struct

from meffex.model.prices import ONE
from meffex.model.times import MILLISECOND, MINUTE, SECOND


class Rules(Struct, frozen=True, kw_only=True):
    latency_us: int = 10 * MILLISECOND
    ioi_wait_us: int = 5 * SECOND
    ioi_life_us: int = 30 * SECOND
    volatility_auction_us: int = 5 * MINUTE
    auction_random_end_us: int = 30 * SECOND
    tree_steps: int = 200  # of the binomial tree for American options
    manual_approval: bool = False  # of pre-arranged trades
    rfq_indicative_us: int = 5 * MINUTE
    rfq_firm_us: int = 5 * MINUTE
    xrolling_answer_us: int = 5 * SECOND
    xrolling_hedge_us: int = 10 * SECOND
    measurement_us: int = 5 * SECOND
    compliance_percent: int = 50 * ONE
    fast_market_us: int = 10 * MINUTE
    fast_market_benefit_percent: int = 5 * ONE
    max_quantity: int = 1_000_000_000
    # Per session:
    open_orders: int = 2_000_000
    finished_orders: int = 100_000  # kept in full; of older ones only the id and the status are
    client_ids: int = 50_000_000  # a day; past it, only cancels are taken
    # Per member:
    open_rfqs: int = 1_000
    open_prearranged: int = 1_000
    open_iois: int = 1_000
    strategies: int = 1_000  # a day


class Hours(Struct, frozen=True, kw_only=True):
    """One group of products on one day. A product with no book has no auction, open or close."""

    auction_us: int | None
    open_us: int | None
    close_us: int | None
    window_open_us: int  # for pre-arranged trades and RFQ
    window_close_us: int
    settlement_from_us: int | None = None  # book trades from here to `settlement_to_us` set the closing price
    settlement_to_us: int | None = None


class TradingDay(Struct, frozen=True, kw_only=True):
    """From one midnight in Madrid to the next.

    With a timetable, a contract whose group is not in `hours` stays closed, as all do on a holiday.
    Without one, every contract trades continuously until the day ends.
    """

    date: date
    starts_us: int
    ends_us: int
    timetable: bool
    hours: dict[str, Hours]
    deferred_until_us: int  # when trades deferred today are published
