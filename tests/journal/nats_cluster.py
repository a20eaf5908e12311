"""Real NATS servers on loopback, for tests: the benchmark's, with faults and a view of their streams."""

import signal
from pathlib import Path

from meffex.load.bench import nats
from meffex.load.bench.loopback import reserve_port, wait_for
from tests.tools import require

__all__ = ["NatsCluster", "reserve_port", "server_program"]


def server_program():
    return require(nats.server_program(), "nats-server")


class NatsCluster(nats.NatsServers):
    """`with NatsCluster(folder, size=3) as cluster:` starts the servers, numbered from 0, and kills them at the end.

    The methods block: beside a journal on the same event loop, call `start` and `leader` with `asyncio.to_thread`.
    """

    def __init__(self, folder, size=1, settings=""):
        super().__init__(server_program(), Path(folder), size, settings)
        self.paused = set()

    def kill(self, *servers):
        super().kill(*servers)
        self.paused.difference_update(servers)

    def pause(self, *servers):
        """Freeze servers. As when a machine is cut off, their connections stay open and say nothing."""
        for server in servers:
            self.processes[server].send_signal(signal.SIGSTOP)
            self.paused.add(server)

    def resume(self, *servers):
        for server in servers:
            self.processes[server].send_signal(signal.SIGCONT)
            self.paused.discard(server)

    def stream(self, server, name):
        """What one server says of a stream, or None."""
        accounts = (self.monitor(server, "jsz?streams=true&config=true") or {}).get("account_details", [])
        streams = [stream for account in accounts for stream in account.get("stream_detail", [])]
        return next((stream for stream in streams if stream["name"] == name), None)

    def leader(self, name="meffex"):
        """The server that leads a stream, waiting for an election if need be. A bucket's stream is KV_<bucket>."""

        def claimants():
            views = {server: self.stream(server, name) or {} for server in self.processes.keys() - self.paused}
            return [s for s, view in views.items() if view.get("cluster", {}).get("leader") == f"nats-{s}"]

        return wait_for(claimants, f"a leader of {name}; see the logs under {self.folder}")[0]
