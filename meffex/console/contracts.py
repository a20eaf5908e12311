"""Public reads of contracts, their books and their underlyings."""

from fastapi import Request

from meffex.console.contract_views import (
    BookView,
    ContractDetails,
    ContractView,
    UnderlyingView,
    book_view,
    contract_details,
    contract_view,
    underlying_view,
)
from meffex.console.pages import PAGE_SIZE, Limit, Offset, Page, page_of
from meffex.console.routing import TheCore, public_router
from meffex.console.simulation import simulation_of
from meffex.market.market import Market
from meffex.model.contracts import Kind, Underlying
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Phase
from meffex.venue.core import Core

public = public_router("contracts")


def market_of(core: Core, symbol: str) -> Market:
    market = core.exchange.markets.get(symbol)
    if market is None:
        why = core.directory.unknown(symbol)
        raise Refusal(why.code, why.words)
    return market


def underlying_of(core: Core, code: str) -> Underlying:
    if why := core.directory.redirect_underlying(code):
        raise Refusal(why.code, why.words)
    underlying = core.exchange.underlyings.get(code)
    if underlying is None:
        raise Refusal(Reason.UNKNOWN_CONTRACT, f"no contract on {code} is listed")
    return underlying


@public.get("/contracts")
async def list_contracts(
    core: TheCore,
    search: str = "",
    underlying: str = "",
    kind: Kind | None = None,
    phase: Phase | None = None,
    cursor: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[ContractView]:
    """In the order they were listed. `search` finds words in the symbol, underlying, product or description."""
    words = search.casefold().split()[:10]

    def is_wanted(market: Market) -> bool:
        contract = market.contract
        if underlying not in ("", contract.underlying) or kind not in (None, contract.kind):
            return False
        text = f"{contract.symbol} {contract.underlying} {contract.product} {contract.description}".casefold()
        return phase in (None, market.phase) and all(word in text for word in words)

    markets = list(core.exchange.markets.values())
    if words or underlying or kind or phase:
        markets = [market for market in markets if is_wanted(market)]
    return page_of(markets, contract_view, cursor, limit)


@public.get("/contracts/{symbol}")
async def show_contract(symbol: str, core: TheCore) -> ContractDetails:
    return contract_details(market_of(core, symbol))


@public.get("/contracts/{symbol}/book")
async def show_book(symbol: str, core: TheCore, request: Request) -> BookView:
    """The best five prices a side. In an auction, the indicative price and no depth."""
    market = market_of(core, symbol)
    if simulation := simulation_of(request.app):
        simulation.look(symbol)
    return book_view(market)


@public.get("/underlyings")
async def list_underlyings(core: TheCore, cursor: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[UnderlyingView]:
    return page_of(list(core.exchange.underlyings.values()), underlying_view, cursor, limit)


@public.get("/underlyings/{code}")
async def show_underlying(code: str, core: TheCore) -> UnderlyingView:
    return underlying_view(underlying_of(core, code))
