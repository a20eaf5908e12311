"""Rule 10.7: what providers reported of their hedges, against what the cash market says happened."""

import re
from collections import defaultdict
from datetime import date
from typing import Final, Literal

from pydantic import BaseModel

from meffex.console.cash_file import CashRow
from meffex.model.prices import format_price
from meffex.model.rfq_records import CashOrder, CashTrade

_AS_A_NUMBER: Final = re.compile(r"(\d{1,3}(?:[.,\s]\d{3})+|\d+)(?:[.,]00?)?")


class Difference(BaseModel):
    field: str
    reported: str
    cash: str


class Finding(BaseModel):
    """`missing` from the file; `differs` from it; `repeated` in an earlier report; `unreported` by the provider."""

    problem: Literal["missing", "differs", "repeated", "unreported"]
    kind: Literal["order", "trade"]
    number: str
    rfq: str
    symbol: str
    provider: str
    line: int | None = None
    differences: list[Difference] = []


class Reconciliation(BaseModel):
    date: date
    orders: int
    trades: int
    findings: list[Finding]


def reconcile(day: date, reported: list[CashOrder], rows: list[CashRow]) -> Reconciliation:
    """The file may hold the whole market: rows that belong to no reported order are passed over."""
    file = _File(rows)
    findings = [file.check(order, trade) for order in reported for trade in (None, *order.trades.values())]
    for order in reported:
        findings += file.unreported(order)
    trades = sum(len(order.trades) for order in reported)
    return Reconciliation(date=day, orders=len(reported), trades=trades, findings=[one for one in findings if one])


def _key(number: str) -> str:
    """A spreadsheet drops a number's leading zeros, and may give it decimals or group its digits."""
    found = _AS_A_NUMBER.fullmatch(number)
    return (re.sub(r"\D", "", found[1]) if found else number.upper()).lstrip("0")


class _File:
    """A number may be on several rows, such as both sides of a trade. Each row answers for one report."""

    def __init__(self, rows: list[CashRow]) -> None:
        self._by_number: dict[tuple[str, str], list[CashRow]] = defaultdict(list)
        self._trades_of: dict[str, list[CashRow]] = defaultdict(list)
        self._used: set[int] = set()
        for row in rows:
            self._by_number["trade" if row.trade else "order", _key(row.trade or row.order)].append(row)
            if row.trade and row.order:
                self._trades_of[_key(row.order)].append(row)

    def check(self, order: CashOrder, trade: CashTrade | None) -> Finding | None:
        finding = _finding(order, "missing", trade.number if trade else "")
        rows = self._by_number.get((finding.kind, _key(finding.number)), [])
        if not rows:
            return finding
        row = min(rows, key=lambda row: (len(_differences(order, trade, row)), row.line in self._used))
        finding.line, finding.differences = row.line, _differences(order, trade, row)
        finding.problem = "repeated" if row.line in self._used else "differs"
        self._used.add(row.line)
        return finding if finding.problem == "repeated" or finding.differences else None

    def unreported(self, order: CashOrder) -> list[Finding]:
        reported = {_key(number) for number in order.trades}
        return [
            _finding(order, "unreported", row.trade, row.line)
            for row in self._trades_of.get(_key(order.number), [])
            if _key(row.trade) not in reported and row.stock.upper() in ("", order.underlying.upper())
        ]


def _finding(
    order: CashOrder, problem: Literal["missing", "unreported"], trade_number: str, line: int | None = None
) -> Finding:
    return Finding(
        problem=problem,
        kind="trade" if trade_number else "order",
        number=trade_number or order.number,
        rfq=order.rfq_id,
        symbol=order.symbol,
        provider=order.provider,
        line=line,
    )


def _differences(order: CashOrder, trade: CashTrade | None, row: CashRow) -> list[Difference]:
    terms = trade or order
    pairs = [
        ("side", order.side.value, row.side.value),
        ("price", format_price(terms.price), format_price(row.price)),
        ("volume", str(terms.quantity), str(row.volume)),
    ]
    if row.stock:
        pairs.append(("stock", order.underlying.upper(), row.stock.upper()))
    if trade is not None and row.order and _key(row.order) != _key(order.number):
        pairs.append(("order", order.number, row.order))
    if trade is not None and row.auction is not None:
        pairs.append(("auction", "yes" if trade.in_auction else "no", "yes" if row.auction else "no"))
    return [Difference(field=field, reported=ours, cash=theirs) for field, ours, theirs in pairs if ours != theirs]
