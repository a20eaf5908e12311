"""What the terminal knows between commands: the contracts, and short names for RFQs and their responses."""

import asyncio
import itertools
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Final, Generic, TypeVar

from meffex import client as c
from meffex.cli.terminal import display
from meffex.cli.terminal.words import Mistake, suggestion
from meffex.model.text import escaped

T = TypeVar("T")

FRONT: Final = "front"
_FRONT_UNDERLYING: Final = "IBEX"
_NAMES_KEPT: Final = 1_000
_LONGEST_FIX: Final = 2_000  # characters shown of one message
_UNSHOWN: Final = "01xy"  # heartbeats, the barrier after every request, and the lists in which symbols are looked up
_ENDED: Final = ("completed", "cancelled", "closed")


class Names(Generic[T]):
    """The latest things of a kind, each under a name that is quick to type."""

    def __init__(self, letter: str = "") -> None:
        self.open: dict[str, T] = {}
        self._letter = letter
        self._numbers = itertools.count(1)
        self._by_id: dict[str, str] = {}

    def knows(self, thing_id: str) -> bool:
        return thing_id in self._by_id

    def name_of(self, thing_id: str) -> str:
        if thing_id not in self._by_id:
            self._by_id[thing_id] = f"{self._letter}{next(self._numbers)}" if self._letter else thing_id.upper()
            if len(self._by_id) > _NAMES_KEPT:
                self.open.pop(self._by_id.pop(next(iter(self._by_id))), None)
        return self._by_id[thing_id]

    def note(self, thing_id: str, thing: T | None) -> str:
        """None once it is over."""
        name = self.name_of(thing_id)
        if thing is None:
            self.open.pop(name, None)
        else:
            self.open[name] = thing
        return name

    def pick(self, name: str | None, what: str, fits: Callable[[T], object] = lambda thing: True) -> T:
        """With no name, the only one that fits: a guess could trade with the wrong one."""
        fitting = {each: thing for each, thing in self.open.items() if fits(thing)}
        if name is not None and name.upper() in fitting:
            return fitting[name.upper()]
        if name is None and len(fitting) == 1:
            return next(iter(fitting.values()))
        if not fitting:
            raise Mistake(f"there is no open {what}")
        raise Mistake(f"say which {what}: {', '.join(fitting)}")


class Desk:
    def __init__(self, client: c.Client, member: str, say: Callable[[str], None]) -> None:
        self.client = client
        self.member = member
        self.shows_fix = False
        self.rfqs = Names[c.Rfq]("R")  # the member's own are RfqChanged, and those that it was asked RfqAsked
        self.responses = Names[c.RfqResponse]("Q")
        self.reports = Names[c.TradeReport]()
        self.listed: dict[str, c.Contract] = {}
        self._say = say
        self._tops: dict[str, str] = {}
        self._shown = asyncio.Event()

    def say(self, *lines: str) -> None:
        for line in lines:
            self._say(escaped(line))

    def show_fix(self, direction: str, text: str) -> None:
        if self.shows_fix and not any(f"|35={kind}|" in text for kind in _UNSHOWN):
            self.say(f"{'>' if direction == 'sent' else '<'} {text[:_LONGEST_FIX]}{'...' * (len(text) > _LONGEST_FIX)}")

    async def contracts(self) -> list[c.Contract]:
        self.listed = {contract.symbol: contract for contract in await self.client.contracts()}
        return list(self.listed.values())

    async def contract(self, word: str) -> c.Contract:
        name, _, underlying = word.partition(":")
        if name.lower() == FRONT:
            return await self._front(underlying.upper())
        if word in self.listed:
            return self.listed[word]
        for symbol in dict.fromkeys((word, word.upper())):
            with suppress(c.Refused):
                self.listed[symbol] = await self.client.contract(symbol)
                return self.listed[symbol]
        underlyings = {contract.underlying for contract in await self.contracts()}
        if word.upper() in underlyings:
            raise Mistake(f"{word} is an underlying; name `front:{word.upper()}`, or see `contracts {word.upper()}`")
        raise Mistake(f"{word} is not listed{suggestion(word, [*self.listed, FRONT]) or '; see `contracts`'}")

    async def _front(self, underlying: str) -> c.Contract:
        """The future that expires first; of several, the largest. Without IBEX futures, any will do."""
        futures = _futures(await self.client.contracts(underlying or _FRONT_UNDERLYING))
        if not futures and not underlying:
            futures = _futures(await self.contracts())
        if not futures:
            raise Mistake(f"no future{f' on {underlying}' * bool(underlying)} is listed; see `contracts`")
        return min(futures, key=lambda future: (future.expiry or date.max, -future.multiplier))

    async def wait_until(self, is_so: Callable[[], object], seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not is_so():
                    self._shown.clear()
                    await self._shown.wait()

    def catch_up(self) -> None:
        for event in self.client.drain():
            self.show(event)

    def show(self, event: c.Event) -> None:
        self.say(*filter(None, [self._line(event)]))
        self._shown.set()

    def _line(self, event: c.Event) -> str:
        match event:
            case c.RfqAsked():
                name = self.rfqs.note(event.id, event)
                what = display.terms(event.side, event.quantity, event.symbol, event.price)
                return f"RFQ {name} from {event.requester}: {what}; `respond {name}` or `reject {name}`"
            case c.RfqChanged():
                return self._rfq_changed(event)
            case c.RfqResponse():
                name = self.responses.note(event.id, event if event.bid or event.offer else None)
                who = event.responder or self.member
                return f"Response {name} to {self.rfqs.name_of(event.rfq_id)} from {who}: {display.response(event)}"
            case c.TradeReport():
                self.reports.note(event.trade_id, event if event.state in ("to_confirm", "pending") else None)
                return display.report(event)
            case c.Book():
                before, self._tops[event.symbol] = self._tops.get(event.symbol), display.best(event)
                return "" if before == self._tops[event.symbol] else self._tops[event.symbol]
        return display.other(event)

    def _rfq_changed(self, event: c.RfqChanged) -> str:
        known = self.rfqs.open.get(self.rfqs.name_of(event.id))
        name = self.rfqs.note(
            event.id, None if event.state in _ENDED else known if isinstance(known, c.RfqAsked) else event
        )
        if event.state in _ENDED:
            for response in [each for each in self.responses.open.values() if each.rfq_id == event.id]:
                self.responses.note(response.id, None)
        what = display.terms(event.side, event.quantity, event.symbol, event.price)
        return f"RFQ {name} {event.state.replace('_', ' ')}: {what}{display.reason('', event.text)}"


def _futures(contracts: list[c.Contract]) -> list[c.Contract]:
    return [contract for contract in contracts if contract.kind.endswith("_future")]
