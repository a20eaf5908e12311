import os
import re
import stat
from datetime import date
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from meffex.cli.settings import check, init, password
from meffex.config.loading import SettingsError, load_settings, parse_settings
from meffex.config.passwords import secret_matches
from meffex.config.starter import starter_text
from tests.config.support import contract

EXAMPLES = sorted((Path(__file__).parents[2] / "config").glob("*.toml"))


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("MEFFEX_")]:
        monkeypatch.delenv(name)
    app = typer.Typer()
    for command in (init, check, password):
        app.command()(command)
    return lambda *args, stdin=None: CliRunner().invoke(app, args, input=stdin, catch_exceptions=False)


def test_init_writes_a_private_file_that_check_accepts(run):
    assert "meffex serve --config meffex.toml" in run("init").output
    assert stat.S_IMODE(Path("meffex.toml").stat().st_mode) == 0o600
    checked = run("check", "meffex.toml").output
    assert checked.startswith("OK: meffex.toml is valid.\n")
    assert "3: M001, M002, CCP" in checked
    assert run("check", "--config", "meffex.toml").output == checked
    assert load_settings(Path("meffex.toml")).members[0].user().password not in checked


def test_init_never_overwrites(run):
    Path("mine.toml").write_text("mine")
    with pytest.raises(SettingsError, match="already exists"):
        run("init", "mine.toml")
    with pytest.raises(SettingsError, match="cannot be written"):
        run("init", "mine.toml/inside.toml")
    assert Path("mine.toml").read_text() == "mine"


def test_every_starter_has_secrets_of_its_own():
    found = re.findall(r'^(?:password|token) = "(.*?)"', starter_text() + starter_text(), re.MULTILINE)
    assert len(set(found)) == 8


def test_the_starters_commented_lines_work_and_it_never_goes_stale():
    text = re.sub(r"^# (?=\[|\w+ = )", "", starter_text(), flags=re.MULTILINE)
    settings = parse_settings(text, flags={"venue.start": date(2070, 1, 1)})
    assert (settings.venue.clock, settings.contracts[0].symbol, settings.warnings()) == ("manual", "FTEST", [])


def test_check_without_a_file_checks_the_demo(run):
    assert run("check").output.startswith("OK: the built-in demo is valid.")


def test_check_warns_and_refuses(run):
    Path("a.toml").write_text(contract())
    assert "Warning: a.toml: there is no member" in run("check", "a.toml").output
    Path("a.toml").write_text(contract(tick=None))
    with pytest.raises(SettingsError, match="tick: is missing"):
        run("check", "a.toml")


def test_password_hashes_standard_input(run):
    stored = run("password", stdin=" año \r\n".encode()).output.strip()
    member = parse_settings(f'[[members]]\ncode = "M"\npassword = "{stored}"').members[0]
    assert secret_matches(member.user().password, " año ")


@pytest.mark.parametrize("stdin", ["", "\n", "two\nlines", "x" * 5000], ids=len)
def test_password_refuses_what_could_not_log_on(run, stdin):
    with pytest.raises(SettingsError, match="one line"):
        run("password", stdin=stdin)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_example_file_is_valid(run, path):
    output = run("check", str(path)).output
    assert output.startswith("OK: ")
    assert "Warning" not in output
