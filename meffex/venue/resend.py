"""Serves a ResendRequest from the journal, a stretch at a time and no faster than the member reads."""

import asyncio
from collections.abc import AsyncIterator
from typing import Final

from meffex.fix.codec import frames_from
from meffex.fix.resend import Resender
from meffex.journal.base import Reader
from meffex.journal.records import decode_traffic
from meffex.venue.clock import Clock
from meffex.venue.outlet import Outlet
from meffex.venue.seats import Seat

_FRAMES_PER_TURN: Final = 200


async def resend(journal: Reader, clock: Clock, seat: Seat, outlet: Outlet, first: int, last: int) -> None:
    """Messages that retention has removed become a gap fill."""
    resender = Resender(seat.session, first, last)
    async for frames in stored_frames(journal, seat, first, last):
        if outlet.closed:
            return
        outlet.write_ahead(resender.feed(frames, clock.wall_us()))
        await outlet.drained()
        await asyncio.sleep(0)
    outlet.write_ahead(resender.finish(clock.wall_us()))


async def stored_frames(journal: Reader, seat: Seat, first: int, last: int) -> AsyncIterator[list[bytes]]:
    """What was sent to a session, in order and a few at a time: `first` to `last`, and perhaps some around them."""
    for after, position in seat.trail.stretches(first, last):
        found: list[bytes] = []
        while position > after and position >= journal.first_position:
            commit = decode_traffic(await journal.read(position))
            segment = next(segment for segment in commit.segments if segment.session == seat.id)
            if segment.next_out <= first:
                break
            found.append(segment.sent)
            position = segment.previous
            await asyncio.sleep(0)
        for sent in reversed(found):
            start = 0
            while frames := frames_from(sent, start, _FRAMES_PER_TURN):  # a mass cancel's reports are one segment
                start += sum(map(len, frames))
                yield frames
