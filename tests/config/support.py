import pytest

from meffex.config.loading import SettingsError, parse_settings

MEMBER = '[[members]]\ncode = "M001"\npassword = "hunter2"\n'


def contract(**changes):
    """A `[[contracts]]` table. Values are TOML text, and None leaves a key out."""
    keys = {
        "symbol": '"FIBXH7"',
        "kind": '"index_future"',
        "underlying": '"IBEX"',
        "expiry": "2027-03-19",
        "tick": "1",
        "multiplier": "10",
        "close": "11000",
    } | changes
    return "[[contracts]]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items() if value is not None)


def spread(near, far, **changes):
    keys = {"symbol": '"S"', "kind": '"time_spread"', "expiry": None, "legs": f'["{near}", "{far}"]', "close": "-5"}
    return contract(**keys | changes)


def refusal(text, flags=None):
    with pytest.raises(SettingsError) as caught:
        parse_settings(text, "venue.toml", flags or {})
    return str(caught.value)


def by_symbol(settings, day):
    return {listed.symbol: listed for listed in settings.listing(day)}
