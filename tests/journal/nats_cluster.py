"""Real NATS servers on loopback, for tests: one, or a cluster of three."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from tests.tools import require


def server_program():
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    return require(shutil.which("nats-server", path=path), "nats-server")


def reserve_port(reservations):
    """Bound but not listening: on Linux a server may still take the port, and nobody else is given it meanwhile."""
    holder = reservations.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder.getsockname()[1]


class NatsCluster:
    """`with NatsCluster(folder, size=3) as cluster:` starts the servers, numbered from 0, and kills them at the end.

    `settings` is added to each server's configuration file. A killed server keeps its data for `start`.
    The methods block: beside a journal on the same event loop, call `start` and `leader` with `asyncio.to_thread`.
    """

    def __init__(self, folder, size=1, settings=""):
        self.folder = Path(folder)
        self.size = size
        self.settings = settings
        self._reservations = ExitStack()
        ports = [reserve_port(self._reservations) for _ in range(3 * size)]
        if sys.platform != "linux":
            self._reservations.close()
        self.ports, self.route_ports, self.monitor_ports = ports[::3], ports[1::3], ports[2::3]
        self.processes = {}
        self.paused = set()

    def __enter__(self):
        try:
            self.start(*range(self.size))
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_):
        self.stop()

    @property
    def url(self):
        return ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)

    def start(self, *servers):
        """Start or restart servers. They answer when this returns, but may not have elected a leader yet."""
        for server in servers:
            home = self.folder / f"nats-{server}"
            home.mkdir(parents=True, exist_ok=True)
            (home / "server.conf").write_text(self._configuration(server, home))
            with (home / "server.log").open("ab") as log:
                command = [server_program(), "-c", str(home / "server.conf")]
                self.processes[server] = subprocess.Popen(command, stdout=log, stderr=log)
        for server in servers:
            self._wait_for(lambda server=server: self._monitor(server, "healthz?js-enabled-only=true"), "a start")

    def kill(self, *servers):
        for server in servers:
            process = self.processes.pop(server)
            process.kill()
            process.wait()
            self.paused.discard(server)

    def pause(self, *servers):
        """Freeze servers. As when a machine is cut off, their connections stay open and say nothing."""
        for server in servers:
            self.processes[server].send_signal(signal.SIGSTOP)
            self.paused.add(server)

    def resume(self, *servers):
        for server in servers:
            self.processes[server].send_signal(signal.SIGCONT)
            self.paused.discard(server)

    def stop(self):
        self.kill(*self.processes)
        self._reservations.close()

    def stream(self, server, name):
        """What one server says of a stream, or None."""
        accounts = (self._monitor(server, "jsz?streams=true&config=true") or {}).get("account_details", [])
        streams = [stream for account in accounts for stream in account.get("stream_detail", [])]
        return next((stream for stream in streams if stream["name"] == name), None)

    def leader(self, name="meffex"):
        """The server that leads a stream, waiting for an election if need be. A bucket's stream is KV_<bucket>."""

        def claimants():
            views = {server: self.stream(server, name) or {} for server in self.processes.keys() - self.paused}
            return [s for s, view in views.items() if view.get("cluster", {}).get("leader") == f"nats-{s}"]

        return self._wait_for(claimants, f"a leader of {name}")[0]

    def _configuration(self, server, home):
        lines = [
            f"server_name: nats-{server}",
            f"listen: 127.0.0.1:{self.ports[server]}",
            f"http: 127.0.0.1:{self.monitor_ports[server]}",
            f"jetstream {{ store_dir: {json.dumps(str(home))} }}",
            self.settings,
        ]
        if self.size > 1:
            routes = ", ".join(f"nats://127.0.0.1:{port}" for port in self.route_ports)
            lines.append(f"cluster {{ name: test, listen: 127.0.0.1:{self.route_ports[server]}, routes: [{routes}] }}")
        return "\n".join(lines) + "\n"

    def _monitor(self, server, page):
        try:
            address = f"http://127.0.0.1:{self.monitor_ports[server]}/{page}"
            with build_opener(ProxyHandler({})).open(address, timeout=2) as reply:
                return json.load(reply)
        except OSError:
            return None

    def _wait_for(self, condition, what):
        deadline = time.monotonic() + 30
        while not (result := condition()):
            assert time.monotonic() < deadline, f"waited in vain for {what}; see the logs under {self.folder}"
            time.sleep(0.02)
        return result
