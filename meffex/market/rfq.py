"""Section 9: a request for quote, from indicative through firm to closed.

A response lives in its RFQ and never reaches the book. Each session has one, of one or two sides, and each side
trades whole or not at all.
"""

from enum import StrEnum
from typing import Final

from meffex.market import admission, entry, filters, off_book, rfq_terms
from meffex.market.client_ids import REFUSED_ORDER
from meffex.market.desk import CancelScope
from meffex.market.market import Market
from meffex.market.nominal import nominal
from meffex.market.opaque_ids import OpaqueIds
from meffex.market.rfq_file import RfqFile
from meffex.market.rfq_publication import public_view, shown_as
from meffex.market.transparency import Transparency
from meffex.model.contracts import Kind
from meffex.model.members import member_of
from meffex.model.off_book import OffBookReason
from meffex.model.orders import Happened, Order
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.rfq import AcceptResponse, Lot, RequestQuote, Respond, RfqState, WithdrawResponse
from meffex.model.rfq_records import Response, ResponseSide, Rfq
from meffex.model.terms import OrderType, Side, Validity
from meffex.model.trades import System, Trade


class Step(StrEnum):
    RESPOND = "a recipient responds"
    WITHDRAW = "a recipient withdraws"
    MAKE_FIRM = "the requester makes it firm"
    ACCEPT = "the requester accepts a response"
    END = "the requester ends it"
    TIME_OUT = "its time runs out"
    WINDOW_CLOSES = "the window closes"


TABLE: Final = {
    (RfqState.INDICATIVE, Step.RESPOND): RfqState.INDICATIVE,
    (RfqState.INDICATIVE, Step.WITHDRAW): RfqState.INDICATIVE,
    (RfqState.INDICATIVE, Step.MAKE_FIRM): RfqState.FIRM,
    (RfqState.INDICATIVE, Step.END): RfqState.CANCELLED,
    (RfqState.INDICATIVE, Step.TIME_OUT): RfqState.CANCELLED,
    (RfqState.INDICATIVE, Step.WINDOW_CLOSES): RfqState.CANCELLED,
    (RfqState.FIRM, Step.RESPOND): RfqState.FIRM,
    (RfqState.FIRM, Step.WITHDRAW): RfqState.FIRM,
    (RfqState.FIRM, Step.ACCEPT): RfqState.FIRM,
    (RfqState.FIRM, Step.END): RfqState.CLOSED,
    (RfqState.FIRM, Step.TIME_OUT): RfqState.CLOSED,
    (RfqState.FIRM, Step.WINDOW_CLOSES): RfqState.CLOSED,
}

MOST_RESPONSES: Final = 100  # of one member in one RFQ, those that have traded included
_NOT_BOTH: Final = Why(OffBookReason.NOT_DEFERRED, "published at once, as only one party asked for deferral")


def _after(rfq: Rfq, step: Step) -> RfqState:
    return off_book.next_state(TABLE, rfq.state, step, "the RFQ")


# The request.


def request(file: RfqFile, market: Market, command: RequestQuote) -> None:
    if command.firm:
        words = f"there is no indicative RFQ {command.rfq_id} to make firm: every RFQ starts as indicative"
        raise Refusal(OffBookReason.UNKNOWN_RFQ, words)
    if command.closing:
        raise Refusal(Reason.UNSUPPORTED, "only a request for xRolling on stocks can be marked as closing")
    rfq_terms.check_request(market, command)
    recipients = _recipients(market, command)
    _check_options(market, command, recipients)
    rfq = file.create(command, recipients, RfqState.INDICATIVE)
    file.announce(rfq, "responses are taken, and nothing can trade yet", file.floor.rules.rfq_indicative_us)


def _recipients(market: Market, command: RequestQuote) -> tuple[str, ...]:
    members = market.floor.members
    for code in command.recipients:
        if code not in members:
            raise Refusal(Reason.UNKNOWN_MEMBER, f"{code} is not a member")
        if not members[code].trades:
            raise Refusal(Reason.NOT_ALLOWED, f"{code} is not a trading member")
    named = dict.fromkeys(command.recipients or sorted(code for code in members if members[code].trades))
    named.pop(member_of(command.session), None)
    if not named:
        raise Refusal(Reason.INVALID, "the request has no recipient besides its own member")
    return tuple(named)


def _check_options(market: Market, command: RequestQuote, recipients: tuple[str, ...]) -> None:
    """Rule 9.1."""
    floor, contract = market.floor, market.contract
    legs = [floor.markets[leg.symbol].contract for leg in contract.legs if not leg.stock]
    if contract.lis_pre is None or not any(part.kind is Kind.OPTION for part in (contract, *legs)):
        return
    amount = nominal(market, command.price, command.quantity)
    sizes = f"the nominal is {format_price(amount)} and LIS-pre is {format_price(contract.lis_pre)}"
    if not legs and amount < contract.lis_pre:
        raise Refusal(OffBookReason.BELOW_LIS, f"an option with no hedge needs at least LIS-pre: {sizes}")
    if legs and amount <= contract.lis_pre:
        asked = (*recipients, member_of(command.session))
        left_out = [
            code
            for code, member in sorted(floor.members.items())
            if contract.underlying in member.liquidity_provider and member.trades and code not in asked
        ]
        if left_out:
            words = f"the list must include the liquidity providers {', '.join(left_out)}, as {sizes}"
            raise Refusal(OffBookReason.PROVIDERS, words)


def make_firm(file: RfqFile, rfq: Rfq, command: RequestQuote) -> None:
    _check_requester(rfq, command.session, "makes it firm")
    state = _after(rfq, Step.MAKE_FIRM)
    off_book.open_market(file.floor, rfq.symbol)
    off_book.check_same("volume", command.quantity, rfq.quantity, "the RFQ")
    off_book.check_same("side", command.side, rfq.side, "the RFQ")
    off_book.check_same_price(command.price, rfq.price, "the RFQ")
    if command.defer and not rfq.defer:
        raise Refusal(OffBookReason.TERMS, "the recipients were not asked for deferral, so it cannot be added now")
    file.move(rfq, state, "published, and the requester may accept responses", file.floor.rules.rfq_firm_us)
    file.publish(public_view(rfq))


def end(file: RfqFile, rfq: Rfq, session: str) -> None:
    _check_requester(rfq, session, "ends it")
    _finish(file, rfq, Step.END, "the requester ended it")


def time_out(file: RfqFile, rfq: Rfq) -> None:
    """Rule 9.7."""
    if rfq.state is RfqState.INDICATIVE:
        file.move(rfq, _after(rfq, Step.TIME_OUT), "it was not made firm in time")
        file.publish(public_view(rfq))
    else:
        _finish(file, rfq, Step.TIME_OUT, "its time as a firm RFQ ran out")


def window_closed(file: RfqFile, rfq: Rfq) -> None:
    _finish(file, rfq, Step.WINDOW_CLOSES, "the window for RFQs closed")


def _finish(file: RfqFile, rfq: Rfq, step: Step, words: str) -> None:
    file.move(rfq, _after(rfq, step), words)
    file.unpublish(rfq.symbol, rfq.id)


def _check_requester(rfq: Rfq, session: str, act: str) -> None:
    if member_of(session) != rfq.requester:
        raise Refusal(Reason.NOT_ALLOWED, f"only the requester of an RFQ {act}")


# Responses: rule 9.4.


def respond(file: RfqFile, rfq: Rfq, command: Respond) -> None:
    _after(rfq, Step.RESPOND)
    market = off_book.open_market(file.floor, rfq.symbol)
    rfq_terms.check_ids(market, command.booking, command.cash)
    lots = ((Side.BUY, command.bid), (Side.SELL, command.offer))
    sides = [_response_side(market, rfq, side, lot) for side, lot in lots if lot is not None]
    if not sides:
        raise Refusal(Reason.INVALID, "a response needs a bid, an offer or both")
    if len(sides) == 2 and rfq.price is None and sides[0].price >= sides[1].price:
        words = f"the bid, {format_price(sides[0].price)}, reaches the offer, {format_price(sides[1].price)}"
        raise Refusal(Reason.CROSSED_QUOTE, words)
    member = member_of(command.session)
    own = [response for response in rfq.responses if response.member == member]
    old = _named(own, command.session, command.quote_id)
    if old is not None and old.traded and old.quote_id == command.quote_id:
        raise Refusal(Reason.TOO_LATE, f"the response {old.quote_id} has traded; a further one needs a new QuoteID")
    if old is not None and not old.traded:
        rfq.responses.remove(old)
        response_id = old.id
    else:
        if len(own) >= MOST_RESPONSES:
            raise Refusal(Reason.LIMIT, f"a member may have {MOST_RESPONSES} responses in one RFQ")
        if old is not None:
            _take_out(file, rfq, old)
        rfq.responses_made += 1
        response_id = f"{rfq.id}-{rfq.responses_made}"
    response = Response(
        response_id, member, command.session, command.quote_id, command.booking, command.cash, command.defer, sides
    )
    rfq.responses.append(response)
    file.show_response(rfq, response)
    _keep_public(file, rfq)


def _response_side(market: Market, rfq: Rfq, side: Side, lot: Lot) -> ResponseSide:
    if side is rfq.side:
        raise Refusal(OffBookReason.TERMS, f"the request is to {side}, so a response must {off_book.OPPOSITE[side]}")
    filters.check_quantity(market, lot.quantity)
    if rfq.price is not None:
        off_book.check_same_price(lot.price, rfq.price, "the request")
    price = rfq.price if lot.price is None else lot.price
    if price is None:
        raise Refusal(Reason.INVALID, "the request has no price, so a response must propose one")
    filters.check_price(market, price)
    return ResponseSide(side, lot.quantity, price, shown_as(market, price, lot.quantity))


def _named(own: list[Response], session: str, quote_id: str) -> Response | None:
    """The member's response with this id, or else the one that the session has standing."""
    by_id = [response for response in own if response.quote_id == quote_id]
    return next(iter(by_id or [response for response in own if response.session == session and response.sides]), None)


def withdraw(file: RfqFile, rfq: Rfq, command: WithdrawResponse) -> None:
    _after(rfq, Step.WITHDRAW)
    member = member_of(command.session)
    own = [response for response in rfq.responses if response.member == member]
    named = _named(own, command.session, command.quote_id)
    standing = [response for response in (own if named is None else [named]) if response.sides]
    if not standing:
        if own:
            raise Refusal(Reason.TOO_LATE, "the response has traded")
        raise Refusal(OffBookReason.UNKNOWN_RESPONSE, f"{member} has no response in this RFQ")
    for response in standing:
        _take_out(file, rfq, response)
    _keep_public(file, rfq)


def cancel_all(file: RfqFile, rfq: Rfq, scope: CancelScope) -> bool:
    """Returns whether anything in the scope stood in this RFQ."""
    found = False
    for response in [one for one in rfq.responses if one.member == scope.member and scope.session in ("", one.session)]:
        kept = [part for part in response.sides if scope.side not in (None, part.side)]
        if kept == response.sides:
            continue
        found = True
        if kept:
            response.sides = kept
            file.show_response(rfq, response)
        else:
            _take_out(file, rfq, response)
    if found:
        _keep_public(file, rfq)
    return found


def _take_out(file: RfqFile, rfq: Rfq, response: Response) -> None:
    """One that has traded stays on record, so that it cannot be changed afterwards."""
    response.sides = []
    if not response.traded:
        rfq.responses.remove(response)
    file.show_response(rfq, response)


def _keep_public(file: RfqFile, rfq: Rfq) -> None:
    if rfq.state is RfqState.FIRM:
        file.publish(public_view(rfq))


# Accepting: rule 9.6.


def accept(file: RfqFile, command: AcceptResponse) -> None:
    """The acceptance is an all-or-none order of the session's, and is answered like one."""
    floor = file.floor
    blotter = floor.blotter(command.session)
    order = Order(
        0, blotter.session, blotter.member, command.client_id, command.symbol, command.side, command.quantity,
        command.price or 0, OrderType.PREVIOUSLY_QUOTED, Validity.FOK, command.booking,
    )  # fmt: skip
    order.priced = command.price is not None
    if not blotter.client_ids.claim(order.client_id, REFUSED_ORDER, floor.rules.client_ids):
        if not command.possible_resend:
            entry.refuse(floor, order, admission.duplicate(order.client_id))
        return
    try:
        admission.check_id_room(floor, blotter)
        rfq, response, taken = _check_acceptance(file, command)
    except Refusal as refusal:
        entry.refuse(floor, order, refusal.why)
        return
    order.id = floor.next_order_id()
    blotter.client_ids.assign(order.id)
    order.symbol = rfq.symbol
    order.booking = off_book.overlaid(rfq.booking, command.booking, command.booking_given)
    floor.report(Happened.ACCEPTED, order)
    response.sides.remove(taken)
    response.traded = True
    _trade(file, rfq, order, response, command.defer)
    _keep_public(file, rfq)


def _check_acceptance(file: RfqFile, command: AcceptResponse) -> tuple[Rfq, Response, ResponseSide]:
    floor = file.floor
    member = floor.trader(command.session).code
    admission.check_flaw(command.flaw)
    unknown = Refusal(OffBookReason.UNKNOWN_RESPONSE, f"no RFQ of {member} has a response {command.response_id}")
    rfq_id = command.response_id.rpartition("-")[0]
    if not file.knows(member, rfq_id):
        raise unknown
    rfq = file.find(command.session, rfq_id, command.symbol)
    _check_requester(rfq, command.session, "accepts a response")
    if rfq.xrolling:
        raise Refusal(Reason.WRONG_SYSTEM, "an xRolling request is awarded by the venue, and needs no acceptance")
    _after(rfq, Step.ACCEPT)
    off_book.open_market(floor, rfq.symbol)
    response = next((response for response in rfq.responses if response.id == command.response_id), None)
    if response is None:
        raise unknown
    side = off_book.OPPOSITE[command.side]
    taken = next((part for part in response.sides if part.side is side), None)
    if taken is None:
        raise Refusal(
            Reason.TOO_LATE if response.traded else OffBookReason.TERMS, f"the response has nothing to {side}"
        )
    if command.quantity != taken.quantity:
        words = f"a response is accepted whole, and this one is for {taken.quantity}, not {command.quantity}"
        raise Refusal(OffBookReason.TERMS, words)
    if command.price is None:
        raise Refusal(Reason.INVALID, "an acceptance must repeat the price, in case the response has changed")
    off_book.check_same_price(command.price, taken.price, "the response")
    _check_best_price(rfq, taken)
    return rfq, response, taken


def _check_best_price(rfq: Rfq, taken: ResponseSide) -> None:
    if taken.quantity != rfq.quantity:
        return
    prices = [
        part.price
        for response in rfq.responses
        for part in response.sides
        if part.side is taken.side and part.quantity == rfq.quantity
    ]
    best = max(prices) if taken.side is Side.BUY else min(prices)
    if best != taken.price:
        words = f"another response for the requested {rfq.quantity} is at {format_price(best)}, and must go first"
        raise Refusal(OffBookReason.BEST_PRICE, words)


def _trade(file: RfqFile, rfq: Rfq, order: Order, response: Response, defer: bool) -> None:
    floor = file.floor
    other = Order(
        floor.next_order_id(), response.session, response.member, response.quote_id, rfq.symbol,
        off_book.OPPOSITE[order.side], order.quantity, order.price, OrderType.LIMIT, Validity.DAY, response.booking,
    )  # fmt: skip
    sides = (rfq_terms.trade_side(order, rfq.cash), rfq_terms.trade_side(other, response.cash))
    buyer, seller = sides if order.buys else sides[::-1]
    trade_id = floor.desk(OpaqueIds).next("Q")
    legs = floor.markets[rfq.symbol].leg_trades(trade_id, order.price, order.quantity)
    trade = Trade(
        trade_id, floor.now_us, rfq.symbol, order.price, order.quantity, System.RFQ, buyer, seller, order.side, legs
    )
    why = _NOT_BOTH if defer or response.defer else None
    if rfq.defer or (defer and response.defer):  # to respond to a request that asks for deferral is to agree
        trade, why = floor.desk(Transparency).defer(trade)
    rfq_terms.register(floor, rfq, trade, (order, other), why)
    for one in (order, other):
        floor.blotter(one.session).add(one)
        floor.retire(one)
