"""No Docker engine is needed: each container's command runs as a process, on loopback and on ports of its own."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack

import pytest

from meffex.load.bench.loopback import fetch, reserve_port, wait_for
from tests.docker import files
from tests.docker.files import PREFIX, ROOT, command_of, image, image_variables, on_this_machine, stages, words
from tests.harness.venues import clean_environment
from tests.journal.nats_cluster import server_program


def services():
    return files.services("load", "cluster", MEFFEX_SETTINGS="/config/books.toml")


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def start(stack, command, **options):
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL, **options))
    stack.callback(process.kill)
    return process


class Container:
    def __init__(self, stack, folder, service):
        self.stack, self.port, self.http_port = stack, reserve_port(stack), reserve_port(stack)
        own = {"HOST": "127.0.0.1", "FIX_PORT": self.port, "HTTP_PORT": self.http_port, "DATA": folder}
        own = {f"MEFFEX_{name}": str(value) for name, value in own.items()}
        assert own.keys() == image_variables().keys()
        given = {name: value.replace("/config", str(ROOT / "config")) for name, value in service["environment"].items()}
        self.variables = clean_environment(**own, **given)

    def start(self, command):
        self.process = start(self.stack, on_this_machine(command), env=self.variables)

    def run(self, command):
        return subprocess.run(on_this_machine(command), env=self.variables, capture_output=True, text=True, timeout=60)

    def status(self):
        assert self.process.poll() is None
        return fetch(self.http_port, "/healthz")[0]

    def load(self):
        command = [
            {"venue": "127.0.0.1", "9878": str(self.port)}.get(word, word) for word in command_of(services()["load"])
        ]
        done = self.run([*command, "--duration=0.1", "--json"])
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)


def test_compose_accepts_every_profile_and_publishes_only_on_loopback():
    ports = [port for service in services().values() for port in service.get("ports", ())]

    assert set(services()) == {"venue", "load", "primary", "standby", "nats-1", "nats-2", "nats-3"}
    assert len(set(ports)) == 6 and all(port.startswith("127.0.0.1:") for port in ports)
    assert {port.split(":")[2].removesuffix("/tcp") for port in ports} == set(image()["EXPOSE"].split())
    assert f"data:{image_variables()['MEFFEX_DATA']}:rw" in services()["venue"]["volumes"]


def test_the_image_is_not_root_and_its_build_is_sent_what_it_copies():
    copies = [
        rest.split() for stage in stages() for keyword, rest in stage if keyword == "COPY" and "--from" not in rest
    ]
    sent = {line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")}

    assert {source for copy in copies for source in copy[:-1] if not source.startswith("--")} == sent
    assert all((ROOT / source).exists() for source in sent)
    assert int(image()["USER"].partition(":")[0]) > 0


def test_the_demo_starts_becomes_healthy_takes_the_load_and_stops(stack, tmp_path):
    service = files.services()["venue"]
    venue = Container(stack, tmp_path, service)
    assert venue.run(files.image_health_check()).returncode == 1
    assert "--allow-demo-passwords" in command_of(service), "in a container it listens on every address"

    venue.start(command_of(service))

    wait_for(lambda: venue.status() == 200, "the venue")
    assert venue.run(files.image_health_check()).returncode == 0
    assert venue.load()["answered"] == 200
    venue.process.send_signal(signal.SIGTERM)
    assert venue.process.wait(60) == 0


def test_the_cluster_has_one_active_venue_and_both_are_healthy(stack, tmp_path):
    servers = [f"nats-{number}" for number in (1, 2, 3)]
    ports = {(server, port): str(reserve_port(stack)) for server in servers for port in ("4222", "6222")}

    def moved(command, own=""):
        text = shlex.join(command).replace("0.0.0.0:", f"{own}:").replace("0.0.0.0", "127.0.0.1")
        for (server, port), local in ports.items():
            text = text.replace(f"{server}:{port}", f"127.0.0.1:{local}")
        inside = {"4222": ports.get((own, "4222")), "/data": str(tmp_path / own)}
        return [inside.get(word, word) for word in shlex.split(text)]

    for server in servers:
        start(stack, [server_program(), *moved(words(services()[server]["command"]), server)])
    venues = [Container(stack, tmp_path / name, services()[name]) for name in ("primary", "standby")]
    for venue, name in zip(venues, ("primary", "standby"), strict=True):
        venue.start(moved(command_of(services()[name])))

    wait_for(lambda: sorted(venue.status() for venue in venues) == [200, 503], "an active venue and a standby")
    active, standing_by = sorted(venues, key=Container.status)
    check = services()["standby"]["healthcheck"]["test"][1:]
    assert [venue.run(check).returncode for venue in venues] == [0, 0]
    assert standing_by.run(files.image_health_check()).returncode == 1
    assert active.load()["answered"] == 200


@pytest.mark.skipif(not os.environ.get("CI"), reason="downloads every dependency; set CI=1 to run it")
def test_the_images_install_works_in_a_clean_environment_from_only_what_it_copies(tmp_path):
    source, prefix = tmp_path / "source", tmp_path / "prefix"
    source.mkdir()
    variables = clean_environment(MEFFEX_COMPILE="0", PYTHONPATH="", PIP_COMPILE="false")
    commands = []
    for keyword, rest in stages()[0]:
        *names, _ = rest.split()
        if keyword == "COPY":
            for name in names:
                (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
        elif keyword == "RUN" and PREFIX in rest:
            program, *arguments = shlex.split(rest.replace(PREFIX, str(prefix)))
            commands.append([sys.executable if program == "python" else program, *arguments])

    done = [subprocess.run(each, cwd=source, env=variables, capture_output=True, text=True) for each in commands]

    assert [each.returncode for each in done[:-1]] == [0, 0], done
    assert "AssertionError" in done[-1].stderr, "the build must refuse an uncompiled install"
    for check in (["meffex", "check"], ["python", "-c", "import nats"]):
        subprocess.run([prefix / "bin" / check[0], *check[1:]], cwd=tmp_path, env=variables, check=True)
