"""Section 10: the RFQ for xRolling on stocks, which binds its demander and trades as the provider's hedge executes.

Once it is awarded, the winner is its only recipient: for the other providers it has ended.
"""

from enum import StrEnum
from typing import Final

from msgspec.structs import replace

from meffex.market import filters, off_book, rfq_terms
from meffex.market.cash_orders import CashOrders
from meffex.market.clearing import Clearing
from meffex.market.market import Market
from meffex.market.opaque_ids import OpaqueIds
from meffex.market.rfq_file import RfqFile
from meffex.model.events import Alert
from meffex.model.members import member_of
from meffex.model.off_book import OffBookAlert, OffBookReason
from meffex.model.orders import Order
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.rfq import (
    PublicRfq,
    RejectionTaken,
    ReportCashOrder,
    ReportCashTrade,
    RequestQuote,
    Respond,
    RfqState,
)
from meffex.model.rfq_records import CashOrder, CashTrade, Response, ResponseSide, Rfq, Shown
from meffex.model.terms import OrderType, Side, Validity
from meffex.model.trades import System, Trade


class Step(StrEnum):
    ACCEPT = "a provider accepts"
    REJECT = "a provider rejects"
    AWARD = "no better-placed provider can still accept"
    CASH_ORDER = "the provider reports its cash order"
    PART_EXECUTION = "the provider reports part of the volume"
    LAST_EXECUTION = "the provider reports the last of the volume"
    ASK_TO_CANCEL = "the demander asks to cancel"
    CANCEL = "the provider cancels"
    REFUSE_CANCEL = "the provider refuses to cancel"
    TIME_OUT = "its time runs out"
    WINDOW_CLOSES = "the window closes"


TABLE: Final = {
    (RfqState.REQUESTED, Step.ACCEPT): RfqState.REQUESTED,
    (RfqState.REQUESTED, Step.REJECT): RfqState.REQUESTED,
    (RfqState.REQUESTED, Step.AWARD): RfqState.AWARDED,
    (RfqState.REQUESTED, Step.TIME_OUT): RfqState.CANCELLED,
    (RfqState.REQUESTED, Step.WINDOW_CLOSES): RfqState.CANCELLED,
    (RfqState.AWARDED, Step.CASH_ORDER): RfqState.FIRM,
    (RfqState.AWARDED, Step.TIME_OUT): RfqState.CANCELLED,
    (RfqState.AWARDED, Step.WINDOW_CLOSES): RfqState.CANCELLED,
    (RfqState.FIRM, Step.PART_EXECUTION): RfqState.FIRM,
    (RfqState.FIRM, Step.LAST_EXECUTION): RfqState.COMPLETED,
    (RfqState.FIRM, Step.ASK_TO_CANCEL): RfqState.CANCEL_ASKED,
    (RfqState.FIRM, Step.CANCEL): RfqState.CANCELLED,
    (RfqState.FIRM, Step.WINDOW_CLOSES): RfqState.CANCELLED,
    (RfqState.CANCEL_ASKED, Step.PART_EXECUTION): RfqState.CANCEL_ASKED,
    (RfqState.CANCEL_ASKED, Step.LAST_EXECUTION): RfqState.COMPLETED,
    (RfqState.CANCEL_ASKED, Step.CANCEL): RfqState.CANCELLED,
    (RfqState.CANCEL_ASKED, Step.REFUSE_CANCEL): RfqState.FIRM,
    (RfqState.CANCEL_ASKED, Step.WINDOW_CLOSES): RfqState.CANCELLED,
}

_NEVER_DEFERRED: Final = Why(OffBookReason.NOT_DEFERRED, "published at once, as xRolling on stocks is never deferred")


def _after(rfq: Rfq, step: Step) -> RfqState:
    return off_book.next_state(TABLE, rfq.state, step, "the RFQ")


def _terms(rfq: Rfq) -> tuple[Side, int]:
    assert rfq.side is not None and rfq.price is not None
    return rfq.side, rfq.price


def _alert(file: RfqFile, rfq: Rfq, code: OffBookAlert, member: str, words: str) -> None:
    file.floor.emit(Alert(file.floor.now_us, code, f"RFQ {rfq.id} of {rfq.requester}: {words}", rfq.symbol, member))


def _reduces(file: RfqFile, rfq: Rfq, provider: str, quantity: int) -> bool:
    """Whether all of this quantity would reduce what is open between the two."""
    net = file.floor.desk(Clearing).xrolling_position(rfq.requester, provider, rfq.symbol)
    return quantity <= (-net if rfq.side is Side.BUY else net)


# From the request to the award: rules 10.1 to 10.3.


def request(file: RfqFile, market: Market, command: RequestQuote) -> None:
    if command.side is None or command.price is None:
        raise Refusal(Reason.INVALID, "a request for xRolling on stocks needs a side and a limit price")
    rfq_terms.check_request(market, command)
    rfq = file.create(command, _providers(market, command.recipients), RfqState.REQUESTED)
    rfq.xrolling = True
    rfq.by_preference = bool(command.recipients)
    rfq.closing = command.closing
    rfq.bound = tuple([provider for provider in rfq.recipients if _reduces(file, rfq, provider, rfq.quantity)])
    file.announce(rfq, "the providers may accept or reject", file.floor.rules.xrolling_answer_us)


def _providers(market: Market, named: tuple[str, ...]) -> tuple[str, ...]:
    members, underlying = market.floor.members, market.contract.underlying
    providers = [code for code, member in members.items() if underlying in member.liquidity_provider and member.trades]
    for code in named:
        if code not in members:
            raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
        if code not in providers:
            raise Refusal(OffBookReason.PROVIDERS, f"{code} is not a liquidity provider for {underlying}")
    if not providers:
        raise Refusal(OffBookReason.PROVIDERS, f"{underlying} has no liquidity provider")
    return tuple(dict.fromkeys(named or sorted(providers)))


def accept(file: RfqFile, rfq: Rfq, command: Respond) -> None:
    _after(rfq, Step.ACCEPT)
    provider = member_of(command.session)
    if provider in rfq.rejected_by or _acceptance(rfq, provider) is not None:
        raise Refusal(OffBookReason.ANSWERED, f"{provider} has already answered this request")
    rfq_terms.check_ids(off_book.open_market(file.floor, rfq.symbol), command.booking, None)
    side, price = _terms(rfq)
    lot, wrong = (command.offer, command.bid) if side is Side.BUY else (command.bid, command.offer)
    if lot is None or wrong is not None or lot.quantity != rfq.quantity or lot.price not in (None, price):
        words = f"to accept is to {off_book.OPPOSITE[side]} {rfq.quantity} at {format_price(price)}, and nothing else"
        raise Refusal(OffBookReason.TERMS, words)
    if rfq.closing and provider not in rfq.bound:
        words = f"the request closes {rfq.quantity}, and {provider} did not have that much open with {rfq.requester}"
        raise Refusal(OffBookReason.NO_POSITION, words)
    rfq.responses_made += 1
    sides = [ResponseSide(off_book.OPPOSITE[side], rfq.quantity, price, Shown.NOT_AT_ALL)]
    response = Response(
        f"{rfq.id}-{rfq.responses_made}", provider, command.session, command.quote_id, command.booking, None,
        command.defer, sides,
    )  # fmt: skip
    rfq.responses.append(response)
    file.show_response(rfq, response)
    _award_if_settled(file, rfq)


def reject(file: RfqFile, rfq: Rfq, session: str) -> None:
    """A rejection is final. It also takes back an acceptance that is waiting for a better-placed provider."""
    _after(rfq, Step.REJECT)
    provider = member_of(session)
    if provider in rfq.bound:
        raise Refusal(OffBookReason.MUST_ACCEPT, f"the request reduces the position of {provider} with {rfq.requester}")
    if provider in rfq.rejected_by:
        raise Refusal(OffBookReason.ANSWERED, f"{provider} has already rejected this request")
    rfq.rejected_by.append(provider)
    response = _acceptance(rfq, provider)
    if response is None:
        file.floor.emit(RejectionTaken(file.floor.now_us, session, rfq.id, rfq.symbol))
    else:
        rfq.responses.remove(response)
        file.show_response(rfq, replace(response, sides=[]))
    _award_if_settled(file, rfq)


def withdraw(file: RfqFile, rfq: Rfq, session: str) -> None:
    if _acceptance(rfq, member_of(session)) is None:
        raise Refusal(OffBookReason.UNKNOWN_RESPONSE, f"{member_of(session)} has not accepted this request")
    if rfq.state is RfqState.REQUESTED:
        reject(file, rfq, session)
    else:
        _cancel(file, rfq)


def _acceptance(rfq: Rfq, provider: str) -> Response | None:
    return next((response for response in rfq.responses if response.member == provider), None)


def _award_if_settled(file: RfqFile, rfq: Rfq, time_is_up: bool = False) -> None:
    for provider in rfq.recipients:
        response = _acceptance(rfq, provider)
        if response is not None:
            _award(file, rfq, response)
            return
        can_accept = provider not in rfq.rejected_by and (provider in rfq.bound or not rfq.closing)
        if rfq.by_preference and can_accept and not time_is_up:
            return


def _award(file: RfqFile, rfq: Rfq, winner: Response) -> None:
    for loser in rfq.recipients:
        if loser != winner.member:
            notice = file.notice(rfq, loser, False, "it went to another provider")
            file.floor.emit(replace(notice, state=RfqState.CANCELLED, ends_us=None))
            file.remember_ending(loser, rfq.id, RfqState.CANCELLED)
    rfq.provider = winner.member
    rfq.recipients = (winner.member,)
    rfq.responses = [winner]
    words = f"{winner.member} is to report its cash order"
    file.move(rfq, _after(rfq, Step.AWARD), words, file.floor.rules.xrolling_hedge_us)


def time_out(file: RfqFile, rfq: Rfq) -> None:
    if rfq.state is RfqState.AWARDED:
        _finish(file, rfq, Step.TIME_OUT, "the provider did not report its cash order in time")
        _alert(
            file, rfq, OffBookAlert.HEDGE_LATE, rfq.provider, f"{rfq.provider} did not report its cash order in time"
        )
        return
    for provider in rfq.bound:
        if _acceptance(rfq, provider) is None:
            words = f"{provider} had to accept, as it reduced their position, and did not answer"
            _alert(file, rfq, OffBookAlert.PROVIDER_SILENT, provider, words)
    if rfq.responses:
        _award_if_settled(file, rfq, time_is_up=True)
    else:
        _finish(file, rfq, Step.TIME_OUT, "no provider accepted in time")


# The hedge: rules 10.4 and 10.5.


def report_cash_order(file: RfqFile, cash: CashOrders, rfq: Rfq, command: ReportCashOrder) -> None:
    floor = file.floor
    state = _after(rfq, Step.CASH_ORDER)
    underlying = off_book.open_market(floor, rfq.symbol).contract.underlying
    cash.count_report(rfq.provider)
    side, price = _terms(rfq)
    assert floor.day is not None
    cash.by_rfq[rfq.id] = CashOrder(
        rfq.id, floor.day.date, rfq.symbol, underlying, rfq.provider, command.order_number, side, rfq.quantity, price
    )
    rfq.order_ids = (floor.next_order_id(), floor.next_order_id())
    file.move(rfq, state, "the provider's order is on the cash market")
    _publish(file, rfq)


def report_cash_trade(file: RfqFile, cash: CashOrders, rfq: Rfq, command: ReportCashTrade) -> None:
    floor = file.floor
    state = _after(rfq, Step.LAST_EXECUTION if rfq.filled + command.quantity == rfq.quantity else Step.PART_EXECUTION)
    cash_order = cash.by_rfq[rfq.id]
    _check_cash_trade(off_book.open_market(floor, rfq.symbol), rfq, cash_order, command)
    cash.count_report(rfq.provider)
    closes = _reduces(file, rfq, rfq.provider, command.quantity)
    trade = _trade(file, rfq, command.price, command.quantity)
    number = command.trade_number
    cash_order.trades[number] = CashTrade(number, trade.id, command.quantity, command.price, command.in_auction)
    if rfq.closing and not closes:
        words = f"the trade {trade.id} was marked as closing, but {trade.quantity} were not open with {rfq.provider}"
        _alert(file, rfq, OffBookAlert.DID_NOT_CLOSE, rfq.requester, words)
    if state is RfqState.COMPLETED:
        _finish(file, rfq, Step.LAST_EXECUTION, "all the volume has traded")
    else:
        _publish(file, rfq)


def _check_cash_trade(market: Market, rfq: Rfq, cash_order: CashOrder, command: ReportCashTrade) -> None:
    if command.trade_number in cash_order.trades:
        raise Refusal(Reason.DUPLICATE, f"the cash trade {command.trade_number} has already been reported")
    filters.check_quantity(market, command.quantity)
    filters.check_price(market, command.price)
    side, limit = _terms(rfq)
    if command.price > limit if side is Side.BUY else command.price < limit:
        words = f"{format_price(command.price)} is worse than the demander's limit of {format_price(limit)}"
        raise Refusal(OffBookReason.TERMS, words)
    if command.quantity > rfq.quantity - rfq.filled:
        raise Refusal(
            OffBookReason.TERMS, f"only {rfq.quantity - rfq.filled} are left to trade, not {command.quantity}"
        )


def _trade(file: RfqFile, rfq: Rfq, price: int, quantity: int) -> Trade:
    floor, response = file.floor, rfq.responses[0]
    side, limit = _terms(rfq)
    demand = Order(
        rfq.order_ids[0], rfq.session, rfq.requester, rfq.own_id, rfq.symbol, side, rfq.quantity, limit,
        OrderType.LIMIT, Validity.DAY, rfq.booking,
    )  # fmt: skip
    supply = Order(
        rfq.order_ids[1], response.session, response.member, response.quote_id, rfq.symbol, off_book.OPPOSITE[side],
        rfq.quantity, limit, OrderType.LIMIT, Validity.DAY, response.booking,
    )  # fmt: skip
    for order in (demand, supply):
        order.filled, order.turnover = rfq.filled, int(rfq.turnover)
    buyer, seller = (rfq_terms.trade_side(one) for one in ((demand, supply) if demand.buys else (supply, demand)))
    trade_id = floor.desk(OpaqueIds).next("X")
    trade = Trade(trade_id, floor.now_us, rfq.symbol, price, quantity, System.XROLLING, buyer, seller, side)
    rfq_terms.register(floor, rfq, trade, (demand, supply), _NEVER_DEFERRED if rfq.defer or response.defer else None)
    rfq.filled, rfq.turnover = demand.filled, str(demand.turnover)
    return trade


def _publish(file: RfqFile, rfq: Rfq) -> None:
    file.publish(PublicRfq(rfq.id, rfq.symbol, rfq.quantity - rfq.filled, rfq.side, rfq.price))


# Cancelling: rule 10.6.


def end(file: RfqFile, rfq: Rfq, session: str, rfq_id: str) -> None:
    """A member that is both acts as the demander under its own id, and as the provider under the venue's."""
    member = member_of(session)
    if member == rfq.requester and (rfq_id == rfq.own_id or member != rfq.provider):
        file.move(rfq, _after(rfq, Step.ASK_TO_CANCEL), "the demander has asked to cancel")
    else:
        _cancel(file, rfq)


def _cancel(file: RfqFile, rfq: Rfq) -> None:
    asked = rfq.state is RfqState.CANCEL_ASKED
    _finish(file, rfq, Step.CANCEL, "the provider agreed to cancel" if asked else "the provider cancelled")


def refuse_cancel(file: RfqFile, rfq: Rfq) -> None:
    words = "the provider's cash order was executed before it could be cancelled"
    file.move(rfq, _after(rfq, Step.REFUSE_CANCEL), words, cancel_refused=True)


def window_closed(file: RfqFile, rfq: Rfq) -> None:
    was_firm = rfq.state in (RfqState.FIRM, RfqState.CANCEL_ASKED)
    _finish(file, rfq, Step.WINDOW_CLOSES, "the window for RFQs closed")
    if was_firm:
        words = f"still firm with {rfq.provider} at the close, with {rfq.filled} of {rfq.quantity} traded"
        _alert(file, rfq, OffBookAlert.LAPSED_FIRM, rfq.provider, words)


def _finish(file: RfqFile, rfq: Rfq, step: Step, words: str) -> None:
    file.move(rfq, _after(rfq, step), words)
    file.unpublish(rfq.symbol, rfq.id)
