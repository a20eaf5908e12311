"""The market clock."""

from datetime import date
from typing import Annotated, Final, Literal

from pydantic import BaseModel, Field

from meffex.config.values import Number, Table
from meffex.console.routing import TheCore, TheVenue, private_router, public_router
from meffex.model.reasons import Reason, Refusal
from meffex.model.times import DAY, SECOND, iso_time
from meffex.venue.core import Core

_LONGEST_ADVANCE_S: Final = 731 * DAY // SECOND

public = public_router("clock")
private = private_router("clock")


class ClockView(BaseModel):
    now: str
    mode: Literal["real", "manual", "shifted"]
    speed: float = Field(description="Market seconds to each second on the wall; 0 on the manual clock")
    day: date | None
    wall: str


class Advance(Table):
    seconds: Annotated[Number, Field(ge=0, le=_LONGEST_ADVANCE_S)]


def clock_view(core: Core) -> ClockView:
    clock, now_us, day = core.clock, core.now_us(), core.exchange.day
    return ClockView(
        now=iso_time(now_us),
        mode="real" if clock.real else "manual" if clock.manual else "shifted",
        speed=clock.speed,
        day=day.date if day else None,
        wall=iso_time(clock.wall_us()),
    )


@public.get("/clock")
async def show_clock(core: TheCore) -> ClockView:
    return clock_view(core)


@private.post("/clock/advance")
async def advance_clock(body: Advance, venue: TheVenue) -> ClockView:
    """Timers that fall due fire in order, each at its own time. The clock counts whole microseconds."""
    if venue.core.clock.real:
        raise Refusal(Reason.NOT_ALLOWED, 'the market is on the real clock; set clock = "manual" in [venue]')
    await venue.advance_clock(round(body.seconds * SECOND))
    return clock_view(venue.core)
