"""The desks of an exchange, in the order in which their hooks are called."""

from meffex.market.desk import Desk
from meffex.market.transparency import Transparency

DESKS: tuple[type[Desk], ...] = (Transparency,)
