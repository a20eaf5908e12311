"""Sets the market clock at a start, so that it carries on from where the journal left it."""

from typing import Final

from msgspec import Struct

from meffex.config.errors import SettingsError
from meffex.model.times import MINUTE, iso_time, to_us
from meffex.venue.core import Core

_KEY: Final = "clock"
_TOLERATED_SKEW_US: Final = 10 * MINUTE


class Anchor(Struct, array_like=True):
    start_us: int | None  # as the settings had it
    speed: float
    time_us: int
    wall_us: int


def set_clock(core: Core) -> None:
    """A running clock counts the time that the venue was down. Market time never goes back."""
    venue, reached_us, wall_us = core.settings.venue, core.exchange.now_us, core.clock.wall_us()
    start_us, speed = _wanted(core)
    if start_us is None and speed == 1:
        if reached_us > wall_us + _TOLERATED_SKEW_US:
            raise SettingsError(
                f"The journal {core.journal.description} has reached {iso_time(reached_us)}, which is in the future "
                f'of the real clock; set venue.start or clock = "manual" in {core.settings.source}, '
                "or start with another journal."
            )
        core.kept.put(_KEY, Anchor(None, speed, 0, 0))
        return
    anchor = core.kept.get(_KEY, Anchor)
    if anchor is None or (anchor.start_us, anchor.speed) != (start_us, speed):
        anchor = Anchor(start_us, speed, wall_us if venue.start is None else to_us(venue.start), wall_us)
    core.clock.set(anchor.time_us, anchor.wall_us, speed)
    core.clock.anchor_us += max(0, reached_us - core.clock.now_us())
    keep_clock(core)


def keep_clock(core: Core) -> None:
    core.kept.put(_KEY, Anchor(*_wanted(core), core.clock.anchor_us, core.clock.anchor_wall_us))


def _wanted(core: Core) -> tuple[int | None, float]:
    venue = core.settings.venue
    return None if venue.start is None else to_us(venue.start), 0.0 if venue.clock == "manual" else venue.speed
