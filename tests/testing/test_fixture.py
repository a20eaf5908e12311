"""The fixtures as a user's own suite meets them."""

import os
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest

from meffex.testing import ApiError, Venue
from tests.harness.venues import SETTINGS
from tests.manual import code_blocks

pytest_plugins = "pytester"

OWN_SUITE = """
import pathlib, pytest

pytestmark = pytest.mark.meffex(overrides={"venue.comp_id": "MINE"})

@pytest.mark.meffex("conf/venue.toml", {"venue.start": "2027-01-12T10:00:00"})
def test_fails(meffex_venue):
    clock = meffex_venue.api("GET", "/clock")
    assert (clock["mode"], clock["day"], meffex_venue.venue_id) == ("manual", "2027-01-12", "MINE")
    assert meffex_venue.passwords["M001"] == "pass-M001"
    pathlib.Path("port").write_text(str(meffex_venue.fix_port))
    assert False, "on purpose"
"""


def run_suite(pytester, monkeypatch, *arguments):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    return pytester.runpytest_subprocess("-p", "meffex.testing.plugin", "--strict-markers", *arguments, timeout=120)


def test_the_manuals_examples_pass_in_parallel(pytester, monkeypatch):
    pytester.makepyfile(test_mine="\n\n".join(code_blocks("testing.md", "python")))
    run_suite(pytester, monkeypatch, "-p", "xdist", "-p", "asyncio", "-n", "2").assert_outcomes(passed=2)


def test_a_failing_test_shows_the_log_and_leaves_nothing_whatever_the_settings_say(pytester, monkeypatch):
    for_real = SETTINGS.replace('clock = "manual"', 'host = "localhost"\ndata = "precious"')
    (pytester.mkdir("conf") / "venue.toml").write_text(f'{for_real}[journal]\nurl = "nats://127.0.0.1:1"\n')
    pytester.makepyfile(test_mine=OWN_SUITE)
    monkeypatch.setenv("MEFFEX_VENUE__SPEED", "nonsense")
    monkeypatch.setenv("TMPDIR", str(scratch := pytester.mkdir("scratch")))
    result = run_suite(pytester, monkeypatch)
    result.assert_outcomes(failed=1)
    result.stdout.fnmatch_lines(["E * on purpose", "*- meffex venue at 127.0.0.1:*", "*day started*"])
    assert list(scratch.iterdir()) == [] and not (pytester.path / "conf/precious").exists()
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", int((pytester.path / "port").read_text())))


def test_wrong_settings_and_wrong_calls_say_why():
    with pytest.raises(ValueError, match=r"overrides.*open_orders"), Venue(overrides={"limits.open_order": 1}):
        pytest.fail("it started")
    with Venue() as venue:
        with pytest.raises(ApiError) as refusal:
            venue.api("POST", "/contracts/NO SUCH/phase", {"phase": "halted"})
        assert (refusal.value.status, refusal.value.code) == (404, "UnknownContract")
        with pytest.raises(ValueError, match="give the password of 'M009'"):
            venue.client("M009")
        venue.stop()
        assert "stopping" in venue.log


def test_a_killed_test_run_takes_its_venue_with_it(tmp_path):
    program = "from meffex.testing import Venue\nv = Venue()\nv.start()\nprint(v.fix_port, flush=True)\ninput()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "env": os.environ | {"TMPDIR": str(tmp_path)}}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as run:
        connection = socket.create_connection(("127.0.0.1", int(run.stdout.readline())), timeout=8)
        run.send_signal(signal.SIGKILL)
    with connection, suppress(ConnectionResetError):
        assert connection.recv(1) == b""


def test_loading_the_plugin_imports_nothing_heavy_and_is_registered():
    program = "import sys, meffex.testing.plugin; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "meffex.testing.plugin" in loaded
    assert not {"meffex.client", "meffex.config", "pydantic", "msgspec", "simplefix"} & set(loaded)
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert list(project["entry-points"]["pytest11"].values()) == ["meffex.testing.plugin"]
