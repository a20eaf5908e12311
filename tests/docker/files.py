"""The commands in docker/, read from the files themselves and moved from containers to this machine."""

import json
import shlex
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import yaml

from tests.harness.venues import MEFFEX, clean_environment
from tests.tools import require

ROOT = Path(__file__).parents[2]
PREFIX = "/opt/meffex"


def stages():
    """Each stage's instructions, as pairs of a keyword and the rest."""
    found = []
    for line in (ROOT / "docker/Dockerfile").read_text().replace("\\\n", " ").splitlines():
        keyword, _, rest = line.partition(" ")
        if keyword == "FROM":
            found.append([])
        if keyword.isupper():
            found[-1].append((keyword, rest))
    return found


def image():
    return dict(stages()[-1])


def image_variables():
    return dict(word.split("=") for word in image()["ENV"].split() if word.startswith("MEFFEX_"))


def image_health_check():
    return json.loads(image()["HEALTHCHECK"].partition(" CMD ")[2])


@cache
def services(*profiles, **variables):
    """As docker-compose understands them."""
    program = require(shutil.which("docker-compose"), "docker-compose")
    command = [program, *(f"--profile={profile}" for profile in profiles), "config"]
    done = subprocess.run(command, cwd=ROOT / "docker", env=clean_environment(**variables), capture_output=True)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


def words(given):
    return shlex.split(given) if isinstance(given, str) else given


def command_of(service):
    return [*words(service.get("entrypoint") or json.loads(image()["ENTRYPOINT"])), *words(service["command"])]


def on_this_machine(command):
    programs = {"meffex": MEFFEX, "python": [sys.executable]}
    rest = [word.replace(f"{PREFIX}/healthcheck.py", str(ROOT / "docker/healthcheck.py")) for word in command[1:]]
    return [*programs[command[0]], *rest]
