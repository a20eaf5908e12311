"""The tables that set up the process: its addresses, clock, limits, journal, TLS and partitions."""

import re
import zlib
from datetime import date, datetime, time
from pathlib import Path
from typing import Annotated, Final, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator

from meffex.config.values import (
    EVERYTHING,
    AnyCase,
    Code,
    Codes,
    Count,
    FilePath,
    Port,
    Quantity,
    Real,
    Secret,
    Seed,
    Table,
    Text,
    Whole,
    mistake,
)
from meffex.model.rules import Rules
from meffex.model.times import MADRID

_RULES: Final = Rules()
_MEBIBYTE: Final = 1 << 20
# With this many partitions this far apart, every id stays below 2**53, which JSON readers hold exactly.
_PARTITION_NUMBERS: Final = 8_999
IDS_PER_PARTITION: Final = 10**12


def _moment(given: object) -> datetime:
    if isinstance(given, str):
        try:
            given = datetime.fromisoformat(given.strip())
        except ValueError:
            raise mistake(f"{given!r} is not a date and time; write one such as 2027-01-11T10:00:00") from None
    if not isinstance(given, date) or not 2000 <= given.year < 2090:
        raise mistake("must be a date and time in the years 2000 to 2089, such as 2027-01-11T10:00:00")
    moment = given if isinstance(given, datetime) else datetime.combine(given, time())
    if moment.tzinfo:
        return moment
    moment = moment.replace(tzinfo=MADRID)
    if moment.utcoffset() != moment.replace(fold=1).utcoffset():
        raise mistake("falls in the hour when Madrid's clocks change; add an offset, +01:00 or +02:00")
    return moment


def _host(given: str) -> str:
    host = given.strip().removeprefix("[").removesuffix("]")
    if not re.fullmatch(r"[A-Za-z0-9_.:%-]+", host) or host.count(":") == 1:
        raise mistake('must be an address or a host name with no port, such as "127.0.0.1" or "0.0.0.0"')
    return host


def _name(given: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", given):
        raise mistake(f"{given!r} cannot name a folder and a NATS stream; use 1 to 64 ASCII letters, digits, _ and -")
    return given


def _journal_url(given: str) -> str:
    servers = [server.strip() for server in given.split(",") if server.strip()]
    if not all(re.fullmatch(r"(nats|tls)://\S+", server) for server in servers):
        raise mistake("must be nats://HOST:PORT or tls://HOST:PORT, or several with commas between them")
    return ",".join(servers)


Host = Annotated[str, AfterValidator(_host)]
Name = Annotated[str, AfterValidator(_name)]
JournalUrl = Annotated[str, AfterValidator(_journal_url)]
Size = Annotated[Whole, Field(ge=1024)]


class VenueSettings(Table):
    comp_id: Code = "MEFF"
    mic: Code = "XMRV"
    host: Host = "127.0.0.1"
    fix_port: Port = 9878
    http_port: Port = 8080
    data: FilePath = Path("meffex-data")
    timetable: bool = True
    clock: Annotated[Literal["real", "manual"], AnyCase] = "real"
    start: Annotated[datetime, BeforeValidator(_moment)] | None = None
    speed: Annotated[Real, Field(gt=0, le=100_000)] = 1.0
    seed: Seed | None = None
    log_level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = "info"
    log_format: Annotated[Literal["auto", "text", "json"], AnyCase] = "auto"
    busy_poll_us: Annotated[Whole, Field(ge=0, le=10_000)] = 150
    partition: Text = ""
    allow_demo_passwords: bool = False


class SupervisionSettings(Table):
    token: Secret | None = None
    read_only_token: Secret | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.token is not None and self.token == self.read_only_token:
            raise mistake("is the same as token, so it could change things too; choose another", "read_only_token")
        return self


class LimitSettings(Table):
    messages_per_second: Annotated[Whole, Field(ge=0)] = 200_000
    message_bytes: Annotated[Whole, Field(ge=256)] = _MEBIBYTE
    group_entries: Count = 10_000
    early_messages: Count = 10_000
    logon_timeout_s: Annotated[Real, Field(gt=0)] = 10.0
    connections_before_logon: Count = 1_000
    logon_attempts: Count = 120
    sessions_per_member: Count = 1_000
    subscriptions: Count = 50_000
    queued_input_bytes: Size = 4 * _MEBIBYTE
    queued_output_bytes: Size = 64 * _MEBIBYTE
    http_body_bytes: Size = 16 * _MEBIBYTE
    max_quantity: Quantity = _RULES.max_quantity
    open_orders: Count = _RULES.open_orders
    finished_orders: Count = _RULES.finished_orders
    client_ids: Count = _RULES.client_ids
    open_rfqs: Count = _RULES.open_rfqs
    open_prearranged: Count = _RULES.open_prearranged
    open_iois: Count = _RULES.open_iois
    strategies: Count = _RULES.strategies


class JournalSettings(Table):
    url: JournalUrl = Field(default="", repr=False)
    name: Name = "meffex"
    survive_power_cut: bool = False
    snapshot_commands: Count = 200_000
    retention_hours: Annotated[Real, Field(ge=0, le=1_000_000)] = 0.0  # 0 keeps everything
    lease_s: Annotated[Real, Field(gt=0, le=3600)] = 4.0
    credentials_file: FilePath | None = None
    user: Text = ""
    password: SecretStr = SecretStr("")
    token: SecretStr = SecretStr("")
    ca_file: FilePath | None = None
    cert_file: FilePath | None = None
    key_file: FilePath | None = None


class TlsSettings(Table):
    fix: bool = False
    http: bool = False
    cert_file: FilePath | None = None
    key_file: FilePath | None = None  # None: the key is in `cert_file`
    client_ca_file: FilePath | None = None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unused_certificate(cls, given: object) -> object:
        # Otherwise passwords would travel in the clear while the file seems to say that they do not.
        if isinstance(given, dict) and "cert_file" in given and not given.keys() & {"fix", "http"}:
            raise mistake("has a certificate but no port uses it; add fix = true, http = true or both")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fix or self.http:
            if self.cert_file is None:
                raise mistake("is missing; TLS needs the venue's certificate in a PEM file", "cert_file")
            for key in ("cert_file", "key_file", "client_ca_file"):
                path = getattr(self, key)
                if path is not None and not path.is_file():
                    raise mistake(f"there is no file {path}; correct the path", key)
        return self


class PartitionSettings(Table):
    name: Name
    underlyings: Codes  # "*" takes those that no other partition names
    host: Host = "127.0.0.1"  # what members are told; the process listens on `venue.host`
    fix_port: Annotated[Port, Field(ge=1)]
    http_port: Port = 0
    data: FilePath | None = None
    journal_url: JournalUrl = Field(default="", repr=False)
    number: Annotated[Whole, Field(ge=1, le=_PARTITION_NUMBERS)] | None = None

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.fix_port}" if ":" in self.host else f"{self.host}:{self.fix_port}"

    @property
    def takes_the_rest(self) -> bool:
        return EVERYTHING in self.underlyings

    @property
    def first_id(self) -> int:
        """Follows from the name alone, so that adding or reordering partitions never moves it."""
        number = self.number or zlib.crc32(self.name.encode()) % _PARTITION_NUMBERS + 1
        return number * IDS_PER_PARTITION + 1
