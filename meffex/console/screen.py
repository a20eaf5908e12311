"""The public screen as plain data. It is built from the public views and `PublicTrade` alone."""

from collections.abc import Sequence
from typing import Any

from meffex.console.pages import price_text
from meffex.console.series import Series
from meffex.market.market import Market
from meffex.model.contracts import Contract
from meffex.model.prices import format_price
from meffex.model.rfq import PublicRfq
from meffex.model.trades import PublicTrade
from meffex.model.views import PriceLevel

Section = dict[str, Any]


def listing_row(contract: Contract) -> tuple[str, str, str, str, str]:
    return contract.symbol, contract.description, contract.kind, contract.underlying, format_price(contract.tick)


def is_active(market: Market) -> bool:
    return bool(market.tally.volume or market.bids.top(1) or market.offers.top(1))


def watch_row(market: Market) -> Section:
    depth, day = market.depth(), market.statistics()
    indicative = None if depth.indicative is None else depth.indicative.price
    return {
        "phase": market.phase,
        "fast_market": market.fast_market,
        "bid": price_text(depth.bids[0].price if depth.bids else indicative),
        "offer": price_text(depth.offers[0].price if depth.offers else indicative),
        "last": price_text(day.last),
        "previous_close": price_text(day.previous_close),
        "volume": day.volume,
    }


def figures(market: Market) -> Section:
    contract, day = market.contract, market.statistics()
    prices = {
        name: price_text(getattr(day, name)) for name in ("previous_close", "open", "high", "low", "last", "close")
    }
    return prices | {
        "symbol": contract.symbol,
        "description": contract.description,
        "kind": contract.kind,
        "underlying": contract.underlying,
        "expiry": contract.expiry,
        "currency": contract.currency,
        "tick": price_text(contract.tick),
        "has_book": market.has_book,
        "phase": market.phase,
        "fast_market": market.fast_market,
        "volume": day.volume,
        "open_interest": day.open_interest,
    }


def book(market: Market) -> Section:
    depth = market.depth()
    shown: Section = {"bids": _levels(depth.bids), "offers": _levels(depth.offers), "indicative": None}
    if (auction := depth.indicative) is not None:
        shown["indicative"] = {
            "price": price_text(auction.price),
            "volume": auction.volume,
            "buy_volume": auction.buy_volume,
            "sell_volume": auction.sell_volume,
            "buy_orders": auction.buy_orders,
            "sell_orders": auction.sell_orders,
        }
    return shown


def _levels(levels: Sequence[PriceLevel]) -> list[Section]:
    return [{"price": price_text(level.price), "volume": level.volume, "orders": level.orders} for level in levels]


def trades(latest: Sequence[PublicTrade]) -> list[Section]:
    """Newest first."""
    return [
        {
            "id": trade.id,
            "time_us": trade.time_us,
            "symbol": trade.symbol,
            "price": price_text(trade.price),
            "quantity": trade.quantity,
            "system": trade.system,
            "flags": trade.flags,
        }
        for trade in reversed(latest)
    ]


def chart(series: Series) -> Section:
    """Each bar is its start, open, high, low, close and volume."""
    bars = [
        (start_us, *map(format_price, (bar.open, bar.high, bar.low, bar.close)), bar.volume)
        for start_us, bar in sorted(series.bars.items())
    ]
    return {"width_us": series.width_us, "bars": bars}


def rfq(shown: PublicRfq) -> Section:
    return {
        "id": shown.id,
        "symbol": shown.symbol,
        "side": shown.side,
        "quantity": shown.quantity,
        "price": price_text(shown.price),
        "tradable": shown.tradable,
        "quotes": [
            {"side": quote.side, "price": price_text(quote.price), "quantity": quote.quantity} for quote in shown.quotes
        ],
    }
