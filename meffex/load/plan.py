"""What a run is asked to do, and what follows from the venue's settings: members, addresses, TLS and contracts."""

import ssl
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count, zip_longest
from pathlib import Path
from typing import Final

from meffex.config.passwords import is_hashed
from meffex.config.settings import Settings
from meffex.fix.session import FIXT
from meffex.load.errors import LoadError
from meffex.load.flow import Mix
from meffex.load.ladder import has_room
from meffex.load.session import Login
from meffex.load.wire import Address
from meffex.model.contracts import Contract, Kind

_TRADER: Final = "LOAD"
_EVERY_ADDRESS: Final = {"0.0.0.0": "127.0.0.1", "::": "::1"}
# The plainest books first. An xRolling FX order that would trade is held by the latency circuit.
_KINDS: Final = (Kind.INDEX_FUTURE, Kind.BOND_FUTURE, Kind.STOCK_FUTURE, Kind.OPTION, Kind.TIME_SPREAD)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What is None or empty follows from the settings."""

    settings: Settings
    host: str | None = None
    port: int | None = None
    standbys: Sequence[str] = ()
    members: Sequence[str] = ()
    passwords: Sequence[str] = field(default=(), repr=False)
    sessions: int | None = None
    subscribers: int = 0
    contracts: int | None = None
    symbols: Sequence[str] = ()
    mix: Mix = field(default_factory=Mix)
    resting: int = 200
    version: str = FIXT
    tls: bool | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None
    patience_s: float = 15.0

    def logins(self) -> list[Login]:
        """The members whose unlisted traders may trade, and whose passwords are known."""
        members = {member.code: member.user(_TRADER) for member in self.settings.members}
        if unknown := [code for code in self.members if code not in members or members[code].read_only]:
            raise LoadError(f"{self.settings.source} has no member {unknown[0]} that may trade")
        codes = list(dict.fromkeys(self.members)) or [code for code, user in members.items() if not user.read_only]
        if not codes:
            raise LoadError(f"{self.settings.source} has no member that may trade")
        given: dict[str, str] = {}
        for text in self.passwords:
            code, equals, password = text.partition("=")
            given |= {code: password} if equals and code in members else {"": text}
        passwords = {code: given.get(code) or given.get("") or members[code].password for code in codes}
        hashed = [code for code, password in passwords.items() if is_hashed(password)]
        if hashed and (self.members or hashed == codes):
            raise LoadError(
                f"{self.settings.source} has only a hash of {hashed[0]}'s password; give the password with "
                f"--password {hashed[0]}=SECRET or in MEFFEX_LOAD_PASSWORD"
            )
        return [
            Login(code, password, (f"{_TRADER}{number}" for number in count(1)))
            for code, password in passwords.items()
            if code not in hashed
        ]

    def first_addresses(self) -> list[Address]:
        """Where the harness asks first. With partitions, that may be any one of them."""
        settings = self.settings
        named = next((each for each in settings.partitions if each.fix_port == self.port), None)
        partition = settings.partition or named or (None if self.port else next(iter(settings.partitions), None))
        host = self.host or (partition.host if partition else settings.venue.host)
        port = self.port or (partition.fix_port if partition else settings.venue.fix_port)
        if not port:
            raise LoadError(f"{settings.source} leaves the FIX port to chance; give it with --port")
        return [Address(_EVERY_ADDRESS.get(host, host), port), *self._standbys("", partition.name if partition else "")]

    def addresses_of(self, name: str) -> list[Address]:
        partition = next(each for each in self.settings.partitions if each.name == name)
        return [Address(self.host or partition.host, partition.fix_port), *self._standbys(name)]

    def _standbys(self, *names: str) -> list[Address]:
        found = []
        for text in self.standbys:
            name, _, place = text.rpartition("=")
            host, _, port = place.rpartition(":")
            if not (host and port.isascii() and port.isdigit() and len(port) < 6 and 0 < int(port) < 65_536):
                raise LoadError(f"--standby {text!r} is not HOST:PORT or PARTITION=HOST:PORT")
            if name and name not in (partition.name for partition in self.settings.partitions):
                raise LoadError(f"--standby names {name!r}, which is no partition of {self.settings.source}")
            if name in names:
                found.append(Address(host.strip("[]"), int(port)))
        return found

    def partition_name(self, contract: Contract) -> str:
        partition = self.settings.partition_of(contract.underlying)
        return partition.name if partition else ""

    def tls_context(self) -> ssl.SSLContext | None:
        """Unless told whom to trust, it trusts exactly the certificate in the settings, whatever name that is for."""
        tls = self.settings.tls
        if not (self.tls if self.tls is not None else tls.fix or self.ca_file or self.cert_file):
            return None
        trusted = self.ca_file or tls.cert_file
        try:
            context = ssl.create_default_context(cafile=trusted)
        except OSError as error:
            raise LoadError(f"{trusted} cannot be read as PEM certificates ({error})") from None
        context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
        context.check_hostname = bool(self.ca_file) or trusted is None
        if self.cert_file is not None:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, password=b"")
            except OSError as error:
                raise LoadError(f"{self.cert_file} and its unencrypted key cannot be loaded ({error})") from None
        elif tls.fix and tls.client_ca_file is not None:
            raise LoadError("the venue asks for a client certificate; give one with --cert-file and --key-file")
        return context

    def candidates(self) -> list[Contract]:
        """The contracts that the run may use, best first.

        Where the crossing procedure applies, each trade between a member's own orders would raise an alert.
        """
        listed = {contract.symbol: contract for contract in self.settings.listing(self.settings.first_day)}
        if not self.symbols:
            ranks = {kind: rank for rank, kind in enumerate(_KINDS)}
            usable = filter(has_room, listed.values())
            return sorted(usable, key=lambda each: (each.crossing_procedure, ranks.get(each.kind, len(ranks))))
        for symbol in self.symbols:
            if symbol not in listed:
                raise LoadError(f"{self.settings.source} lists no contract {symbol}")
            if listed[symbol].kind is Kind.XROLLING_STOCK:
                raise LoadError(f"{symbol} is an xRolling on a stock, which has no order book")
        return [listed[symbol] for symbol in dict.fromkeys(self.symbols)]

    def choose(self, trading: Sequence[Sequence[Contract]]) -> list[Contract]:
        """From those in continuous trading at each venue, taking the venues in turn."""
        turns: Iterable[Contract | None] = chain.from_iterable(zip_longest(*trading))
        found = [contract for contract in turns if contract is not None]
        if missing := set(self.symbols) - {contract.symbol for contract in found}:
            raise LoadError(f"{min(missing)} is not in continuous trading at the venue")
        if not found:
            raise LoadError(
                f"no contract of {self.settings.source} is in continuous trading at the venue; "
                "is the market closed, or was the venue started with other settings?"
            )
        if self.contracts is not None and self.contracts > len(found):
            raise LoadError(f"--contracts asks for {self.contracts}, but only {len(found)} can be traded now")
        return found if self.symbols else found[: self.contracts or sum(map(bool, trading))]
