"""Everything that a settings file says, and what the market is told from it."""

from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, Self

from pydantic import Field, PrivateAttr, model_validator

from meffex.config import checks
from meffex.config.catalogue import CatalogueSettings, built_in_underlying
from meffex.config.contracts import ContractSettings, FeeSettings, UnderlyingSettings
from meffex.config.families import FamilySettings
from meffex.config.listing import Offering
from meffex.config.members import MemberSettings
from meffex.config.rules import RuleSettings
from meffex.config.sections import (
    JournalSettings,
    LimitSettings,
    PartitionSettings,
    SupervisionSettings,
    TlsSettings,
    VenueSettings,
)
from meffex.config.simulator import SimulatorSettings
from meffex.config.timetable import TimetableSettings, midnight_us
from meffex.config.values import Code, Document, Table
from meffex.model.contracts import Contract, Underlying
from meffex.model.members import Member
from meffex.model.rules import Rules, TradingDay
from meffex.model.times import MADRID


class Settings(Table):
    venue: VenueSettings = Field(default_factory=VenueSettings)
    supervision: SupervisionSettings = Field(default_factory=SupervisionSettings)
    limits: LimitSettings = Field(default_factory=LimitSettings)
    rules: RuleSettings = Field(default_factory=RuleSettings)
    journal: JournalSettings = Field(default_factory=JournalSettings)
    tls: TlsSettings = Field(default_factory=TlsSettings)
    timetable: TimetableSettings = Field(default_factory=TimetableSettings)
    simulator: SimulatorSettings = Field(default_factory=SimulatorSettings)
    members: tuple[MemberSettings, ...] = ()
    contracts: tuple[ContractSettings, ...] = ()
    underlyings: tuple[UnderlyingSettings, ...] = ()
    families: tuple[FamilySettings, ...] = ()
    catalogue: CatalogueSettings | None = None
    fees: dict[Code, FeeSettings] = Field(default_factory=dict)
    partitions: tuple[PartitionSettings, ...] = ()

    _source: str = PrivateAttr("")
    _demo: bool = PrivateAttr(False)

    def model_post_init(self, context: Any, /) -> None:
        if context:
            self._source, self._demo = context["source"], context["demo"]

    @model_validator(mode="after")
    def _check(self) -> Self:
        checks.check_names(self.members, self.contracts, self.underlyings)
        checks.check_offering(self.offering, len(self.families), self.timetable.hours.keys(), self.first_day)
        checks.check_partitions(self.partitions, self.venue.partition, self.offering.underlyings.keys())
        self.simulator.check_members(self.members)
        return self

    @property
    def source(self) -> str:
        """The file's name, for messages."""
        return self._source

    @property
    def demo(self) -> bool:
        return self._demo

    @property
    def first_day(self) -> date:
        """The market's date when a new venue starts."""
        return (self.venue.start or datetime.now(MADRID)).astimezone(MADRID).date()

    @cached_property
    def offering(self) -> Offering:
        families = (*self.families, *(self.catalogue.families if self.catalogue else ()))
        codes = [code for family in families for code in family.underlyings]
        own = {underlying.code: underlying for underlying in self.underlyings}
        inputs = {code: _inputs(code, own.get(code)) for code in dict.fromkeys(codes)}
        # A single contract takes nothing from the catalogue: with no inputs, its theoretical price is its close.
        for code in (*(contract.underlying for contract in self.contracts), *own):
            if code not in inputs:
                inputs[code] = own[code].to_model() if code in own else Underlying(code=code)
        fee_tables = (self.catalogue.fees if self.catalogue else {}, self.fees)
        return Offering(families, self.contracts, inputs, fee_tables, self.timetable.calendar)

    def warnings(self) -> list[str]:
        """What is allowed but looks like a slip."""
        found = checks.doubts(self.offering, self.members, self.fees.keys(), self.first_day)
        return [f"{self.source}: {doubt}" for doubt in found]

    def market_rules(self) -> Rules:
        return self.rules.to_model(self.limits)

    def market_members(self) -> tuple[Member, ...]:
        codes = list(self.offering.underlyings)
        return tuple(member.to_model(codes) for member in self.members)

    def market_underlyings(self) -> tuple[Underlying, ...]:
        """Those of every partition. One for which no inputs are given has only its code."""
        return tuple(self.offering.underlyings.values())

    def listing(self, day: date) -> tuple[Contract, ...]:
        """The contracts of every partition on that day, legs before spreads."""
        return self.offering.listing(day)

    def is_trading_day(self, day: date) -> bool:
        """Without a timetable, every day is one."""
        return not self.venue.timetable or self.timetable.calendar.is_open(day)

    def trading_day(self, day: date) -> TradingDay:
        published_on = self.timetable.calendar.shift(day, self.rules.deferral_days)
        return TradingDay(
            date=day,
            starts_us=midnight_us(day),
            ends_us=midnight_us(day + timedelta(days=1)),
            timetable=self.venue.timetable,
            hours=self.timetable.hours_on(day) if self.venue.timetable else {},
            deferred_until_us=self.rules.deferral_time.on(published_on),
        )

    @property
    def partition(self) -> PartitionSettings | None:
        """The one that this process runs; None if it runs the whole market."""
        return next((partition for partition in self.partitions if partition.name == self.venue.partition), None)

    @property
    def first_id(self) -> int:
        return self.partition.first_id if self.partition else 1

    def partition_of(self, underlying: str) -> PartitionSettings | None:
        """The partition that names it, or else the one that takes the rest."""
        named = (partition for partition in self.partitions if underlying in partition.underlyings)
        rest = (partition for partition in self.partitions if partition.takes_the_rest)
        return next(named, None) or next(rest, None)

    def journal_location(self) -> Document:
        """The arguments of `journal.location.Location`."""
        secrets = {"password": self.journal.password.get_secret_value(), "token": self.journal.token.get_secret_value()}
        where = {key: value for key, value in self.journal if key not in ("snapshot_commands", "retention_hours")}
        return where | secrets | {"folder": self.venue.data}


def _inputs(code: str, own: UnderlyingSettings | None) -> Underlying:
    """The catalogue's inputs for a family's underlying, under whatever the file gives."""
    built_in = built_in_underlying(code) or UnderlyingSettings.model_construct(code=code)
    given = {key: getattr(own, key) for key in own.model_fields_set} if own else {}
    return built_in.model_copy(update=given).to_model()
