import asyncio
import random
import time


async def until(condition, timeout_s=40):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        await asyncio.sleep(0.005)


async def collect(commits):
    return [commit async for commit in commits]


async def records(commits):
    """What the venue would see: the empty commits of a fence left out."""
    return [record async for _, record in commits if record]


async def write(journal, *new_records):
    """Append, wait for confirmation, and return the positions."""
    first = journal.last_position + 1
    for record in new_records:
        journal.append(record)
    await journal.flush()
    return list(range(first, journal.last_position + 1))


def numbered(count, start=0):
    return [b"commit %d" % number for number in range(start, start + count)]


def noise(size):
    return random.Random(size).randbytes(size)
