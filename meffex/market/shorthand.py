"""The terms that the hot path uses, as constants: compiled code reads one for free, but looks an enum's member up."""

from typing import Final

from meffex.model.contracts import Kind
from meffex.model.terms import OrderType, Phase, Side, Status, Validity
from meffex.model.trades import System

BUY: Final = Side.BUY
SELL: Final = Side.SELL

LIMIT: Final = OrderType.LIMIT
MARKET: Final = OrderType.MARKET

DAY: Final = Validity.DAY
FOK: Final = Validity.FOK

PART_FILLED: Final = Status.PART_FILLED
FILLED: Final = Status.FILLED
CANCELLED: Final = Status.CANCELLED

CONTINUOUS: Final = Phase.CONTINUOUS
AUCTION: Final = Phase.AUCTION

ON_BOOK: Final = System.BOOK

STRATEGIES: Final = (Kind.TIME_SPREAD, Kind.STRATEGY)

# Further from zero than any price, and still a machine word when compiled.
UNREACHABLE: Final = 1 << 61
