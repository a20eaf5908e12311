"""The kinds of value that settings hold, read as people write them, and the base of every table."""

import re
from collections.abc import Collection, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Final, overload

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr, model_validator
from pydantic_core import PydanticCustomError

from meffex.config.passwords import check_stored
from meffex.model.prices import DECIMALS, ONE

EVERYTHING: Final = "*"

_PLAIN: Final = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_AMBIGUOUS: Final = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_POINTS_GROUP: Final = re.compile(r"[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?|[0-9]*,[0-9]+")
_COMMAS_GROUP: Final = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_THOUSANDS_GAP: Final = re.compile(r"(?<=[0-9])[\s_'\u2019](?=[0-9]{3}(?![0-9]))")
_CODE: Final = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.:+-]{0,63}")
_CONTROL: Final = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LARGEST: Final = 90_000_000_000  # times `prices.ONE`, it still fits 64 bits


def mistake(why: str, *at: str | int) -> PydanticCustomError:
    """An error for a validator to raise. `at` leads from the validator's table to the key at fault."""
    return PydanticCustomError("setting", "{why}", {"at": at, "why": why})


def suggest(word: str, known: Collection[str]) -> str:
    """The end of a sentence about an unknown word: the nearest known one, or else all of them."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    if nearest:
        return f"did you mean {by_lower[nearest[0]]!r}?"
    names = list(known)
    return f"choose from {', '.join(names[:40])}{', ...' if len(names) > 40 else ''}" if names else "there are none"


def refuse_repeats(names: Iterable[str], table: str, key: str) -> None:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            why = f"{name} is used twice, in entries {first[name] + 1} and {index + 1}; change or remove one"
            raise mistake(why, table, index, key)


class Table(BaseModel):
    """A TOML table: immutable, closed to unknown keys, and never echoing a value that may be a secret."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: object) -> object:
        if isinstance(given, dict):
            known = cls.model_fields
            for key in given:
                if key not in known:
                    why = f"unknown key {key!r}; {suggest(str(key), known)}"
                    raise PydanticCustomError("unknown_key", "{why}", {"at": (key,), "why": why})
        return given


@overload
def scaled(value: Decimal) -> int: ...
@overload
def scaled(value: Decimal | None) -> int | None: ...
def scaled(value: Decimal | None) -> int | None:
    """A checked number on the scale of `model.prices`."""
    return None if value is None else int(value * ONE)


def _read_number(given: str) -> Decimal:
    text = _THOUSANDS_GAP.sub("", given.strip()).replace("\u2212", "-")
    sign, digits = (text[0], text[1:]) if text.startswith(("+", "-")) else ("", text)
    if _PLAIN.fullmatch(digits):
        return Decimal(text)
    if _AMBIGUOUS.fullmatch(digits):
        raise mistake(f"{given!r} is ambiguous; write {text.replace(',', '.')} or {text.replace(',', '')}")
    if _POINTS_GROUP.fullmatch(digits):
        return Decimal(sign + digits.replace(".", "").replace(",", "."))
    if _COMMAS_GROUP.fullmatch(digits):
        return Decimal(sign + digits.replace(",", ""))
    raise mistake(f'{given[:40]!r} is not a number; write one such as 10 or "0.25", with no unit')


def _number(given: object) -> Decimal:
    if isinstance(given, bool) or not isinstance(given, str | int | float | Decimal):
        raise mistake('must be a number, such as 10 or "0.25"')
    if isinstance(given, str):
        number = _read_number(given)
    else:
        number = Decimal(repr(given)) if isinstance(given, float) else Decimal(given)
    if not number.is_finite() or number.copy_abs() > _LARGEST:
        raise mistake(f"must be a number no larger than {_LARGEST}")
    if number != round(number, DECIMALS):
        raise mistake(f"{number} has more than {DECIMALS} decimals; round it")
    return number


def _whole(given: object) -> int:
    if isinstance(given, str | Decimal) and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text := str(given).strip()):
        raise mistake(f"{text} is ambiguous; write a whole number with no point, such as {text.replace('.', '')}")
    if isinstance(given, str) and re.fullmatch(r"[0-9]{1,20}", given):
        given = int(given)
    if isinstance(given, int) and not isinstance(given, bool):
        if abs(given) >= 1 << 63:
            raise mistake("is too large; it must fit 64 bits")
        return given
    number = _number(given)
    if number % 1:
        raise mistake(f"must be a whole number, not {number}")
    return int(number)


def _day(given: object) -> date:
    if isinstance(given, str) and re.match(r"\s*[0-9]{4}", given):
        try:
            given = datetime.fromisoformat(re.sub(r"^([0-9]{4})[/.]([0-9]{2})[/.]", r"\1-\2-", given.strip()))
        except ValueError:
            raise mistake(f"{given!r} is not a date; write it as year-month-day, such as 2027-03-19") from None
    if isinstance(given, datetime) and given.time() == time():
        return given.date()
    if isinstance(given, datetime) or not isinstance(given, date):
        raise mistake("must be a date written as year-month-day, such as 2027-03-19")
    return given


def _code(given: object) -> str:
    if not isinstance(given, str):
        raise mistake("must be text; put it in quotes")
    if not _CODE.fullmatch(given.strip()):
        raise mistake(
            f"{given[:70]!r} cannot go into FIX messages, URLs and logs; use 1 to 64 ASCII letters, digits "
            "and _ . : + -, starting with a letter or a digit"
        )
    return given.strip()


def _code_or_everything(given: object) -> str:
    return EVERYTHING if given == EVERYTHING else _code(given)


def _printable(text: str) -> str:
    if _CONTROL.search(text):
        raise mistake("holds a control character or a line break; remove it")
    return text


def _secret(secret: SecretStr) -> SecretStr:
    text = _printable(secret.get_secret_value())
    if not text:
        raise mistake("is empty; give it a value")
    try:
        check_stored(text)
    except ValueError as error:
        raise mistake(str(error)) from None
    return secret


def _path(given: object) -> Path:
    if not isinstance(given, str | Path) or not str(given).strip():
        raise mistake("must be a path in quotes")
    if _CONTROL.search(str(given)):
        raise mistake("holds a control character; write a Windows path with / or in 'single quotes'")
    return Path(given)


def listed(given: object) -> object:
    """One text stands for a list, split at its commas: that is all an environment variable can hold."""
    return [part.strip() for part in given.split(",") if part.strip()] if isinstance(given, str) else given


def _word(given: object) -> object:
    return given.strip().lower() if isinstance(given, str) else given


AnyCase: Final = BeforeValidator(_word)

Number = Annotated[Decimal, BeforeValidator(_number)]
Amount = Annotated[Number, Field(ge=0)]
Price = Annotated[Number, Field(gt=-1_000_000_000, lt=1_000_000_000)]
Width = Annotated[Number, Field(ge=0, lt=1_000_000_000)]
Positive = Annotated[Number, Field(gt=0, lt=1_000_000_000)]
Percent = Annotated[Number, Field(ge=0, le=100)]
Real = Annotated[float, BeforeValidator(lambda given: float(_number(given)))]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=1)]
Quantity = Annotated[Whole, Field(ge=1, lt=10**15)]
Seed = Annotated[Whole, Field(ge=0)]
Port = Annotated[Whole, Field(ge=0, le=65_535)]
Day = Annotated[date, BeforeValidator(_day)]
Code = Annotated[str, BeforeValidator(_code)]
Codes = Annotated[tuple[Annotated[str, BeforeValidator(_code_or_everything)], ...], BeforeValidator(listed)]
Text = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Secret = Annotated[SecretStr, AfterValidator(_secret)]
FilePath = Annotated[Path, BeforeValidator(_path)]
Document = dict[str, Any]
