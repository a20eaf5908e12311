"""Section 2: the price and volume filters, and the limit that a market order gets."""

from __future__ import annotations

from typing import TYPE_CHECKING

from meffex.model.contracts import Contract
from meffex.model.members import Member, MemberFilter
from meffex.model.prices import ONE, format_price, round_down, round_up
from meffex.model.reasons import Reason, Refusal

if TYPE_CHECKING:
    from meffex.market.market import Market


def check_price(market: Market, price: int, what: str = "price") -> None:
    """Whether the contract can have this price at all."""
    if price <= 0 and not market.is_strategy:
        raise Refusal(Reason.PRICE, f"the {what} must be above zero, not {format_price(price)}")
    if price % market.tick:
        words = f"the {what} {format_price(price)} is not a multiple of the tick, {format_price(market.tick)}"
        raise Refusal(Reason.TICK, words)


def check_quantity(market: Market, quantity: int) -> None:
    """Whether the venue takes this quantity at all."""
    if quantity <= 0:
        raise Refusal(Reason.QUANTITY, f"the quantity must be above zero, not {quantity}")
    most = market.floor.rules.max_quantity
    if quantity > most:
        raise Refusal(Reason.LIMIT, f"the quantity {quantity} is above the venue's limit of {most}")


def check_volume_filter(market: Market, member: Member, quantity: int) -> None:
    """Rule 2.5."""
    contract = market.contract
    most = contract.volume_filter
    if member.filters:
        most = _own_volume_filter(contract, member)
    if most is not None and quantity > most:
        raise Refusal(Reason.VOLUME_FILTER, f"the quantity {quantity} is above the volume filter of {most}")


def _own_volume_filter(contract: Contract, member: Member) -> int | None:
    ceiling = contract.volume_filter if contract.volume_filter_max is None else contract.volume_filter_max
    for own in _own_filters(contract, member):
        if own.volume_filter is not None:
            return own.volume_filter if ceiling is None else min(own.volume_filter, ceiling)
    return contract.volume_filter


def _own_filters(contract: Contract, member: Member) -> list[MemberFilter]:
    """Those that cover the contract, the most particular first."""
    scopes = (contract.symbol, contract.product, contract.underlying, "")
    return [own for scope in scopes for own in member.filters if own.applies_to == scope]


def _width(minimum: int | None, percent: int | None, reference: int) -> int | None:
    if percent is None:
        return minimum
    share = abs(reference) * percent // (100 * ONE)
    return share if minimum is None else max(minimum, share)


def price_width(market: Market, reference: int, member: Member | None) -> int | None:
    contract = market.contract
    width = _width(contract.price_filter, contract.price_filter_percent, reference)
    if member is not None and member.filters:
        for own in _own_filters(contract, member):
            own_width = _width(own.price_filter, own.price_filter_percent, reference)
            if own_width is not None:
                return own_width if width is None else min(width, own_width)
    return width


def check_price_filter(market: Market, member: Member, buys: bool, price: int) -> None:
    """Rule 2.4, for an order that arrives in continuous trading."""
    if not market.has_price_filter and not member.filters:
        return
    if market.side(buys).reached_by(price):
        return  # it is no better than its own side's best, and the reference is never behind that
    reference = market.reference()
    bid = market.bids.best
    offer = market.offers.best
    if bid is not None and reference < bid.price:
        reference = bid.price
    elif offer is not None and reference > offer.price:
        reference = offer.price
    check_distance(market, member, buys, price, reference, "reference")


def check_distance(market: Market, member: Member, buys: bool, price: int, origin: int, origin_name: str) -> None:
    width = price_width(market, origin, member)
    if width is not None and (price - origin if buys else origin - price) > width:
        raise Refusal(
            Reason.PRICE_FILTER,
            f"{format_price(price)} is more than {format_price(width)} {'above' if buys else 'below'} "
            f"the {origin_name}, {format_price(origin)}",
        )


def market_order_limit(market: Market, member: Member, buys: bool) -> int:
    """Rule 2.1."""
    reference = market.reference()
    width = price_width(market, reference, member)
    if width is None:
        raise Refusal(Reason.NO_PRICE_FILTER, f"{market.symbol} has no price filter to give a market order its limit")
    limit = round_down(reference + width, market.tick) if buys else round_up(reference - width, market.tick)
    return limit if market.is_strategy else max(limit, market.tick)
