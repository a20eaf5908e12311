"""Rule 10.7: the cash market's file, the check, its route and its command."""

import json
from datetime import date

import pytest
from typer.testing import CliRunner

from meffex.cli.main import app
from meffex.console.cash_check import reconcile
from meffex.console.cash_file import CashFileError, read_cash_file
from meffex.model.rfq_records import CashOrder, CashTrade
from meffex.model.terms import Side
from tests.harness.venues import TOKEN, clean_environment, meffex
from tests.manual import code_blocks
from tests.market.harness import px
from tests.venue.off_book import hedge, step

DAY = date(2027, 1, 11)
HEADER = "order,trade,stock,side,price,volume,auction\n"
CLEAN = HEADER + "7001,,SAN,buy,4.00,1500,\n7001,9001,SAN,buy,3.995,1500,no\n"


def reported(rfq_id="R1"):
    trades = {"9001": CashTrade("9001", "X1", 1500, px(3.995), False)}
    return CashOrder(rfq_id, DAY, "XSAN", "SAN", "M002", "7001", Side.BUY, 1500, px(4), trades)


def problems(text, *orders):
    findings = reconcile(DAY, list(orders or [reported()]), read_cash_file(text)).findings
    return [" ".join([one.kind, one.problem, *(each.field for each in one.differences)]) for one in findings]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "\ufeff" + CLEAN.replace("\n", "\r\n"),
        "Cash market, 11 January\n\n" + CLEAN.replace(",", "\t") + "\t\t\n",
        "sep=;\nNº Orden;Operación;Valor;Sentido;Precio;Títulos;Subasta\n"
        "007001;;san;Compra;4,000 €;1.500;\n7001;9001;SAN;C;3,995;1 500;No\n",
        'Shares, Price, Note, Side, Trade ID, Order Number\n"1,500", 4, "a, b", B, , ="7001"\n1500.0,3.995,,1,9001.0,',
        CLEAN.replace("4.00,1500", "4.00E+00,1.5E+03").replace("7001", '"7,001"'),
        CLEAN + HEADER + "7002,9001,SAN,sell,3.995,1500,no\n8000,9500,BBVA,buy,9,1,no\n",
    ],
    ids=["clean", "Windows", "title and tabs", "Spanish", "spreadsheet", "formatted numbers", "whole market"],
)
def test_a_file_that_agrees_however_it_was_saved(text):
    assert problems(text) == []


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ("7001,,", "7002,,", ["order missing"]),
        ("buy,4.00,1500", "sell,4.01,1501", ["order differs side price volume"]),
        ("9001,SAN,buy,3.995,1500,no", "9001,TEF,buy,3.995,1500,yes", ["trade differs stock auction"]),
        ("7001,9001", "7002,9001", ["trade differs order"]),
        ("9001", "9002", ["trade missing", "trade unreported"]),
        (CLEAN, HEADER, ["order missing", "trade missing"]),
    ],
)
def test_what_is_missing_or_differs(old, new, found):
    assert problems(CLEAN.replace(old, new)) == found


def test_one_row_answers_for_one_report():
    assert problems(CLEAN, reported(), reported("R2")) == ["order repeated", "trade repeated"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header has the columns order, trade, side, price, volume"),
        (CLEAN.replace("price", "cost"), "no header has the columns price;"),
        (CLEAN.replace("stock", "shares"), "line 1: two headings mean 'volume'"),
        (CLEAN.replace("3.995", "3,995"), "line 3: it has more cells than the header"),
        (CLEAN.replace("3.995", '"3,995"'), "line 2 has a decimal point and line 3 a decimal comma"),
        (HEADER + "1,,SAN,buy,4,1.500,", "line 2: the volume '1.500' could be in units or in thousands"),
        (CLEAN.replace("1500", "1.500"), "line 2: the volume '1.500' is not a whole number"),
        (CLEAN.replace("4.00", "-4"), "line 2: the price '-4' is not a positive number"),
        (CLEAN.replace("buy", "hold"), "line 2: the side is 'hold'"),
        (CLEAN.replace(",no", ",maybe"), "line 3: the auction column holds 'maybe'"),
        (CLEAN.replace("9001", "9.00123E+14"), "line 3: a spreadsheet has rounded the number 9.00123E+14"),
        (CLEAN + ",,SAN,buy,4,1,", "line 4: it has neither an order number nor a trade number"),
    ],
)
def test_a_file_that_cannot_be_read_says_where_and_why(text, words):
    with pytest.raises(CashFileError) as caught:
        read_cash_file(text)
    assert words in str(caught.value)


def test_the_command_and_the_route_as_the_manual_shows(venue, tmp_path):
    demander, provider = venue.member("M001"), venue.member("M002")
    rfq_id = hedge(demander, provider, "buy1", number="7001")
    provider.ask("AJ", step(rfq_id, 1, "11=9001|38=60|44=3.99|"))
    provider.ask("AJ", step(rfq_id, 1, "11=9002|625=8|38=40|44=4|"))
    (text,), (console,) = code_blocks("xrolling.md", "csv"), code_blocks("xrolling.md", "console")
    file = tmp_path / "cash.csv"

    def run(*arguments):
        address = ["--url", f"http://127.0.0.1:{venue.http_port}", "--token", TOKEN]
        result = CliRunner().invoke(app, ["reconcile", str(file), *address, *arguments])
        return result.exit_code, result.output

    assert run() == (2, f"meffex: {file} cannot be read: No such file or directory\n")
    file.write_text(text, encoding="utf-16")
    assert run() == (1, console.partition("\n")[2])
    venue.restart().advance(24 * 3600)
    assert run() == (0, "2027-01-12: orders checked: 0, trades checked: 0, problems: 0\n")
    findings = json.loads(run("--date", "2027-01-11", "--json")[1])["findings"]
    assert findings[0]["differences"] == [{"field": "volume", "reported": "60", "cash": "50"}]
    assert run("--date", "2026-01-11")[0] == 2
    refusal = venue.http("POST", "/api/v1/reconciliation", {"csv": text.replace("buy", "hold")})
    assert (refusal.status_code, refusal.json()["detail"][:7]) == (422, "line 2:")
    assert venue.http("POST", "/api/v1/reconciliation", {"csv": text}, token=None).status_code == 401


def test_a_letter_that_the_terminal_lacks_is_escaped(venue, tmp_path):
    hedge(venue.member("M001"), venue.member("M002"), "buy1", number="7001")
    file = tmp_path / "cash.csv"
    file.write_text(HEADER + "7001,,SAÑ,buy,4,100,\n", encoding="utf-8")
    address = ("--url", f"http://127.0.0.1:{venue.http_port}", "--token", TOKEN)

    result = meffex("reconcile", file, *address, env=clean_environment() | {"PYTHONIOENCODING": "ascii"})

    assert (result.returncode, result.stderr) == (1, "")
    assert "stock reported SAN, cash SA\\xd1" in result.stdout
