"""Quotes: S and Z, answered by AI, and MassQuote (i), answered by b."""

from itertools import groupby
from typing import Final

from meffex.fix.message import Fields, Message
from meffex.model.commands import CancelQuotes, Command, Quote, QuoteEntry
from meffex.model.events import QuoteAnswered, QuoteOutcome, QuotesCancelled
from meffex.model.prices import format_price
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.terms import OWN_ACCOUNT
from meffex.venue.core import Core
from meffex.venue.messages.fields import (
    booking_fields,
    booking_from,
    identifier,
    optional,
    optional_price,
    quantity_of,
    reason_text,
    refuse_instructions,
    required,
    self_match_of,
    timestamp,
)
from meffex.venue.router import Route
from meffex.venue.seats import Seat

# QuoteStatus(297)
_ACCEPTED: Final = "0"
_CANCELLED: Final = "1"
_REJECTED: Final = "5"
_NOT_FOUND: Final = "9"

_REJECT_REASONS: Final[dict[str, str]] = {
    Reason.UNKNOWN_CONTRACT: "1",
    Reason.WRONG_PARTITION: "1",
    Reason.CLOSED: "2",
    Reason.HALTED: "2",
    Reason.VOLUME_FILTER: "3",
    Reason.LIMIT: "3",
    Reason.DUPLICATE: "6",
    Reason.CROSSED_QUOTE: "7",
    Reason.PRICE: "8",
    Reason.PRICE_FILTER: "8",
    Reason.TICK: "8",
    Reason.NOT_ALLOWED: "9",
    Reason.SUSPENDED: "9",
}
_EXPLAINED_ENTRIES: Final = 20  # in a mass quote's one Text(58)


class Quotes:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._seats = core.seats.by_id

    def read_quote(self, seat: Seat, message: Message, time_us: int) -> Command:
        entry = self._entry(message, "", message)
        return _quote(seat, message, time_us, entry.symbol, (entry,), [])

    def read_mass_quote(self, seat: Seat, message: Message, time_us: int) -> Command:
        given = [(fields, each.get(302)) for each in message.group(296) for fields in each.group(295)]
        if not given:
            raise Refusal(Reason.INVALID, "the mass quote has no entry in NoQuoteEntries(295)")
        entries = tuple([self._entry(fields, set_id, message) for fields, set_id in given])
        return _quote(seat, message, time_us, "", entries, [fields for fields, _ in given])

    def _entry(self, fields: Fields, set_id: str, message: Message) -> QuoteEntry:
        symbol = fields.get(55)
        bid, bid_size, bid_flaw = _side(fields, 132, 134, message.get(293))
        offer, offer_size, offer_flaw = _side(fields, 133, 135, message.get(294))
        elsewhere = self._core.directory.redirect(symbol)
        bid_flaw, offer_flaw = elsewhere or bid_flaw, elsewhere or offer_flaw
        return QuoteEntry(symbol, bid, bid_size, offer, offer_size, set_id, fields.get(299), bid_flaw, offer_flaw)

    def answered(self, event: QuoteAnswered) -> None:
        seat = self._seats.get(event.session)
        if seat is None:
            return
        whys = [why for outcome in event.outcomes for why in (outcome.bid_why, outcome.offer_why) if why is not None]
        if whys:
            self._core.refusals.note("quote", seat.id, str(whys[0]), event.quote_id)
        if event.mass:
            seat.send("b", _mass_answer(event, whys, seat.fixt))
            return
        outcome = event.outcomes[0]
        seat.send(
            "AI",
            f"117={event.quote_id}\x01{optional(55, outcome.entry.symbol)}{_standing(outcome)}"
            f"60={timestamp(event.time_us, seat.fixt)}\x01297={_REJECTED if _is_refused(outcome) else _ACCEPTED}\x01"
            f"{optional(300, _reject_reason(whys[0]) if whys and seat.fixt else '')}"
            f"{optional(58, reason_text(_explanation(outcome)))}",
        )

    def cancelled(self, event: QuotesCancelled) -> None:
        seat = self._seats.get(event.session)
        if seat is None:
            return
        head, time = f"117={event.quote_id or 'NONE'}\x01", f"60={timestamp(event.time_us, seat.fixt)}\x01"
        for symbol in event.symbols:
            seat.send("AI", f"{head}55={symbol}\x01{time}297={_CANCELLED}\x01")
        if not event.symbols:
            why = Why(Reason.UNKNOWN_ORDER, "this session has no such quote")
            seat.send("AI", f"{head}55=[N/A]\x01{time}297={_NOT_FOUND}\x0158={why}\x01")


def read_cancel(seat: Seat, message: Message, time_us: int) -> Command:
    quote_id, scope, entries = (
        identifier(message.get(117), "QuoteID(117)"),
        int(message.get(298, "5")),
        message.group(295),
    )
    if scope == 1:
        symbols = tuple([required(entry, 55, "Symbol") for entry in entries or [message]])
        return CancelQuotes(time_us, seat.id, "", quote_id, symbols=symbols)
    if scope == 3:
        named = [underlying.get(311) for entry in entries for underlying in entry.group(711)]
        underlyings = tuple(named or [required(message, 311, "UnderlyingSymbol")])
        return CancelQuotes(time_us, seat.id, "", quote_id, underlyings=underlyings)
    if scope not in (4, 5):
        raise Refusal(Reason.UNSUPPORTED, f"QuoteCancelType(298)={scope} is not offered; use 1, 3, 4 or 5")
    return CancelQuotes(time_us, seat.id, "", quote_id, everything=scope == 4)


def refuse(seat: Seat, command: Quote | CancelQuotes, why: Why) -> None:
    mass = isinstance(command, Quote) and command.mass
    symbol = "" if mass else f"55={command.symbol or '[N/A]'}\x01"
    reason = optional(300, _reject_reason(why) if mass or seat.fixt else "")
    text = f"117={command.quote_id or 'NONE'}\x01{symbol}297={_REJECTED}\x01{reason}58={reason_text(str(why))}\x01"
    seat.send("b" if mass else "AI", text)


def _quote(
    seat: Seat, message: Message, time_us: int, symbol: str, entries: tuple[QuoteEntry, ...], mass: list[Fields]
) -> Quote:
    """`mass` holds the fields of a mass quote's entries."""
    quote = Quote(time_us, seat.id, symbol, identifier(message.values[117], "QuoteID(117)"), entries, bool(mass))
    try:
        given = booking_fields(message)
        capacities = {fields.get(528, given.get("capacity", "P")) for fields in mass}
        if len(capacities) > 1:
            raise Refusal(Reason.INVALID, "all the entries of a mass quote must have the same OrderCapacity(528)")
        quote.booking = booking_from(given | booking_fields(mass[0]) if mass else given, OWN_ACCOUNT)
        quote.self_match = self_match_of(message)
        refuse_instructions(message)
        if int(message.get(537, "1")) != 1:
            raise Refusal(Reason.UNSUPPORTED, "every quote on the book can trade, so QuoteType(537) must be 1")
        if 62 in message.values:
            raise Refusal(Reason.UNSUPPORTED, "ValidUntilTime(62) is not offered: a quote lasts the day")
    except Refusal as refusal:
        quote.flaw = refusal.why
    return quote


def _side(fields: Fields, price_tag: int, size_tag: int, default_size: str) -> tuple[int | None, int, Why | None]:
    try:
        price = optional_price(fields, price_tag)
        size = fields.get(size_tag, "0" if price is None else default_size)
        if not size:
            raise Refusal(Reason.QUANTITY, f"tag {price_tag} has a price, but tag {size_tag} no size")
        return price, quantity_of(size), None
    except Refusal as refusal:
        return None, 0, refusal.why


def _standing(outcome: QuoteOutcome) -> str:
    """The sides that were taken."""
    entry = outcome.entry
    bid = entry.bid if entry.bid_size and outcome.bid_why is None else None
    offer = entry.offer if entry.offer_size and outcome.offer_why is None else None
    text = "" if bid is None else f"132={format_price(bid)}\x01"
    text += "" if offer is None else f"133={format_price(offer)}\x01"
    text += "" if bid is None else f"134={entry.bid_size}\x01"
    return text if offer is None else f"{text}135={entry.offer_size}\x01"


def _is_refused(outcome: QuoteOutcome) -> bool:
    return (outcome.bid_why is not None or outcome.offer_why is not None) and not _standing(outcome)


def _explanation(outcome: QuoteOutcome, place: str = "") -> str:
    if outcome.bid_why == outcome.offer_why:
        why = outcome.bid_why
        return "" if why is None else f"{why}{f' ({place.strip()})' if place else ''}"
    sides = (("bid", outcome.bid_why), ("offer", outcome.offer_why))
    return "; ".join([f"{why} ({place}{side} refused)" for side, why in sides if why is not None])


def _reject_reason(why: Why) -> str:
    return _REJECT_REASONS.get(why.code, "99")


def _mass_answer(event: QuoteAnswered, whys: list[Why], fixt: bool) -> str:
    """Only the entries with a refused side are listed."""
    if not whys:
        return f"117={event.quote_id}\x01297={_ACCEPTED}\x01"
    faulty = [outcome for outcome in event.outcomes if outcome.bid_why is not None or outcome.offer_why is not None]
    all_refused = all(_is_refused(outcome) for outcome in event.outcomes)
    words = "; ".join([_explanation(each, f"{each.entry.symbol} ") for each in faulty[:_EXPLAINED_ENTRIES]])
    sets: list[str] = []
    for set_id, outcomes in groupby(faulty, lambda outcome: outcome.entry.set_id):
        entries = [_refused_entry(outcome, fixt) for outcome in outcomes]
        sets.append(f"302={set_id or 'NONE'}\x01295={len(entries)}\x01{''.join(entries)}")
    status = f"297={_REJECTED}\x01300={_reject_reason(whys[0])}\x01" if all_refused else f"297={_ACCEPTED}\x01"
    return f"117={event.quote_id}\x01{status}58={reason_text(words)}\x01296={len(sets)}\x01{''.join(sets)}"


def _refused_entry(outcome: QuoteOutcome, fixt: bool) -> str:
    entry, why = outcome.entry, outcome.bid_why or outcome.offer_why
    status = f"1167={_REJECTED if _is_refused(outcome) else _ACCEPTED}\x01" if fixt else ""
    reason = "" if why is None else f"368={_reject_reason(why)}\x01"
    return f"299={entry.entry_id or 'NONE'}\x01{optional(55, entry.symbol)}{_standing(outcome)}{status}{reason}"


def install(core: Core) -> None:
    quotes = Quotes(core)
    core.router.add("S", Route(quotes.read_quote, cost=2))
    core.router.add("i", Route(quotes.read_mass_quote))
    core.router.add("Z", Route(read_cancel, cost=4))
    core.router.on_refusal(Quote, refuse)
    core.router.on_refusal(CancelQuotes, refuse)
    core.fan_out.on(QuoteAnswered, quotes.answered)
    core.fan_out.on(QuotesCancelled, quotes.cancelled)
