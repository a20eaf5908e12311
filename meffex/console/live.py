"""Feeds the page's public screen, as server-sent events.

A viewer names what it has on screen. A few times a second, or every two seconds while the venue is busy, it is sent
the sections that differ from those it has. So its cost does not depend on how many orders there are.

A frame leaves only once everything that it shows is in the journal. Nothing is queued for a viewer: the next frame is
built when the socket has taken the last, so a slow viewer skips states.
"""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any, Final

from msgspec import Raw, json

from meffex.console import screen
from meffex.console.pace import Pace
from meffex.console.simulation import Simulation
from meffex.console.tape import Strip, Tape
from meffex.market.rfq_desk import Rfqs
from meffex.model.events import Delisted, Listed
from meffex.venue.core import Unavailable
from meffex.venue.venue import State, Venue

MOST_VIEWERS: Final = 32
MOST_WATCHED: Final = 100  # contracts in one viewer's list
FRAME_S: Final = 0.25
BUSY_FRAME_S: Final = 2.0
_VIEWERS_AT_FULL_RATE: Final = 4  # more than these share the same number of frames
_LONGEST_SILENCE_S: Final = 2.0
_JOURNAL_WAIT_S: Final = 2.0
_MOST_RFQS: Final = 30
_RFQS_EXAMINED: Final = 2_000


@dataclass(frozen=True)
class OnScreen:
    symbol: str = ""  # the open contract; none when another view is in front
    watched: tuple[str, ...] = ()
    all_trades: bool = False  # of the whole market rather than the open contract


class Live:
    def __init__(self, venue: Venue) -> None:
        self.pace = Pace(venue.core)
        self.viewers = 0
        self._venue = venue
        self._core = venue.core
        self._tape = Tape(venue.core, self.pace)
        self._listing_version = ""
        self._listing = b""
        venue.core.fan_out.on(Listed, self._listing_changed)
        venue.core.fan_out.on(Delisted, self._listing_changed)

    def _listing_changed(self, event: object) -> None:
        self._listing_version, self._listing = "", b""

    def listing(self) -> bytes:
        """Every contract, for the page to search by itself, and those that have a price now."""
        markets = self._core.exchange.markets.values()
        self._listing = self._listing or json.encode([screen.listing_row(market.contract) for market in markets])
        active = [market.symbol for market in markets if screen.is_active(market)]
        return json.encode({"version": self._version(), "contracts": Raw(self._listing), "active": active})

    def _version(self) -> str:
        self._listing_version = self._listing_version or secrets.token_hex(4)
        return self._listing_version

    async def frames(self, on_screen: OnScreen, simulation: Simulation | None) -> AsyncIterator[bytes]:
        if self.viewers >= MOST_VIEWERS:
            status = self._status(f"The console already has {MOST_VIEWERS} viewers.")
            yield _event({"status": status | {"full": True}})
            return
        self.viewers += 1
        try:
            viewer = _Viewer(on_screen)
            while self._venue.state is not State.STOPPING:
                if simulation is not None and on_screen.symbol and not self._venue.trouble:
                    simulation.look(on_screen.symbol)
                if frame := await self._next_frame(viewer):
                    yield frame
                await self._wait_for_next_frame()
            yield _event({"status": self._status(self._venue.trouble)})
        finally:
            self.viewers -= 1

    async def _wait_for_next_frame(self) -> None:
        """In short steps, so that a stop does not wait, and the screen is quick again as soon as the load ends."""
        waited_s = 0.0
        while self._venue.state is not State.STOPPING:
            await asyncio.sleep(FRAME_S)
            waited_s += FRAME_S
            if waited_s >= self._frame_s():
                return

    def _frame_s(self) -> float:
        return (BUSY_FRAME_S if self.pace.busy else FRAME_S) * max(1.0, self.viewers / _VIEWERS_AT_FULL_RATE)

    async def _next_frame(self, viewer: "_Viewer") -> bytes:
        trouble = self._venue.trouble
        sections = {} if trouble else self._sections(viewer)
        if not trouble:
            try:
                await asyncio.wait_for(self._core.released(), _JOURNAL_WAIT_S)
            except (TimeoutError, Unavailable):
                trouble, sections = self._venue.trouble or "The journal is not confirming.", {}
        changed = viewer.changes(sections | {"status": self._status(trouble)})
        if not changed and time.monotonic() - viewer.sent_s < _LONGEST_SILENCE_S:
            return b""
        viewer.sent_s = time.monotonic()
        return _event(changed if trouble else changed | {"now_us": self._core.clock.now_us()})

    def _status(self, trouble: str) -> screen.Section:
        core = self._core
        return {
            "trouble": trouble,
            "standby": self._venue.state is State.FOLLOWING,
            "venue": core.settings.venue.comp_id,
            "frame_s": self._frame_s(),
            "busy": self.pace.busy,
        }

    def _sections(self, viewer: "_Viewer") -> dict[str, Any]:
        clock, markets, on_screen = self._core.clock, self._core.exchange.markets, viewer.on_screen
        sections: dict[str, Any] = {
            "listing": self._version(),
            "clock": {"real": clock.real, "speed": clock.speed, "anchor_us": clock.anchor_us},
            "watched": {symbol: screen.watch_row(markets[symbol]) for symbol in on_screen.watched if symbol in markets},
        }
        if not on_screen.symbol:
            return sections
        market = markets.get(on_screen.symbol)
        self._tape.look()
        strip = self._tape.strips.get(on_screen.symbol)
        return sections | {
            "figures": market and screen.figures(market),
            "book": market and screen.book(market),
            "trades": screen.trades(self._tape.latest if on_screen.all_trades else strip.latest if strip else []),
            "chart": viewer.chart(strip),
            "reading_history": self._tape.reading_history,
            "rfqs": self._rfqs(on_screen.symbol),
        }

    def _rfqs(self, symbol: str) -> list[screen.Section]:
        """Those that can still trade come first, and among them the open contract's."""
        shown = self._core.exchange.desk(Rfqs).public()[: -_RFQS_EXAMINED - 1 : -1]
        shown.sort(key=lambda rfq: (not rfq.tradable, rfq.symbol != symbol))
        return [screen.rfq(rfq) for rfq in shown[:_MOST_RFQS]]


class _Viewer:
    def __init__(self, on_screen: OnScreen) -> None:
        self.on_screen = on_screen
        self.sent_s = 0.0
        self._has: dict[str, bytes] = {}
        self._charted: tuple[Strip | None, int] = (None, 0)
        self._chart = Raw(b"null")

    def chart(self, strip: Strip | None) -> Raw:
        """The largest section, so it is built only after a trade."""
        if strip is None:
            return Raw(b"null")
        if self._charted[0] is not strip or self._charted[1] != strip.changes:
            self._charted = (strip, strip.changes)
            self._chart = Raw(json.encode(screen.chart(strip.series)))
        return self._chart

    def changes(self, sections: dict[str, Any]) -> dict[str, Any]:
        encoded = {name: json.encode(section) for name, section in sections.items()}
        changed = {name: Raw(data) for name, data in encoded.items() if data != self._has.get(name)}
        self._has |= encoded
        return changed


def _event(sections: dict[str, Any]) -> bytes:
    return b"data: " + json.encode(sections) + b"\n\n"
