import re
import typing
from datetime import date
from pathlib import Path

import pytest

from meffex.config.loading import SHORT_VARIABLES, parse_settings
from meffex.config.settings import Settings
from meffex.config.values import Table
from meffex.model.prices import parse_price
from tests.config.support import by_symbol, contract, refusal

DOCS = Path(__file__).parents[2] / "docs"
SETTINGS = (DOCS / "settings.md").read_text(encoding="utf-8")
CATALOGUE = (DOCS / "catalogue.md").read_text(encoding="utf-8")


def part(page, heading):
    """What stands under a heading, up to the next."""
    return re.search(rf"^#+ [`\[]*{heading}[`\]]*\n(.*?)(?=^##|\Z)", page, re.MULTILINE | re.DOTALL)[1]


def keys_under(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Table):
        for key, field in annotation.model_fields.items():
            yield key
            yield from keys_under(field.annotation)
    for argument in typing.get_args(annotation):
        yield from keys_under(argument)


@pytest.mark.parametrize("section", Settings.model_fields)
def test_every_key_is_explained_under_its_section(section):
    text = part(SETTINGS, section) + (part(SETTINGS, "Terms") if section in ("contracts", "families") else "")
    assert [key for key in keys_under(Settings.model_fields[section].annotation) if f"`{key}`" not in text] == []


@pytest.mark.parametrize("section", ["venue", "limits", "rules", "journal", "timetable", "simulator"])
def test_the_defaults_are_the_real_ones(section):
    defaults = re.findall(r"^\| `(\w+)` \| `([^`]+)` \|", part(SETTINGS, section), re.MULTILINE)
    assert defaults
    text = f"[{section}]\n" + "".join(f"{key} = {value}\n" for key, value in defaults)
    assert dict(getattr(parse_settings(text), section)) == dict(getattr(parse_settings(""), section))


def test_every_variable_is_explained():
    assert [name for name, key in SHORT_VARIABLES.items() if f"`{name}` | `{key}`" not in SETTINGS] == []


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", SETTINGS, re.DOTALL), ids=lambda text: text[:14])
def test_each_example_loads_and_has_an_effect(example):
    assert parse_settings(example).model_dump(warnings=False) != parse_settings("").model_dump(warnings=False)


def test_the_messages_shown_are_real():
    for text in ('[[members]]\ncode = "M001"\npasword = "x"', contract(close='"11,000"')):
        assert refusal(text).replace("venue.toml", "meffex.toml") in SETTINGS


def test_the_catalogues_page_agrees_with_it():
    settings = parse_settings("[catalogue]")
    listed = by_symbol(settings, date(2027, 1, 11))
    names = {name for each in listed.values() for name in (each.product, each.underlying, each.hours)}
    assert [name for name in names if f"`{name}`" not in CATALOGUE] == []
    examples = re.findall(r"`(\w{4,})`", part(CATALOGUE, "Symbols"))
    assert len(examples) > 10
    assert [symbol for symbol in examples if symbol not in listed] == []
    stocks = re.findall(r"^\| `(\w+)` \| .+ \| ([\d.]+) \| ([\d.]+) / ([\d.]+)", CATALOGUE, re.MULTILINE)
    assert len(stocks) == 46
    for code, *figures in stocks:
        future = listed[f"F{code}H7C"]
        terms = [future.market_maker_spread, future.price_filter_percent, future.price_filter]
        assert terms == [parse_price(figure) for figure in figures]
