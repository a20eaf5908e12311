"""Market-data requests: V, answered by W or Y."""

from typing import Final

from meffex.fix.message import Message
from meffex.model.reasons import Reason, Refusal
from meffex.venue.core import Core
from meffex.venue.entries import AUCTION_PRICE, KINDS, LEVELS
from meffex.venue.messages.fields import identifier, optional, reason_text
from meffex.venue.router import Route
from meffex.venue.seats import Seat

MOST_PER_CONTRACT: Final = 100  # each change of a book is sent once for each subscription
_SNAPSHOT: Final = "0"
_UNSUBSCRIBE: Final = "2"
_CONTRACTS_PER_TURN: Final = 500


class BadRequest(Refusal):
    def __init__(self, reject_reason: str, code: str, words: str) -> None:
        super().__init__(code, words)
        self.reject_reason = reject_reason  # MDReqRejReason(281)


class MarketDataRequests:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._feeds = core.feeds

    def read(self, seat: Seat, message: Message, time_us: int) -> None:
        request_id = message.values[262]
        try:
            identifier(request_id, "MDReqID(262)")
            self._serve(seat, message, request_id)
        except Refusal as refusal:
            reason = refusal.reject_reason if isinstance(refusal, BadRequest) else ""
            self._core.refusals.note("market data request", seat.id, str(refusal.why), request_id)
            seat.send("Y", f"262={request_id}\x01{optional(281, reason)}58={reason_text(str(refusal.why))}\x01")

    def _serve(self, seat: Seat, message: Message, request_id: str) -> None:
        feeds, action = self._feeds, message.get(263)
        if action == _UNSUBSCRIBE:
            if not feeds.has(seat, request_id):
                raise Refusal(Reason.INVALID, f"this session has no subscription {request_id}")
            feeds.unsubscribe(seat, request_id)
            return
        kinds, levels, symbols = _kinds(message, seat.fixt), _levels(message), self._symbols(message)
        if feeds.has(seat, request_id):
            raise BadRequest("1", Reason.DUPLICATE, f"{request_id} names a subscription that is still open")
        limit = self._core.settings.limits.subscriptions
        if action != _SNAPSHOT and feeds.count(seat) + len(symbols) > limit:
            raise BadRequest("2", Reason.LIMIT, f"a session may have at most {limit} subscriptions to contracts")
        if action != _SNAPSHOT and any(feeds.count_in(seat, symbol) >= MOST_PER_CONTRACT for symbol in symbols):
            words = f"a session may have at most {MOST_PER_CONTRACT} subscriptions to one contract"
            raise BadRequest("2", Reason.LIMIT, words)
        incremental = int(message.get(265, "0")) == 1

        def answer(symbol: str) -> None:
            if action != _SNAPSHOT:
                feeds.subscribe(seat, request_id, symbol, kinds, levels, incremental)
            elif symbol in self._core.exchange.markets:
                feeds.send_snapshot(seat, request_id, symbol, kinds, levels)

        self._core.answer_in_turns(seat, symbols, answer, _CONTRACTS_PER_TURN)

    def _symbols(self, message: Message) -> list[str]:
        symbols = list(dict.fromkeys(entry.get(55) for entry in message.group(146)))
        if not symbols:
            raise BadRequest("0", Reason.INVALID, "NoRelatedSym(146) names no contract")
        for symbol in symbols:
            if symbol not in self._core.exchange.markets:
                why = self._core.directory.unknown(symbol)
                raise BadRequest("0", why.code, why.words)
        return symbols


def _kinds(message: Message, fixt: bool) -> frozenset[str]:
    kinds = frozenset(entry.get(269) for entry in message.group(267))
    offered = KINDS if fixt else KINDS - {AUCTION_PRICE}
    if not kinds:
        raise BadRequest("8", Reason.INVALID, "NoMDEntryTypes(267) names no type of entry")
    if not kinds <= offered:
        wrong, right = min(kinds - offered), ", ".join(sorted(offered))
        raise BadRequest("8", Reason.UNSUPPORTED, f"MDEntryType(269)={wrong} is not offered; use {right}")
    if message.get(266) == "N":
        raise BadRequest("7", Reason.UNSUPPORTED, "the book is shown by price level, never order by order")
    return kinds


def _levels(message: Message) -> int:
    depth = int(message.get(264, "0"))
    if depth < 0:
        raise BadRequest("5", Reason.INVALID, "MarketDepth(264) is negative")
    return min(depth, LEVELS) or LEVELS


def install(core: Core) -> None:
    core.router.add("V", Route(MarketDataRequests(core).read, trades=False, settles=True, cost=4))
