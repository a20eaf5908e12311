"""The venue's messages as events."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Final, Literal

from meffex.client import events as e
from meffex.client.errors import Refused, refusal, split_code
from meffex.client.message import Entry, Message
from meffex.client.terms import SIDES, VALIDITIES, Leg, Side

_SIDES: Final = {code: side for side, code in SIDES.items()}
_VALIDITIES: Final = {code: validity for validity, code in VALIDITIES.items()}
_STATUSES: Final[dict[str, e.OrderStatus]] = {
    "0": "new", "1": "part_filled", "2": "filled", "4": "cancelled", "8": "refused", "C": "expired",
}  # fmt: skip
_KINDS: Final[dict[str, e.ExecutionKind]] = {
    "0": "accepted", "F": "traded", "5": "amended", "4": "cancelled", "C": "expired", "8": "refused", "L": "fired",
    "D": "fired", "H": "trade_cancelled", "G": "trade_amended",
}  # fmt: skip
_PHASES: Final[dict[str, e.Phase]] = {"17": "continuous", "23": "continuous", "21": "auction", "2": "halted"}
_REPORT_STATES: Final[dict[str, e.ReportState]] = {
    "": "to_confirm", "F": "registered", "4": "withdrawn", "8": "refused", "C": "lapsed", "H": "cancelled",
    "G": "amended",
}  # fmt: skip
_RFQ_STATES: Final[dict[str, e.RfqState]] = {
    "Indicative": "indicative", "Requested": "requested", "Awarded": "awarded", "Firm": "firm",
    "Completed": "completed", "Cancelled": "cancelled", "Closed": "closed",
}  # fmt: skip
_RFQ_ENTRIES: Final[dict[str, Literal["request", "average"]]] = {"Request": "request", "Average": "average"}
_RIGHTS: Final[dict[str, Literal["call", "put"]]] = {"1": "call", "0": "put"}
# The tag and value that make a message a refusal. MsgType(35) where it always is one.
_REFUSALS: Final = {
    "3": (35, "3"), "j": (35, "j"), "9": (35, "9"), "Y": (35, "Y"), "AG": (35, "AG"), "8": (39, "8"), "r": (531, "0"),
    "AI": (297, "5"), "b": (297, "5"), "d": (323, "5"), "AR": (939, "1"), "AQ": (750, "2"),
}  # fmt: skip


def refusal_in(message: Message) -> Refused | None:
    mark = _REFUSALS.get(message.type)
    return refusal(message.get(58)) if mark is not None and message.get(mark[0]) == mark[1] else None


def event_of(message: Message) -> e.Event:
    """A message with no event of its own is the event. So is one with a value from a later version of the venue."""
    with suppress(KeyError, ValueError, ArithmeticError):
        return _READERS[message.type](message) or message
    return message


def order_of(report: Message) -> e.Order:
    code, text = split_code(report.get(58))
    filled = int(report.get(14))
    return e.Order(
        id=report.get(37),
        client_id=report.get(11),
        symbol=report.get(55),
        side=_SIDES[report.get(54)],
        quantity=int(report.get(38, "0")),
        price=_price(report, 44),
        trigger=_price(report, 99),
        validity=_VALIDITIES[report.get(59, "0")],
        status=_STATUSES[report.get(39)],
        filled=filled,
        leaves=int(report.get(151)),
        average_price=_price(report, 6) if filled else None,
        code=code,
        text=text,
    )


def _execution(report: Message) -> e.Execution | None:
    if report.get(150) not in _KINDS:
        return None
    order, fill = order_of(report), None
    if report.get(31):
        legs = tuple(_fill(leg, 654, 600, 624, 687, 637) for leg in report.group(600))
        fill = _fill(report, 527, 55, 54, 32, 31, legs=legs)
    return e.Execution(
        id=report.get(17), kind=_KINDS[report.get(150)], order=order, fill=fill, time=_time(report.get(60))
    )


def _fill(fields: Entry, *tags: int, legs: tuple[e.Fill, ...] = ()) -> e.Fill:
    trade_id, symbol, side, quantity, price = map(fields.get, tags)
    return e.Fill(
        trade_id=trade_id, symbol=symbol, side=_SIDES[side], quantity=int(quantity), price=Decimal(price), legs=legs
    )


def book_of(message: Message) -> e.Book:
    entries = message.group(269)
    on_book = [entry for entry in entries if entry.get(290)]
    prices = {entry.get(269): _price(entry, 270) for entry in entries}

    def levels(kind: str) -> tuple[e.Level, ...]:
        return tuple(
            e.Level(price=Decimal(entry.get(270)), quantity=int(entry.get(271)), orders=int(entry.get(346, "0")))
            for entry in on_book
            if entry.get(269) == kind
        )

    return e.Book(
        symbol=message.get(55),
        bids=levels("0"),
        offers=levels("1"),
        indicative=any(entry.get(58).startswith("Indicative") for entry in on_book),
        last=prices.get("2"),
        close=prices.get("5"),
        rfqs=tuple(_rfq_entry(entry) for entry in entries if entry.get(278) and entry.get(1024) == "6"),
    )


def _rfq_entry(entry: Entry) -> e.RfqEntry:
    what, state = split_code(entry.get(58))
    return e.RfqEntry(
        id=entry.get(278),
        kind=_RFQ_ENTRIES.get(what) or "response",
        side="buy" if entry.get(269) == "0" else "sell",
        price=_price(entry, 270),
        quantity=int(entry.get(271)) if entry.get(271) else None,
        tradable=state == "firm",
    )


def _public_trade(message: Message) -> e.PublicTrade | None:
    if message.get(269) != "2":
        return None
    details = {name: value for name, _, value in (word.partition("=") for word in message.get(58).split())}
    return e.PublicTrade(
        id=message.get(278),
        symbol=message.get(55),
        quantity=int(message.get(271)),
        price=Decimal(message.get(270)),
        time=_time(f"{message.get(272)}-{message.get(273)}"),
        system=details.get("system", ""),
        flags=tuple(filter(None, details.get("flags", "").split(","))),
    )


def status_of(message: Message) -> e.Status:
    code = message.get(326)
    return e.Status(symbol=message.get(55), phase=_PHASES.get(code, "closed"), fast_market=code == "23")


def contract_of(entry: Entry) -> e.Contract:
    return e.Contract(
        symbol=entry.get(55),
        kind=entry.get(762),
        underlying=entry.get(311),
        description=entry.get(107),
        currency=entry.get(15),
        tick=Decimal(entry.get(969) or entry.get(872).removeprefix("tick ")),
        multiplier=Decimal(entry.get(231)),
        expiry=date.fromisoformat(entry.get(541)) if entry.get(541) else None,
        strike=_price(entry, 202),
        right=_RIGHTS.get(entry.get(201)),
        legs=tuple(_leg(leg) for leg in entry.group(600)),
        partition="".join(entry.get(58).partition(" partition ")[2].split()[:1]),
    )


def _leg(entry: Entry) -> Leg:
    sign = 1 if entry.get(624) == "1" else -1
    return Leg(entry.get(600), sign * int(entry.get(623)), _price(entry, 566), entry.get(609) == "CS")


def _indication(message: Message) -> e.Indication:
    return e.Indication(
        id=message.get(23),
        symbol=message.get(55),
        side=_side(message),
        quantity=int(message.get(38)),
        ended=message.get(28) == "C",
    )


def trade_report_of(message: Message) -> e.TradeReport:
    members = {side.get(54): _party(side, "1") for side in message.group(54)}
    code, text = split_code(message.get(58))
    return e.TradeReport(
        trade_id=message.get(1003) or message.get(880),
        state="declined" if message.get(856) == "3" else _REPORT_STATES.get(message.get(150), "pending"),
        symbol=message.get(55),
        quantity=int(message.get(32)),
        price=Decimal(message.get(31)),
        buyer=members.get("1", ""),
        seller=members.get("2", ""),
        deferred=message.get(1390) == "2",
        code=code,
        text=text,
    )


def _rfq_asked(message: Message) -> e.RfqAsked:
    marks = {entry.get(234) for entry in message.group(233)}
    return e.RfqAsked(
        id=message.get(131),
        symbol=message.get(55),
        quantity=int(message.get(38)),
        side=_side(message),
        price=_price(message, 44),
        requester=_party(message, "1"),
        xrolling=message.get(537) == "1",
        closing="CLOSE" in marks,
        must_accept="MUST_ACCEPT" in marks,
        defer="DEFER" in marks,
    )


def _quote_status(message: Message) -> e.RfqChanged | e.RfqResponse | None:
    word, text = split_code(message.get(58))
    if not message.get(131) or message.get(297) == "5":
        return None
    if message.get(117):
        return response_of(message)
    if word not in _RFQ_STATES:
        return None
    return e.RfqChanged(
        id=message.get(131),
        symbol=message.get(55),
        quantity=int(message.get(38)),
        side=_side(message),
        price=_price(message, 44),
        state="cancel_asked" if message.get(297) == "19" else _RFQ_STATES[word],
        provider=_party(message, "35"),
        text=text,
    )


def response_of(message: Message) -> e.RfqResponse:
    def lot(size_tag: int, price_tag: int) -> tuple[int, Decimal] | None:
        return (int(message.get(size_tag)), Decimal(message.get(price_tag))) if message.get(size_tag) else None

    return e.RfqResponse(
        id=message.get(117),
        rfq_id=message.get(131),
        symbol=message.get(55),
        responder=_party(message, "1"),
        bid=lot(134, 132),
        offer=lot(135, 133),
    )


def _news(message: Message) -> e.News:
    return e.News(headline=message.get(148), lines=tuple(line.get(58) for line in message.group(58)))


def _party(fields: Entry, role: str) -> str:
    return next((party.get(448) for party in fields.group(448) if party.get(452) == role), "")


def _side(fields: Entry) -> Side | None:
    return _SIDES.get(fields.get(54))


def _price(fields: Entry, tag: int) -> Decimal | None:
    return Decimal(fields.get(tag)) if fields.get(tag) else None


def _time(stamp: str) -> datetime:
    return datetime.fromisoformat(stamp.replace("-", "T")).replace(tzinfo=UTC)


_READERS: Final[dict[str, Callable[[Message], e.Event | None]]] = {
    "8": _execution,
    "W": book_of,
    "X": _public_trade,
    "f": status_of,
    "6": _indication,
    "AE": trade_report_of,
    "R": _rfq_asked,
    "AI": _quote_status,
    "S": response_of,
    "B": _news,
}
