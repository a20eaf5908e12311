"""What pre-arranged trades and both kinds of RFQ have in common."""

from msgspec import Struct

from meffex.model.events import Event
from meffex.model.reasons import Code


class OffBookReason(Code):
    ANSWERED = "AlreadyAnswered", "The member has already confirmed, accepted or rejected"
    BELOW_LIS = "BelowLIS", "The nominal is below the contract's pre-trade large-in-scale threshold"
    BEST_PRICE = "BestPrice", "Another response for the requested volume has a better price"
    DECLINED = "Declined", "A party declined the pre-arranged trade"
    MARKET_PRICE = "MarketPrice", "A pre-arranged price is too far from the reference"
    MISSING_IDS = "MissingIds", "An RFQ needs the client, decision maker and executor, also for a stock hedge"
    MUST_ACCEPT = (
        "MustAccept",
        "The request would reduce the provider's position with the demander, so it cannot be rejected",
    )
    NO_POSITION = "NoPosition", "The request closes a position that the provider does not have"
    NOT_DEFERRED = "NotDeferred", "Deferral was asked for, but the trade was published at once"
    PROVIDERS = "Providers", "The list leaves out a liquidity provider, or names a member that is not one"
    STATE = "State", "The report or RFQ is not in a state that allows this"
    TERMS = "Terms", "The contract, side, price or volume is not that of the report, request or response"
    UNKNOWN_REPORT = "UnknownReport", "The member has no part in a report with this TradeID"
    UNKNOWN_RESPONSE = "UnknownResponse", "The RFQ has no such response, or no longer has it"
    UNKNOWN_RFQ = "UnknownRfq", "The member has no part in an RFQ with this QuoteReqID"
    WITHDRAWN = "Withdrawn", "Its sender withdrew the report or response"


class OffBookAlert(Code):
    AWAITING_APPROVAL = "AwaitingApproval", "A pre-arranged trade waits for supervision"
    DID_NOT_CLOSE = "DidNotClose", "An xRolling trade marked as closing did not reduce the position"
    HEDGE_LATE = "HedgeLate", "The winning provider did not report its cash order in time"
    LAPSED_FIRM = "LapsedFirm", "An xRolling RFQ was still firm when the window closed"
    PROVIDER_SILENT = "ProviderSilent", "A provider did not answer a request that it had to accept"


class CashHedge(Struct, frozen=True, array_like=True, gc=False):
    """Rule 9.2: who does a stock hedge on the cash market, and for whom. Never shown to another member."""

    member: str = ""
    client: str = ""
    decision_maker: str = ""
    executor: str = ""


class ToMember(Event, frozen=True):
    """For every session of one member. It holds nothing that this member may not see."""

    member: str
