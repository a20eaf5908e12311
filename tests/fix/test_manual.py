"""The manual's tag tables and examples are what the code gives, and its QuickFIX set-up logs on."""

import importlib.util
import socket
import subprocess
import sys
import time

import pytest

from meffex.fix.codes import SessionCode
from meffex.fix.dictionary import quickfix_dictionaries
from meffex.fix.manual import code_table, tag_table
from tests.fix.harness import FIXT, ORDER, START_US, Member, logged_on
from tests.manual import DOCS, assert_generated, block_names, code_blocks
from tests.tools import require

PAGE = "fix-sessions.md"


@pytest.mark.parametrize("page", sorted(path.name for path in DOCS.glob("*.md")))
def test_tag_tables_are_up_to_date(page):
    names = [name for name in block_names(page) if name.startswith("tags ")]
    assert_generated(page, {name: tag_table(name.removeprefix("tags ")) for name in names})


def test_a_table_shows_groups_and_versions():
    rows = tag_table("y").splitlines()
    assert "| → → 600 | LegSymbol | string |  |  |" in rows
    assert "| → 969 | MinPriceIncrement | float |  | 5.0 SP2 only |" in rows
    assert [row for row in rows if "PutOrCall" in row] == ["| → 201 | PutOrCall | int |  | `0` put, `1` call |"]


def exchange(member, *messages):
    lines = []
    for msg_type, body in messages:
        data, start = member.encode(msg_type, body), len(member.written)
        member.feed(data)
        lines += [b"> " + data, *(b"< " + frame for frame in member.written[start:])]
    return "```text\n" + b"\n".join(lines).decode().replace("\x01", "|") + "\n```"


def test_the_examples_and_codes_are_up_to_date():
    member, throttled = Member(FIXT), logged_on(FIXT, messages_per_second=100)
    for _ in range(100):
        throttled.send("D", ORDER)
    blocks = {
        "example logon": exchange(member, ("A", member.logon_body())),
        "example barrier": exchange(member, ("1", "112=sync1|")),
        "example reject": exchange(member, ("D", ORDER.replace("11=a|", ""))),
        "example resend": exchange(member, ("2", "7=1|16=0|")),
        "example throttle": exchange(throttled, ("D", ORDER)),
        "codes": code_table(SessionCode),
    }
    assert_generated(PAGE, blocks)


@pytest.mark.parametrize("settings", code_blocks(PAGE, "ini"), ids=["5.0", "4.4"])
def test_quickfix_logs_on_and_out_as_the_manual_shows(settings, tmp_path):
    require(importlib.util.find_spec("quickfix"), "quickfix-py")
    program = code_blocks(PAGE, "python")[0].replace('"demo"', '"secret"')
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        files = {**quickfix_dictionaries(), "member.cfg": settings.replace("9878", str(server.getsockname()[1]))}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path, stdout=subprocess.PIPE) as process:
            answers = serve(server)
            assert process.communicate(timeout=30)[0] == b"logged on\n"
    assert answers == ["A#1 108=30", "5#2", "closed"]


def serve(server):
    venue, answers = Member(), []
    venue.seconds = time.time() - START_US / 1e6
    with server.accept()[0] as line:
        line.settimeout(30)
        while "closed" not in answers and (data := line.recv(4096)):
            answers += venue.feed(data)
            line.sendall(b"".join(venue.written))
            venue.written.clear()
    return answers
