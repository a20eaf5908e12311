"""The desks of an exchange, in the order in which their hooks are called."""

from meffex.market.clearing import Clearing
from meffex.market.controls import Controls
from meffex.market.corrections import Corrections
from meffex.market.day_results import Results
from meffex.market.desk import Desk
from meffex.market.market_makers import MarketMakers
from meffex.market.opaque_ids import OpaqueIds
from meffex.market.prearranged import Prearranged
from meffex.market.rfq_desk import Rfqs
from meffex.market.transparency import Transparency

DESKS: tuple[type[Desk], ...] = (
    Clearing,
    Transparency,
    OpaqueIds,
    Prearranged,
    Rfqs,
    MarketMakers,
    Results,
    Controls,
    Corrections,
)
