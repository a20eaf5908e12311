"""Where the terminal's lines come from: a person at a keyboard, or a pipe."""

import asyncio
import codecs
import os
import threading
from collections.abc import AsyncIterator, Iterable
from contextlib import suppress
from typing import Final

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.patch_stdout import patch_stdout

from meffex.cli.terminal.commands import COMMANDS
from meffex.cli.terminal.desk import FRONT, Desk
from meffex.cli.terminal.words import Mistake

_LONGEST_LINE: Final = 1 << 16
_COMPLETIONS: Final = 200


class _Completer(Completer):
    def __init__(self, desk: Desk) -> None:
        self._desk = desk

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterable[Completion]:
        *before, typed = document.text_before_cursor.rpartition(";")[2].lstrip().split(" ")
        found = [
            word for word in self._words(before[0].lower() if before else "") if word.lower().startswith(typed.lower())
        ]
        return [Completion(word, -len(typed)) for word in found[:_COMPLETIONS]]

    def _words(self, name: str) -> list[str]:
        desk = self._desk
        if name not in COMMANDS or name == "help":
            return list(COMMANDS)
        usage = COMMANDS[name].usage
        known: dict[str, Iterable[str]] = {
            "ORDER": desk.client.orders,
            "RFQ": desk.rfqs.open,
            "RESPONSE": desk.responses.open,
            "TRADE": desk.reports.open,
            "CONTRACT": [FRONT, *desk.listed],
        }
        parts = usage.translate(str.maketrans("[]|", "   ")).split()
        return [word for part in parts for word in known.get(part, [part] if part.islower() else [])]


async def typed_lines(desk: Desk) -> AsyncIterator[str]:
    """Events are printed above the line that is being edited."""
    await desk.contracts()  # to complete symbols
    prompt = PromptSession[str](f"{desk.member}> ", completer=_Completer(desk), complete_while_typing=False)
    with patch_stdout(), suppress(EOFError):
        while True:
            with suppress(KeyboardInterrupt):
                yield await prompt.prompt_async()


async def piped_lines() -> AsyncIterator[str]:
    """UTF-8, UTF-16 with its mark, or a Windows code page."""
    data = await _read_input()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    wide, pending = codecs.getincrementaldecoder("utf-16")("replace"), b""
    while data:
        *lines, pending = (
            (pending + (wide.decode(data).encode() if is_wide else data)).replace(b"\r", b"\n").split(b"\n")
        )
        for line in lines:
            yield _decoded(line)
        if len(pending) > _LONGEST_LINE:
            raise Mistake(f"a line is longer than {_LONGEST_LINE} bytes, so the input is hardly commands")
        data = await _read_input()
    yield _decoded(pending)


def _decoded(line: bytes) -> str:
    try:
        return line.decode("utf-8-sig")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")


async def _read_input() -> bytes:
    """On a thread that cannot keep the process alive, because input that is a file cannot be waited for."""
    loop = asyncio.get_running_loop()
    chunks: asyncio.Queue[bytes] = asyncio.Queue(1)

    def read() -> None:
        data = b""
        with suppress(OSError):
            data = os.read(0, _LONGEST_LINE)
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(chunks.put_nowait, data)

    threading.Thread(target=read, daemon=True).start()
    return await chunks.get()
