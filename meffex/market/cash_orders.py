"""What providers have reported of their hedges on the cash market, kept for the check of rule 10.7."""

from datetime import date, timedelta
from typing import Final

from meffex.model.reasons import Reason, Refusal
from meffex.model.rfq_records import CashOrder

KEPT_FOR: Final = timedelta(days=7)
MOST_REPORTS: Final = 100_000  # of one provider's orders and trades in a day


class CashOrders:
    def __init__(self) -> None:
        self.by_rfq: dict[str, CashOrder] = {}
        self.reports: dict[str, int] = {}  # today, by provider

    def count_report(self, provider: str) -> None:
        made = self.reports.get(provider, 0)
        if made >= MOST_REPORTS:
            raise Refusal(Reason.LIMIT, f"a provider may report {MOST_REPORTS} cash orders and trades a day")
        self.reports[provider] = made + 1

    def start_day(self, today: date) -> None:
        self.by_rfq = {rfq_id: order for rfq_id, order in self.by_rfq.items() if today - order.day <= KEPT_FOR}
        self.reports = {}

    def of_day(self, day: date) -> list[CashOrder]:
        return [order for order in self.by_rfq.values() if order.day == day]
