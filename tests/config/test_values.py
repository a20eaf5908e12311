from datetime import UTC, date, datetime

import pytest

from meffex.config.contracts import ContractSettings
from meffex.config.loading import parse_settings
from tests.config.support import contract, refusal


def only_contract(**changes):
    return parse_settings(contract(**changes)).contracts[0].to_model()


@pytest.mark.parametrize(
    ("written", "close"),
    [
        ("1.1", 110_000_000),
        ('"1.10000"', 110_000_000),
        ("999999999.99999999", 99_999_999_999_999_999),
        ("1e-8", 1),
        ("1_000", 100_000_000_000),
        ('" 4.000 "', 400_000_000),
        ('"0,125"', 12_500_000),
        ('"4,25"', 425_000_000),
        ('"1.234,5"', 123_450_000_000),
        ('"1,234.5"', 123_450_000_000),
        ('"1\u00a0234,5"', 123_450_000_000),
        ('"1.000.000"', 100_000_000_000_000),
    ],
)
def test_a_decimal_is_exact_however_it_is_written(written, close):
    assert only_contract(close=written).close == close


@pytest.mark.parametrize(
    ("key", "written", "why"),
    [
        ("close", '"11,000"', "'11,000' is ambiguous; write 11.000 or 11000"),
        ("close", '"11 EUR"', "'11 EUR' is not a number"),
        ("close", '"1,2,3"', "is not a number"),
        ("close", "nan", "must be a number no larger than"),
        ("close", "1e999", "must be a number no larger than"),
        ("close", "true", "must be a number"),
        ("close", "1e9", "must be less than 1000000000"),
        ("lis_pre", "100_000_000_000", "no larger than 90000000000"),
        ("tick", "0.000000001", "more than 8 decimals"),
        ("tick", "0", "must be more than 0"),
        ("volume_filter", "1.000", "is ambiguous; write a whole number with no point, such as 1000"),
        ("volume_filter", "2.5", "must be a whole number"),
        ("volume_filter", "true", "must be a number"),
        ("volume_filter", "99999999999999999999", "must fit 64 bits"),
        ("expiry", '"01/02/2027"', "year-month-day"),
        ("expiry", '"2027-02-30"', "is not a date"),
        ("expiry", "20270319", "year-month-day"),
        ("liquid", '"maybe"', "must be true or false"),
    ],
)
def test_a_wrong_value_is_explained(key, written, why):
    message = refusal(contract(**{key: written}))
    assert message.startswith(f"venue.toml: contracts[FIBXH7].{key}: ")
    assert why in message


@pytest.mark.parametrize("written", ["2027-03-19", '"2027-03-19"', '"2027/03/19"', "2027-03-19T00:00:00"])
def test_a_date_may_be_text(written):
    assert only_contract(expiry=written).expiry == date(2027, 3, 19)


@pytest.mark.parametrize("code", ["A/B", "@venue", "A B", "", "A\\u0001", "A=B", "A?", "Ñ", "..", "A" * 65])
def test_a_code_must_be_safe_in_fix_urls_and_logs(code):
    message = refusal(f'[[members]]\ncode = "{code}"\npassword = "x"')
    assert "cannot go into FIX messages, URLs and logs" in message
    assert message.isprintable()


@pytest.mark.parametrize(
    ("written", "utc"),
    [
        ("2027-01-11T10:00:00", (2027, 1, 11, 9)),
        ("2027-07-12T10:00:00", (2027, 7, 12, 8)),
        ('"2027-01-11 10:00:00Z"', (2027, 1, 11, 10)),
        ("2027-01-11", (2027, 1, 10, 23)),
    ],
)
def test_a_start_with_no_offset_is_in_madrid(written, utc):
    assert parse_settings(f"[venue]\nstart = {written}").venue.start == datetime(*utc, tzinfo=UTC)


@pytest.mark.parametrize("written", ["2027-03-28T02:30:00", "2027-10-31T02:30:00"])
def test_a_start_in_a_clock_change_needs_an_offset(written):
    assert "add an offset" in refusal(f"[venue]\nstart = {written}")


def test_a_contract_can_come_as_json():
    body = """{"symbol": "F", "kind": "stock_future", "underlying": "SAN", "expiry": "2027-03-19",
               "tick": 0.01, "multiplier": 100, "close": "4.07"}"""
    listed = ContractSettings.model_validate_json(body).to_model()
    assert (listed.tick, listed.close, listed.expiry) == (1_000_000, 407_000_000, date(2027, 3, 19))
    assert "tick" in ContractSettings.model_json_schema()["required"]
