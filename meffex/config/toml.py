"""Reads TOML as people save it, and explains a syntax error without showing the line, which may hold a password."""

import re
import tomllib
from decimal import Decimal
from typing import Final

from meffex.config.errors import SettingsError
from meffex.config.values import Document

# Proper strings and comments come first, so that nothing inside them is changed.
_PIECES: Final = re.compile(
    r'''"""(?s:\\.|.)*?"{3,5}|\'\'\'(?s:.)*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*'''
    r"""|[\u201c\u201d\u201e\u00ab](?P<double>[^\u201c\u201d\u00bb"\n]*)[\u201c\u201d\u00bb"]"""
    r"|[\u2018\u2019](?P<single>[^\u2018\u2019'\n]*)[\u2018\u2019']"
    r"|(?P<space>[\u00a0\u2007\u2009\u202f\u200b\ufeff\u3000])|(?P<minus>[\u2212\u2013])"
)
_KEY_AND_VALUE: Final = re.compile(r"\s*([A-Za-z_][\w.-]*)\s*=\s*(.*)")
# By what the value looks like.
_FIXES: Final = (
    (r"(#.*)?$", "it has no value; give it one, or remove the line"),
    (r"[+-]?[0-9.]*[0-9],[0-9]", "a number takes a decimal point and no commas, as in 0.25 or 10000"),
    (r"[0-9]+[/.-][0-9]+[/.-][0-9]+", "write a date that exists as year-month-day, such as 2027-03-19"),
    (r"(?i:true|false|yes|no|on|off)\s*(#.*)?$", "write true or false, in small letters"),
    (r'"[^"]*\\', "a backslash needs 'single quotes' around the text"),
    (r"""["'][^"']*$""", "its closing quote is missing"),
    (r"""["']""", "use one kind of straight quote at both ends, and put nothing but a # comment after it"),
    (r"[\[{]", "put text in quotes and commas between the items, and close the bracket"),
    (r"", "put the value in quotes"),
)


def read_toml(text: str, source: str) -> Document:
    try:
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            text = _PIECES.sub(_straightened, text)
            return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{source}: {_explain(str(error), text)}") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise SettingsError(f"{source}: a number is far too long or brackets nest far too deep; shorten it") from None


def _straightened(piece: re.Match[str]) -> str:
    """Undo what a word processor or a web page does to quotes, spaces and minus signs."""
    replacements = {"double": f'"{piece["double"]}"', "single": f"'{piece['single']}'", "space": " ", "minus": "-"}
    return replacements.get(piece.lastgroup or "", piece[0])


def _explain(message: str, text: str) -> str:
    lines = text.rstrip().split("\n")
    position = re.search(r"\(at line (\d+), column \d+\)$", message)
    number = min(int(position[1]), len(lines)) if position else len(lines)
    line = lines[number - 1]
    pair = _KEY_AND_VALUE.match(line)
    if message.startswith(("Cannot overwrite", "Cannot declare", "Cannot mutate", "Cannot redefine", "Duplicate")):
        fix = "it is given twice; remove one, or start each entry of a list with its own [[heading]]"
    elif pair:
        fix = next(fix for looks, fix in _FIXES if re.match(looks, pair[2]))
    else:
        fix = "this is not TOML; write a [heading], a key = value or a # comment, and close the brackets above it"
    return f"line {number}: {pair[1] + ': ' if pair else ''}{fix}"
