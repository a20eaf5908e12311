"""An exchange with one contract of each kind, driven in the market's words and answering in short lines.

    floor = Harness()
    floor.sell("s1", 5, 10000)
    assert floor.buy("b1", 2, 10001) == ["b1 accepted", "trade 2@10000 b1/s1"]

Every method returns all the events of its command. The four events of a fill on the book (the trade, the two reports
and the public trade) are checked against each other and shown as one line, buyer first. The objects are in `events`.
Buys come from M001 and sells from M002 unless `by` names another session.
"""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

from msgspec.structs import asdict, replace

from meffex.market.exchange import Exchange
from meffex.model import commands, events
from meffex.model.contracts import Contract, Kind, Leg, Right, Settlement, Style
from meffex.model.day_results import DayOpened, DayResults
from meffex.model.members import SUPERVISION, VENUE, Member
from meffex.model.orders import Execution, Happened
from meffex.model.prices import format_price, from_decimal
from meffex.model.rules import Rules, TradingDay
from meffex.model.terms import Direction, OrderType, Phase, Side, Stop, StopReference, Validity
from meffex.model.times import MADRID, SECOND, to_us
from meffex.model.trades import PublicTrade, System, Trade

TODAY = date(2027, 1, 11)
IOC = {"validity": Validity.IOC}
FOK = {"validity": Validity.FOK}
AT_AUCTION = {"type": OrderType.AUCTION_PRICE}


def px(number):
    """A price, or an amount on the same scale, from a number or its text."""
    return None if number is None else from_decimal(Decimal(str(number)))


def at(clock, day=TODAY):
    """A time of day in Madrid, such as "17:29:30"."""
    return to_us(datetime.combine(day, time.fromisoformat(clock), MADRID))


def trading_day(day=TODAY, hours=None):
    """With no hours, a day with no timetable."""
    return TradingDay(
        date=day,
        starts_us=at("00:00", day),
        ends_us=at("00:00", day + timedelta(days=1)),
        timetable=hours is not None,
        hours=hours or {},
        deferred_until_us=at("18:55", day + timedelta(days=2)),
    )


_PLAIN_NUMBERS = {"volume_filter", "volume_filter_max"}


def _scaled(terms):
    return {
        key: px(value) if type(value) in (int, float) and key not in _PLAIN_NUMBERS else value
        for key, value in terms.items()
    }


def contract(symbol, kind, underlying, **terms):
    """Prices and amounts are given as plain numbers."""
    return Contract(symbol=symbol, kind=kind, underlying=underlying, **{"product": kind.value, **_scaled(terms)})


MEMBERS = (
    Member(code="M001", market_maker=("SAN",)),
    Member(code="M002", liquidity_provider=("SAN",)),
    Member(code="M003", liquidity_provider=("SAN",)),
    Member(code="M004"),
    Member(code="CCP", trades=False),
)

_MARCH = date(2027, 3, 19)
CONTRACTS = (
    contract(
        "FIBXF7", Kind.INDEX_FUTURE, "IBEX", expiry=date(2027, 1, 15), tick=1, multiplier=10, close=10000,
        price_filter=100, volume_filter=1000, volatility_range=80, crossing_procedure=True, liquid=True,
        ssti_pre=1_000_000, lis_pre=5_000_000, ssti_post=10_000_000, lis_post=20_000_000,
    ),
    contract(
        "FIBXG7", Kind.INDEX_FUTURE, "IBEX", expiry=date(2027, 2, 19), tick=1, multiplier=10, close=10050,
        price_filter=100,
    ),
    contract(
        "SIBXF7G7", Kind.TIME_SPREAD, "IBEX", legs=(Leg("FIBXF7", -1), Leg("FIBXG7", 1)), tick=0.5, multiplier=10,
        close=30, price_filter=50,
    ),
    contract(
        "FSANH7C", Kind.STOCK_FUTURE, "SAN", expiry=_MARCH, settlement=Settlement.CASH, tick=0.01, multiplier=100,
        close=4, price_filter=0.2, market_maker_spread=0.04,
    ),
    contract(
        "CSAN400H7", Kind.OPTION, "SAN", expiry=_MARCH, right=Right.CALL, style=Style.AMERICAN, strike=4, tick=0.01,
        multiplier=100, close=0.25, price_filter=0.2, liquid=True, ssti_pre=20_000, lis_pre=40_000,
    ),
    contract(
        "EURUSD", Kind.XROLLING_FX, "EURUSD", tick=0.00001, multiplier=10000, nominal=10_000, close=1.1,
        price_filter=0.01,
    ),
    contract("XSAN", Kind.XROLLING_STOCK, "SAN", tick=0.001, multiplier=1, close=4),
    # No filters or ranges, and small round prices.
    contract("PLAIN", Kind.INDEX_FUTURE, "PLAIN", expiry=date(2036, 12, 19), tick=1, multiplier=10, close=100),
    contract("PLAINFX", Kind.XROLLING_FX, "PLAINFX", tick=1, multiplier=1, nominal=10_000, close=100),
)  # fmt: skip


def stop(trigger, reference=None, direction=None):
    """The terms of a stop-limit order, as in `floor.buy("b1", 1, 105, **stop(103))`."""
    condition = Stop(px(trigger), direction and Direction(direction), reference and StopReference(reference))
    return {"type": OrderType.STOP_LIMIT, "stop": condition}


class Harness:
    """`symbol` is the contract that commands are about unless they name another; `terms` change that contract."""

    def __init__(
        self, symbol="FIBXF7", *, rules=None, members=MEMBERS, contracts=CONTRACTS, underlyings=(), day=None,
        start="10:00", desks=None, **terms,
    ):  # fmt: skip
        day = day or trading_day()
        self.symbol = symbol
        self.now_us = at(start, day.date)
        self.random_end_us = 7 * SECOND  # what every draw gives
        self.events = []
        self._desks = desks
        self._requests = 0
        self.exchange = self._fresh_exchange()
        contracts = tuple(replace(one, **_scaled(terms)) if one.symbol == symbol else one for one in contracts)
        self.configure(rules or Rules(), members=tuple(members), contracts=contracts, underlyings=tuple(underlyings))
        self.start_day(day)

    def _fresh_exchange(self):
        return Exchange(lambda bound: min(self.random_end_us, bound - 1), self._desks)

    @property
    def market(self):
        return self.exchange.markets[self.symbol]

    def apply(self, command, faults=False):
        """A fault fails the test with its traceback, unless `faults` are expected."""
        self.events = self.exchange.apply(command)
        for event in self.events:
            assert faults or not (isinstance(event, events.Alert) and event.detail), event.detail
        return render(self.events)

    def send(self, kind, *fields, by=SUPERVISION, symbol=None, **named):
        """Any command, now."""
        return self.apply(kind(self.now_us, by, self.symbol if symbol is None else symbol, *fields, **named))

    def restart(self):
        """Carry on from a snapshot."""
        snapshot = self.exchange.snapshot()
        self.exchange = self._fresh_exchange()
        self.exchange.restore(snapshot)
        assert self.exchange.snapshot() == snapshot

    def order(self, side, client_id, quantity, price=None, **terms):
        """With no price and no type, a market order."""
        terms.setdefault("type", OrderType.MARKET if price is None else OrderType.LIMIT)
        terms.setdefault("by", "M001" if side is Side.BUY else "M002")
        return self.send(commands.NewOrder, client_id, side, quantity, px(price), **terms)

    def buy(self, client_id, quantity, price=None, **terms):
        return self.order(Side.BUY, client_id, quantity, price, **terms)

    def sell(self, client_id, quantity, price=None, **terms):
        return self.order(Side.SELL, client_id, quantity, price, **terms)

    def trade_at(self, price, quantity=1, **terms):
        """M003 buys from M004, which sets the last price. On xRolling FX the latency period passes."""
        self.sell(self._request_id(), quantity, price, by="M004", **terms)
        lines = self.buy(self._request_id(), quantity, price, by="M003", **terms)
        is_fx = self.exchange.markets[terms.get("symbol", self.symbol)].is_fx
        return lines + self.wait(self.exchange.rules.latency_us / SECOND) if is_fx else lines

    def amend(self, original_id, client_id, quantity=None, price=None, **terms):
        terms = {"by": self._owner(original_id), "symbol": "", **terms}
        return self.send(commands.AmendOrder, client_id, original_id, quantity=quantity, price=px(price), **terms)

    def cancel(self, original_id, client_id=None, **terms):
        """The cancel's own ClOrdID is the order's with an x in front."""
        terms = {"by": self._owner(original_id), "symbol": "", **terms}
        return self.send(commands.CancelOrder, client_id or f"x{original_id}", original_id, **terms)

    def status(self, client_id, **terms):
        return self.send(commands.AskStatus, client_id, **{"by": self._owner(client_id), "symbol": "", **terms})

    def quote(self, quote_id, bid=None, offer=None, by="M003", symbol=None, **terms):
        """Each side is (size, price)."""
        entry = quote_entry(symbol or self.symbol, bid, offer)
        return self.send(commands.Quote, quote_id, (entry,), by=by, symbol=entry.symbol, **terms)

    def phase(self, phase, **terms):
        return self.send(commands.SetPhase, Phase(phase), **terms)

    def wait(self, seconds):
        return self.wait_until(self.now_us + round(seconds * SECOND))

    def wait_until(self, moment):
        """A time in microseconds, or a time of today as for `at`."""
        self.now_us = at(moment, self.exchange.day.date) if isinstance(moment, str) else moment
        return self.send(commands.PassTime, by=VENUE, symbol="")

    def configure(self, rules=None, **changes):
        return self.send(commands.Configure, rules or self.exchange.rules, by=VENUE, symbol="", **changes)

    def start_day(self, day, contracts=()):
        self.now_us = max(self.now_us, day.starts_us)
        return self.send(commands.StartDay, day, tuple(contracts), by=VENUE, symbol="")

    def next_day(self, days=1, contracts=()):
        return self.start_day(trading_day(self.exchange.day.date + timedelta(days=days)), contracts)

    def book(self, symbol=None):
        """The public levels, best first on each side: "5@99 2@98 | 1@101"."""
        depth = self.exchange.markets[symbol or self.symbol].depth()
        bids, offers = ([_lot(level.volume, level.price) for level in side] for side in (depth.bids, depth.offers))
        return " ".join([*bids, "|", *offers])

    def _owner(self, client_id):
        blotters = self.exchange.floor.blotters.values()
        return next((one.session for one in blotters if one.client_ids.named_by(client_id) is not None), "M001")

    def _request_id(self):
        self._requests += 1
        return f"t{self._requests}"


def quote_entry(symbol, bid=None, offer=None):
    (bid_size, bid_price), (offer_size, offer_price) = bid or (0, None), offer or (0, None)
    return commands.QuoteEntry(symbol, px(bid_price), bid_size, px(offer_price), offer_size)


def render(happenings):
    lines = []
    rest = [event for event in reversed(happenings) if not isinstance(event, DayOpened | DayResults)]
    while rest:
        event = rest.pop()
        if isinstance(event, Trade) and event.system in (System.BOOK, System.AUCTION) and not event.flags:
            _take_fill(event, rest)
        lines.append(line(event))
    return lines


def _take_fill(trade, rest):
    """Check and drop the reports and publications that must follow a trade on the book."""
    sides = [trade.seller, trade.buyer] if trade.aggressor is Side.SELL else [trade.buyer, trade.seller]
    for side in sides:
        report = rest.pop()
        assert (report.happened, report.trade, report.order.id) == (Happened.TRADED, trade, side.order_id)
    unpublished = {(part.symbol, part.price, part.quantity) for part in (trade, *trade.legs)}
    while rest and isinstance(rest[-1], PublicTrade):
        public = rest.pop()
        unpublished.remove((public.symbol, public.price, public.quantity))
    assert unpublished <= ({(trade.symbol, trade.price, trade.quantity)} if trade.legs else set())


def _lot(quantity, price):
    return f"{quantity}@{format_price(price)}"


def _code(why):
    return "" if why is None else f" {why.code}"


def line(event):
    """One event in a few words. An event that is not the book's shows as its class and its fields."""
    match event:
        case Execution(happened=Happened.STATUS):
            return f"{event.client_id} is {event.status} {event.filled}/{event.quantity}{_code(event.why)}"
        case Execution():
            return f"{event.client_id} {event.happened}{_code(event.why)}"
        case Trade():
            parties = "/".join(side.client_id or side.member for side in (event.buyer, event.seller))
            legs = "".join(f", {leg.side} {leg.symbol} {_lot(leg.quantity, leg.price)}" for leg in event.legs)
            system = "trade" if event.system is System.BOOK else f"{event.system} trade"
            return " ".join([system, _lot(event.quantity, event.price), parties, *event.flags]) + legs
        case PublicTrade():
            return " ".join(["public", event.symbol, _lot(event.quantity, event.price), *event.flags])
        case events.Refused():
            return f"{type(event.command).__name__} refused{_code(event.why)}"
        case events.CancelRefused():
            return f"{event.client_id} refused{_code(event.why)}, order {event.status or 'unknown'}"
        case events.MassCancelled():
            return f"{event.client_id} " + (f"refused{_code(event.why)}" if event.why else f"cancels {event.count}")
        case events.QuoteAnswered():
            sides = [side for one in event.outcomes for side in (("bid", one.bid_why), ("offer", one.offer_why))]
            return f"{event.quote_id} answered" + "".join(f", {side}{_code(why)}" for side, why in sides if why)
        case events.QuotesCancelled():
            return " ".join(["quotes cancelled", *event.symbols])
        case events.StrategyDefined():
            return f"{event.request_id} is {event.contract.symbol}"
        case events.IoiPublished():
            return f"ioi {event.id} " + ("ended" if event.ended else f"for {event.quantity}")
        case events.PhaseChanged():
            return f"{event.symbol} {event.phase}" + (" fast" if event.fast_market else "")
        case events.Listed():
            return f"{event.contract.symbol} listed"
        case events.Delisted():
            return f"{event.symbol} delisted"
        case events.Alert():
            return f"alert {event.code}"
    fields = " ".join(f"{name}={value}" for name, value in asdict(event).items() if name != "time_us" and value)
    return f"{type(event).__name__} {fields}"
