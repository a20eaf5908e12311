"""How a command finds a running venue: flags beat `MEFFEX_*` variables, which beat the settings; else the demo."""

import os
from pathlib import Path
from typing import Annotated, Final

import typer

from meffex.cli.ctl_http import DEMO_TOKEN, DEMO_URL, Api
from meffex.config.passwords import is_hashed

_SETTING_VARIABLES: Final = (
    "MEFFEX_CONFIG", "MEFFEX_HOST", "MEFFEX_HTTP_PORT", "MEFFEX_PARTITION", "MEFFEX_VENUE__", "MEFFEX_SUPERVISION__",
    "MEFFEX_TLS__",
)  # fmt: skip
_LOOPBACK_FOR: Final = {"0.0.0.0": "127.0.0.1", "::": "::1"}

Url = Annotated[
    str | None,
    typer.Option("--url", envvar="MEFFEX_URL", metavar="URL", help="The venue's HTTP address.", show_default=DEMO_URL),
]
Token = Annotated[
    str | None,
    typer.Option("--token", envvar="MEFFEX_TOKEN", metavar="TOKEN", help="Supervision's.", show_default=DEMO_TOKEN),
]
CaFile = Annotated[
    Path | None, typer.Option(envvar="MEFFEX_CA_FILE", metavar="FILE", help="Who signed the venue's certificate.")
]
CertFile = Annotated[Path | None, typer.Option(envvar="MEFFEX_CERT_FILE", metavar="FILE", help="Your certificate.")]
KeyFile = Annotated[Path | None, typer.Option(envvar="MEFFEX_KEY_FILE", metavar="FILE", help="Its key.")]


def api_for(
    url: str | None,
    token: str | None,
    config: Path | None = None,
    partition: str | None = None,
    ca_file: Path | None = None,
    cert_file: Path | None = None,
    key_file: Path | None = None,
) -> Api:
    """The settings take a moment to load, so they are left alone unless something names them."""
    named = config or partition or any(name.startswith(_SETTING_VARIABLES) for name in os.environ)
    if not named or (url and token):
        return Api(url or DEMO_URL, token or DEMO_TOKEN, ca_file, cert_file, key_file)
    from meffex.config.loading import load_settings

    settings = load_settings(config, {"venue.partition": partition})
    if not token:
        stored = settings.supervision.token
        token = "" if stored is None or is_hashed(stored.get_secret_value()) else stored.get_secret_value()
    if not url:
        host = settings.partition.host if settings.partition else settings.venue.host
        host = _LOOPBACK_FOR.get(host, host)
        url = f"http{'s' * settings.tls.http}://{f'[{host}]' if ':' in host else host}:{settings.venue.http_port}"
    return Api(url, token, ca_file, cert_file, key_file)
