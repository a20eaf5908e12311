"""Why the venue refuses or cancels. The codes are stable: members' programs match on them."""

from enum import StrEnum
from typing import Self

from msgspec import Struct


class Code(StrEnum):
    """Each code comes with the meaning that the manual prints."""

    meaning: str

    def __new__(cls, code: str, meaning: str = "") -> Self:
        member = str.__new__(cls, code)
        member._value_ = code
        member.meaning = meaning
        return member


class Reason(Code):
    AUCTION = "Auc", "The order would trade at a volatility limit"
    AUCTION_PRICE = "AuctionPrice", "An auction-price order was not filled by its auction"
    CANCELLED_BY_SUPERVISION = "Supervision", "Supervision cancelled or refused it"
    CLOSED = "Closed", "The contract, or its window for trades off the book, is closed"
    CROSSED_QUOTE = "CrossedQuote", "A quote's bid reaches its own offer"
    DISCONNECTED = "Disconnected", "Cancelled on disconnect, as the member's settings ask"
    DRILL = "Drill", "Supervision is running a fault drill on the session"
    DUPLICATE = "Duplicate", "The id was already used by this session today"
    EXPIRED = "Expired", "The order lasted until the close"
    FAULT = "Fault", "The venue met a fault of its own and halted the contract"
    FOK = "FOK", "An all-or-none order could not trade in full"
    HALTED = "Halted", "The contract is halted, and only cancels are taken"
    INVALID = "Invalid", "A field is missing or contradicts another"
    IOC = "IOC", "What an immediate order could not trade"
    IOI = "IOI", "The order or indication does not follow the crossing procedure"
    LIMIT = "Limit", "One of the venue's stated limits was reached"
    MASS_CANCEL = "MassCancel", "Cancelled by the session's mass cancel"
    MISMATCH = "Mismatch", "A cancel or amendment gives another contract, side or type than its order has"
    NEW_DAY = "NewDay", "A trading day has started, so sequence numbers start again"
    NO_LIQUIDITY = "NoLiquidity", "A market order or mid-price stop has nothing to trade with"
    NO_PRICE_FILTER = "NoPriceFilter", "A market order needs a price filter, and the contract has none"
    NOT_ALLOWED = "NotAllowed", "The user may not do this"
    PHASE = "Phase", "This kind of order is not taken in the contract's present phase"
    PRICE = "Price", "The price is not one that the contract can have"
    PRICE_FILTER = "PriceFilter", "The price is too far from the reference"
    QUANTITY = "Quantity", "The quantity is not a positive whole number, or not above what is filled"
    SELF_MATCH = "SelfMatch", "Cancelled by self-match prevention"
    SHUTDOWN = "Shutdown", "The venue is stopping"
    STOP = "Stop", "The stop's reference or direction is not allowed on this contract"
    STRATEGY = "Strategy", "The legs do not make a strategy"
    SUSPENDED = "Suspended", "Supervision has suspended the member"
    TICK = "Tick", "The price is not a multiple of the tick"
    TOO_LATE = "TooLate", "The order is already filled, cancelled or expired"
    UNKNOWN_CONTRACT = "UnknownContract", "No such contract or underlying is listed"
    UNKNOWN_MEMBER = "UnknownMember", "No such member"
    UNKNOWN_ORDER = "UnknownOrder", "The session has no such order"
    UNSUPPORTED = "Unsupported", "The venue does not offer this instruction, and will not ignore it"
    VOLUME_FILTER = "VolumeFilter", "The quantity is above the volume filter"
    WRONG_PARTITION = "WrongPartition", "The contract trades at another address, which the text gives"
    WRONG_SYSTEM = "WrongSystem", "The contract does not trade in this trading system"


class Why(Struct, frozen=True, array_like=True):
    """A code and plain words, as in `Auc: would start a volatility auction at 11500`."""

    code: str
    words: str

    def __str__(self) -> str:
        return f"{self.code}: {self.words}"


class Refusal(Exception):
    """A request breaks a rule. Raised before anything has changed; never a fault of the venue's."""

    def __init__(self, code: str, words: str) -> None:
        self.why = Why(code, words)
        super().__init__(str(self.why))
