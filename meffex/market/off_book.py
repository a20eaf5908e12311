"""The checks and the bookkeeping that pre-arranged trades and both kinds of RFQ have in common."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Final, TypeVar

from msgspec.structs import replace

from meffex.market.floor import Floor
from meffex.market.market import Market
from meffex.model.off_book import OffBookReason
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal
from meffex.model.terms import Booking, Phase, Side

State = TypeVar("State", bound=StrEnum)
Step = TypeVar("Step", bound=StrEnum)
V = TypeVar("V")

OPPOSITE: Final = {Side.BUY: Side.SELL, Side.SELL: Side.BUY}
# For each report or RFQ that a member may have open, this many ids of the day's past ones are remembered.
REMEMBERED: Final = 10


def next_state(table: Mapping[tuple[State, Step], State], state: State, step: Step, what: str) -> State:
    """A step that the table lacks is refused."""
    following = table.get((state, step))
    if following is None:
        raise Refusal(OffBookReason.STATE, f"'{step}' is not possible while {what} is {state.replace('_', ' ')}")
    return following


def open_market(floor: Floor, symbol: str) -> Market:
    """Rule 1.9, for the contract and each of its legs. The book's auctions and its close do not matter here."""
    market = floor.market(symbol)
    for part in (market, *[floor.markets[leg.symbol] for leg in market.contract.legs if not leg.stock]):
        if part.phase is Phase.HALTED:
            raise Refusal(Reason.HALTED, f"{part.symbol} is halted, and only cancels are taken")
        if not part.window_open:
            raise Refusal(Reason.CLOSED, f"{part.symbol} is closed to pre-arranged trades and RFQs")
    return market


def check_counterparty(floor: Floor, code: str) -> None:
    """Whether a member that another one names may trade. It is not told that the reason is a suspension."""
    member = floor.members.get(code)
    if member is None:
        raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
    if not member.trades or code in floor.suspended:
        raise Refusal(Reason.NOT_ALLOWED, f"{code} may not trade")


def check_same(name: str, given: V | None, actual: V | None, whose: str) -> None:
    """A term that a message need not repeat, but may not change."""
    if given and given != actual:
        raise Refusal(OffBookReason.TERMS, f"the {name} of {whose} is {actual or 'left open'}, not {given}")


def check_same_price(given: int | None, actual: int | None, whose: str) -> None:
    if given is not None:
        check_same("price", format_price(given), None if actual is None else format_price(actual), whose)


def overlaid(booking: Booking, other: Booking, given: tuple[str, ...]) -> Booking:
    return replace(booking, **{name: getattr(other, name) for name in given})


def remember(memory: dict[str, dict[str, V]], member: str, key: str, value: V, most: int) -> None:
    """Keep the latest `most` of each member."""
    kept = memory.setdefault(member, {})
    kept[key] = value
    while len(kept) > most:
        del kept[next(iter(kept))]
