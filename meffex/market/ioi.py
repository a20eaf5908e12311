"""An indication of interest while it lives. The procedure is in `crossing`."""

from msgspec import Struct

from meffex.model.terms import Side


class Ioi(Struct, array_like=True, gc=False):
    id: int  # the public one
    member: str
    own_id: str
    symbol: str
    side: Side | None
    quantity: int
    usable_us: int
    ends_us: int
    timer: int
    # The volume, open or filled, of the orders that cite it.
    buying: int = 0
    selling: int = 0

    def cited(self, buys: bool) -> int:
        return self.buying if buys else self.selling

    def cite(self, buys: bool, quantity: int) -> None:
        if buys:
            self.buying += quantity
        else:
            self.selling += quantity
