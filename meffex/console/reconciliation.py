"""Rule 10.7: the check of xRolling hedges against the cash market's file."""

import asyncio
from typing import Annotated

from msgspec.structs import replace
from pydantic import Field

from meffex.config.values import Day, Table
from meffex.console.cash_check import Reconciliation, reconcile
from meffex.console.cash_file import CashFileError, read_cash_file
from meffex.console.errors import invalid
from meffex.console.routing import TheCore, private_router
from meffex.market.cash_orders import KEPT_FOR
from meffex.market.rfq_desk import Rfqs
from meffex.model.times import madrid_date

private = private_router("xRolling")


class CashFile(Table):
    csv: Annotated[str, Field(description="The text of the cash market's file")]
    date: Annotated[Day | None, Field(description="The trading day; today if left out")] = None


@private.post("/reconciliation")
async def reconcile_hedges(body: CashFile, core: TheCore) -> Reconciliation:
    """Lists what the providers reported that the file lacks or has otherwise. It changes nothing."""
    today = madrid_date(core.now_us())
    day = body.date or today
    if not today - KEPT_FOR <= day <= today:
        raise invalid(f"date: the venue has the providers' reports from {today - KEPT_FOR} to {today}")
    # Copies, because a large file is checked beside the loop while the market goes on.
    reported = [replace(order, trades=dict(order.trades)) for order in core.exchange.desk(Rfqs).cash_orders(day)]
    try:
        return await asyncio.to_thread(lambda: reconcile(day, reported, read_cash_file(body.csv)))
    except CashFileError as error:
        raise invalid(str(error)) from None
