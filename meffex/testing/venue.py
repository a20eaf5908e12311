"""A real `meffex serve` process that belongs to one test. What is slow to import is imported when first needed."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Self

from meffex.testing.process import clean_environment, ports_in, variable_text

if TYPE_CHECKING:
    from meffex.client import Client

_MARKET: Final = Path(__file__).with_name("market.toml")
_WAIT_S: Final = 60.0
_POLL_S: Final = 0.005
# Whatever the settings file says, so that a file for a real venue gives a private one. Overrides still win.
_PRIVATE: Final[Mapping[str, object]] = {
    "venue.clock": "manual",
    "venue.log_format": "text",
    "tls.fix": False,
    "tls.http": False,
}


class ApiError(Exception):
    """The venue's HTTP API said no. `code` is stable; `status` is HTTP's."""

    def __init__(self, status: int, code: str, text: str) -> None:
        super().__init__(status, code, text)
        self.status = status
        self.code = code
        self.text = text

    def __str__(self) -> str:
        return f"{self.code}: {self.text} (HTTP {self.status})"


class Venue:
    """Use it with `with`. `overrides` have keys such as `"limits.open_orders"`, and beat the `settings` file."""

    host: Final = "127.0.0.1"

    def __init__(
        self, settings: str | os.PathLike[str] | None = None, overrides: Mapping[str, object] | None = None
    ) -> None:
        self.fix_port = self.http_port = 0
        self.token = os.urandom(12).hex()
        self.venue_id = ""
        self.passwords: dict[str, str] = {}  # by member; one that the settings hold only as a hash is left out
        self._settings = Path(settings or _MARKET).absolute()
        self._overrides = {**_PRIVATE, "supervision.token": self.token, **(overrides or {})}
        self.token = str(self._overrides["supervision.token"])
        self._folder: Path | None = None
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def address(self) -> str:
        """The FIX port, as HOST:PORT."""
        return f"{self.host}:{self.fix_port}"

    @property
    def url(self) -> str:
        return f"http://{self.host}:{self.http_port}"

    @property
    def log(self) -> str:
        """All that the venue has printed, over every start."""
        return "" if self._folder is None else (self._folder / "log").read_text(encoding="utf-8", errors="replace")

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def start(self) -> None:
        """Returns when it takes logons. After `stop` or `kill` it comes back with the same ports and journal."""
        if self._process is not None:
            raise RuntimeError("the venue is already running")
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="meffex-"))
            (self._folder / "log").touch()
        earlier = len(self.log)
        self._process = process = self._spawn(self._folder)
        self._read_members()  # while the process starts
        deadline = time.monotonic() + _WAIT_S
        while (ports := ports_in(self.log[earlier:])) is None:
            if process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"the venue did not start:\n{self.log[earlier:]}")
            time.sleep(_POLL_S)
        self.fix_port, self.http_port = ports

    def _spawn(self, folder: Path) -> "subprocess.Popen[bytes]":
        flags = {
            "--config": self._settings,
            "--data": folder / "data",
            "--host": self.host,
            "--fix-port": self.fix_port or self._overrides.get("venue.fix_port", 0),
            "--http-port": self.http_port or self._overrides.get("venue.http_port", 0),
            "--journal": self._overrides.get("journal.url", ""),
        }
        arguments = [str(word) for flag in flags.items() for word in flag]
        variables = {
            f"MEFFEX_{key.replace('.', '__').upper()}": variable_text(value) for key, value in self._overrides.items()
        }
        with (folder / "log").open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "meffex.testing.child", "serve", *arguments],
                env=clean_environment(**variables, PYTHONIOENCODING="utf-8"),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
            )

    def _read_members(self) -> None:
        from meffex.config.loading import SettingsError, load_settings
        from meffex.config.passwords import is_hashed

        try:
            flags = {key: variable_text(value) for key, value in self._overrides.items()}
            settings = load_settings(self._settings, flags | {"venue.fix_port": 0, "venue.http_port": 0}, environ={})
        except SettingsError as error:
            self.kill()
            raise ValueError(str(error).replace("the command line", "overrides")) from None
        self.venue_id = settings.venue.comp_id
        given = {member.code: member.password.get_secret_value() for member in settings.members}
        self.passwords = {code: password for code, password in given.items() if not is_hashed(password)}

    def stop(self) -> None:
        """As SIGTERM does: members are logged out first."""
        if self._process is not None:
            self._process.terminate()
            try:
                self._process.wait(_WAIT_S)
            finally:
                self.kill()

    def kill(self) -> None:
        """As a crash does."""
        process, self._process = self._process, None
        if process is not None:
            with process:
                process.kill()

    def restart(self) -> None:
        """`kill`, then `start`."""
        self.kill()
        self.start()

    def close(self) -> None:
        """End the process and delete its journal."""
        self.kill()
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder = None

    def client(self, member: str = "", password: str = "", **options: Any) -> "Client":
        """A `meffex.client.Client` to use with `async with`; by default the first member's."""
        from meffex.client import Client

        member = member or next(iter(self.passwords), "")
        if not password and member not in self.passwords:
            raise ValueError(f"give the password of {member!r}; the settings show only those of {list(self.passwords)}")
        options.setdefault("venue_id", self.venue_id)
        return Client(member, password or self.passwords[member], self.address, **options)

    def advance(self, seconds: float) -> None:
        """Move the market's clock. Every timer that falls due has fired, and been reported, when it returns."""
        self.api("POST", "/clock/advance", {"seconds": seconds})

    def api(self, method: str, path: str, body: object = None) -> Any:
        """Call a route under /api/v1 as supervision, and return its JSON. Decimals are sent as strings."""
        from contextlib import closing
        from http.client import HTTPConnection
        from urllib.parse import quote

        target = "/api/v1/" + quote(path.removeprefix("/api/v1").lstrip("/"), safe="/?&=%+")
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        with closing(HTTPConnection(self.host, self.http_port, timeout=_WAIT_S)) as connection:
            connection.request(method.upper(), target, None if body is None else json.dumps(body, default=str), headers)
            reply = connection.getresponse()
            content = reply.read()
        answer = json.loads(content) if content and "json" in reply.getheader("Content-Type", "") else content.decode()
        if reply.status >= 300:
            problem = answer if isinstance(answer, dict) else {}
            raise ApiError(reply.status, problem.get("code", reply.reason), problem.get("detail", answer))
        return answer
