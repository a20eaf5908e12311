"""Calls a venue's HTTP API. It uses urllib rather than a larger library, so that a command starts at once."""

import ipaddress
import json
import ssl
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import Any, Final
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urlencode, urlsplit
from urllib.request import HTTPRedirectHandler, HTTPSHandler, OpenerDirector, ProxyHandler, Request, build_opener

from meffex.model.text import escaped

DEMO_URL: Final = "http://127.0.0.1:8080"
DEMO_TOKEN: Final = "demo"


class CallFailed(Exception):
    """Its text is the whole message for the user. `status` is 0 if the venue did not answer."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(escaped(message))
        self.status = status


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would carry the token somewhere else."""

    def redirect_request(self, *arguments: object, **options: object) -> None:
        return None


@dataclass(frozen=True)
class Api:
    url: str = DEMO_URL
    token: str = DEMO_TOKEN
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    timeout_s: float = 60.0

    def call(self, method: str, *path: str, body: object = None, **query: object) -> Any:
        """`call("POST", "contracts", symbol, "phase", body={...})`. A query value that is None is left out."""
        target = "/".join(quote(part, safe="", errors="surrogateescape") for part in path)
        given = urlencode({name: value for name, value in query.items() if value is not None}, errors="surrogateescape")
        headers = {"Content-Type": "application/json"}
        if self.token:
            if not self.token.isprintable():
                raise CallFailed("the token holds a line break or another control character")
            headers["Authorization"] = f"Bearer {self.token.encode().decode('latin-1')}"
        data = None if method == "GET" else json.dumps({} if body is None else body, default=str).encode()
        opener = self._opener()
        url = f"{self.url.rstrip('/')}/api/v1/{target}{'?' * bool(given)}{given}"
        try:
            with opener.open(Request(url, data, headers, method=method), timeout=self.timeout_s) as reply:
                return json.load(reply)
        except HTTPError as refusal:
            with refusal:
                raise CallFailed(self._refusal(refusal), refusal.code) from None
        except (OSError, HTTPException, ValueError) as error:
            raise CallFailed(self._silence(error.reason if isinstance(error, URLError) else error)) from None

    def _opener(self) -> OpenerDirector:
        try:
            parts = urlsplit(self.url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
                raise ValueError
        except ValueError:
            raise CallFailed(f"{self.url} is not a venue's address; write one such as {DEMO_URL}") from None
        proxies = ProxyHandler({} if _is_loopback(parts.hostname) else None)
        secure = [HTTPSHandler(context=self._tls())] if parts.scheme == "https" else []
        return build_opener(_NoRedirects, proxies, *secure)

    def _tls(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise CallFailed(f"the CA file {self.ca_file} cannot be used: {error.strerror}") from None
        try:
            if self.cert_file is not None:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            raise CallFailed(f"the certificate {self.cert_file} or its key cannot be used: {error.strerror}") from None
        return context

    def _refusal(self, refusal: HTTPError) -> str:
        try:
            problem = json.load(refusal)
            words = f"{problem['code']}: {problem['detail']}"
        except (OSError, HTTPException, ValueError, KeyError, TypeError):
            return f"{self.url} answered {refusal.code} {refusal.reason}; is that a venue's HTTP port?"
        return words + "; give it with --token or MEFFEX_TOKEN" * (refusal.code == 401)

    def _silence(self, error: object) -> str:
        if isinstance(error, ssl.SSLCertVerificationError):
            return f"the certificate of {self.url} is not trusted ({error.verify_message}); name its CA with --ca-file"
        if isinstance(error, TimeoutError):
            return f"{self.url} did not answer in {self.timeout_s:g} s; a change asked for may still take effect"
        if isinstance(error, ConnectionRefusedError):
            return f"no venue is listening at {self.url}; start one with `meffex serve`, or give its --url"
        return f"{self.url} did not answer as a venue does ({error}); check the port, http or https, and --cert-file"


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".") == "localhost"
    return address.is_loopback or address.is_unspecified
