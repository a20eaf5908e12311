"""Controls over a contract's trading."""

from typing import Annotated

from meffex.config.values import AnyCase, Price, Table, scaled
from meffex.console.routing import TheCore, private_router, run
from meffex.model.commands import SetPhase, SetTheoretical
from meffex.model.members import SUPERVISION
from meffex.model.prices import format_price
from meffex.model.terms import Phase

private = private_router("contracts")


class NewPhase(Table):
    phase: Annotated[Phase, AnyCase]


class NewTheoretical(Table):
    price: Price | None


@private.post("/contracts/{symbol}/phase")
async def set_phase(symbol: str, body: NewPhase, core: TheCore) -> dict[str, str]:
    run(core, SetPhase(core.now_us(), SUPERVISION, symbol, body.phase))
    return {"symbol": symbol, "phase": core.exchange.markets[symbol].phase}


@private.put("/contracts/{symbol}/theoretical")
async def set_theoretical(symbol: str, body: NewTheoretical, core: TheCore) -> dict[str, str]:
    run(core, SetTheoretical(core.now_us(), SUPERVISION, symbol, scaled(body.price)))
    return {"symbol": symbol, "theoretical": format_price(core.exchange.markets[symbol].peek_theoretical())}
