"""A venue from its start to its stop: recover, take in the settings, open the FIX port; log out, snapshot, close."""

import asyncio
from collections.abc import Callable
from enum import StrEnum
from typing import Final

from meffex.config.settings import Settings
from meffex.journal.base import STANDING_BY, Journal
from meffex.model.events import Alert
from meffex.model.reasons import Reason
from meffex.venue import day_results
from meffex.venue.anchor import keep_clock, set_clock
from meffex.venue.clock import Clock
from meffex.venue.core import Core
from meffex.venue.corrections import Corrector
from meffex.venue.days import Days
from meffex.venue.drills import Drills
from meffex.venue.gateway import Gateway
from meffex.venue.logs import log
from meffex.venue.messages import (
    business,
    contracts,
    drop_copies,
    indications,
    market_data,
    orders,
    prearranged,
    public_rfqs,
    public_trades,
    quotes,
    reports,
    rfq_notices,
    rfq_requests,
    status,
    trade_requests,
)
from meffex.venue.ownership import require_own_journal
from meffex.venue.ports import tls_context
from meffex.venue.recovery import Recovery
from meffex.venue.snapshots import Snapshots

# In this order, because a later one may branch off an earlier one's route.
MESSAGE_MODULES: Final[tuple[Callable[[Core], None], ...]] = (
    business.install,
    orders.install,
    reports.install,
    quotes.install,
    indications.install,
    market_data.install,
    public_trades.install,
    contracts.install,
    status.install,
    prearranged.install,
    rfq_requests.install,
    rfq_notices.install,
    public_rfqs.install,
    drop_copies.install,
    trade_requests.install,
    day_results.install,
)

_STOP_LOOK_S: Final = 0.1


class State(StrEnum):
    FOLLOWING = "following"  # the journal: recovering, or a standby
    OPEN = "open"
    STOPPING = "stopping"


class Venue:
    def __init__(self, settings: Settings, journal: Journal, clock: Clock | None = None, fork: bool = True) -> None:
        self.state = State.FOLLOWING
        self.core = core = Core(settings, journal, clock or Clock())
        self.gateway = Gateway(core)
        self.drills = Drills(core, self.gateway)
        self.corrector = Corrector(core)
        self.snapshots = Snapshots(core, fork)
        self._tls = tls_context(settings.tls) if settings.tls.fix else None
        self._days = Days(core, self.gateway.restart_sessions)
        core.timekeeper.on_day_end = self._days.start_until
        core.fan_out.on(Alert, self._log_alert)
        journal.on_trouble = self._log_trouble
        for install in MESSAGE_MODULES:
            install(core)

    @property
    def trouble(self) -> str:
        """Why it takes no logons now; empty if it does."""
        if self.state is State.OPEN or self.core.pipeline.failure is not None or self.core.journal.trouble:
            return self.core.trouble
        return "The venue is stopping." if self.state is State.STOPPING else "The venue is a standby, or is recovering."

    async def start(self, listen: bool = True) -> None:
        """A standby stays in here until it takes over. Without `listen`, lines come from `gateway.new_line`."""
        core = self.core
        recovery = Recovery(core.journal, core.exchange, core.seats, core.kept)
        await core.journal.connect()
        await recovery.load_snapshot()
        await recovery.follow(core.journal, lambda: require_own_journal(core))
        if core.exchange.day is not None:
            log.info("recovered", commits=core.journal.last_position, replayed=recovery.commands_replayed)
        core.users.restore()
        set_clock(core)
        self.snapshots.start(recovery.snapshot_position, recovery.snapshot_bytes, recovery.commands_replayed)
        self._days.open()
        self.gateway.cancel_for_the_disconnected()
        core.timekeeper.start()
        await core.released()
        if listen:
            await self.gateway.open(self._tls)
        self.state = State.OPEN

    async def advance_clock(self, by_us: int) -> None:
        """Everything that falls due happens in order, each at its own time. The real clock cannot be moved."""
        core = self.core
        if core.clock.real:
            raise ValueError('the market is on the real clock; set clock = "manual" or a start in [venue]')
        await core.timekeeper.advance(by_us, core.released)
        keep_clock(core)
        await core.released()

    async def stop(self) -> None:
        """After a failure nothing more is written or sent. Raises the journal's error if the last snapshot fails."""
        core, was_open = self.core, self.state is State.OPEN
        self.state = State.STOPPING
        core.timekeeper.stop()
        self.drills.end_all()
        farewell = f"{Reason.SHUTDOWN}: the venue is stopping"
        try:
            if was_open and not core.trouble:
                await self.gateway.log_everyone_out(farewell)
            self.gateway.close(farewell)
            if was_open:
                await self._finish()
        finally:
            await self.snapshots.abandon()
            core.pipeline.close()
            await core.journal.close()

    async def _finish(self) -> None:
        """The last snapshot only saves a replay, so a journal that confirms nothing is not waited for."""
        finishing = asyncio.create_task(self.snapshots.finish())
        while not finishing.done() and not self.core.trouble:
            await asyncio.wait([finishing], timeout=_STOP_LOOK_S)
        if finishing.cancel():
            await asyncio.wait([finishing])
        if not finishing.cancelled():
            finishing.result()
        elif self.core.pipeline.failure is None:
            log.warning("stopped without a last snapshot", why=self.core.trouble)

    def _log_trouble(self) -> None:
        journal = self.core.journal
        if self.state is State.FOLLOWING:
            if journal.trouble:
                report = log.info if journal.trouble == STANDING_BY else log.warning
                report("not taking logons", why=journal.trouble, journal=journal.description)
        elif journal.trouble:
            log.error("nothing is being acknowledged", why=journal.trouble)
        else:
            log.info("the journal is acknowledging again")

    def _log_alert(self, alert: Alert) -> None:
        if self.core.refusals.may_log("alert", alert.member, alert.code):
            details = {"symbol": alert.symbol, "member": alert.member, "detail": alert.detail}
            report = log.error if alert.detail else log.warning
            report("alert", code=alert.code, why=alert.words, **{key: text for key, text in details.items() if text})
