"""Where a journal is, and how to reach it."""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Location:
    """A data folder with an embedded journal or, when `url` is given, a journal on NATS JetStream."""

    folder: Path
    url: str = field(default="", repr=False)  # nats:// or tls:// addresses, comma-separated; may hold passwords
    name: str = "meffex"  # names the stream and the buckets on NATS
    survive_power_cut: bool = False  # embedded only: on NATS this is the servers' `sync_interval`
    credentials_file: Path | None = None
    user: str = ""
    password: str = field(default="", repr=False)
    token: str = field(default="", repr=False)
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    lease_s: float = 4.0  # how long a silent primary keeps its place
