"""What anyone may see of contracts and underlyings."""

from datetime import date
from typing import Final

from msgspec.structs import asdict
from pydantic import BaseModel, Field

from meffex.console.pages import price_text
from meffex.market.market import Market
from meffex.model.contracts import Contract, Kind, Underlying
from meffex.model.prices import format_price
from meffex.model.terms import Phase
from meffex.model.views import PriceLevel

_COUNTS: Final = ("volume", "open_interest", "volume_filter", "volume_filter_max")  # any other number is a price


class StatisticsView(BaseModel):
    previous_close: str
    open: str | None
    high: str | None
    low: str | None
    last: str | None
    volume: int
    close: str | None
    open_interest: int | None


class LegView(BaseModel):
    symbol: str
    ratio: int
    hedge_price: str | None
    stock: bool


class ContractView(BaseModel):
    symbol: str
    kind: Kind
    underlying: str
    product: str
    description: str
    expiry: date | None
    phase: Phase
    fast_market: bool
    window_open: bool = Field(description="For pre-arranged trades and RFQ")
    bid: str | None
    offer: str | None
    statistics: StatisticsView


class ContractDetails(ContractView):
    reference: str = Field(description="What filters and market orders are measured from")
    theoretical: str
    auction_price: str | None
    legs: list[LegView]
    terms: dict[str, bool | int | str | None] = Field(description="By the keys of a [[contracts]] table")


class LevelView(BaseModel):
    price: str
    volume: int
    orders: int


class IndicativeView(BaseModel):
    price: str
    volume: int
    buy_volume: int
    sell_volume: int


class BookView(BaseModel):
    symbol: str
    phase: Phase
    bids: list[LevelView]
    offers: list[LevelView]
    indicative: IndicativeView | None


class DividendView(BaseModel):
    ex_date: date
    amount: str


class UnderlyingView(BaseModel):
    code: str
    name: str
    spot: str | None
    rate: str
    dividend_yield: str
    volatility: str | None
    dividends: list[DividendView]


def contract_view(market: Market) -> ContractView:
    contract, depth = market.contract, market.depth()
    return ContractView(
        symbol=contract.symbol,
        kind=contract.kind,
        underlying=contract.underlying,
        product=contract.product,
        description=contract.description,
        expiry=contract.expiry,
        phase=market.phase,
        fast_market=market.fast_market,
        window_open=market.window_open,
        bid=format_price(depth.bids[0].price) if depth.bids else None,
        offer=format_price(depth.offers[0].price) if depth.offers else None,
        statistics=StatisticsView.model_validate(_as_text(asdict(market.statistics()))),
    )


def contract_details(market: Market) -> ContractDetails:
    return ContractDetails(
        **dict(contract_view(market)),
        reference=format_price(market.peek_reference()),
        theoretical=format_price(market.peek_theoretical()),
        auction_price=price_text(market.tally.auction_price),
        legs=[
            LegView(symbol=leg.symbol, ratio=leg.ratio, hedge_price=price_text(leg.hedge_price), stock=leg.stock)
            for leg in market.contract.legs
        ],
        terms=_terms(market.contract),
    )


def book_view(market: Market) -> BookView:
    depth = market.depth()
    indicative = depth.indicative and asdict(depth.indicative) | {"price": format_price(depth.indicative.price)}
    return BookView(
        symbol=market.symbol,
        phase=market.phase,
        bids=[_level(level) for level in depth.bids],
        offers=[_level(level) for level in depth.offers],
        indicative=IndicativeView.model_validate(indicative) if indicative else None,
    )


def underlying_view(underlying: Underlying) -> UnderlyingView:
    return UnderlyingView(
        code=underlying.code,
        name=underlying.name,
        spot=price_text(underlying.spot),
        rate=format_price(underlying.rate),
        dividend_yield=format_price(underlying.dividend_yield),
        volatility=price_text(underlying.volatility),
        dividends=[DividendView(ex_date=one.ex_date, amount=format_price(one.amount)) for one in underlying.dividends],
    )


def _level(level: PriceLevel) -> LevelView:
    return LevelView(price=format_price(level.price), volume=level.volume, orders=level.orders)


def _terms(contract: Contract) -> dict[str, bool | int | str | None]:
    """The close that it was listed with is left out: the statistics have the previous close."""
    shown_elsewhere = (*ContractView.model_fields, "legs", "close")
    return _as_text({key: value for key, value in asdict(contract).items() if key not in shown_elsewhere})


def _as_text(fields: dict[str, object]) -> dict[str, bool | int | str | None]:
    def text(key: str, value: object) -> bool | int | str | None:
        if isinstance(value, int):
            return value if isinstance(value, bool) or key in _COUNTS else format_price(value)
        return None if value is None else str(value)

    return {key: text(key, value) for key, value in fields.items()}
