"""Exits 0 if the venue in this container takes logons; with --or-standby, also if it answers that it does not."""

import os
import ssl
import sys
from http.client import HTTPConnection, HTTPException, HTTPSConnection

TIMEOUT_S = 2


def ask(port: int) -> tuple[int, str]:
    """Only the settings know whether the port has TLS, so try both ways. Nothing secret is sent."""
    unchecked = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
    failures = []
    for connection in (
        HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_S),
        HTTPSConnection("127.0.0.1", port, timeout=TIMEOUT_S, context=unchecked),
    ):
        try:
            connection.request("GET", "/healthz")
            reply = connection.getresponse()
            return reply.status, reply.read().decode(errors="replace")
        except (OSError, HTTPException) as error:
            failures.append(str(error))
    return 0, f"port {port} does not answer: {'; '.join(dict.fromkeys(failures))}"


if __name__ == "__main__":
    status, words = ask(int(os.environ["MEFFEX_HTTP_PORT"]))
    print(words)
    sys.exit(0 if status == 200 or (status == 503 and "--or-standby" in sys.argv) else 1)
