"""TradeCaptureReportRequest (AD): a day's trades, from the journal, sent no faster than the member reads them."""

import asyncio
from collections.abc import AsyncIterator
from datetime import date, timedelta
from typing import Final, NamedTuple

from meffex.config.timetable import midnight_us
from meffex.fix.message import Message
from meffex.journal.base import JournalError
from meffex.journal.records import Facts, first_position_where, read_facts
from meffex.model.reasons import Reason, Refusal, Why
from meffex.model.trades import Trade
from meffex.venue.core import Core
from meffex.venue.logs import log
from meffex.venue.messages.fields import identifier, reason_text
from meffex.venue.messages.trade_reports import EVERY_MEMBER, send_report, trade_reports
from meffex.venue.router import Route
from meffex.venue.seats import Seat

MOST_AT_ONCE: Final = 8  # requests being answered, over all sessions
_REPORTS_PER_TURN: Final = 200

# TradeRequestStatus(750)
_ACCEPTED: Final = 0
_COMPLETED: Final = 1
_REJECTED: Final = 2


class Wanted(NamedTuple):
    request_id: str
    request_type: str
    member: str
    symbol: str
    trade_id: str
    day: date | None

    def matches(self, trade: Trade) -> bool:
        """A strategy's trade comes whole, if it or any of its legs is what was asked for."""
        parts = [(trade.symbol, trade.id), *[(leg.symbol, leg.id) for leg in trade.legs]]
        return any(self.symbol in ("", symbol) and self.trade_id in ("", trade_id) for symbol, trade_id in parts)


class TradeRequests:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._answering: set[asyncio.Future[None]] = set()

    def read(self, seat: Seat, message: Message, time_us: int) -> None:
        user = self._core.users.find(seat.id)
        days = [date.fromisoformat(entry.values[75]) for entry in message.group(580)]
        wanted = Wanted(
            identifier(message.values[568], "TradeRequestID(568)"),
            message.get(569, "0"),
            EVERY_MEMBER if user is not None and user.clearing_house else seat.member,
            message.get(55),
            message.get(1003) or message.get(880),
            days[0] if days else None,
        )
        try:
            self._check(message, wanted, days, user is not None and (user.clearing_house or user.drop_copy))
        except Refusal as refusal:
            self._refuse(seat, wanted, refusal.why)
            return
        _acknowledge(seat, wanted, _ACCEPTED, "749=0\x01")
        task = asyncio.ensure_future(self._answer(seat, wanted))
        self._answering.add(task)
        task.add_done_callback(self._answering.discard)
        seat.wait_for(task)

    def _check(self, message: Message, wanted: Wanted, days: list[date], gets_copies: bool) -> None:
        if int(wanted.request_type) not in (0, 1):
            raise Refusal(Reason.UNSUPPORTED, f"TradeRequestType(569)={wanted.request_type} is not offered; use 0 or 1")
        if message.get(263, "0") != "0" and not (message.values[263] == "1" and gets_copies):
            words = "updates go to drop-copy sessions, always and only; use SubscriptionRequestType(263)=0"
            raise Refusal(Reason.UNSUPPORTED, words)
        if not days and (why := self._core.directory.redirect(wanted.symbol)):  # an earlier day's may still be here
            raise Refusal(why.code, why.words)
        if len(set(days)) > 1:
            raise Refusal(Reason.UNSUPPORTED, "NoDates(580) names more than one day; ask for each by itself")
        if len(self._answering) >= MOST_AT_ONCE:
            raise Refusal(Reason.LIMIT, f"the venue answers {MOST_AT_ONCE} such requests at a time; ask again shortly")

    async def _answer(self, seat: Seat, wanted: Wanted) -> None:
        """Each report waits for the next one, so that the last can be marked."""
        core, head = self._core, f"568={wanted.request_id}\x01"
        count, held = 0, ""
        try:
            async for facts in self._commits(wanted.day):
                for trade in filter(wanted.matches, facts.trades):
                    for report in trade_reports(trade, wanted.member, seat.fixt):
                        if held:
                            core.seats.wall_us = core.clock.wall_us()
                            send_report(seat, head + held)
                        count, held = count + 1, report
                        if count % _REPORTS_PER_TURN == 0:
                            await core.pace(seat)
        except JournalError as error:
            log.error("trades could not be read for a request", why=str(error))
            self._refuse(seat, wanted, Why(Reason.FAULT, "the journal could not be read to the end of that day"))
        else:
            core.seats.wall_us = core.clock.wall_us()
            if held:
                send_report(seat, f"{head}912=Y\x01{held}")
            _acknowledge(seat, wanted, _COMPLETED, f"748={count}\x01749=0\x01")
        await core.released()

    async def _commits(self, day: date | None) -> AsyncIterator[Facts]:
        if day is None:
            async for facts in self._core.today():
                yield facts
            return
        journal = self._core.journal
        await self._core.released()
        confirmed = journal.confirmed_position
        starts_us, ends_us = midnight_us(day), midnight_us(day + timedelta(days=1))
        first = await first_position_where(journal, lambda commit: commit.time_us >= starts_us)
        beyond = await first_position_where(journal, lambda commit: commit.time_us >= ends_us)
        async for _, facts in read_facts(journal, first, min(beyond - 1, confirmed)):
            yield facts

    def _refuse(self, seat: Seat, wanted: Wanted, why: Why) -> None:
        self._core.refusals.note("trade request", seat.id, str(why), wanted.request_id)
        result = 8 if why.code == Reason.UNSUPPORTED else 99
        _acknowledge(seat, wanted, _REJECTED, f"749={result}\x0158={reason_text(str(why))}\x01")


def _acknowledge(seat: Seat, wanted: Wanted, status: int, rest: str) -> None:
    symbol = wanted.symbol or "[N/A]"
    seat.send("AQ", f"568={wanted.request_id}\x01569={wanted.request_type}\x01750={status}\x0155={symbol}\x01{rest}")


def install(core: Core) -> None:
    core.router.add("AD", Route(TradeRequests(core).read, trades=False, settles=True, cost=64))
