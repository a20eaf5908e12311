"""The contracts that trade in other partitions, and where."""

import re
from typing import Final

from meffex.model.commands import CancelQuotes, Command, DefineStrategy, MassCancel
from meffex.model.contracts import Contract
from meffex.model.reasons import Reason, Why

# Other partitions do not tell this one of the strategies that members define there, but the symbol has the underlying.
_DEFINED_STRATEGY: Final = re.compile(r"S(.+)-[0-9]{13,16}")


class Directory:
    def __init__(self) -> None:
        self.elsewhere: dict[str, Contract] = {}
        self.foreign: set[str] = set()  # the underlyings of other partitions
        self.places: dict[str, str] = {}  # by underlying, as "partition NAME at HOST:PORT"; empty with no partitions

    def objection(self, command: Command) -> Why | None:
        """A request that names anything of another partition is refused whole."""
        if command.symbol:
            return self.redirect(command.symbol)
        symbols: tuple[str, ...] = ()
        underlyings: tuple[str, ...] = ()
        if isinstance(command, MassCancel):
            underlyings = (command.underlying,)
        elif isinstance(command, CancelQuotes):
            symbols, underlyings = command.symbols, command.underlyings
        elif isinstance(command, DefineStrategy):
            symbols = tuple(leg.symbol for leg in command.legs if not leg.stock)
        return next(filter(None, [*map(self.redirect, symbols), *map(self.redirect_underlying, underlyings)]), None)

    def redirect(self, symbol: str) -> Why | None:
        if contract := self.elsewhere.get(symbol):
            return self._wrong_partition(symbol, contract.underlying)
        if "-" in symbol and (strategy := _DEFINED_STRATEGY.fullmatch(symbol)) and strategy[1] in self.foreign:
            return self._wrong_partition(symbol, strategy[1])
        return None

    def redirect_underlying(self, code: str) -> Why | None:
        return self._wrong_partition(code, code) if code in self.foreign else None

    def unknown(self, symbol: str) -> Why:
        """Why a symbol that this venue does not list is refused."""
        return self.redirect(symbol) or Why(Reason.UNKNOWN_CONTRACT, f"{symbol or 'a missing symbol'} is not listed")

    def _wrong_partition(self, name: str, underlying: str) -> Why:
        return Why(Reason.WRONG_PARTITION, f"{name} trades in {self.places[underlying]}")
