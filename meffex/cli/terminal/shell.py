"""A run of the terminal: log on, greet, print events as they come, and run commands one after another."""

import asyncio
import sys
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from typing import Final

from meffex.cli.terminal.book_commands import show_book
from meffex.cli.terminal.commands import Quit, run_command
from meffex.cli.terminal.desk import FRONT, Desk
from meffex.cli.terminal.words import Mistake
from meffex.client import Client, Disconnected, Refused
from meffex.fix.codes import IN_USE, WRONG_PASSWORD

FixHook = Callable[[str, str], None]

_HINTS: Final = {
    WRONG_PASSWORD: "give --member and --password",
    IN_USE: "close the other terminal, or give this one its own --trader",
    "nothing listens": "start one with `make run` or `meffex serve`, or give --host and --port",
    "TargetCompID": "give the venue's id with --venue-id",
    "CERTIFICATE": "name the venue's CA with --ca-file",
    "was closed": "is that the FIX port, and does it need --tls?",
    "not FIX": "is that the FIX port?",
}


async def run_terminal(make_client: Callable[[FixHook], Client], member: str, script: str, show_fix: bool) -> bool:
    """True if every command of a script worked. Raises Mistake if there is no session."""
    connected = False

    def on_fix(direction: str, text: str) -> None:
        if connected or "|35=A|" in text:  # without the day's earlier messages, which are resent at the start
            with suppress(BrokenPipeError):  # the next ordinary line ends the run
                desk.show_fix(direction, text)

    desk = Desk(make_client(on_fix), member, lambda line: print(line, flush=True))
    desk.shows_fix = show_fix
    try:
        async with desk.client:
            connected = True
            return await _work(desk, script)
    except (Refused, Disconnected, TimeoutError) as error:
        hints = [hint for sign, hint in _HINTS.items() if sign in str(error)]
        raise Mistake("; ".join([str(error), *hints[:1]])) from None


async def _work(desk: Desk, script: str) -> bool:
    at_keyboard = not script and sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()
    if at_keyboard:
        await greet(desk)
    commands = asyncio.create_task(_run_lines(desk, _lines(desk, script, at_keyboard)))
    events = asyncio.create_task(_show_events(desk))
    try:
        await asyncio.wait([commands, events], return_when=asyncio.FIRST_COMPLETED)
        if events.done():
            events.result()
        return await commands or at_keyboard
    finally:
        commands.cancel()
        events.cancel()
        await asyncio.wait([commands, events])


async def greet(desk: Desk) -> None:
    desk.say(f"Logged on as {desk.member}. `help` lists the commands, and Tab completes them.")
    with suppress(Mistake):
        contract = await desk.contract(FRONT)
        book = await show_book(desk, contract)
        price = book.last or book.close or contract.tick
        line = f"buy 1 {FRONT}" if book.offers else f"buy 1 {FRONT} @ {price - price % contract.tick:f}"
        desk.say(f"`{FRONT}` is {contract.symbol} today. Try: {line}")


async def _lines(desk: Desk, script: str, at_keyboard: bool) -> AsyncIterator[str]:
    if script:
        for line in script.splitlines():
            yield line
        return
    from meffex.cli.terminal.sources import piped_lines, typed_lines

    async for line in typed_lines(desk) if at_keyboard else piped_lines():
        yield line


async def _run_lines(desk: Desk, lines: AsyncIterator[str]) -> bool:
    all_worked = True
    with suppress(Quit):
        async for line in lines:
            for text in filter(str.strip, line.partition("#")[0].split(";")):
                if trouble := await run_command(desk, text):
                    print(trouble, file=sys.stderr, flush=True)
                    all_worked = False
    return all_worked


async def _show_events(desk: Desk) -> None:
    async for event in desk.client.events():
        desk.show(event)
