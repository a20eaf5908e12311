import json
import os
import pty
import re
import shlex
import signal
import subprocess
from xml.etree import ElementTree

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from meffex.cli.main import app
from meffex.load.outcome import Outcome
from tests.harness.venues import MEFFEX, clean_environment, meffex
from tests.load.support import open_orders
from tests.manual import DOCS, code_blocks


@pytest.fixture
def command(venue):
    def command(*arguments):
        return CliRunner().invoke(app, ["load", f"--config={venue.config}", f"--port={venue.port}", *arguments])

    return command


def test_json_is_one_object_on_standard_output(venue):
    result = meffex("load", "--config", venue.config, "--port", venue.port, "--rate", 1000, "--duration", 0.1, "--json")

    figures = json.loads(result.stdout)
    assert (result.returncode, figures["sent"], figures["answered"]) == (0, 100, 100)
    assert 0 < figures["p50_us"] <= figures["p99_us"] <= figures["p999_us"]


def test_a_sweep_runs_each_rate_and_draws_them(command, tmp_path):
    sweep = ("--sweep", "2000,500", "--duration", "0.05")
    text = command(*sweep, "--chart", tmp_path / "a.svg").stdout
    figures = json.loads(re.search(r"\{.*", command(*sweep, "--json").stdout)[0])  # the venue's thread logs there too

    assert [(run["rate"], run["answered"]) for run in figures["sweep"]] == [(500, 25), (2000, 100)]
    assert "       500 |#" in text and "     2,000 |#" in text
    lines = ElementTree.parse(tmp_path / "a.svg").findall("{*}polyline")
    assert [len(line.get("points").split()) for line in lines] == [2, 2, 2]


@pytest.mark.parametrize(
    "arguments",
    [
        "--rate 0",
        "--rate nan",
        "--rate 1,500",
        "--duration inf",
        "--sweep 100,,200",
        "--rate 5 --top-rate",
        "--mix cancel=100",
        "--contracts 2 --symbol PLAIN",
        "--chart no/such/folder.svg",
    ],
)
def test_a_bad_option_is_a_usage_error(arguments):
    result = CliRunner().invoke(app, ["load", "--config=unread.toml", *arguments.split()])

    assert result.exit_code == 2 and "Invalid value" in result.stderr


def test_a_venue_that_is_away_is_one_plain_message(venue, command):
    venue.stop()

    result = command("--json")

    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert result.output.startswith(f"meffex: cannot log on to the venue (127.0.0.1:{venue.port}: connection refused)")


def test_a_terminal_shows_progress_and_ctrl_c_tidies_up_and_reports(venue):
    screen, terminal = pty.openpty()
    command = [*MEFFEX, "load", "--config", venue.config, "--port", str(venue.port), "--duration", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=clean_environment(), text=True) as load:
        os.close(terminal)
        progress = os.read(screen, 1000)
        load.send_signal(signal.SIGINT)
        summary = load.stdout.read()
    os.close(screen)

    assert b" sent " in progress and "Latency   p50 " in summary
    assert (load.returncode, open_orders(venue)) == (130, 0)


def test_the_manual_names_every_option_and_figure():
    page = (DOCS / "load.md").read_text()
    options = [name for option in get_command(app).commands["load"].params for name in option.opts]

    assert [name for name in options if f"`{name}" not in page] == []
    assert [name for name in Outcome.__struct_fields__ if f"`{name}`" not in page] == []


def test_the_manuals_examples_run(venue, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [shlex.split(line, comments=True) for block in code_blocks("load.md", "sh") for line in block.splitlines()]
    examples = [words[2:] for words in lines if words[:2] == ["meffex", "load"]]
    here = ["--config", venue.config, "--port", str(venue.port), "--duration", "0.01"]

    assert [command(*example, *here).exit_code for example in examples] == [0] * 5
