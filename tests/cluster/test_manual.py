"""The examples of the pages on the journal and on clusters, line by line, on free ports."""

import re
import shlex
import signal
import string
import subprocess
from contextlib import ExitStack

import pytest

from meffex.config.loading import load_settings
from meffex.load.bench.loopback import reserve_port
from tests.cluster.nodes import wait_for
from tests.harness.members import TIMEOUT_S
from tests.harness.venues import MEFFEX, SETTINGS, clean_environment, meffex
from tests.journal.nats_cluster import server_program
from tests.manual import DOCS, code_blocks

PAGES = ("journal.md", "cluster.md")
PORTS = re.compile(r"\b(?:[46]22[234]|987[89]|808[01])\b")


class Shell(ExitStack):
    """Knows variables, `&` and `kill %N`. Like a person, it lets a venue settle before the next line."""

    def __init__(self, folder):
        super().__init__()
        self.folder, self.jobs, self.variables, self.ports = folder, [], {}, {}

    def on_free_ports(self, text):
        for port in PORTS.findall(text):
            if port not in self.ports:
                self.ports[port] = str(reserve_port(self))
        return PORTS.sub(lambda port: self.ports[port[0]], text)

    def run(self, line):
        line = string.Template(self.on_free_ports(line)).substitute(self.variables)
        program, *arguments = shlex.split(line.removesuffix("&"))
        ports = {"MEFFEX_FIX_PORT": self.on_free_ports("9878"), "MEFFEX_HTTP_PORT": self.on_free_ports("8080")}
        options = {"cwd": self.folder, "env": clean_environment(**{} if "--config" in arguments else ports)}
        if "=" in program:
            self.variables.update([program.split("=", 1)])
        elif program == "kill":
            self._end(self.jobs[int(arguments[0][1:]) - 1][0])
        elif line.endswith("&"):
            self._start([*MEFFEX] if program == "meffex" else [server_program()], arguments, options)
        else:
            ended = meffex(*arguments, **options)
            assert ended.returncode == 0 and ended.stdout, ended.stderr

    def _start(self, program, arguments, options):
        output = self.folder / f"job-{len(self.jobs) + 1}"
        with output.open("w") as file:
            job = self.enter_context(subprocess.Popen([*program, *arguments], stdout=file, stderr=file, **options))
        self.callback(job.kill)
        self.jobs.append((job, output))
        self._wait_for(job, output, "  Journal |standing by" if "serve" in arguments else "Server is ready")

    def _end(self, job):
        job.send_signal(signal.SIGTERM)
        assert job.wait(TIMEOUT_S) == 0
        for standby, output in self.jobs:
            if standby.poll() is None and "standing by" in output.read_text():
                self._wait_for(standby, output, "  Journal ")

    def _wait_for(self, job, output, words):
        wait_for(lambda: re.search(words, output.read_text()) or job.poll() is not None)
        assert job.poll() is None, output.read_text()


@pytest.mark.parametrize(
    "example",
    [pytest.param(block, id=f"{page}-{at}") for page in PAGES for at, block in enumerate(code_blocks(page, "sh"))],
)
def test_the_commands_run(example, tmp_path):
    with Shell(tmp_path) as shell:
        (tmp_path / "config").mkdir()
        partitions = (DOCS.parent / "config/partitions.toml").read_text(encoding="utf-8")
        (tmp_path / "config/partitions.toml").write_text(shell.on_free_ports(partitions), encoding="utf-8")
        for line in example.splitlines():
            shell.run(line)


@pytest.mark.parametrize("page", PAGES)
def test_the_settings_load(page, tmp_path):
    (example,) = code_blocks(page, "toml")
    (tmp_path / "venue.toml").write_text(example + SETTINGS[SETTINGS.index("[[members]]") :], encoding="utf-8")

    assert load_settings(tmp_path / "venue.toml", environ={}).journal.model_fields_set
