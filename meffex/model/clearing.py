"""Positions, and trades that wait to be published."""

from msgspec import Struct

from meffex.model.trades import PublicTrade


class Position(Struct, frozen=True, array_like=True):
    """Bought less sold, in contracts. A trade with no account is on the account with an empty name."""

    member: str
    account: str
    symbol: str
    net: int


class XRollingPosition(Struct, frozen=True, array_like=True):
    """What the demander has bought from the provider, less what it has sold to it."""

    demander: str
    provider: str
    symbol: str
    net: int


class DeferredTrade(Struct, frozen=True, array_like=True):
    """For supervision alone. `details` are the trade and then its legs, as they will be published."""

    id: str
    due_us: int
    timer: int
    details: tuple[PublicTrade, ...]


class StoredPositions(Struct, array_like=True):
    positions: list[Position]
    xrolling: list[XRollingPosition]


class StoredDeferrals(Struct, array_like=True):
    deferred: list[DeferredTrade]
    held_volume: dict[str, int]
