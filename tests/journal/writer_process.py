"""A writer in a process of its own, for tests to kill, pause or starve of disk.

It appends numbered commits for as long as it can, and prints each position that it would release to members.
"""

import asyncio
import json
import sys
from contextlib import asynccontextmanager
from pathlib import Path

from meffex.journal.base import JournalError
from meffex.journal.opening import Location, open_journal
from tests.journal.support import collect, until

MOST_COMMITS = 20_000


def record_at(position):
    return b"%d " % position * 200


class Writer:
    def __init__(self, process):
        self.process = process
        self.released = 0
        self.errors = []
        self._listening = asyncio.create_task(self._listen())

    async def reaches(self, position):
        await until(lambda: self.released >= position or self._listening.done())
        assert self.released >= position, self.errors

    async def ended(self):
        await until(self._listening.done)
        await self.process.wait()

    async def kill(self):
        if not self._listening.done():
            self.process.kill()
        await self.ended()

    async def _listen(self):
        async for line in self.process.stdout:
            if line.strip().isdigit():
                self.released = int(line)
            else:
                self.errors.append(line.decode().strip())


@asynccontextmanager
async def writer_process(location, file_limit_bytes=0):
    fields = [str(location.folder), location.url, location.name, location.survive_power_cut, location.lease_s]
    command = [sys.executable, "-m", __name__, json.dumps([*fields, file_limit_bytes])]
    root = Path(__file__).parent.parent.parent
    writer = Writer(await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE, cwd=root))
    try:
        yield writer
    finally:
        await writer.kill()


async def main(folder, url, name, survive_power_cut, lease_s, file_limit_bytes):
    journal = await open_journal(Location(Path(folder), url, name, survive_power_cut, lease_s=lease_s))
    await collect(journal.catch_up(journal.last_position))
    if file_limit_bytes:
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (file_limit_bytes, file_limit_bytes))
    failures = 0
    while failures < 2 and journal.last_position < MOST_COMMITS:
        try:
            for _ in range(4):
                journal.append(record_at(journal.last_position + 1))
                if journal.may_send():
                    print(journal.confirmed_position, flush=True)
            await journal.flush()
        except JournalError as error:
            print(error, flush=True)
            failures += 1
    if not failures:
        await asyncio.sleep(60)
    await journal.close()


if __name__ == "__main__":
    asyncio.run(main(*json.loads(sys.argv[1])))
