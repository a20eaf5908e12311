"""Brings the settings and each new day into the market, as commands, so that a replay needs neither."""

import zlib
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from meffex.journal.records import encode
from meffex.model.commands import Configure, PassTime, StartDay
from meffex.model.contracts import Contract
from meffex.model.members import VENUE
from meffex.model.times import madrid_date
from meffex.venue.core import DAY_POSITION, Core
from meffex.venue.logs import log

_KEY: Final = "configured"


class Configured(Struct, array_like=True):
    """Checksums of what the settings said last. Only what has changed since overrides what supervision did."""

    rules: int = 0
    members: dict[str, int] = {}
    contracts: dict[str, int] = {}
    underlyings: dict[str, int] = {}


class Days:
    def __init__(self, core: Core, restart_sessions: Callable[[], None]) -> None:
        self._core = core
        self._settings = core.settings
        self._restart_sessions = restart_sessions

    def open(self) -> None:
        """At a start: take in the settings as they are now. Days that were missed follow through `start_until`."""
        core = self._core
        today = core.exchange.day
        if today is not None:
            self._configure(core.exchange.now_us, self._listing(today.date), with_removals=True)
            return
        now_us = core.clock.now_us()
        first = madrid_date(now_us)
        self._configure(now_us, (), with_removals=False)
        self._start(now_us, first, self._listing(first))

    def start_until(self, time_us: int) -> None:
        """End today, and start each day up to the one that holds `time_us`."""
        core = self._core
        while (ending := core.exchange.day) is not None and time_us >= ending.ends_us:
            core.pipeline.run(PassTime(ending.ends_us - 1, VENUE, ""))
            following = ending.date + timedelta(days=1)
            if self._settings.venue.timetable and self._settings.is_trading_day(following):
                self._restart_sessions()
            is_last = following >= madrid_date(time_us)
            self._start(ending.ends_us, following, self._listing(following) if is_last else None)
            if core.exchange.day is ending:
                raise RuntimeError(f"the market did not start {following}")

    def _start(self, time_us: int, day: date, listing: tuple[Contract, ...] | None) -> None:
        core = self._core
        core.pipeline.commit()  # a commit belongs to one day
        core.kept.put(DAY_POSITION, core.journal.last_position + 1)
        if core.exchange.day is not None:
            core.pipeline.run(PassTime(time_us, VENUE, ""))
            core.pipeline.flush()  # a close at midnight is published before the new day clears its figures
        new = tuple(contract for contract in listing or () if contract.symbol not in core.exchange.markets)
        core.pipeline.run(StartDay(time_us, VENUE, "", self._settings.trading_day(day), new))
        if listing is not None:
            self._configure(time_us, listing, with_removals=False, just_listed=new)
            log.info("day started", date=day.isoformat(), contracts=len(core.exchange.markets))

    def _configure(
        self, time_us: int, listing: tuple[Contract, ...], with_removals: bool, just_listed: Iterable[Contract] = ()
    ) -> None:
        """A strike that a family no longer lists trades on until it expires, so only a start removes contracts."""
        core, settings, exchange = self._core, self._settings, self._core.exchange
        rules, members = settings.market_rules(), settings.market_members()
        underlyings = [underlying for underlying in settings.market_underlyings() if self._is_ours(underlying.code)]
        before = core.kept.get(_KEY, Configured) or Configured()
        now = Configured(
            _checksum((rules, settings.first_id)),
            {member.code: _checksum(member) for member in members},
            {contract.symbol: _checksum(replace(contract, close=0)) for contract in listing},
            {underlying.code: _checksum(underlying) for underlying in underlyings},
        )
        before.contracts |= {contract.symbol: now.contracts[contract.symbol] for contract in just_listed}
        day = None if exchange.day is None else settings.trading_day(exchange.day.date)
        command = Configure(
            time_us,
            VENUE,
            "",
            rules,
            settings.first_id,
            tuple(member for member in members if _differs(member.code, before.members, now.members)),
            tuple(contract for contract in listing if _differs(contract.symbol, before.contracts, now.contracts)),
            tuple(each for each in underlyings if _differs(each.code, before.underlyings, now.underlyings)),
            tuple(code for code in before.members if code not in now.members),
            self._removed(before, now) if with_removals else (),
            None if day == exchange.day else day,
        )
        if before.rules != now.rules or command != Configure(time_us, VENUE, "", rules, settings.first_id):
            core.pipeline.run(command)
        core.kept.put(_KEY, now)

    def _removed(self, before: Configured, now: Configured) -> tuple[str, ...]:
        """An underlying that has moved to another partition takes along even what the settings never listed."""
        directory, markets = self._core.directory, self._core.exchange.markets
        moved = [symbol for symbol, market in markets.items() if market.contract.underlying in directory.foreign]
        return tuple(symbol for symbol in dict.fromkeys([*before.contracts, *moved]) if symbol not in now.contracts)

    def _listing(self, day: date) -> tuple[Contract, ...]:
        """This partition's contracts. The directory learns where the others are."""
        contracts, directory = self._settings.listing(day), self._core.directory
        if self._settings.partition is None:
            return contracts
        for code in self._settings.offering.underlyings:
            if partition := self._settings.partition_of(code):
                directory.places[code] = f"partition {partition.name} at {partition.address}"
        directory.foreign = {code for code in directory.places if not self._is_ours(code)}
        directory.elsewhere = {each.symbol: each for each in contracts if each.underlying in directory.foreign}
        return tuple(contract for contract in contracts if contract.underlying not in directory.foreign)

    def _is_ours(self, underlying: str) -> bool:
        partition = self._settings.partition
        return partition is None or self._settings.partition_of(underlying) is partition


def _differs(key: str, before: dict[str, int], now: dict[str, int]) -> bool:
    return before.get(key) != now[key]


def _checksum(value: object) -> int:
    return zlib.crc32(encode(value))
