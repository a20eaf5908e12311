"""Every RFQ of both kinds: who has a part in it, by which id, what each is told, and what is public.

A member reaches an RFQ only through `find`, which gives a stranger the same refusal as for one that never existed.
"""

from typing import Final

from meffex.market import off_book
from meffex.market.floor import Floor
from meffex.market.opaque_ids import OpaqueIds
from meffex.model.members import member_of
from meffex.model.off_book import OffBookReason, ToMember
from meffex.model.reasons import Reason, Refusal
from meffex.model.rfq import (
    Lot,
    PublicRfq,
    RequestQuote,
    ResponseShown,
    RfqAsked,
    RfqChanged,
    RfqPublished,
    RfqState,
)
from meffex.model.rfq_records import Response, Rfq
from meffex.model.terms import Side

RFQ_TIMER: Final = "rfq"
MOST_LAPSED_SHOWN: Final = 20  # of a contract's RFQs that ran out while indicative

_ENDINGS: Final = (RfqState.COMPLETED, RfqState.CANCELLED, RfqState.CLOSED)


class RfqFile:
    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.open: dict[str, Rfq] = {}  # by the venue's id
        self.ended: dict[str, dict[str, RfqState]] = {}  # today's latest, by member and the id that it knows
        self.public: dict[str, dict[str, PublicRfq]] = {}  # by symbol and id
        self._own: dict[str, dict[str, Rfq]] = {}  # the open ones, by requester and its own id

    # Finding.

    def lookup(self, member: str, rfq_id: str) -> Rfq | None:
        rfq = self._own.get(member, {}).get(rfq_id) or self.open.get(rfq_id)
        return rfq if rfq is not None and (member == rfq.requester or member in rfq.recipients) else None

    def knows(self, member: str, rfq_id: str) -> bool:
        return self.lookup(member, rfq_id) is not None or rfq_id in self.ended.get(member, {})

    def find(self, session: str, rfq_id: str, symbol: str = "") -> Rfq:
        member = member_of(session)
        rfq = self.lookup(member, rfq_id)
        if rfq is None:
            state = self.ended.get(member, {}).get(rfq_id)
            if state is not None:
                raise Refusal(OffBookReason.STATE, f"the RFQ is already {state}")
            raise Refusal(OffBookReason.UNKNOWN_RFQ, f"{member} has no part in an RFQ {rfq_id}")
        off_book.check_same("contract", symbol, rfq.symbol, "the RFQ")
        self.floor.acting_on = self.floor.markets[rfq.symbol]
        return rfq

    # An RFQ's life.

    def create(self, command: RequestQuote, recipients: tuple[str, ...], state: RfqState) -> Rfq:
        floor = self.floor
        requester = member_of(command.session)
        if len(self._own.get(requester, {})) >= floor.rules.open_rfqs:
            raise Refusal(Reason.LIMIT, f"a member may have {floor.rules.open_rfqs} open RFQs")
        rfq = Rfq(
            floor.desk(OpaqueIds).next("R"), command.rfq_id, floor.now_us, command.symbol, requester, command.session,
            command.quantity, command.side, command.price, command.booking, command.cash, command.defer, recipients,
            state,
        )  # fmt: skip
        self.add(rfq)
        return rfq

    def add(self, rfq: Rfq) -> None:
        self.open[rfq.id] = rfq
        self._own.setdefault(rfq.requester, {})[rfq.own_id] = rfq

    def announce(self, rfq: Rfq, words: str, lasts_us: int) -> None:
        self._set_timer(rfq, lasts_us)
        self.floor.emit(self.notice(rfq, rfq.requester, True, words))
        for member in rfq.recipients:
            self.floor.emit(self._asked(rfq, member))
            self.floor.emit(self.notice(rfq, member, False, words))

    def move(
        self, rfq: Rfq, state: RfqState, words: str, lasts_us: int | None = None, cancel_refused: bool = False
    ) -> None:
        """Enter a state, and tell everyone who has a part."""
        rfq.state = state
        self._set_timer(rfq, lasts_us)
        self.floor.emit(self.notice(rfq, rfq.requester, True, words, cancel_refused))
        for member in rfq.recipients:
            self.floor.emit(self.notice(rfq, member, False, words, cancel_refused))
        if state in _ENDINGS:
            del self.open[rfq.id]
            del self._own[rfq.requester][rfq.own_id]
            self.remember_ending(rfq.requester, rfq.own_id, state)
            for member in (rfq.requester, *rfq.recipients):
                self.remember_ending(member, rfq.id, state)

    def remember_ending(self, member: str, rfq_id: str, state: RfqState) -> None:
        off_book.remember(self.ended, member, rfq_id, state, off_book.REMEMBERED * self.floor.rules.open_rfqs)

    def _set_timer(self, rfq: Rfq, lasts_us: int | None) -> None:
        floor = self.floor
        floor.cancel_timer(rfq.timer)
        rfq.ends_us = None if lasts_us is None else floor.now_us + lasts_us
        rfq.timer = 0 if rfq.ends_us is None else floor.set_timer(rfq.ends_us, RFQ_TIMER, rfq.symbol, rfq.id)

    # What members are told.

    def notice(self, rfq: Rfq, member: str, own: bool, words: str, cancel_refused: bool = False) -> RfqChanged:
        return RfqChanged(
            self.floor.now_us, member, rfq.own_id if own else rfq.id, own, rfq.state, words, rfq.symbol, rfq.quantity,
            rfq.side, rfq.price, rfq.ends_us, rfq.provider, rfq.filled, cancel_refused,
        )  # fmt: skip

    def show_response(self, rfq: Rfq, response: Response) -> None:
        self.floor.emit(self._response(rfq, response, True))
        self.floor.emit(self._response(rfq, response, False))

    def open_for(self, member: str) -> list[ToMember]:
        """What a session that has only now logged on needs in order to carry on."""
        events: list[ToMember] = []
        for rfq in self.open.values():
            words = "the demander has asked to cancel" if rfq.state is RfqState.CANCEL_ASKED else "still open"
            live = [response for response in rfq.responses if response.sides]
            if member == rfq.requester:
                events.append(self.notice(rfq, member, True, words))
                events.extend(self._response(rfq, response, False) for response in live)
            if member in rfq.recipients:
                events.extend((self._asked(rfq, member), self.notice(rfq, member, False, words)))
                events.extend(self._response(rfq, response, True) for response in live if response.member == member)
        return events

    def _asked(self, rfq: Rfq, member: str) -> RfqAsked:
        return RfqAsked(
            self.floor.now_us, member, rfq.id, rfq.symbol, rfq.requester, rfq.quantity, rfq.side, rfq.price,
            rfq.ends_us, rfq.xrolling, rfq.closing, member in rfq.bound, rfq.defer,
        )  # fmt: skip

    def _response(self, rfq: Rfq, response: Response, own: bool) -> ResponseShown:
        lots = {part.side: Lot(part.quantity, part.price) for part in response.sides}
        names = (response.member, rfq.id, response.quote_id) if own else (rfq.requester, rfq.own_id, response.id)
        return ResponseShown(
            self.floor.now_us, *names, own, rfq.symbol, response.member, lots.get(Side.BUY), lots.get(Side.SELL),
            response.defer,
        )  # fmt: skip

    # What anyone may see.

    def publish(self, view: PublicRfq) -> None:
        """Silent if nothing visible has changed, or the mere update would give away a hidden response."""
        shown = self.public.setdefault(view.symbol, {})
        if shown.get(view.id) == view:
            return
        shown[view.id] = view
        self.floor.emit(RfqPublished(self.floor.now_us, view))
        if not view.tradable:
            for oldest in [other for other in shown.values() if not other.tradable][:-MOST_LAPSED_SHOWN]:
                self.unpublish(oldest.symbol, oldest.id)

    def unpublish(self, symbol: str, rfq_id: str) -> None:
        view = self.public.get(symbol, {}).pop(rfq_id, None)
        if view is not None:
            self.floor.emit(RfqPublished(self.floor.now_us, view, removed=True))
            if not self.public[symbol]:
                del self.public[symbol]
