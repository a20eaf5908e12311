"""Alerts and the audit trail, read back from the journal without a scan.

A commit that has any of either keeps a link to the last commit before it that had some. The newest link is among the
venue's kept values, so the chain outlasts a restart, and reading it costs only what is read.
"""

import asyncio
from collections.abc import AsyncIterator
from typing import Final

from msgspec import Struct, msgpack

from meffex.journal.base import Reader
from meffex.journal.records import Facts, decode_facts
from meffex.venue.kept import Kept

ALERTS: Final = "alerts link"
ACTIONS: Final = "actions link"


class Link(Struct, array_like=True):
    position: int = 0
    previous: int = 0


def link(kept: Kept, chain: str, position: int) -> None:
    """Call it while the commit at `position` is being put together."""
    kept.put(chain, Link(position, newest(kept, chain)))


def newest(kept: Kept, chain: str) -> int:
    return (kept.get(chain, Link) or Link()).position


async def follow(journal: Reader, chain: str, position: int, lowest: int) -> AsyncIterator[tuple[int, Facts]]:
    """From a confirmed commit of the chain back to `lowest`, or to the oldest that retention has kept."""
    while position >= max(lowest, journal.first_position):
        data = await journal.read(position)
        facts = decode_facts(data) if data else None
        if facts is None or chain not in facts.kept:
            return
        yield position, facts
        position = msgpack.decode(facts.kept[chain], type=Link).previous
        await asyncio.sleep(0)
