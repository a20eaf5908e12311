"""Small things that starting servers on this machine takes."""

import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from http.client import HTTPConnection, HTTPException
from typing import Final, TypeVar

from meffex.load.errors import LoadError

T = TypeVar("T")

HOST: Final = "127.0.0.1"
_POLL_S: Final = 0.02


def reserve_port(reservations: ExitStack) -> int:
    """Bound but not listening: on Linux a server may still take the port, and nobody else is given it meanwhile."""
    holder = reservations.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((HOST, 0))
    port: int = holder.getsockname()[1]
    if sys.platform != "linux":
        holder.close()
    return port


def fetch(port: int, path: str, timeout_s: float = 2) -> tuple[int, bytes]:
    """The status and the body; status 0 if nobody answers."""
    connection = HTTPConnection(HOST, port, timeout=timeout_s)
    try:
        connection.request("GET", path)
        reply = connection.getresponse()
        return reply.status, reply.read()
    except (OSError, HTTPException):
        return 0, b""
    finally:
        connection.close()


def wait_for(condition: Callable[[], T], what: str, timeout_s: float = 30) -> T:
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise LoadError(f"waited {timeout_s:g} s in vain for {what}")
        time.sleep(_POLL_S)
    return result
