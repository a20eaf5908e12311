"""Listening sockets and their TLS, with errors that say what to change."""

import errno
import ipaddress
import os
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from meffex.config.errors import SettingsError
from meffex.config.sections import TlsSettings


class PortUnavailable(SettingsError):
    pass


def listen(host: str, port: int, name: str, flag: str) -> socket.socket:
    with _address(host, port, name, flag) as (family, address):
        listener = socket.create_server(address, family=family, dualstack_ipv6=host == "::")
        # Connections inherit it. uvloop would set it on each, but plain asyncio does not on a socket made like this.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener


def require_free(host: str, port: int, name: str, flag: str) -> None:
    """Raise what `listen` would, without taking a connection even for a moment."""
    with _address(host, port, name, flag) as (family, address), socket.socket(family) as trial:
        trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        trial.bind(address)


@contextmanager
def _address(host: str, port: int, name: str, flag: str) -> Iterator[tuple[socket.AddressFamily, Any]]:
    try:
        # IPv4 first: a name such as localhost is mostly dialled that way.
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM), key=lambda a: a[0])
        yield family, address
    except (OSError, UnicodeError, ValueError) as error:
        place = address_text(host, port)
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            raise PortUnavailable(
                f"The {name} port {place} is already in use; stop what uses it, or choose another with {flag}."
            ) from None
        if number == errno.EACCES:
            raise SettingsError(f"This user may not listen on {place}; choose a port above 1023 with {flag}.") from None
        raise SettingsError(f"Cannot listen for {name} on {place} ({error}); check --host or venue.host.") from None


def address_text(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def tls_context(tls: TlsSettings) -> ssl.SSLContext:
    """With `client_ca_file`, a client must show a certificate that it signed."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(str(tls.cert_file), tls.key_file, password=b"")
    except OSError as error:
        raise SettingsError(
            f"tls.cert_file {tls.cert_file} and its key cannot be loaded ({error}); "
            "give a PEM certificate, and its unencrypted PEM key in tls.key_file."
        ) from None
    if tls.client_ca_file is not None:
        context.verify_mode = ssl.CERT_REQUIRED
        try:
            context.load_verify_locations(tls.client_ca_file)
        except OSError as error:
            raise SettingsError(
                f"tls.client_ca_file {tls.client_ca_file} cannot be loaded ({error}); give PEM certificates."
            ) from None
    return context
