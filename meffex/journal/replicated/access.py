"""From a location to the NATS client's options, with every mistake named and no secret repeated."""

import re
import ssl
from typing import Any, Final
from urllib.parse import SplitResult, unquote, urlsplit

from meffex.journal.base import JournalError
from meffex.journal.location import Location

_DEFAULT_PORT: Final = 4222
_CREDENTIALS_SECTIONS: Final = (b"BEGIN NATS USER JWT", b"BEGIN USER NKEY SEED")


def describe(location: Location) -> str:
    return f"'{location.name}' on {','.join(map(_without_secrets, _addresses(location)))}"


def client_options(location: Location) -> dict[str, Any]:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,100}", location.name):
        raise JournalError(f"{location.name!r} cannot name a journal on NATS; use only letters, digits, '-' and '_'.")
    addresses = _addresses(location)
    options: dict[str, Any] = {"servers": [_without_secrets(address) for address in addresses]}
    options |= _identity(location, addresses)
    if location.ca_file or location.cert_file or location.key_file or any(a.scheme == "tls" for a in addresses):
        options["tls"] = _tls_context(location)
    return options


def _addresses(location: Location) -> list[SplitResult]:
    addresses = []
    for number, text in enumerate(location.url.strip(", ").split(","), 1):
        try:
            address = urlsplit(text.strip())
            sound = address.scheme in ("nats", "tls") and bool(address.hostname) and address.port != 0
        except ValueError:
            sound = False
        if not sound or address.path not in ("", "/") or address.query or address.fragment:
            # The address is not quoted: a password that broke it would be in the quotation.
            raise JournalError(
                f"Address {number} of the journal is not of the form nats://HOST:PORT or tls://HOST:PORT; "
                "correct it, and percent-encode any punctuation in a password."
            )
        addresses.append(address)
    return addresses


def _without_secrets(address: SplitResult) -> str:
    host = f"[{address.hostname}]" if ":" in str(address.hostname) else address.hostname
    return f"{address.scheme}://{host}:{address.port or _DEFAULT_PORT}"


def _identity(location: Location, addresses: list[SplitResult]) -> dict[str, str]:
    if location.credentials_file:
        try:
            text = location.credentials_file.read_bytes()
        except OSError as error:
            raise JournalError(
                f"The NATS credentials file {location.credentials_file} cannot be read ({error.strerror}); "
                "check its path and permissions."
            ) from error
        if not all(section in text for section in _CREDENTIALS_SECTIONS):
            raise JournalError(
                f"{location.credentials_file} does not hold a user's JWT and seed; name a .creds file made by nsc."
            )
        return {"user_credentials": str(location.credentials_file)}
    if location.token:
        return {"token": location.token}
    if location.user:
        return {"user": location.user, "password": location.password}
    for address in addresses:
        if address.username and (address.password or location.password):
            return {"user": unquote(address.username), "password": location.password or unquote(address.password or "")}
        if address.username:
            return {"token": unquote(address.username)}
    return {}


def _tls_context(location: Location) -> ssl.SSLContext:
    if location.key_file and not location.cert_file:
        raise JournalError(f"The NATS key {location.key_file} has no certificate; name the certificate file too.")
    reading = str(location.ca_file)
    try:
        context = ssl.create_default_context(cafile=location.ca_file)
        if location.cert_file:
            reading = f"{location.cert_file} with the key {location.key_file or 'inside it'}"
            context.load_cert_chain(location.cert_file, location.key_file, password="")  # never prompt
    except OSError as error:
        raise JournalError(
            f"The NATS certificate {reading} cannot be loaded ({error.strerror}); name readable, unencrypted PEM files."
        ) from error
    return context
