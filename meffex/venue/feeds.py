"""Market-data subscriptions.

Books are sent when the pipeline flushes: after each command in a quiet turn, once for all of a busy one. A slow reader
skips to the present once it has caught up. Those who asked for the same thing share the work of building it.
"""

from collections.abc import Callable

from meffex.market.exchange import Exchange
from meffex.model.events import Delisted, Listed
from meffex.venue.entries import BID, OFFER, TRADE, Entry, changes_text, entries_of, whole_text
from meffex.venue.fan_out import FanOut
from meffex.venue.messages.fields import timestamp
from meffex.venue.seats import Seat, Seats


class View:
    """One selection of a contract's entries."""

    def __init__(self, symbol: str, kinds: frozenset[str], levels: int, fixt: bool) -> None:
        self.symbol = symbol
        self.kinds = kinds
        self.levels = levels
        self.fixt = fixt
        self.entries: list[Entry] = []  # replaced, never changed: a watch remembers the list that it was last sent
        self.watches: list[Watch] = []
        self._time_us = 0
        self._whole = ""
        self._changes = ""
        self._changes_from: list[Entry] | None = None

    def update(self, entries: list[Entry], time_us: int) -> None:
        self.entries = entries
        self._time_us = time_us
        self._whole = ""
        self._changes_from = None

    def whole(self) -> str:
        if not self._whole:
            updated = f"779={timestamp(self._time_us, True)}\x01" if self.fixt else ""
            self._whole = f"55={self.symbol}\x01{updated}{whole_text(self.entries)}"
        return self._whole

    def changes_since(self, shown: list[Entry]) -> str:
        if shown is not self._changes_from:
            self._changes_from = shown
            self._changes = changes_text(self.symbol, shown, self.entries)
        return self._changes


class Watch:
    """One request's subscription to one contract."""

    def __init__(self, seat: Seat, request_id: str, view: View, incremental: bool) -> None:
        self.seat = seat
        self.request_id = request_id
        self.prefix = f"262={request_id}\x01"
        self.view = view
        self.incremental = incremental
        self.shown = view.entries

    def bring_up_to_date(self) -> None:
        view = self.view
        if self.shown is view.entries:
            return
        if not self.incremental:
            self.seat.send("W", self.prefix + view.whole())
        elif changes := view.changes_since(self.shown):
            self.seat.send("X", self.prefix + changes)
        self.shown = view.entries


class Feeds:
    def __init__(self, exchange: Exchange, seats: Seats, fan_out: FanOut) -> None:
        # What 5.0 SP2 subscribers to bids or offers see of a contract besides its book.
        self.extra_entries: Callable[[str], list[Entry]] = lambda symbol: []
        self.on_look: Callable[[str], None] = lambda symbol: None  # a member has asked for a contract's data
        self.trade_watches: dict[str, list[Watch]] = {}  # by symbol
        self._exchange = exchange
        self._views: dict[str, list[View]] = {}
        self._requests: dict[str, dict[str, list[Watch]]] = {}  # by session and MDReqID
        self._counts: dict[str, int] = {}
        self._counts_in: dict[tuple[str, str], int] = {}  # by session and symbol
        self._behind: dict[str, dict[Watch, None]] = {}
        self._touched: dict[str, None] = {}
        fan_out.flushers.append(self._flush)
        fan_out.on(Listed, lambda event: self.touch(event.contract.symbol))
        fan_out.on(Delisted, lambda event: self.touch(event.symbol))
        seats.on_logoff.append(self._forget)
        seats.on_caught_up.append(self._catch_up)

    def touch(self, symbol: str) -> None:
        """Look at a contract again before the next commit, because its extra entries have changed."""
        if symbol in self._views:
            self._touched[symbol] = None

    def watched(self) -> list[str]:
        """The symbols that have a subscriber."""
        return list(self._views)

    def count(self, seat: Seat) -> int:
        return self._counts.get(seat.id, 0)

    def count_in(self, seat: Seat, symbol: str) -> int:
        return self._counts_in.get((seat.id, symbol), 0)

    def has(self, seat: Seat, request_id: str) -> bool:
        return request_id in self._requests.get(seat.id, {})

    def send_snapshot(self, seat: Seat, request_id: str, symbol: str, kinds: frozenset[str], levels: int) -> None:
        self.on_look(symbol)
        view = View(symbol, kinds, levels, seat.fixt)
        entries = self._entries(view)
        last = self._exchange.markets[symbol].statistics().last if TRADE in kinds else None
        view.update(entries if last is None else [*entries, Entry(TRADE, last)], self._exchange.now_us)
        seat.send("W", f"262={request_id}\x01{view.whole()}")

    def subscribe(
        self, seat: Seat, request_id: str, symbol: str, kinds: frozenset[str], levels: int, incremental: bool
    ) -> None:
        self.on_look(symbol)
        view = self._view(symbol, kinds - {TRADE}, levels, seat.fixt)
        watch = Watch(seat, request_id, view, incremental)
        view.watches.append(watch)
        if TRADE in kinds:
            self.trade_watches.setdefault(symbol, []).append(watch)
        self._requests.setdefault(seat.id, {}).setdefault(request_id, []).append(watch)
        self._counts[seat.id] = self.count(seat) + 1
        self._counts_in[seat.id, symbol] = self.count_in(seat, symbol) + 1
        seat.send("W", watch.prefix + view.whole())

    def unsubscribe(self, seat: Seat, request_id: str) -> None:
        self._remove(seat, self._requests[seat.id].pop(request_id))

    def _view(self, symbol: str, kinds: frozenset[str], levels: int, fixt: bool) -> View:
        views = self._views.setdefault(symbol, [])
        for view in views:
            if view.kinds == kinds and view.levels == levels and view.fixt == fixt:
                self._refresh(view)
                return view
        view = View(symbol, kinds, levels, fixt)
        view.update(self._entries(view), self._exchange.now_us)
        views.append(view)
        return view

    def _entries(self, view: View) -> list[Entry]:
        market = self._exchange.markets.get(view.symbol)
        if market is None:
            return []
        entries = entries_of(market, view.kinds, view.levels)
        if view.fixt and (BID in view.kinds or OFFER in view.kinds):
            entries.extend(self.extra_entries(view.symbol))
        return entries

    def _flush(self) -> None:
        touched = self._touched
        for market in self._exchange.take_touched():
            if market.symbol in self._views:
                touched[market.symbol] = None
        if touched:
            self._touched = {}
            for symbol in touched:
                for view in self._views.get(symbol, []):
                    self._refresh(view)

    def _refresh(self, view: View) -> None:
        entries = self._entries(view)
        if entries == view.entries:
            return
        view.update(entries, self._exchange.now_us)
        for watch in view.watches:
            outlet = watch.seat.outlet
            if outlet is not None and outlet.behind:
                self._behind.setdefault(watch.seat.id, {})[watch] = None
            else:
                watch.bring_up_to_date()

    def _catch_up(self, seat: Seat) -> None:
        for watch in self._behind.pop(seat.id, {}):
            watch.bring_up_to_date()

    def _forget(self, seat: Seat) -> None:
        self._remove(seat, [watch for watches in self._requests.pop(seat.id, {}).values() for watch in watches])
        self._behind.pop(seat.id, None)

    def _remove(self, seat: Seat, watches: list[Watch]) -> None:
        gone = set(watches)
        self._counts[seat.id] = self.count(seat) - len(watches)
        for watch in watches:
            self._behind.get(seat.id, {}).pop(watch, None)
            if others := self._counts_in.pop((seat.id, watch.view.symbol)) - 1:
                self._counts_in[seat.id, watch.view.symbol] = others
        for symbol in {watch.view.symbol for watch in watches}:
            for view in self._views[symbol]:
                view.watches = [watch for watch in view.watches if watch not in gone]
            self._views[symbol] = [view for view in self._views[symbol] if view.watches]
            self.trade_watches[symbol] = [watch for watch in self.trade_watches.get(symbol, []) if watch not in gone]
            if not self._views[symbol]:
                del self._views[symbol], self.trade_watches[symbol]
