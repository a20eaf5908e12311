"""What no one table can check alone. Errors stop the venue; doubts are only reported."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from meffex.config.contracts import FUTURES, ContractSettings, UnderlyingSettings
from meffex.config.families import FamilySettings
from meffex.config.listing import Offering
from meffex.config.members import MemberSettings
from meffex.config.sections import PartitionSettings
from meffex.config.values import EVERYTHING, mistake, refuse_repeats, suggest
from meffex.model.contracts import Kind


def check_names(
    members: Sequence[MemberSettings], contracts: Sequence[ContractSettings], inputs: Sequence[UnderlyingSettings]
) -> None:
    refuse_repeats((member.code for member in members), "members", "code")
    refuse_repeats((contract.symbol for contract in contracts), "contracts", "symbol")
    refuse_repeats((underlying.code for underlying in inputs), "underlyings", "code")


def check_offering(offering: Offering, own_families: int, groups: Collection[str], day: date) -> None:
    """The first `own_families` of the families are the file's; the rest are the catalogue's."""
    owners: dict[object, str] = {}
    for index, family in reversed(list(enumerate(offering.families))):
        at = ("families", index) if index < own_families else ("catalogue", "overrides", family.product)
        for terms in (family, *family.per_underlying.values()):
            _check_group(terms.hours, groups, *at)
        for code in family.underlyings:
            _check_series(offering, family, code, *at)
            for claim in ((family.product, code), family.template.replace("{underlying}", code)):
                if claim in owners:
                    why = f"repeats {owners[claim]} on {code}; give it a product and a symbol of its own"
                    raise mistake(why, *at)
                owners[claim] = family.product
    for index, contract in enumerate(offering.contracts):
        _check_group(contract.hours, groups, "contracts", index)
    _check_single_spreads(offering, day)


def _check_group(group: str | None, groups: Collection[str], *at: str | int) -> None:
    if group is not None and group not in groups:
        raise mistake(f"[timetable.hours] has no group {group!r}; {suggest(group, groups)}", *at, "hours")


def _check_series(offering: Offering, family: FamilySettings, code: str, *at: str | int) -> None:
    if code == EVERYTHING:
        raise mistake("a family names each of its underlyings; replace the *", *at, "underlyings")
    if family.legs:
        futures = [other.product for other in offering.families if other.kind in FUTURES and code in other.underlyings]
        if family.legs not in futures:
            why = f"{family.product} joins the futures of {family.legs}, which is not listed on {code}; list it too"
            raise mistake(why, *(at if at[0] == "families" else ("catalogue", "products")))
        return
    for key in ("spot", "volatility") if family.kind is Kind.OPTION else ("spot",):
        if getattr(offering.underlyings[code], key) is None:
            why = f'closes are worked out from the {key} of {code}; add it to an [[underlyings]] with code = "{code}"'
            raise mistake(why, *at, "underlyings")


def _check_single_spreads(offering: Offering, day: date) -> None:
    if not any(contract.legs for contract in offering.contracts):
        return
    # A leg that has expired is still known, so that a file does not turn invalid as time passes.
    known = {contract.symbol: contract for contract in offering.listing(day)}
    known |= {contract.symbol: contract.to_model() for contract in offering.contracts}
    for index, contract in enumerate(offering.contracts):
        if contract.expiry and contract.expiry < day:
            continue
        try:
            contract.check_legs(known)
        except ValueError as error:
            raise mistake(str(error), "contracts", index, "legs") from None


def check_partitions(partitions: Sequence[PartitionSettings], running: str, underlyings: Collection[str]) -> None:
    names = [partition.name for partition in partitions]
    refuse_repeats((name.lower() for name in names), "partitions", "name")
    if running and running not in names:
        raise mistake(f"[[partitions]] has none named {running!r}; {suggest(running, names)}", "venue", "partition")
    owners: dict[object, str] = {}
    for index, partition in enumerate(partitions):
        claims: list[tuple[object, str, str]] = [
            (code, "underlyings", f"{code} is also in") for code in dict.fromkeys(partition.underlyings)
        ]
        claims.append((partition.first_id, "number", "its ids would meet those of"))
        for key, port in (("fix_port", partition.fix_port), ("http_port", partition.http_port)):
            if port:
                claims.append(((partition.host, port), key, f"port {port} is also used by"))
        if partition.data:
            claims.append((partition.data, "data", "this folder is also used by"))
        for claim, key, clash in claims:
            if claim in owners:
                raise mistake(f"{clash} partition {owners[claim]}; give each its own {key}", "partitions", index, key)
            owners[claim] = partition.name
        for code in partition.underlyings:
            if code != EVERYTHING and code not in underlyings:
                why = f"nothing is listed on {code}; {suggest(code, underlyings)}"
                raise mistake(why, "partitions", index, "underlyings")
    left_out = [code for code in underlyings if code not in owners]
    if partitions and left_out and EVERYTHING not in owners:
        why = f'{left_out[0]} is in no partition; add it to one, or let one take the rest with underlyings = ["*"]'
        raise mistake(why, "partitions")


def doubts(offering: Offering, members: Sequence[MemberSettings], fees: Collection[str], day: date) -> Iterator[str]:
    listed = offering.listing(day)
    if not members:
        yield "there is no member, so nobody can log on; add [[members]]"
    if not listed:
        yield "no contract is listed; add [[contracts]], [[families]] or [catalogue]"
    yield from _doubts_about_contracts(offering.contracts, {contract.symbol for contract in listed})
    products = {name for contract in listed for name in (contract.product, contract.kind.value)}
    for product in fees:
        if product not in products:
            yield f"fees.{product}: no such product or kind is listed; {suggest(product, sorted(products))}"
    underlyings = {contract.underlying for contract in listed}
    for code in offering.underlyings.keys() - underlyings:
        yield f"underlyings[{code}]: no contract is listed on it"
    names = underlyings | {name for contract in listed for name in (contract.product, contract.symbol)}
    for member in members:
        for key, codes, known in (
            ("market_maker", member.market_maker, underlyings),
            ("liquidity_provider", member.liquidity_provider, underlyings),
            ("filters", [own.applies_to for own in member.filters if own.applies_to], names),
        ):
            for code in codes:
                if code != EVERYTHING and code not in known:
                    yield f"members[{member.code}].{key}: {code} is not listed; {suggest(code, sorted(known))}"


def _doubts_about_contracts(contracts: Sequence[ContractSettings], listed: Collection[str]) -> Iterator[str]:
    for contract in contracts:
        at = f"contracts[{contract.symbol}]"
        if contract.symbol not in listed:
            yield f"{at}: has expired and is not listed; remove it, or move its expiry"
        if contract.close % contract.tick:
            yield f"{at}.close: {contract.close} is not a multiple of the tick, {contract.tick}"
        for key in ("price_filter", "volatility_range", "dynamic_range"):
            width = getattr(contract, key)
            if width and width < contract.tick:
                yield f"{at}.{key}: {width} is less than the tick, {contract.tick}; it is a width in price"
