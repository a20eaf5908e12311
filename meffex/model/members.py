"""Who trades. Credentials stay in the settings and never reach the market or the journal."""

from typing import Final

from msgspec import Struct

# Commands that no member sent. No member's code can start with `@`.
SUPERVISION: Final = "@supervision"
VENUE: Final = "@venue"

BOT: Final = "/@bot"  # in the name of every bot's session. No member can log on with such a trader code


class MemberFilter(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A member's own filters for one product, underlying or contract, or for all if `applies_to` is empty."""

    applies_to: str = ""
    price_filter: int | None = None
    price_filter_percent: int | None = None
    volume_filter: int | None = None


class Member(Struct, frozen=True, kw_only=True, omit_defaults=True):
    code: str
    name: str = ""
    market_maker: tuple[str, ...] = ()  # underlyings on which it is measured
    liquidity_provider: tuple[str, ...] = ()  # underlyings, for option RFQs and xRolling
    filters: tuple[MemberFilter, ...] = ()
    trades: bool = True  # False for the clearing house and for a member that only watches


def member_of(session: str) -> str:
    """A session is named `M001`, or `M001/ANA` when it is a trader's."""
    return session.partition("/")[0]
