"""Whatever a key is given, the settings are refused in words or else work."""

import random
import re
from pathlib import Path

import msgspec

from meffex.config.loading import SettingsError, parse_settings
from tests.config.support import contract, spread

FAMILIES = (Path(__file__).parents[2] / "config" / "families.toml").read_text()
REST = """
[[members]]
code = "M"
password = "x"
addresses = ["::1"]
filters = [{ volume_filter = 1 }]
traders = [{ code = "A" }]
[[partitions]]
name = "all"
underlyings = ["*"]
fix_port = 1
[timetable]
holidays = []
eve_close = "13:00"
early_closes = {}
hours.general.close = "17:00"
[catalogue]
products = ["bono_future", "bono_spread"]
overrides.bono_future.expiries = { quarterly = 2 }
overrides.bono_future.per_underlying = {}
overrides.bono_spread.legs = "bono_future"
[fees]
option = { trading = 1 }
"""
SINGLES = contract() + contract(symbol='"FIBXM7"', expiry="2027-06-18") + spread("FIBXH7", "FIBXM7")
LINES = (FAMILIES + REST + SINGLES).splitlines()
VALUES = [
    *("0", "-1", "1", "0.00000001", "999999999", "9223372036854775807", "1e400", "inf", "true", "false"),
    *('""', '"*"', '"{"', '"TECH"', '"option"', '"time_spread"', "[]", "[[]]", '["*"]', "[1]", "[{}]", "{}"),
    *("{ a = 1 }", "0001-01-01", "9999-12-31", "2089-12-31T23:59:59-23:00", "12:00:00"),
]


def cases():
    keys = [index for index, line in enumerate(LINES) if re.match(r"[\w.]+ = ", line)]
    return [(index, value) for index in keys for value in VALUES]


def try_value(index, value):
    """True if the settings took it."""
    line = f"{LINES[index].partition(' = ')[0]} = {value}"
    try:
        settings = parse_settings("\n".join([*LINES[:index], line, *LINES[index + 1 :]]), "venue.toml")
    except SettingsError as error:
        assert str(error).startswith("venue.toml: "), line
        assert not re.search(r"Input should|Value error|Decimal\(", str(error)), line
        return False
    day = settings.first_day
    told = settings.listing(day), settings.trading_day(day), settings.market_members(), settings.market_underlyings()
    assert msgspec.msgpack.encode(told), line
    return True


def test_no_value_causes_a_traceback():
    assert {try_value(*case) for case in random.Random(1).sample(cases(), 200)} == {True, False}
