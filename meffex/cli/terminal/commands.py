"""The table of the terminal's commands, from which its help and the manual are made, and running one."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Final, NamedTuple

from meffex.cli.terminal import book_commands as book
from meffex.cli.terminal import off_book_commands as off_book
from meffex.cli.terminal.desk import Desk
from meffex.cli.terminal.words import Misspoken, Mistake, Words, suggestion
from meffex.client import Disconnected, Refused
from meffex.model.text import escaped


class Quit(Exception):
    pass


class Command(NamedTuple):
    run: Callable[[Desk, Words], Awaitable[None]]
    usage: str
    purpose: str


async def _help(desk: Desk, words: Words) -> None:
    if words:
        name = words.take("the command").lower()
        desk.say(f"{name} {_command(name).usage}".strip(), f"  {_command(name).purpose}")
        return
    desk.say(*help_lines())


def help_lines() -> list[str]:
    lines = []
    for name, command in COMMANDS.items():
        form = f"{name} {command.usage}"
        lines += [f"{form:30} {command.purpose}"] if len(form) < 30 else [form, f"{'':30} {command.purpose}"]
    return [*lines, "CONTRACT is a symbol, `front` for the first IBEX future, or `front:SAN` for another underlying's."]


async def _fix(desk: Desk, words: Words) -> None:
    choice = words.one_of("on", "off")
    words.end()
    desk.shows_fix = choice != "off"


async def _wait(desk: Desk, words: Words) -> None:
    seconds = words.matching(r"[0-9]{0,9}[.,]?[0-9]{1,9}")
    if seconds is None:
        raise Misspoken("give a number of seconds, such as 0.5")
    words.end()
    await asyncio.sleep(float(seconds.replace(",", ".")))


async def _quit(desk: Desk, words: Words) -> None:
    raise Quit


_ORDER: Final = "QUANTITY CONTRACT [@ PRICE] [ioc|fok|auction] [stop PRICE]"
COMMANDS: Final = {
    "buy": Command(book.buy, _ORDER, "Send an order; with no price, a market order"),
    "sell": Command(book.sell, _ORDER, "The same. A stop may add rising or falling, and on FX last, bid, offer or mid"),
    "amend": Command(
        book.amend, "ORDER|last [QUANTITY] [@ PRICE] [stop PRICE]", "The quantity includes what is filled"
    ),
    "cancel": Command(book.cancel, "ORDER|last|all [CONTRACT]", "Cancel one order, or all"),
    "orders": Command(book.orders, "", "The session's open orders"),
    "trades": Command(book.trades, "", "The member's trades today"),
    "book": Command(book.book, "[CONTRACT]", "The best five prices a side"),
    "watch": Command(book.watch, "[CONTRACT]", "Follow the best prices, the trades and the phase"),
    "unwatch": Command(book.unwatch, "[CONTRACT]", "Stop following"),
    "contracts": Command(book.contracts, "[WORD...]", "Search what is listed"),
    "rfq": Command(
        off_book.rfq,
        "[buy|sell] QUANTITY CONTRACT [@ PRICE] [to MEMBER,...] [closing] [defer]",
        "Ask for quotes, and wait up to 3 s for the first",
    ),
    "firm": Command(off_book.firm, "[RFQ]", "Make your request firm"),
    "accept": Command(
        off_book.accept, "[RESPONSE] [buy|sell]", "Trade with a response to a firm request; with only a side, the best"
    ),
    "end": Command(off_book.end, "[RFQ]", "End a request; for xRolling, cancel it or ask to"),
    "respond": Command(
        off_book.respond, "[RFQ] [QUANTITY] [bid PRICE] [offer PRICE]", "With no price, accept the request's terms"
    ),
    "reject": Command(off_book.reject, "[RFQ]", "Turn a request down"),
    "hedge": Command(off_book.hedge, "[RFQ] NUMBER", "xRolling provider: report the cash order"),
    "executed": Command(
        off_book.executed, "[RFQ] NUMBER QUANTITY @ PRICE [auction]", "xRolling provider: report a cash trade"
    ),
    "keep": Command(off_book.keep, "[RFQ]", "xRolling provider: refuse to cancel"),
    "report": Command(
        off_book.report, "buy|sell QUANTITY CONTRACT @ PRICE with MEMBER [defer]", "Report a pre-arranged trade"
    ),
    "confirm": Command(off_book.confirm, "[TRADE]", "Confirm a pre-arranged trade"),
    "decline": Command(off_book.decline, "[TRADE]", "Decline one"),
    "withdraw": Command(off_book.withdraw, "RESPONSE|TRADE", "Take back a response or a report"),
    "fix": Command(_fix, "on|off", "Show the FIX messages"),
    "wait": Command(_wait, "SECONDS", "Let events arrive, in a script"),
    "help": Command(_help, "[COMMAND]", "This list"),
    "quit": Command(_quit, "", "Log out. Orders stay on the book"),
}
_OTHER_NAMES: Final = {"exit": "quit", "?": "help"}


def _command(name: str) -> Command:
    command = COMMANDS.get(_OTHER_NAMES.get(name, name))
    if command is None:
        raise Mistake(f"{name} is not a command{suggestion(name, COMMANDS) or '; type `help`'}")
    return command


async def run_command(desk: Desk, text: str) -> str:
    """Returns what went wrong, safe to print; empty if nothing did. Raises Quit."""
    words = Words(text)
    name = words.take("the command").lower()
    try:
        await _command(name).run(desk, words)
    except Misspoken as mistake:
        return f"{escaped(str(mistake))}\nUsage: {name} {_command(name).usage}".strip()
    except Refused as refusal:
        return escaped(f"Refused: {refusal}")
    except (Mistake, Disconnected, TimeoutError, ValueError) as error:
        return escaped(str(error))
    finally:
        desk.catch_up()
    return ""
