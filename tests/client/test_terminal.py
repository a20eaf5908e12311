import os
import re
import subprocess
import sys
from decimal import Decimal

import pytest

from meffex.cli.terminal.commands import COMMANDS, run_command
from meffex.cli.terminal.desk import Desk
from meffex.cli.terminal.shell import greet
from meffex.cli.terminal.words import Mistake, read_price
from meffex.config.catalogue import DATA
from tests.harness.members import SELL
from tests.harness.venues import MEFFEX, clean_environment, meffex
from tests.manual import assert_generated, code_blocks


@pytest.fixture
def terminal(venue, connect):
    """`await terminal(code)` gives a function that runs commands and returns what was printed since its last call."""

    async def open_terminal(code="M001"):
        lines = []
        desk = Desk(await connect(venue, code), code, lines.append)

        async def type_in(script=""):
            await desk.client.sync()
            desk.catch_up()
            for command in filter(None, script.split(";")):
                lines.extend(filter(None, [await run_command(desk, command)]))
            text = "\n".join(lines)
            lines.clear()
            return text

        type_in.desk = desk
        return type_in

    return open_terminal


def arguments(venue):
    return ["trade", "--port", str(venue.port), "--password", "pass-M001"]


async def test_orders_from_entry_to_cancel(terminal):
    one, other = await terminal(), await terminal("M002")
    assert await one("BUY 5 plain@99,75") == "Order 1 accepted: buy 5 PLAIN @ 99.75"
    await other("sell 2 PLAIN at 99.75 ioc")
    assert (await one("amend 1 7 @ 99.5; orders; book PLAIN; trades; cancel last; orders")).splitlines() == [
        "Bought 2 PLAIN @ 99.75; order 1 has 3 left",
        "Order 1 amended: buy 7 PLAIN @ 99.5",
        "  Order  Terms               Filled  Left",
        "  1      buy 7 PLAIN @ 99.5  2       5",
        "PLAIN: continuous, last 99.75",
        "  Orders  Volume   Bid  Offer  Volume  Orders",
        "       1       5  99.5",
        "  Trade  State       Contract  Quantity  Price  Buyer  Seller",
        "  1      registered  PLAIN     2         99.75  M001",
        "Order 1 cancelled: buy 7 PLAIN @ 99.5",
        "No open orders.",
    ]


async def test_order_types_and_watching(terminal):
    one, other = await terminal(), await terminal("M002")
    assert "cancelled: buy 1 FIBXF7 @ 10100 (NoLiquidity" in await one("buy 1 front market")
    assert "(FOK: " in await one("sell 1 front @ 10000 fok")
    assert "sell 1 EURUSD @ 1.094 stop 1.095" in await one("sell 1 EURUSD @ 1,094 stop 1.095 bid falling")
    assert "accepted: buy 1 SIBXF7G7 @ -2.5" in await one("buy 1 SIBXF7G7 @ -2,5")
    assert (await one("cancel all EURUSD; cancel all")).count("Cancelled 1.") == 2
    await one("watch front:san")
    await other("sell 2 FSANH7C @ 4; buy 1 FSANH7C")
    assert {"Market traded 1 FSANH7C @ 4", "FSANH7C: bid none, offer 1 @ 4"} < set(
        (await one("unwatch FSANH7C")).split("\n")
    )
    await other("cancel all")
    assert await one() == ""


async def test_an_rfq_and_an_xrolling_rfq_between_two_terminals(terminal, monkeypatch):
    monkeypatch.setattr("meffex.cli.terminal.off_book_commands._FIRST_ANSWER_S", 0)
    asker, dealer, other = await terminal(), await terminal("M002"), await terminal("M003")
    await asker("rfq 2 front")
    assert "RFQ R1 from M001: 2 FIBXF7" in await dealer("respond bid 9990 offer 10010")
    await other("respond R1 offer 10001; withdraw Q1; respond offer 10005")
    assert "say which response" in await asker("firm; accept")
    assert "Bought 2 FIBXF7 @ 10005" in await asker("accept buy; end")
    await asker("rfq buy 10 XSAN @ 4 to M003,M002")
    assert "RFQ R2 rejected." in await other("reject")
    await dealer("respond; hedge C1; executed T1 4 @ 3,99")
    await asker("end")
    assert "RFQ R2 completed" in await dealer("keep; executed R2 T2 6 @ 4 auction")


async def test_prearranged_trades_between_two_terminals(terminal):
    one, other = await terminal(), await terminal("M002")
    for answer, state in (("confirm", "registered"), ("decline", "declined")):
        assert "pending: 3 PLAIN @ 100, M002 buys from M001" in await one("report sell 3 PLAIN @ 100 with M002")
        assert "to confirm" in await other(answer)
        assert f" {state}: " in await one()
    trade_id = (await one("report buy 3 PLAIN @ 100 with M002")).split()[1]
    assert " withdrawn: " in await one(f"withdraw {trade_id}")


async def test_mistakes_say_what_would_be_right(terminal):
    one = await terminal()
    for command, words in {
        "by 1 front": "did you mean buy",
        "buy 1 FIBXF8 @ 1": "did you mean FIBXF7",
        "buy 1 ibex": "name `front:IBEX`",
        "buy 1 front 10000": "a price follows @\nUsage: buy QUANTITY",
        "buy 1 front @ 10000 iok": "did you mean ioc",
        "buy 1,000 front": "without separators",
        "buy 1 front @": "nothing follows @",
        "buy 1 front stop 10001": "needs its limit",
        "sell 1 front @ 10.000": "could be 10000 or 10",
        "buy 1 front @ 10000,5": "Refused: Tick",
        "cancel 9": "it has none",
        "contracts fibz": "no contract matches",
        "firm": "no open RFQ",
        "book \x1b[2J": "\\x1b[2J is not listed",
    }.items():
        assert words in await one(command), command
    assert await one("orders") == "No open orders."


@pytest.mark.parametrize(
    ("word", "tick", "price"),
    [
        ("4,25", "0.01", "4.25"),
        ("11.000,5", "0.5", "11000.5"),
        ("11,000.5", "0.5", "11000.5"),
        ("1,105", "0.001", "1.105"),
        ("0,250", "0.01", "0.25"),
        ("1.000.000", "1", "1000000"),
        ("\N{MINUS SIGN},5", "0.5", "-0.5"),
    ],
)
def test_prices_as_people_write_them(word, tick, price):
    assert read_price(word, Decimal(tick)) == Decimal(price)


@pytest.mark.parametrize("word", ["11,000", "4.250", "1e3", "nan", "1,2,3", "٣", "-"])
def test_a_price_that_is_ambiguous_or_none(word):
    with pytest.raises(Mistake, match=re.escape(word)):
        read_price(word, Decimal("0.01"))


async def test_the_greeting_offers_a_line_that_works_on_an_empty_book(terminal):
    one = await terminal()
    await greet(one.desk)
    assert "accepted: buy 1 FIBXF7 @ 10000" in await one((await one()).rpartition("Try: ")[2])


def test_a_script_from_windows_then_arguments_find_its_orders(venue):
    script = "# señal\r\nbuy 2 PLAIN @ 99\r\nnonsense\r\nbuy 1 SIBXF7G7 @ 1".encode("utf-16")
    first = meffex(*arguments(venue), input=script, text=False)
    assert (first.returncode, first.stdout.count(b"accepted"), first.stderr.count(b"\n")) == (1, 2, 1)
    second = meffex(*arguments(venue), "--show-fix", "book front;", "amend", "2", "@", "-5", ";", "cancel", "1")
    assert (second.returncode, second.stderr) == (0, "")
    assert "|35=G|" in second.stdout and "Order 1 cancelled" in second.stdout and "pass-M001" not in second.stdout
    assert "|35=x|" not in second.stdout and "|35=y|" not in second.stdout
    misspelt = meffex(*arguments(venue), "buy 1 PLAIN @ 99;", "--membr", "M002")
    assert (misspelt.returncode, misspelt.stdout) == (2, "") and "there is no option --membr" in misspelt.stderr
    refused = meffex("trade", "--port", venue.port, "book")
    assert refused.stderr == "meffex: Logon: unknown member or wrong password; give --member and --password\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_at_a_keyboard_it_greets_completes_and_prints_fills_as_they_come(venue):
    import pty
    import select

    def read_until(words):
        seen = b""
        while words.encode() not in seen:
            assert select.select([screen], [], [], 30)[0], seen
            seen += os.read(screen, 4096)

    screen, line = pty.openpty()
    environment = clean_environment(TERM="xterm", PROMPT_TOOLKIT_NO_CPR="1")
    with subprocess.Popen([*MEFFEX, *arguments(venue)], stdin=line, stdout=line, stderr=line, env=environment) as run:
        try:
            read_until("Try: buy 1 front")
            read_until("M001>")
            os.write(screen, b"buy 1 pla\t")
            read_until("PLAIN")
            os.write(screen, b" @ 100\r")
            read_until("accepted: buy 1 PLAIN @ 100")
            venue.member("M002").order("s", SELL, 1, 100)
            read_until("Bought 1 PLAIN @ 100")
            os.write(screen, b"quit\r")
            assert run.wait(30) == 0
        finally:
            run.kill()
            os.close(screen)
            os.close(line)


def test_the_manuals_commands_work_on_the_demo(start_venue):
    demo = start_venue((DATA / "demo.toml").read_text(encoding="utf-8"))
    script = "".join(block for block in code_blocks("client.md", "sh") if "trade " in block)
    shell = f'set -e\nmeffex() {{ {" ".join(MEFFEX)} "$@" --port {demo.port}; }}\n{script}'
    run = subprocess.run(["sh", "-c", shell], env=clean_environment(), capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr, run.stdout.count("Bought ")) == (0, "", 2), run.stdout


def test_the_manual_lists_the_commands():
    usages = {name: f"{name} {command.usage}".strip().replace("|", "\\|") for name, command in COMMANDS.items()}
    rows = [f"| `{usages[name]}` | {command.purpose} |" for name, command in COMMANDS.items()]
    assert_generated("client.md", {"commands": "\n".join(["| Command | Does |", "|---|---|", *rows])})
