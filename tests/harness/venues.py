"""A venue for one test: on a thread, which starts in milliseconds, or as the real process, which can be killed."""

import asyncio
import inspect
import signal
import subprocess
import sys
import threading
from pathlib import Path

import httpx

from meffex.cli.options import location_of, run_loop
from meffex.config.loading import load_settings
from meffex.console.server import Console
from meffex.journal.opening import open_journal
from meffex.simulator.simulator import start_simulator
from meffex.testing.process import clean_environment, ports_in, variable_text
from meffex.venue.venue import Venue
from tests.harness.members import FIXT, TIMEOUT_S, Member

SETTINGS = Path(__file__).with_name("venue.toml").read_text()
TOKEN = "test-token"
MEFFEX = [sys.executable, "-P", "-m", "meffex"]  # -P: the installed package, which may be compiled, not the checkout


def meffex(*arguments, **options):
    """Run a command to its end."""
    options = {"env": clean_environment(), "capture_output": True, "text": True, "timeout": 60} | options
    return subprocess.run([*MEFFEX, *map(str, arguments)], check=False, **options)


class SomeVenue:
    """`text` is the settings file. `changes` override it, as in `limits__subscriptions=2`."""

    def __init__(self, folder, text=SETTINGS, **changes):
        self.folder, self.data, self.config = folder, folder / "data", folder / "venue.toml"
        self.changes = changes
        self.port = self.http_port = 0
        self.members = []
        self._http = None
        folder.mkdir(parents=True, exist_ok=True)
        self.config.write_text(text, encoding="utf-8")

    def variables(self):
        given = {"venue__data": self.data, "venue__fix_port": self.port, "venue__http_port": self.http_port}
        return {f"MEFFEX_{key.upper()}": variable_text(value) for key, value in (given | self.changes).items()}

    def connect(self, code="M001", version=FIXT, **options):
        """A member that has not logged on yet."""
        self.members.append(Member(self.port, code, version, **options))
        return self.members[-1]

    def member(self, code="M001", version=FIXT, **options):
        member = self.connect(code, version, **options)
        answer = member.log_on()
        assert answer is not None and answer[35] == "A", answer
        return member

    def again(self, member):
        """The same session on a new connection, with its numbers carried on."""
        member.close()
        successor = self.connect(member.code, member.version, trader=member.trader, seq=member.seq)
        successor.logon = successor.log_on(reset=False)
        assert successor.logon is not None and successor.logon[35] == "A", successor.logon
        return successor

    def http(self, method, path, body=None, token=TOKEN, **options):
        self._http = self._http or httpx.Client(trust_env=False, verify=False, timeout=TIMEOUT_S)
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        headers |= options.pop("headers", {})
        return self._http.request(
            method, f"http://127.0.0.1:{self.http_port}{path}", json=body, headers=headers, **options
        )

    def api(self, method, path, body=None):
        """A call under /api/v1 that must succeed."""
        response = self.http(method, f"/api/v1{path}", body)
        assert response.is_success, response.text
        return response.json() if response.content else None

    def advance(self, seconds):
        self.api("POST", "/clock/advance", {"seconds": seconds})

    def hang_up(self):
        for member in self.members:
            member.close()
        if self._http is not None:
            self._http.close()
            self._http = None


class ThreadVenue(SomeVenue):
    thread = None

    def start(self):
        self._started, self._error = threading.Event(), None
        self.thread = threading.Thread(target=lambda: run_loop(self._run()), daemon=True)
        self.thread.start()
        assert self._started.wait(TIMEOUT_S)
        if self._error is not None:
            self.thread = None
            raise self._error
        return self

    async def _run(self):
        self.loop, self._stopping = asyncio.get_running_loop(), asyncio.Event()
        self.venue = self.simulator = console = None
        try:
            settings = load_settings(self.config, environ=self.variables())
            self.venue = Venue(settings, await open_journal(location_of(settings)), fork=False)
            await self.venue.start()
            self.simulator = start_simulator(self.venue.core)
            console = Console(self.venue, settings.supervision.token.get_secret_value())
            console.app.state.simulation = self.simulator
            console.open()
            self.port, self.http_port = self.venue.gateway.port, console.port
            self._started.set()
            await self._stopping.wait()
        except Exception as error:
            self._error = error
        finally:
            if self.simulator is not None:
                self.simulator.stop()
            if self.venue is not None:
                await self.venue.stop()
            if console is not None:
                await console.close()
            self._started.set()

    def inside(self, function):
        """Call `function(venue)` on the venue's loop, awaiting its result if need be."""

        async def call():
            result = function(self.venue)
            return await result if inspect.isawaitable(result) else result

        return asyncio.run_coroutine_threadsafe(call(), self.loop).result(TIMEOUT_S)

    def advance(self, seconds):
        self.inside(lambda venue: venue.advance_clock(round(seconds * 1_000_000)))

    def stop(self):
        self.hang_up()
        if self.thread is not None:
            self.loop.call_soon_threadsafe(self._stopping.set)
            self.thread.join(TIMEOUT_S)
            self.thread = None

    def restart(self):
        self.stop()
        return self.start()


class ProcessVenue(SomeVenue):
    process = None
    arguments = ()

    def start(self, wait=True, **options):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                [*MEFFEX, "serve", "--config", self.config, *self.arguments],
                env=clean_environment(**self.variables()),
                cwd=self.folder,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                **options,
            )
        return self.wait_until_open() if wait else self

    def wait_until_open(self):
        self.welcome = ""
        while (ports := ports_in(self.welcome)) is None:
            line = self.process.stdout.readline()
            assert line, f"the venue did not start: {self.log()[-2000:]}"
            self.welcome += line
        self.port, self.http_port = ports
        return self

    def log(self):
        return (self.folder / "log").read_text()

    def signal(self, number):
        """Returns the exit status."""
        self.process.send_signal(number)
        return self.wait()

    def wait(self):
        status = self.process.wait(TIMEOUT_S)
        self.process.stdout.close()
        return status

    def kill(self):
        return self.signal(signal.SIGKILL)

    def stop(self):
        self.hang_up()
        if self.process is not None:
            self.kill()
