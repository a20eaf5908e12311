import csv
import io
import json

import pytest

from meffex.reports.table import price, write_csv, write_json


async def written(write, *values):
    async def rows():
        for value in values:
            yield {"first": 1, "cell": value}

    file = io.StringIO(newline="")
    assert await write(("first", "cell"), rows(), file) == len(values)
    return file.getvalue()


def as_received(text):
    return text.encode().decode("latin-1")


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        *[(as_received(f"{sign}1+1"), f"'{sign}1+1") for sign in "=+-@\uff1d\uff0b\uff0d\uff20"],
        ("  =1+1", "'  =1+1"),
        ("-5", "'-5"),
        ("\t=1", "\\t=1"),
        ("\r=1", "\\r=1"),
        ("a\n=1", "a\\n=1"),
        (as_received("\u3000=1"), "\\u3000=1"),
        ("a;=1+1;b", "a;'=1+1;b"),
        ('a;"=1"', 'a;\'"=1"'),
        ('a-b, "c"', 'a-b, "c"'),
        ("\x1b[2J", "\\x1b[2J"),
        (as_received("año"), "año"),
        ("año", "año"),
        (-5, "-5"),
        (0, "0"),
        (price(-50_000_000), "-0.5"),
        (True, "true"),
        (None, ""),
    ],
)
async def test_no_csv_cell_is_a_formula_and_numbers_stay_numbers(value, cell):
    text = await written(write_csv, value)
    assert list(csv.reader(io.StringIO(text, newline=""))) == [["first", "cell"], ["1", cell]]


async def test_json_keeps_text_as_it_was_sent():
    text = await written(write_json, as_received("=año\t"), "", price(-50_000_000), 0, False)
    assert [row["cell"] for row in json.loads(text)] == ["=año\t", None, "-0.5", 0, False]
    assert json.loads(await written(write_json)) == []
