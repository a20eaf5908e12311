from collections import Counter
from datetime import date, timedelta

import msgspec
import pytest

from meffex.config.loading import load_settings, parse_settings
from meffex.model.contracts import Contract, Kind, Settlement
from meffex.model.prices import ONE, parse_price
from tests.config.support import by_symbol, refusal

DAY = date(2027, 1, 11)


@pytest.fixture(scope="module")
def whole():
    return parse_settings("[catalogue]")


@pytest.fixture(scope="module")
def listed(whole):
    return by_symbol(whole, DAY)


def test_it_holds_meffs_products(listed):
    counts = Counter(contract.product for contract in listed.values())
    assert (counts["ibex_future"], counts["mini_ibex_future"], counts["bono_future"]) == (17, 17, 3)
    assert counts["stock_future_cash"] == counts["stock_future_physical"] == 46 * 6
    assert (counts["xrolling_fx"], counts["xrolling_stock"]) == (17, 46)
    assert len(listed) > 10_000
    assert {"FIBXH7", "FMIXH7", "FMICH7", "FB10H7", "SIBXF7G7", "FSANH7C", "CSAN400H7", "EURUSD", "XSAN"} < set(listed)


@pytest.mark.parametrize(
    ("symbol", "tick", "multiplier", "percent", "minimum", "volumes"),
    [
        ("FIBXH7", "1", 10, "1", "10", (5, 50)),
        ("FMIXH7", "5", 1, "1", "10", (30, 200)),
        ("FB10H7", "0.01", 1000, "0.75", "0.5", (50, 100)),
        ("FSANH7P", "0.01", 100, "1.2", "0.03", (100, 500)),
        ("FANAH7C", "0.01", 100, "1.5", "0.3", (100, 500)),
        ("PIBX11000H7", "1", 1, "50", "70", (100, 750)),
    ],
)
def test_the_figures_are_meffs(listed, symbol, tick, multiplier, percent, minimum, volumes):
    contract = listed[symbol]
    assert (contract.tick, contract.multiplier) == (parse_price(tick), multiplier * ONE)
    assert (contract.price_filter_percent, contract.price_filter) == (parse_price(percent), parse_price(minimum))
    assert (contract.volume_filter, contract.volume_filter_max) == volumes


def test_a_currency_pair_is_priced_in_its_second_currency(listed):
    assert (listed["USDJPY"].tick, listed["USDJPY"].currency) == (parse_price("0.001"), "JPY")
    assert (listed["EURUSD"].tick, listed["EURUSD"].currency) == (parse_price("0.00001"), "USD")


def test_market_makers_are_measured_on_the_first_quarterly_cash_future(whole, listed):
    measured = [contract for contract in listed.values() if contract.market_maker_spread]
    assert len(measured) == 46
    assert {(future.expiry, future.settlement) for future in measured} == {(date(2027, 3, 19), Settlement.CASH)}
    assert by_symbol(whole, date(2027, 3, 22))["FSANM7C"].market_maker_spread == parse_price("0.04")


def test_every_contract_is_whole_and_can_be_stored(whole, listed):
    inputs = {underlying.code: underlying for underlying in whole.market_underlyings()}
    groups = whole.trading_day(DAY).hours
    assert all(underlying.spot and underlying.volatility for underlying in inputs.values())
    for contract in listed.values():
        assert contract.close % contract.tick == 0
        assert contract.close > 0 or contract.legs
        assert contract.hours in groups
        assert contract.trading_fee
        assert contract.close < inputs[contract.underlying].spot * 1.05
    contracts = list(listed.values())
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(contracts), type=list[Contract]) == contracts


def test_a_spreads_close_is_far_minus_near(listed):
    for spread in (contract for contract in listed.values() if contract.kind is Kind.TIME_SPREAD):
        assert spread.close == sum(leg.ratio * listed[leg.symbol].close for leg in spread.legs)


def test_no_two_products_share_a_symbol(whole, listed):
    products = [family.product for family in whole.catalogue.families if not family.legs]
    alone = [parse_settings(f'[catalogue]\nproducts = "{product}"').listing(DAY) for product in products]
    assert sum(map(len, alone)) == sum(not contract.legs for contract in listed.values())


def test_a_contract_keeps_its_meaning_and_stays_until_it_expires():
    settings = parse_settings("""
        [catalogue]
        underlyings = ["IBEX", "B10", "OHLA"]
        overrides = { ibex_option.strikes = 1, stock_option_american.strikes = 0, stock_option_european.strikes = 0 }
    """)
    before = {}
    for day in (date(2029, 11, 1) + timedelta(days=5 * n) for n in range(40)):
        now = by_symbol(settings, day)
        for symbol, old in before.items():
            if (old.last_trading_day or old.expiry or day) >= day:
                assert (now[symbol].expiry, now[symbol].strike, now[symbol].legs) == (old.expiry, old.strike, old.legs)
            else:
                assert symbol not in now
        before = now


def test_a_user_picks_and_overrides():
    settings = parse_settings("""
        [catalogue]
        products = ["stock_future_cash", "bono_future"]
        underlyings = ["SAN", "TEF"]
        [catalogue.overrides.stock_future_cash]
        expiries.monthly = 0
        price_filter = 1
        volume_filter = false
        volatility_range = 0.5
        per_underlying.TEF.multiplier = 103
        [fees.stock_future]
        trading = 2
        [[underlyings]]
        code = "SAN"
        spot = 9
        dividend_yield = 0.02
    """)
    listed = by_symbol(settings, DAY)
    assert list(listed) == [f"F{code}{month}7C" for code in ("SAN", "TEF") for month in "HMUZ"]
    san = listed["FSANH7C"]
    assert (san.close, san.price_filter, san.volume_filter, san.volatility_range) == (9 * ONE, ONE, None, ONE // 2)
    assert (san.price_filter_percent, san.trading_fee, san.clearing_fee) == (parse_price("1.2"), 2 * ONE, ONE // 10)
    assert (listed["FTEFH7C"].multiplier, settings.market_underlyings()[0].name) == (103 * ONE, "Santander")


@pytest.mark.parametrize(
    ("line", "part"),
    [
        ('products = ["ibex_futures"]', "catalogue.products: the catalogue has no 'ibex_futures'; did you mean"),
        ('underlyings = ["san"]', "catalogue.underlyings: the catalogue has no 'san'; did you mean 'SAN'?"),
        ('products = ["ibex_spread"]', "catalogue.products: ibex_spread joins the futures of ibex_future"),
        ('products = ["bono_future"]\nunderlyings = ["SAN"]', "none of these products is listed on these underlyings"),
        ("overrides.ibex_future.tik = 1", "catalogue.overrides.ibex_future.tik: unknown key 'tik'; did you mean"),
        ("overrides.ibex_future.tick = 0", "catalogue.overrides.ibex_future.tick: must be more than 0"),
        ("overrides.ibex_future.underlyings = 3", "catalogue.overrides.ibex_future.underlyings: must be a list"),
        ('overrides.ibex_future.kind = "option"', "catalogue.overrides.ibex_future.kind: cannot be overridden"),
    ],
)
def test_a_wrong_pick_is_refused(line, part):
    assert part in refusal(f"[catalogue]\n{line}")


@pytest.mark.parametrize("day", [DAY, date(2031, 6, 20), date(2060, 2, 29)])
def test_the_demo_never_goes_stale(day):
    demo = load_settings(None, {"venue.start": day}, {})
    assert 1_300 < len(demo.listing(day)) < 1_700
    assert demo.warnings() == []


def test_the_demo_is_open_to_try():
    demo = load_settings(None, {}, {})
    assert (demo.demo, demo.venue.timetable, demo.venue.clock, demo.simulator.enabled) == (True, False, "real", True)
    assert [member.code for member in demo.members] == [*(f"M00{n}" for n in range(1, 10)), "CCP"]
    assert (
        {member.user().password for member in demo.members} == {demo.supervision.token.get_secret_value()} == {"demo"}
    )
    providers = [member.code for member in demo.market_members() if "SAN" in member.liquidity_provider]
    assert providers == ["M002", "M003", "M006", "M007"]
