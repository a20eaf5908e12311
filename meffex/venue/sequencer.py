"""One queue and one task for each contract that has had a command."""

import asyncio
from collections.abc import Callable

from meffex.model.commands import Command


class Sequencer:
    """Its queue is bounded by what the lines may take in one turn of the loop, and is empty at every commit."""

    def __init__(self, symbol: str, execute: Callable[[list[Command]], None], on_done: Callable[[], None]) -> None:
        self.queue: list[Command] = []
        self._execute = execute
        self._on_done = on_done
        self._loop = asyncio.get_running_loop()
        self._bell: asyncio.Future[None] = self._loop.create_future()
        self._task = self._loop.create_task(self._work(), name=f"sequencer {symbol}")

    def wake(self) -> bool:
        """False if it was awake already. Otherwise `on_done` follows, once the task has taken its batch."""
        if self._bell.done():
            return False
        self._bell.set_result(None)
        return True

    def drain(self) -> None:
        """Run the queued commands now. The task calls this, and so does whoever cannot go on before they have run."""
        if self.queue:
            batch = self.queue
            self.queue = []
            self._execute(batch)

    def retire(self) -> None:
        if self._bell.done() and not self._task.done():
            self._on_done()
        self._task.cancel()

    async def _work(self) -> None:
        while True:
            await self._bell
            self._bell = self._loop.create_future()
            self.drain()
            self._on_done()
