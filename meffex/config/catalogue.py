"""The built-in catalogue, and the `[catalogue]` table that picks from it."""

import tomllib
from decimal import Decimal
from functools import cache, cached_property
from pathlib import Path
from typing import Final, Self

from pydantic import Field, ValidationError, model_validator

from meffex.config.contracts import FeeSettings, UnderlyingSettings
from meffex.config.errors import explain, place_of
from meffex.config.families import FamilySettings
from meffex.config.values import EVERYTHING, Codes, Document, Table, listed, mistake, suggest

DATA: Final = Path(__file__).with_name("data")
_FIXED_KEYS: Final = ("product", "kind")


@cache
def _read(name: str) -> Document:
    return tomllib.loads((DATA / name).read_text(encoding="utf-8"), parse_float=Decimal)


def _products() -> dict[str, Document]:
    return dict(_read("products.toml")["products"])


def _underlyings() -> dict[str, Document]:
    return {code: row for group in _read("underlyings.toml").values() for code, row in group.items()}


def built_in_underlying(code: str) -> UnderlyingSettings | None:
    row = _underlyings().get(code)
    if row is None:
        return None
    inputs = {key: value for key, value in row.items() if key in UnderlyingSettings.model_fields}
    return UnderlyingSettings(code=code, **inputs)


def _family(product: str, override: Document) -> Document:
    """A product as a `[[families]]` table. An overridden key beats the catalogue's figures for each underlying."""
    family = dict(_products()[product], product=product)
    family.pop("fees")
    columns = [key for key in family.pop("from_underlying", ()) if key not in override]
    if group := family.pop("group", None):
        family["underlyings"] = list(_read("underlyings.toml")[group])
    rows = _underlyings()
    codes = listed(override.get("underlyings", family["underlyings"]))
    family["per_underlying"] = {
        code: {key: rows[code][key] for key in columns if key in rows[code]}
        for code in rows
        if isinstance(codes, list) and code in codes
    }
    for key in ("volatility_range", "dynamic_range"):
        if key in override:
            family.pop(f"{key}_percent", None)
    return _merged(family, override)


def _merged(base: Document, override: Document) -> Document:
    """Tables merge key by key, and false removes a figure."""
    merged = dict(base)
    for key, value in override.items():
        if isinstance(value, dict):
            merged[key] = _merged(base[key] if isinstance(base.get(key), dict) else {}, value)
        elif value is False and key in FamilySettings.model_fields and not _is_switch(key):
            merged.pop(key, None)
        else:
            merged[key] = value
    return merged


def _is_switch(key: str) -> bool:
    return FamilySettings.model_fields[key].annotation == bool | None


class CatalogueSettings(Table):
    products: Codes = (EVERYTHING,)
    underlyings: Codes = (EVERYTHING,)
    overrides: dict[str, Document] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key, known in (("products", _products()), ("overrides", _products()), ("underlyings", _underlyings())):
            for name in getattr(self, key):
                if name not in known and (name != EVERYTHING or key == "overrides"):
                    raise mistake(f"the catalogue has no {name!r}; {suggest(name, known)}", key)
        for product, override in self.overrides.items():
            for key in _FIXED_KEYS:
                if key in override:
                    raise mistake("cannot be overridden; write a [[families]] table instead", "overrides", product, key)
        if not self.families:
            raise mistake("none of these products is listed on these underlyings; pick others, or remove [catalogue]")
        return self

    @cached_property
    def families(self) -> tuple[FamilySettings, ...]:
        families = []
        for product in _products():
            try:
                family = FamilySettings.model_validate(_family(product, self.overrides.get(product, {})))
            except ValidationError as error:
                raise _moved(error, "overrides", product) from None
            codes = tuple(code for code in family.underlyings if _picks(self.underlyings, code))
            if codes and _picks(self.products, product):
                families.append(family.model_copy(update={"underlyings": codes}))
        return tuple(families)

    @cached_property
    def fees(self) -> dict[str, FeeSettings]:
        return {family.product: FeeSettings(**_products()[family.product]["fees"]) for family in self.families}


def _picks(picked: tuple[str, ...], name: str) -> bool:
    return EVERYTHING in picked or name in picked


def _moved(error: ValidationError, *prefix: str) -> ValueError:
    first = error.errors(include_input=False)[0]
    return mistake(explain(first), *prefix, *place_of(first))
