"""The harness of the book, with the words of pre-arranged trades and RFQs.

A line that starts with a member's code is what that member is told. The venue's ids are not shown.
"""

from msgspec.structs import replace

from meffex.market.clearing import Clearing
from meffex.market.rfq_desk import Rfqs
from meffex.model import prearranged, rfq
from meffex.model.commands import DefineStrategy
from meffex.model.contracts import Leg
from meffex.model.members import member_of
from meffex.model.off_book import CashHedge
from meffex.model.prices import format_price
from meffex.model.terms import AGENCY, Booking, Side
from meffex.model.trades import Flag, Trade
from tests.market.harness import Harness, line, px

BUY, SELL = Side.BUY, Side.SELL
IDS = Booking(client="client", decision_maker="decider", executor="executor")
CASH = CashHedge("BROKER", "cash client", "cash decider", "cash executor")


def lot(size_and_price):
    return size_and_price and rfq.Lot(size_and_price[0], px(size_and_price[1]))


class OffBook(Harness):
    """With `restarting`, the exchange is rebuilt from its snapshot before every command."""

    restarting = False

    def __init__(self, *arguments, **options):
        self.trade_id = self.rfq_id = ""  # the venue's, of the latest report and request
        self.responses = {}  # the venue's id of each responder's latest
        self.trades = []
        super().__init__(*arguments, **options)

    def apply(self, command, faults=False):
        if self.restarting:
            self.restart()
        super().apply(command, faults)
        for event in self.events:
            if isinstance(event, prearranged.ReportTaken):
                self.trade_id = event.trade_id
            elif isinstance(event, rfq.RfqAsked):
                self.rfq_id = event.rfq_id
            elif isinstance(event, rfq.ResponseShown) and not event.own:
                self.responses[event.responder] = event.response_id
            elif isinstance(event, Trade):
                self.trades.append(event)
        return [_line(event) for event in self.events if not isinstance(event, rfq.RfqFilled)]

    def strategy(self, *legs):
        """Each leg is (symbol, ratio[, hedge price[, stock]]). It becomes the contract in hand."""
        legs = tuple(Leg(symbol, ratio, *map(px, rest[:1]), *rest[1:]) for symbol, ratio, *rest in legs)
        self.send(DefineStrategy, "define", legs, by="M001", symbol="")
        self.symbol = self.events[-1].contract.symbol

    # Pre-arranged trades.

    def report(self, quantity, price, buyer="M001", seller="M002", by="M001", bookings=(AGENCY, AGENCY), **terms):
        parties = map(prearranged.Party, (buyer, seller), bookings)
        report_id = terms.pop("report_id", None) or self._request_id()
        return self.send(prearranged.ReportTrade, report_id, quantity, px(price), *parties, by=by, **terms)

    def answer(self, answer, by, **terms):
        terms = {"symbol": "", **terms}
        fields = (self._request_id(), self.trade_id, prearranged.Answer(answer))
        return self.send(prearranged.AnswerReport, *fields, by=by, **terms)

    def decide(self, approve):
        return self.send(prearranged.DecideReport, self.trade_id, approve, symbol="")

    def agree(self, quantity, price, buyer="M001", seller="M002", **terms):
        """Report and confirm. Returns only what follows the notices to the parties."""
        self.report(quantity, price, buyer, seller, by=buyer, **terms)
        lines = self.answer("confirm", seller)
        return lines[3:]

    # RFQs. The requester calls its RFQ "ask" unless `name` says otherwise.

    def ask(self, quantity, side=None, price=None, to=(), by="M001", name="ask", **terms):
        terms = {"booking": IDS, "recipients": tuple(to), **terms}
        return self.send(rfq.RequestQuote, name, quantity, side, px(price), by=by, **terms)

    def firm(self, by="M001", name="ask"):
        return self.send(rfq.RequestQuote, name, firm=True, by=by)

    def respond(self, by, bid=None, offer=None, quote_id=None, **terms):
        quote_id = quote_id or member_of(by).lower()
        return self.send(rfq.Respond, self.rfq_id, quote_id, lot(bid), lot(offer), by=by, **{"booking": IDS, **terms})

    def take(self, responder, side, quantity, price, by="M001", client_id=None, **terms):
        fields = (client_id or f"take{self._request_id()}", self.responses[responder], side, quantity, px(price))
        lines = self.send(rfq.AcceptResponse, *fields, by=by, **terms)
        return [text.replace(fields[0], "take") for text in lines]

    def step(self, kind, by, *fields, name=None):
        return self.send(kind, name or ("ask" if by == "M001" else self.rfq_id), *fields, by=by)

    def cash_trade(self, number, quantity, price, by="M002", in_auction=False):
        return self.step(rfq.ReportCashTrade, by, number, quantity, px(price), in_auction)

    def hedged(self, quantity, side, price, provider="M002", **terms):
        """An xRolling request to one provider, as far as firm."""
        self.ask(quantity, side, price, [provider], **terms)
        self.respond(provider, **{"offer" if side is BUY else "bid": (quantity, price)})
        return self.step(rfq.ReportCashOrder, provider, "O1")

    # Supervision, and views.

    def correct(self, trade, **changes):
        """Cancel a trade, or with `changes` amend it, as supervision does."""
        floor = self.exchange.floor
        floor.events = self.events = []
        floor.register(replace(trade, flags=(*trade.flags, Flag.CANCELLED)))
        if changes:
            floor.register(replace(trade, flags=(*trade.flags, Flag.AMENDED), **changes))
        return [_line(event) for event in self.events if not isinstance(event, Trade)]

    def positions(self):
        return {
            " ".join(filter(None, (one.member, one.account, one.symbol))): one.net
            for one in self.exchange.desk(Clearing).positions()
        }

    def between(self):
        return {(one.demander, one.provider): one.net for one in self.exchange.desk(Clearing).xrolling_positions()}

    def public_rfqs(self):
        return [_public(view) for view in self.exchange.desk(Rfqs).public()]

    def figures(self, symbol=None):
        """The public volume and open interest."""
        statistics = self.exchange.markets[symbol or self.symbol].statistics()
        return statistics.volume, statistics.open_interest


def _lot(quantity, price):
    return f"{quantity or 'average'}" + ("" if price is None else f"@{format_price(price)}")


def _public(view):
    request = " ".join(filter(None, (view.side, _lot(view.quantity, view.price), "" if view.tradable else "lapsed")))
    return ", ".join([request, *(f"{quote.side} {_lot(quote.quantity, quote.price)}" for quote in view.quotes)])


def _line(event):
    match event:
        case prearranged.ReportTaken():
            words = [event.session, "taken"]
        case prearranged.ReportShown():
            state = "to confirm" if event.must_confirm else event.state
            words = [event.member, state, event.deferred and "deferred", event.why and event.why.code]
        case rfq.RfqAsked():
            marks = [name for name in ("closing", "must_accept", "defer") if getattr(event, name)]
            words = [event.member, f"asked by {event.requester}", event.side, _lot(event.quantity, event.price), *marks]
        case rfq.RfqChanged():
            words = [event.member, event.state, event.provider, event.cancel_refused and "refused"]
        case rfq.ResponseShown():
            lots = [(name, getattr(event, name)) for name in ("bid", "offer")]
            sides = [f"{name} {_lot(one.quantity, one.price)}" for name, one in lots if one] or ["withdrawn"]
            words = [event.member, "own" if event.own else f"sees {event.responder}", *sides]
        case rfq.RejectionTaken():
            words = [event.session, "rejected"]
        case rfq.RfqPublished():
            words = ["unpublished"] if event.removed else ["published", _public(event.rfq)]
        case Trade():
            sides = {name: replace(getattr(event, name), client_id="") for name in ("buyer", "seller")}
            words = [line(replace(event, **sides))]
        case _:
            words = [line(event)]
    return " ".join(word for word in words if word)
