"""A process on a replicated journal, from its start until it is the primary.

It may share its ports with the primary, on one machine. So it goes without an HTTP port that is taken, and competes
for the lease only when it can have both: a process that won the lease but not the ports would leave no venue at all.
"""

import asyncio
import gc
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress

from meffex.console.server import Console
from meffex.journal.base import NotKept
from meffex.venue.collector import tend_collector
from meffex.venue.logs import log
from meffex.venue.ports import PortUnavailable, require_free
from meffex.venue.venue import Venue

Assemble = Callable[[AsyncExitStack], tuple[Venue, Console]]


async def stand_by(assemble: Assemble, running: AsyncExitStack) -> tuple[Venue, Console]:
    """Returns the open venue. `assemble` makes one, and puts what closes it on the stack."""
    http_port = first_position = 0
    while True:
        attempt = await running.enter_async_context(AsyncExitStack())
        venue, console = assemble(attempt)
        try:
            await _follow(venue, console, http_port)
            return venue, console
        except NotKept as error:
            if venue.core.journal.first_position == first_position:  # so it is not retention that is in the way
                raise
            log.warning("fell behind retention, and starts again from the latest snapshot", why=str(error))
        http_port, first_position = console.port, venue.core.journal.first_position
        await attempt.aclose()
        gc.unfreeze()  # or the state that was just given up would never be freed


async def _follow(venue: Venue, console: Console, http_port: int) -> None:
    settings, journal = venue.core.settings, venue.core.journal

    def claim_ports() -> str:
        try:
            require_free(settings.venue.host, settings.venue.fix_port, "FIX", "--fix-port")
            if not console.port:
                console.open(http_port)
        except PortUnavailable as error:
            return str(error)
        return ""

    journal.hindrance = claim_ports
    with suppress(PortUnavailable):
        console.open(http_port)
    log.info(
        "following the journal until this process is its only writer",
        journal=journal.description,
        http_port=console.port or "taken; it is opened at a takeover",
    )
    collecting = asyncio.create_task(tend_collector(lambda: 0))  # a standby may wait for days
    try:
        await venue.start()
    finally:
        collecting.cancel()
