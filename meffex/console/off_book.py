"""Pre-arranged trades and RFQs that are under way, trades that wait to be published, and positions."""

from pydantic import BaseModel, Field

from meffex.console.members import Reasoned
from meffex.console.pages import PAGE_SIZE, Limit, Offset, Page, page_of, price_text
from meffex.console.routing import TheCore, private_router, public_router, run
from meffex.console.trades import PublicTradeView, public_trade_view
from meffex.market.clearing import Clearing
from meffex.market.prearranged import Prearranged
from meffex.market.rfq_desk import Rfqs
from meffex.market.transparency import Transparency
from meffex.model.clearing import DeferredTrade, Position, XRollingPosition
from meffex.model.members import SUPERVISION
from meffex.model.off_book import OffBookReason
from meffex.model.prearranged import DecideReport, Report, ReportState
from meffex.model.prices import format_price
from meffex.model.reasons import Refusal
from meffex.model.rfq import PublicRfq, RfqState
from meffex.model.rfq_records import Rfq
from meffex.model.terms import Side
from meffex.model.text import readable
from meffex.model.times import iso_time
from meffex.venue.core import Core

public = public_router("off the book")
private = private_router("off the book")


class ReportView(BaseModel):
    id: str
    time: str
    symbol: str
    price: str
    quantity: int
    state: ReportState
    reporter: str
    buyer: str
    seller: str
    unconfirmed: list[str] = Field(description="The parties that have yet to confirm")
    defer: bool
    lapses: str | None = Field(description="When its window closes")


class QuoteView(BaseModel):
    side: Side
    price: str
    quantity: int | None = Field(description="In public, null for an average of responses")


class ResponseView(BaseModel):
    id: str
    member: str
    quotes: list[QuoteView]
    traded: bool


class RfqView(BaseModel):
    id: str
    time: str
    symbol: str
    side: Side | None
    price: str | None
    quantity: int
    state: RfqState
    ends: str | None = Field(description="When the timer of its state runs out")
    requester: str
    requester_id: str = Field(description="The requester's own QuoteReqID")
    recipients: list[str]
    responses: list[ResponseView]
    xrolling: bool
    provider: str | None
    filled: int


class PublicRfqView(BaseModel):
    id: str
    symbol: str
    side: Side | None
    price: str | None
    quantity: int
    tradable: bool
    quotes: list[QuoteView]


class DeferredView(BaseModel):
    id: str
    due: str
    details: list[PublicTradeView] = Field(description="The trade and then its legs")


class PositionView(BaseModel):
    member: str
    account: str
    symbol: str
    net: int


class XRollingPositionView(BaseModel):
    demander: str
    provider: str
    symbol: str
    net: int = Field(description="What the demander has bought from the provider, less what it has sold to it")


def _report_view(core: Core, report: Report) -> ReportView:
    day, market = core.exchange.day, core.exchange.markets[report.symbol]
    hours = day.hours.get(market.contract.hours) if day else None
    is_open = report.state is ReportState.UNCONFIRMED
    return ReportView(
        id=report.trade_id,
        time=iso_time(report.time_us),
        symbol=report.symbol,
        price=format_price(report.price),
        quantity=report.quantity,
        state=report.state,
        reporter=report.reporter,
        buyer=report.buyer.member,
        seller=report.seller.member,
        unconfirmed=[side.member for side in (report.buyer, report.seller) if is_open and not side.session],
        defer=report.defer,
        lapses=iso_time(hours.window_close_us if hours else day.ends_us) if day else None,
    )


def _rfq_view(rfq: Rfq) -> RfqView:
    return RfqView(
        id=rfq.id,
        time=iso_time(rfq.time_us),
        symbol=rfq.symbol,
        side=rfq.side,
        price=price_text(rfq.price),
        quantity=rfq.quantity,
        state=rfq.state,
        ends=None if rfq.ends_us is None else iso_time(rfq.ends_us),
        requester=rfq.requester,
        requester_id=readable(rfq.own_id),
        recipients=list(rfq.recipients),
        responses=[
            ResponseView(
                id=response.id,
                member=response.member,
                quotes=[_quote_view(one.side, one.price, one.quantity) for one in response.sides],
                traded=response.traded,
            )
            for response in rfq.responses
        ],
        xrolling=rfq.xrolling,
        provider=rfq.provider or None,
        filled=rfq.filled,
    )


def _public_rfq_view(rfq: PublicRfq) -> PublicRfqView:
    return PublicRfqView(
        id=rfq.id,
        symbol=rfq.symbol,
        side=rfq.side,
        price=price_text(rfq.price),
        quantity=rfq.quantity,
        tradable=rfq.tradable,
        quotes=[_quote_view(one.side, one.price, one.quantity) for one in rfq.quotes],
    )


def _quote_view(side: Side, price: int, quantity: int | None) -> QuoteView:
    return QuoteView(side=side, price=format_price(price), quantity=quantity)


def _deferred_view(trade: DeferredTrade) -> DeferredView:
    due = iso_time(trade.due_us)
    details = [public_trade_view(part).model_copy(update={"published": due}) for part in trade.details]
    return DeferredView(id=trade.id, due=due, details=details)


def _position_view(position: Position) -> PositionView:
    return PositionView(
        member=position.member, account=readable(position.account), symbol=position.symbol, net=position.net
    )


def _xrolling_view(position: XRollingPosition) -> XRollingPositionView:
    return XRollingPositionView.model_validate(position, from_attributes=True)


@private.get("/prearranged")
async def list_prearranged(core: TheCore, cursor: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[ReportView]:
    """Those not yet registered, oldest first."""
    return page_of(core.exchange.desk(Prearranged).reports(), lambda report: _report_view(core, report), cursor, limit)


@private.post("/prearranged/{trade_id}/approve")
async def approve_prearranged(trade_id: str, core: TheCore) -> ReportView:
    """One that its parties have confirmed. Approval is automatic unless the settings make it manual."""
    return _decide(core, trade_id, True, "")


@private.post("/prearranged/{trade_id}/refuse")
async def refuse_prearranged(trade_id: str, body: Reasoned, core: TheCore) -> ReportView:
    """Any that is not yet registered."""
    return _decide(core, trade_id, False, body.words)


def _decide(core: Core, trade_id: str, approve: bool, words: str) -> ReportView:
    now_us = core.now_us()
    core.pipeline.settle()
    report = next((one for one in core.exchange.desk(Prearranged).reports() if one.trade_id == trade_id), None)
    if report is None:
        raise Refusal(OffBookReason.UNKNOWN_REPORT, f"no open report has the TradeID {trade_id}")
    run(core, DecideReport(now_us, SUPERVISION, "", trade_id, approve, words))
    return _report_view(core, report)


@private.get("/rfqs")
async def list_rfqs(core: TheCore, cursor: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[RfqView]:
    """The open ones of both kinds, oldest first, with every response."""
    return page_of(core.exchange.desk(Rfqs).open_rfqs(), _rfq_view, cursor, limit)


@public.get("/public-rfqs")
async def list_public_rfqs(
    core: TheCore, symbol: str = "", cursor: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[PublicRfqView]:
    """Firm RFQs, as the market sees them."""
    return page_of(core.exchange.desk(Rfqs).public(symbol), _public_rfq_view, cursor, limit)


@private.get("/deferred-trades")
async def list_deferred_trades(core: TheCore, cursor: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[DeferredView]:
    return page_of(core.exchange.desk(Transparency).deferred(), _deferred_view, cursor, limit)


@private.get("/positions")
async def list_positions(
    core: TheCore, member: str = "", cursor: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[PositionView]:
    """Those that are not flat, by member, account and contract."""
    return page_of(core.exchange.desk(Clearing).positions(member), _position_view, cursor, limit)


@private.get("/xrolling-positions")
async def list_xrolling_positions(
    core: TheCore, member: str = "", cursor: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[XRollingPositionView]:
    return page_of(core.exchange.desk(Clearing).xrolling_positions(member), _xrolling_view, cursor, limit)
