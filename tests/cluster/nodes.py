"""`meffex serve` processes that share a journal on NATS."""

import socket
import time
from contextlib import ExitStack, closing, suppress
from http.client import HTTPConnection

import httpx

from meffex.load.bench.loopback import reserve_port
from tests.harness.flow import flow, send
from tests.harness.members import TIMEOUT_S
from tests.harness.venues import SETTINGS, ProcessVenue


def wait_for(condition):
    deadline = time.monotonic() + 2 * TIMEOUT_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def under_flow(venue):
    """A member in mid-flow: its orders, of which it has sent two thirds, and the first few answers."""
    member = venue.member()
    member.validating = False
    orders = flow(member, 3000)
    send(member, dict(list(orders.items())[:2000]))
    return member, orders, [member.read() for _ in range(300)]


class Node(ProcessVenue):
    def health(self):
        """`ok`, or why not; empty while nothing listens."""
        try:
            response = self.http("GET", "/healthz")
        except httpx.TransportError:
            return ""
        assert response.status_code == (503 if "why" in response.json() else 200)
        return response.json().get("why", "ok")

    def wait_until(self, words):
        wait_for(lambda: words in self.health() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()[-2000:]
        return self

    def wait_until_logged(self, words):
        wait_for(lambda: words in self.log() or self.process.poll() is not None)
        assert words in self.log(), self.log()[-2000:]
        return self

    def listens_for_fix(self):
        with socket.socket() as caller:
            return caller.connect_ex(("127.0.0.1", self.port)) == 0

    def call_without_waiting(self, path):
        """Returns a function that waits for the status, which is None if the venue hangs up."""
        connection = HTTPConnection("127.0.0.1", self.http_port, timeout=TIMEOUT_S)
        connection.request("GET", path)

        def status():
            with closing(connection), suppress(ConnectionError):
                return connection.getresponse().status

        return status

    def last_words(self):
        assert "Traceback" not in self.log()
        return self.log().splitlines()[-1]


class Nodes(ExitStack):
    """All of one venue, with one data folder. Each has ports of its own, unless it is `like` another."""

    def __init__(self, folder, url):
        super().__init__()
        self.folder, self.url = folder, url
        self._started = 0

    def free_port(self):
        return reserve_port(self)

    def start(self, text=SETTINGS, *, like=None, arguments=(), **changes):
        """Returns at once."""
        self._started += 1
        node = Node(self.folder / f"node-{self._started}", text, **{"journal__name": self.folder.name} | changes)
        node.data = self.folder / "data"
        node.port, node.http_port = (like.port, like.http_port) if like else (self.free_port(), self.free_port())
        node.arguments = ("--journal", self.url, *arguments)
        self.callback(node.stop)
        return node.start(wait=False)

    def partition(self, text, name, port, http_port):
        """With nothing but flags, so that its ports and journal come from `text`."""
        self._started += 1
        node = Node(self.folder / f"node-{self._started}", text)
        node.port, node.http_port, node.variables = port, http_port, dict
        node.arguments = ("--journal", self.url, "--partition", name)
        self.callback(node.stop)
        return node.start(wait=False)

    def pair(self, **changes):
        """A primary and its standby, started together."""
        both = [self.start(**changes), self.start(**changes)]
        wait_for(lambda: sorted(node.health()[:11] for node in both) == ["ok", "standing by"])
        return sorted(both, key=Node.health)
