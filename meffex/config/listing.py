"""From families and single contracts to everything that is listed on a day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from meffex.config.calendar import Calendar
from meffex.config.contracts import FUTURES, ContractSettings, FeeSettings
from meffex.config.expiries import Expiry
from meffex.config.families import FamilySettings, Series
from meffex.config.values import Document
from meffex.model.contracts import Contract, Kind, Underlying
from meffex.model.prices import format_price


@dataclass(frozen=True)
class Offering:
    """All that the settings offer for trading, whatever the date."""

    families: Sequence[FamilySettings]
    contracts: Sequence[ContractSettings]
    underlyings: Mapping[str, Underlying]
    fee_tables: Sequence[Mapping[str, FeeSettings]]  # a later one beats an earlier
    calendar: Calendar

    def listing(self, day: date) -> tuple[Contract, ...]:
        """Legs come before spreads. A single contract replaces a family's of the same symbol."""
        listed: dict[str, Contract] = {}
        futures: dict[tuple[str, str], list[tuple[Expiry, str]]] = {}
        for family in self.families:
            if family.kind is not Kind.TIME_SPREAD:
                expiries = family.expiries.listed_on(day, self.calendar) if family.expiries else []
                for code in family.underlyings:
                    contracts = self._series(family, code, day).outrights(expiries)
                    listed.update((contract.symbol, contract) for contract in contracts)
                    if family.kind in FUTURES:
                        futures[family.product, code] = list(zip(expiries, (c.symbol for c in contracts), strict=True))
        self._add_singles(listed, [single for single in self.contracts if not single.legs])
        for family in self.families:
            if family.legs:
                for code in family.underlyings:
                    legs = [(expiry, listed[symbol]) for expiry, symbol in futures[family.legs, code]]
                    listed.update((spread.symbol, spread) for spread in self._series(family, code, day).spreads(legs))
        self._add_singles(listed, [single for single in self.contracts if single.legs])
        return _still_trading(listed, day)

    def added(self, single: ContractSettings, listed: Mapping[str, Contract]) -> Contract:
        """A contract listed while the venue runs, with the product and fees that it would have in the settings."""
        together = dict(listed)
        self._add_singles(together, [*self.contracts, single])
        return together[single.symbol]

    def _series(self, family: FamilySettings, code: str, day: date) -> Series:
        return Series(family, self.underlyings[code], self._fees(family.kind, family.product), day)

    def _add_singles(self, listed: dict[str, Contract], singles: Sequence[ContractSettings]) -> None:
        multipliers: dict[tuple[Kind, str], int] = {}
        for single in singles:
            contract = single.to_model(listed)
            changes: Document = {}
            if single.product is None:
                if replaced := listed.get(single.symbol):
                    changes["product"] = replaced.product
                elif (
                    multipliers.setdefault((single.kind, single.underlying), contract.multiplier) != contract.multiplier
                ):
                    # A Mini beside the full-size future is another product, with a first expiry of its own.
                    changes["product"] = f"{single.kind}_x{format_price(contract.multiplier)}"
            fees = self._fees(single.kind, changes.get("product", contract.product))
            changes |= {key: fee for key, fee in fees.items() if getattr(single, key) is None}
            listed[single.symbol] = replace(contract, **changes)

    def _fees(self, kind: Kind, product: str) -> Document:
        fields: Document = {}
        for table in self.fee_tables:
            for name in (kind.value, product):
                if name in table:
                    fields |= table[name].contract_fields()
        return fields


def _still_trading(listed: Mapping[str, Contract], day: date) -> tuple[Contract, ...]:
    alive = {
        symbol: contract
        for symbol, contract in listed.items()
        if (contract.last_trading_day or contract.expiry or day) >= day
    }
    outrights = [contract for contract in alive.values() if not contract.legs]
    spreads = [spread for spread in alive.values() if spread.legs and all(leg.symbol in alive for leg in spread.legs)]
    return (*outrights, *spreads)
