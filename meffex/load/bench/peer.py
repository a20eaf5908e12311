"""QuickFIX's C++ example `ordermatch`, at its fastest: messages stored without fsync, no dictionary and no log."""

import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Final

from meffex.load.bench.loopback import HOST, reserve_port, wait_for
from meffex.load.bench.venues import MEMBER
from meffex.load.errors import LoadError

# Releases of QuickFIX that do not know SocketAcceptHost listen on every address.
_SETTINGS: Final = {
    "ConnectionType": "acceptor",
    "SocketAcceptHost": HOST,
    "SocketReuseAddress": "Y",
    "SocketNodelay": "Y",
    "BeginString": "FIX.4.2",
    "SenderCompID": "MEFF",
    "TargetCompID": MEMBER,
    "FileStorePath": "messages",
    "UseDataDictionary": "N",
    **dict.fromkeys(("StartTime", "EndTime"), "00:00:00"),
    **{f"ScreenLogShow{what}": "N" for what in ("Incoming", "Outgoing", "Events")},
}


@contextmanager
def running_peer(program: Path, folder: Path) -> Iterator[int]:
    """Yields its port."""
    with ExitStack() as stack:
        port = reserve_port(stack)
        keys = "".join(f"{key}={value}\n" for key, value in (_SETTINGS | {"SocketAcceptPort": str(port)}).items())
        folder.mkdir()
        (folder / "settings").write_text(f"[DEFAULT]\n{keys}[SESSION]\n")
        # It reads commands from its standard input, and spins if that ends.
        process = stack.enter_context(
            subprocess.Popen(
                [program.absolute(), "settings"], cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
            )
        )
        stack.callback(process.kill)

        def listens() -> bool:
            if process.poll() is not None:
                raise LoadError(f"{program} ended at once, with status {process.returncode}")
            with socket.socket() as probe:
                return probe.connect_ex((HOST, port)) == 0

        wait_for(listens, f"{program} to listen")
        yield port
