"""The order audit trail: every request about an order or a quote, and everything that the venue said about one.

It is read from the FIX messages as they were received and sent, so it shows what a member really asked for, including
what was refused or made no sense.
"""

import re
from collections.abc import AsyncIterator, Iterator
from typing import Final

from meffex.fix.codec import pairs, split_frames
from meffex.fix.timestamps import parse_timestamp
from meffex.journal.records import Facts, Segment
from meffex.model.day_results import DAY_RESULTS
from meffex.model.members import member_of
from meffex.model.times import iso_time
from meffex.reports.days import Day
from meffex.reports.table import Cell, Number, Row

ORDER_COLUMNS: Final = (
    "time", "wall_time", "member", "session", "direction", "seq", "msg_type", "event", "order_id", "cl_ord_id",
    "orig_cl_ord_id", "symbol", "side", "type", "validity", "quantity", "price", "trigger", "status", "last_quantity",
    "last_price", "filled", "leaves", "exec_id", "trade_id", "rfq_id", "account", "capacity", "client",
    "decision_maker", "executor", "text",
)  # fmt: skip

_REQUESTS: Final = {
    "D": "new", "G": "amend", "F": "cancel", "q": "mass_cancel", "S": "quote", "i": "quote", "Z": "cancel_quotes",
}  # fmt: skip
_EXECUTIONS: Final = {
    "0": "accepted", "4": "cancelled", "5": "amended", "8": "refused", "C": "expired", "F": "traded",
    "G": "trade_amended", "H": "trade_cancelled", "L": "fired", "D": "fired",
}  # fmt: skip
_QUOTE_ANSWERS: Final = {"0": "quote_accepted", "5": "quote_refused", "9": "cancel_refused"}
_ANSWERS: Final = ("8", "9", "r", "AI", "b", "3", "j")

_TEXTS: Final = {
    "msg_type": 35, "order_id": 37, "orig_cl_ord_id": 41, "symbol": 55, "exec_id": 17, "trade_id": 527, "rfq_id": 131,
    "account": 1, "text": 58,
}  # fmt: skip
_QUANTITIES: Final = {"seq": 34, "quantity": 38, "last_quantity": 32, "filled": 14, "leaves": 151}
_PRICES: Final = {"price": 44, "trigger": 99, "last_price": 31}
_CODES: Final = {
    "side": (54, {"1": "buy", "2": "sell"}),
    "type": (40, {"1": "market", "2": "limit", "4": "stop_limit", "D": "previously_quoted"}),
    "validity": (59, {"0": "day", "2": "auction", "3": "ioc", "4": "fok"}),
    "capacity": (528, {"A": "agency", "P": "own_account", "R": "matched_principal"}),
    "status": (39, {"0": "new", "1": "part_filled", "2": "filled", "4": "cancelled", "8": "refused", "C": "expired"}),
}
_ROLES: Final = {"3": "client", "122": "decision_maker", "12": "executor"}
_QUOTE_SIDES: Final = (("buy", 132, 134, 293), ("sell", 133, 135, 294))

_MSG_TYPE: Final = re.compile("\x0135=([^\x01]*)")
_DECIMAL: Final = re.compile(r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)")
_WHOLE: Final = re.compile(r"(-?[0-9]{1,18})(?:\.0*)?")

_Fields = list[tuple[int, str]]
_Row = dict[str, Cell]


async def orders(day: Day, member: str) -> AsyncIterator[Row]:
    """Orders that last until midnight expire in the next day's first commit, but belong to their own day."""
    async for facts in day.facts():
        for row in _commit_rows(facts, member):
            if not (DAY_RESULTS in facts.kept and row["event"] == "expired"):
                yield row
    if day.so_far_us is None:
        for row in _commit_rows(await day.ending(), member):
            if row["event"] == "expired":
                yield row


def _commit_rows(facts: Facts, member: str) -> Iterator[_Row]:
    """By time. At one instant the requests come first, since one session's may have caused another's answer."""
    segments = [segment for segment in facts.segments if member in ("", member_of(segment.session))]
    requests: list[_Row] = []
    answers: list[_Row] = []
    for segment in segments:
        whose: _Row = {
            "time": iso_time(facts.time_us),
            "wall_time": iso_time(facts.wall_us),
            "member": member_of(segment.session),
            "session": segment.session,
        }
        sent = [whose | row for row in _answers(segment)]
        # A request and its answer are in one commit, and only the answer says when the market took it.
        taken = {row["cl_ord_id"]: row["time"] for row in reversed(sent)}
        for row in _requests(segment):
            requests.append(whose | row | {"time": taken.get(row["cl_ord_id"], whose["time"])})
        answers += sent
    yield from sorted(requests + answers, key=lambda row: str(row["time"]))


def _msg_type(text: str) -> str:
    found = _MSG_TYPE.search(text)
    return found[1] if found else ""


def _requests(segment: Segment) -> Iterator[_Row]:
    for text in segment.received:
        if event := _REQUESTS.get(_msg_type(text)):
            fields = pairs(text)
            for row in _quote_sides(fields) if event == "quote" else [_cells(fields)]:
                yield row | {"direction": "in", "event": event}


def _quote_sides(fields: _Fields) -> Iterator[_Row]:
    """A row for each side of each entry, or one for an entry that quotes neither."""
    starts = [at for at, (tag, _) in enumerate(fields) if tag == 299]
    head = fields[: starts[0]] if starts else []
    for start, end in zip(starts or [0], [*starts[1:], len(fields)], strict=True):
        entry = fields[start:end] + head
        get, row = dict(reversed(entry)).get, _cells(entry)
        sides = [
            {"side": side, "price": _price(get(price)), "quantity": _quantity(get(size) or get(default_size))}
            for side, price, size, default_size in _QUOTE_SIDES
            if get(price) or get(size)
        ]
        yield from [row | side for side in sides] or [row]


def _answers(segment: Segment) -> Iterator[_Row]:
    for frame in split_frames(segment.sent):
        text = frame.decode("latin-1")
        if _msg_type(text) in _ANSWERS:
            fields = pairs(text)
            values = dict(reversed(fields))
            if event := _event_of(values):
                row = _cells(fields) | {"direction": "out", "event": event}
                if 60 in values:
                    row["time"] = iso_time(parse_timestamp(values[60]))
                if row["order_id"] == "NONE":
                    row["order_id"] = None
                yield row


def _event_of(values: dict[int, str]) -> str:
    """Empty for what changes no order: a status, the state of an RFQ, the rejection of some other message."""
    match values[35]:
        case "8":
            return _EXECUTIONS.get(values[150], "")
        case "9":
            return "amend_refused" if values[434] == "2" else "cancel_refused"
        case "r":
            return "cancel_refused" if values[531] == "0" else "mass_cancelled"
        case "AI" | "b":
            return _QUOTE_ANSWERS.get(values[297], "quote_cancelled") if 117 in values else ""
    return "rejected" if values.get(372) in _REQUESTS else ""


def _cells(fields: _Fields) -> _Row:
    values = dict(reversed(fields))
    row: _Row = {column: values.get(tag) for column, tag in _TEXTS.items()}
    row["cl_ord_id"] = values.get(11) or values.get(117) or values.get(379)
    row.update({column: _quantity(values[tag]) for column, tag in _QUANTITIES.items() if tag in values})
    row.update({column: _price(values[tag]) for column, tag in _PRICES.items() if tag in values})
    row.update({name: words.get(values[tag], values[tag]) for name, (tag, words) in _CODES.items() if tag in values})
    party = ""
    for tag, value in fields if 448 in values else ():
        if tag == 448:
            party = value
        elif tag == 452 and value in _ROLES:
            row[_ROLES[value]] = party
    return row


def _price(text: str | None) -> Cell:
    """What a member sent in place of a number stays text."""
    return Number(text) if text and _DECIMAL.fullmatch(text) else text


def _quantity(text: str | None) -> Cell:
    whole = _WHOLE.fullmatch(text or "")
    return int(whole[1]) if whole else _price(text)
