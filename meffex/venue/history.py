"""Today's trades, newest first. They are in the journal alone, so every search is a scan that lets the loop run."""

import asyncio
from collections.abc import AsyncIterator
from typing import Final

from meffex.journal.records import Facts, decode_facts
from meffex.venue.core import DAY_POSITION, Core

_WINDOW: Final = 64  # commits
_BYTES_PER_TURN: Final = 256 << 10


def first_of_today(core: Core) -> int:
    """The position of today's first commit that retention has kept."""
    return max(core.kept.get(DAY_POSITION, int) or 1, core.journal.first_position)


async def backwards(core: Core, last: int, holding: str = "") -> AsyncIterator[tuple[int, int, Facts | None]]:
    """Each of today's commits from `last` down: its position, its size, and its facts if it has the text `holding`."""
    wanted = holding.encode(errors="replace")
    unpaused = 0
    while last >= (lowest := first_of_today(core)):
        first = max(lowest, last - _WINDOW + 1)
        for position, data in reversed([commit async for commit in core.journal.scan(first, last)]):
            yield position, len(data), decode_facts(data) if data and wanted in data else None
            unpaused += len(data)
            if unpaused > _BYTES_PER_TURN:
                unpaused = 0
                await asyncio.sleep(0)
        last = first - 1
