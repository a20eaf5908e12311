"""A `meffex serve` process for a benchmark, with the journal on and every rule in place."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Final, Self

from meffex.config.loading import parse_settings
from meffex.config.settings import Settings
from meffex.load.bench.loopback import HOST, fetch, reserve_port, wait_for
from meffex.load.errors import LoadError
from meffex.load.ladder import Ladder

MEMBER: Final = "M001"
PASSWORD: Final = "bench"
CLOSE: Final = 100_000
_SLOWEST_START_S: Final = 600

_HEAD: Final = f"""
[venue]
timetable = false
log_level = "warning"

[limits]
messages_per_second = 0

[[members]]
code = "{MEMBER}"
password = "{PASSWORD}"
"""
_CONTRACT: Final = f"""
[[contracts]]
symbol = "F{{0}}"
kind = "index_future"
underlying = "U{{0}}"
expiry = 2089-12-16
tick = 1
multiplier = 10
close = {CLOSE}
price_filter = 20_000
volume_filter = 100
volatility_range = 20_000
"""


def settings_text(contracts: int = 1, **journal: object) -> str:
    keys = "".join(f"{key} = {value!r}\n" for key, value in journal.items())
    return f"{_HEAD}\n[journal]\n{keys}{''.join(map(_CONTRACT.format, range(contracts)))}"


class Venue:
    """With no `text`, the demo. Its ports stay the same over restarts."""

    def __init__(self, folder: Path, text: str | None) -> None:
        folder.mkdir()
        self.start_s = 0.0
        self._folder = folder
        self._text = text
        self._reservations = ExitStack()
        self.port, self.http_port = reserve_port(self._reservations), reserve_port(self._reservations)
        self._command = [sys.executable, "-P", "-m", "meffex", "serve", "--data", str(folder / "data"), "--host", HOST]
        self._command += ["--fix-port", str(self.port), "--http-port", str(self.http_port)]
        if text is not None:
            (folder / "venue.toml").write_text(text, encoding="utf-8")
            self._command += ["--config", str(folder / "venue.toml")]
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)
        self._reservations.close()

    @cached_property
    def settings(self) -> Settings:
        return parse_settings(self._text or "")

    @cached_property
    def ladders(self) -> list[Ladder]:
        return [Ladder(contract) for contract in self.settings.listing(self.settings.first_day)]

    def start(self, health: int = 200) -> Self:
        """Returns when /healthz gives that status: 503 for a standby."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith("MEFFEX_")}
        began = time.perf_counter()
        with (self._folder / "log").open("wb") as log:
            self._process = process = subprocess.Popen(self._command, env=environment, stdout=log, stderr=log)

        def is_up() -> bool:
            if process.poll() is not None:
                raise LoadError(f"a venue did not start: {(self._folder / 'log').read_text()[-1000:]}")
            return fetch(self.http_port, "/healthz", _SLOWEST_START_S)[0] == health

        wait_for(is_up, "a venue to start", _SLOWEST_START_S)
        self.start_s = time.perf_counter() - began
        return self

    def stop(self, number: int) -> None:
        if self._process is not None:
            self._process.send_signal(number)
            self._process.wait()
            self._process = None

    def metric(self, name: str) -> float:
        found = re.search(rf"^{name} (\S+)$", fetch(self.http_port, "/metrics", 60)[1].decode(), re.MULTILINE)
        if found is None:
            raise LoadError(f"the venue's /metrics has no {name}")
        return float(found[1])

    def resident_bytes(self) -> float:
        return self.metric("process_resident_memory_bytes")

    def idle_percent(self, seconds: float) -> float:
        """Of one core, after a fifth as long again to settle."""
        time.sleep(seconds / 5)
        before = self.metric("process_cpu_seconds_total")
        time.sleep(seconds)
        return 100 * (self.metric("process_cpu_seconds_total") - before) / seconds
