"""The contracts that trade in other partitions, and where."""

from meffex.model.contracts import Contract
from meffex.model.reasons import Reason, Why


class Directory:
    def __init__(self) -> None:
        self.elsewhere: dict[str, Contract] = {}
        self.places: dict[str, str] = {}  # by underlying, as "partition NAME at HOST:PORT"; empty with no partitions

    def redirect(self, symbol: str) -> Why | None:
        contract = self.elsewhere.get(symbol)
        if contract is None:
            return None
        return Why(Reason.WRONG_PARTITION, f"{symbol} trades in {self.places[contract.underlying]}")

    def unknown(self, symbol: str) -> Why:
        """Why a symbol that this venue does not list is refused."""
        return self.redirect(symbol) or Why(Reason.UNKNOWN_CONTRACT, f"{symbol or 'a missing symbol'} is not listed")
