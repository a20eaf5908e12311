from datetime import date

import pytest

from meffex.config.closes import Carry
from meffex.config.loading import parse_settings
from meffex.model.contracts import Contract, Dividend, Kind, Leg, Right, Style, Underlying
from meffex.model.prices import ONE, parse_price
from tests.config.support import by_symbol, contract, refusal, spread

DAY = date(2027, 1, 11)
JUNE = contract(symbol='"FIBXM7"', expiry="2027-06-18")
INPUTS = '[[underlyings]]\ncode = "T"\nspot = 1000\nvolatility = 0.2\n'


def family(kind="index_future", product="mine", more="expiries = { quarterly = 1 }", code="T"):
    head = f'[[families]]\nproduct = "{product}"\nkind = "{kind}"\nunderlyings = ["{code}"]\n'
    return f"{head}tick = 1\nmultiplier = 10\n{more}\n"


def expiries(cycle, day):
    listing = parse_settings(INPUTS + family(more=f"expiries = {{ {cycle} }}")).listing(day)
    return [f"{future.symbol} {future.expiry}" for future in listing]


def test_what_is_left_out_is_not_applied():
    settings = parse_settings(contract(underlying='"SAN"'))
    plain = {"symbol": "FIBXH7", "kind": Kind.INDEX_FUTURE, "underlying": "SAN", "product": "index_future"}
    sizes = {"tick": ONE, "multiplier": 10 * ONE, "close": 11_000 * ONE}
    assert settings.listing(DAY) == (Contract(**plain, **sizes, hours="index_futures", expiry=date(2027, 3, 19)),)
    assert settings.market_underlyings() == (Underlying(code="SAN"),)


def test_a_spread_comes_after_its_legs_and_goes_with_the_near_one():
    settings = parse_settings(spread("FIBXH7", "FIBXM7") + contract() + JUNE)
    last = settings.listing(date(2027, 3, 19))[-1]
    assert (last.legs, last.expiry) == ((Leg("FIBXH7", -1), Leg("FIBXM7", 1)), date(2027, 3, 19))
    assert (last.hours, last.close) == ("index_futures", -5 * ONE)
    assert list(by_symbol(settings, date(2027, 3, 20))) == ["FIBXM7"]


def test_a_file_stays_valid_after_a_spreads_leg_expires():
    text = "[venue]\nstart = 2027-04-01\n" + contract() + JUNE + spread("FIBXH7", "FIBXM7")
    assert list(by_symbol(parse_settings(text), date(2027, 4, 1))) == ["FIBXM7"]


def test_another_multiplier_is_another_product():
    settings = parse_settings(contract() + JUNE + contract(symbol='"MINI"', multiplier="1"))
    assert [future.product for future in settings.listing(DAY)] == ["index_future", "index_future", "index_future_x1"]


def test_a_contracts_fee_beats_its_products_which_beats_its_kinds():
    text = contract(product='"big"', trading_fee="3") + contract(symbol='"B"', product='"big"') + JUNE
    text += "[fees]\nbig = { trading = 2 }\nindex_future = { trading = 1, clearing = 4 }"
    fees = [(future.trading_fee / ONE, future.clearing_fee / ONE) for future in parse_settings(text).listing(DAY)]
    assert fees == [(3, 4), (2, 4), (1, 4)]


def test_a_cycle_lists_weeks_months_quarters_and_half_years():
    assert expiries("weekly = 2, monthly = 2, quarterly = 2, half_yearly = 2", DAY) == [
        "FTF7 2027-01-15",
        "FTF7W4 2027-01-22",
        "FTF7W5 2027-01-29",
        "FTG7 2027-02-19",
        "FTH7 2027-03-19",
        "FTM7 2027-06-18",
        "FTZ7 2027-12-17",
        "FTM8 2028-06-16",
    ]


def test_an_expiry_on_a_holiday_moves_to_the_day_before():
    assert expiries("monthly = 1", date(2030, 4, 18)) == ["FTJ0 2030-04-18"]
    assert expiries("monthly = 1", date(2030, 4, 19)) == ["FTK0 2030-05-17"]
    assert expiries("weekly = 1", date(2026, 12, 28)) == ["FTF7W1 2026-12-31"]


def test_the_tenth_moves_forward_and_stops_trading_two_days_before():
    settings = parse_settings(INPUTS + family(more='expiries = { day = "tenth", quarterly = 1 }'))
    (future,) = settings.listing(date(2028, 6, 8))
    assert (future.expiry, future.last_trading_day) == (date(2028, 6, 12), date(2028, 6, 8))
    assert settings.listing(date(2028, 6, 9))[0].symbol == "FTU8"


def test_finer_strikes_join_near_the_expiry():
    more = "expiries = { quarterly = 1 }\nstrikes = 1\nstrike_steps = [{ step = 100 }, { step = 25, within_days = 10 }]"
    settings = parse_settings(INPUTS + family("option", more=more))
    assert list(by_symbol(settings, date(2027, 3, 8)))[::2] == ["CT900H7", "CT1000H7", "CT1100H7"]
    assert sorted({put.strike // ONE for put in settings.listing(date(2027, 3, 9))}) == [900, 975, 1000, 1025, 1100]


def test_a_family_expands_to_the_same_contracts_as_one_writes_by_hand():
    by_hand = contract(
        symbol='"FTH7"', underlying='"T"', close="1000", product='"mine"', description='"T mine 2027-03-19"'
    )
    assert parse_settings(INPUTS + family()).listing(DAY) == parse_settings(by_hand).listing(DAY)


def test_a_single_contract_replaces_a_familys():
    (future,) = parse_settings(INPUTS + family() + contract(symbol='"FTH7"', underlying='"T"')).listing(DAY)
    assert (future.close, future.product) == (11_000 * ONE, "mine")


def test_closes_agree_with_the_textbook():
    # Hull's example: spot 42, strike 40, 10% a year, volatility 20%, half a year.
    inputs = Underlying(code="T", spot=42 * ONE, rate=parse_price("0.1"), volatility=parse_price("0.2"))
    carry = Carry(inputs, date(2027, 1, 1), date(2027, 7, 2))
    prices = [carry.option(right, Style.EUROPEAN, 40 * ONE) / ONE for right in Right]
    assert prices == pytest.approx([4.76, 0.81], abs=0.01)
    assert carry.option(Right.PUT, Style.AMERICAN, 80 * ONE) == 38 * ONE


def test_only_dividends_before_the_expiry_lower_a_future():
    dividends = (Dividend(DAY, ONE), Dividend(date(2027, 2, 1), 2 * ONE), Dividend(date(2027, 4, 1), 4 * ONE))
    assert Carry(Underlying(code="T", spot=50 * ONE, dividends=dividends), DAY, date(2027, 3, 19)).forward == 48 * ONE


@pytest.mark.parametrize(
    ("text", "part"),
    [
        (family(code="U"), "families[mine].underlyings: closes are worked out from the spot of U"),
        (family(more=""), "families[mine].expiries: a family of kind index_future needs expiries"),
        (family("xrolling_fx"), "a family of kind xrolling_fx has no expiries"),
        (family(more="expiries = {}"), "families[mine].expiries: lists nothing"),
        (family(more="expiries = { quarterly = 40 }"), "symbols would repeat"),
        (family() + 'symbol = "F"', "families[mine].symbol: must tell the contracts apart"),
        (family() + 'symbol = "F{expiry}{strike}"', "must tell the contracts apart"),
        (family() + 'symbol = "F{expiry}{0.real}"', "may hold up to 32 ASCII letters"),
        (family() + "per_underlying.U.tick = 2", "U is not one of this family's underlyings"),
        (family() + family(product="other"), "families[mine]: repeats other on T"),
        (family("time_spread", more='legs = "none"'), "joins the futures of none, which is not listed on T"),
    ],
)
def test_a_family_that_cannot_be_listed_is_refused(text, part):
    assert part in refusal(INPUTS + text)
