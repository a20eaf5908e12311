"""A copy of every trade and leg to the clearing house's sessions, and of a member's own to its drop-copy sessions.

A session that is away has its copies numbered and kept for its ResendRequest. One that has never logged on has no
numbers yet, and asks for what it missed with a TradeCaptureReportRequest.
"""

from meffex.model.trades import Trade
from meffex.venue.core import Core
from meffex.venue.messages.trade_reports import EVERY_MEMBER, send_report, trade_reports
from meffex.venue.seats import Seat


class DropCopies:
    def __init__(self, core: Core) -> None:
        self._seats = core.seats.by_id
        self._users = core.users
        self._known = 0  # how many seats there were when `_takers` was made; seats are only ever added
        self._takers: dict[str, list[Seat]] = {}  # by the member whose trades they get

    def copy(self, trade: Trade) -> None:
        if self._known != len(self._seats):
            self._find_takers()
        if self._takers:
            for member in dict.fromkeys((EVERY_MEMBER, trade.buyer.member, trade.seller.member)):
                for seat in self._takers.get(member, ()):
                    for report in trade_reports(trade, member, seat.fixt):
                        send_report(seat, f"{report}797=Y\x01")

    def _find_takers(self) -> None:
        self._known = len(self._seats)
        self._takers = {}
        for seat in self._seats.values():
            user = self._users.find(seat.id)
            if user is not None and (user.clearing_house or user.drop_copy):
                self._takers.setdefault(EVERY_MEMBER if user.clearing_house else seat.member, []).append(seat)


def install(core: Core) -> None:
    core.fan_out.on(Trade, DropCopies(core).copy)
