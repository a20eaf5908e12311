"""The `[[members]]` tables, and what a member's or a trader's session may do."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from meffex.config.values import (
    EVERYTHING,
    Code,
    Codes,
    Quantity,
    Secret,
    Table,
    Text,
    Width,
    listed,
    mistake,
    refuse_repeats,
    scaled,
)
from meffex.model.members import Member, MemberFilter


def _network(given: str) -> str:
    try:
        return str(ip_network(given.strip(), strict=False))
    except ValueError:
        raise mistake(
            f'{given!r} is not an address or a network; write one such as "10.1.2.3" or "10.1.0.0/16"'
        ) from None


Networks = Annotated[tuple[Annotated[str, AfterValidator(_network)], ...], BeforeValidator(listed)]


@dataclass(frozen=True)
class User:
    """The settings in force for one session."""

    password: str = field(repr=False)
    read_only: bool
    drop_copy: bool
    clearing_house: bool
    cancel_on_disconnect: bool
    networks: tuple[IPv4Network | IPv6Network, ...]  # none: any address

    def allows(self, address: str) -> bool:
        """Whether a connection from this IP address, given without its port, may log on."""
        if not self.networks:
            return True
        try:
            peer = ip_address(address)
        except ValueError:
            return False
        if isinstance(peer, IPv6Address) and peer.ipv4_mapped:
            peer = peer.ipv4_mapped  # how a dual-stack socket shows an IPv4 peer
        return any(peer in network for network in self.networks)


class FilterSettings(Table):
    applies_to: Code | None = None
    price_filter: Width | None = None
    price_filter_percent: Width | None = None
    volume_filter: Quantity | None = None

    def to_model(self) -> MemberFilter:
        return MemberFilter(
            applies_to=self.applies_to or "",
            price_filter=scaled(self.price_filter),
            price_filter_percent=scaled(self.price_filter_percent),
            volume_filter=self.volume_filter,
        )


class TraderSettings(Table):
    """What is None is as the member has it."""

    code: Code
    password: Secret | None = None
    read_only: bool | None = None
    drop_copy: bool | None = None
    cancel_on_disconnect: bool | None = None
    addresses: Networks | None = None


class MemberSettings(Table):
    code: Code
    name: Text = ""
    password: Secret
    cancel_on_disconnect: bool = False
    addresses: Networks = ()
    read_only: bool = False
    drop_copy: bool = False
    clearing_house: bool = False
    market_maker: Codes = ()
    liquidity_provider: Codes = ()
    filters: tuple[FilterSettings, ...] = ()
    traders: tuple[TraderSettings, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse_repeats((trader.code for trader in self.traders), "traders", "code")
        refuse_repeats((own.applies_to or "a filter for everything" for own in self.filters), "filters", "applies_to")
        for role in ("market_maker", "liquidity_provider"):
            if getattr(self, role) and not self.trades:
                raise mistake("is for a member that trades; remove it, or read_only and clearing_house", role)
        return self

    @property
    def trades(self) -> bool:
        some_session_may = not self.read_only or any(trader.read_only is False for trader in self.traders)
        return some_session_may and not self.clearing_house

    def user(self, trader: str = "") -> User:
        """The settings for a SenderSubID. One that is not listed has the member's."""
        own = next((known for known in self.traders if known.code == trader), None)
        changes = {key: value for key, value in own or () if key != "code" and value is not None}
        merged = self.model_copy(update=changes)
        return User(
            password=merged.password.get_secret_value(),
            read_only=merged.read_only or self.clearing_house,
            drop_copy=merged.drop_copy,
            clearing_house=self.clearing_house,
            cancel_on_disconnect=merged.cancel_on_disconnect,
            networks=tuple(ip_network(network) for network in merged.addresses),
        )

    def to_model(self, underlyings: Sequence[str] = ()) -> Member:
        """`underlyings` are the venue's, which a `*` stands for."""

        def spelled_out(codes: tuple[str, ...]) -> tuple[str, ...]:
            named = [code for code in codes if code != EVERYTHING]
            return tuple(dict.fromkeys([*named, *underlyings] if EVERYTHING in codes else named))

        return Member(
            code=self.code,
            name=self.name,
            market_maker=spelled_out(self.market_maker),
            liquidity_provider=spelled_out(self.liquidity_provider),
            filters=tuple(own.to_model() for own in self.filters),
            trades=self.trades,
        )
