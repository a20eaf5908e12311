"""The sessions that do not trade: subscribers, and the scout that tells the harness where the market is."""

from collections.abc import Sequence
from itertools import cycle, islice
from typing import Final

from meffex.fix.codec import pairs
from meffex.fix.session import FIX44
from meffex.load.errors import LoadError
from meffex.load.ladder import Ladder
from meffex.load.session import Destination, Fields, Login, Session
from meffex.load.tally import Tally
from meffex.load.wire import Wires
from meffex.model.prices import parse_price

_TRADING: Final = ("17", "23")  # continuous, Fast Market
_BID: Final = "0"
_OFFER: Final = "1"
_TRADE: Final = "2"
_CLOSE: Final = "5"
_SYMBOLS_PER_REQUEST: Final = 1_000
_LOOKS_AT_A_TIME: Final = 10


def market_data_requests(symbols: Sequence[str], kinds: str, subscribe: bool) -> list[str]:
    """The bodies of V messages: five levels as they change, or the best prices once."""
    terms = "263=1\x01264=0\x01265=0\x01" if subscribe else "263=0\x01264=1\x01"
    terms += f"267={len(kinds)}\x01" + "".join(f"269={kind}\x01" for kind in kinds)
    lots = [symbols[at : at + _SYMBOLS_PER_REQUEST] for at in range(0, len(symbols), _SYMBOLS_PER_REQUEST)]
    return [
        f"262=load-{number}\x01{terms}146={len(lot)}\x01" + "".join(f"55={symbol}\x01" for symbol in lot)
        for number, lot in enumerate(lots)
    ]


class Subscriber(Session):
    """Reads the book and the trades of every contract in the run."""

    def __init__(self, wires: Wires, destination: Destination, login: Login, version: str, symbols: list[str]) -> None:
        self.tally = Tally()
        self._symbols = symbols
        super().__init__(wires, destination, login, version)

    def opened(self) -> None:
        for body in market_data_requests(self._symbols, _BID + _OFFER + _TRADE, subscribe=True):
            self.send("V", body)

    def take_run(self, text: str, count: int) -> bool:
        if text.count("\x0135=W\x01") + text.count("\x0135=X\x01") != count:
            return False
        self.tally.market_data += count
        return True

    def take(self, fields: Fields, text: str) -> None:
        if fields[35] in ("Y", "3", "j"):
            raise LoadError(f"the venue refused the subscription of {self.name}: {fields.get(58)}")
        self.tally.market_data += fields[35] in ("W", "X")


class Scout(Session):
    """Asks now and then rather than subscribing, which would add to the load. On 4.4 the book comes without RFQs."""

    def __init__(self, wires: Wires, destination: Destination, login: Login) -> None:
        self.trading: dict[str, bool] = {}  # by symbol, for every contract that this venue runs
        self._ladders: dict[str, Ladder] = {}
        self._round = cycle(self._ladders)
        super().__init__(wires, destination, login, FIX44)

    def ask_statuses(self) -> None:
        self.send("e", "324=load\x0155=[N/A]\x01263=0\x01")

    def watch(self, ladders: Sequence[Ladder]) -> None:
        self._ladders = {ladder.symbol: ladder for ladder in ladders}
        self._round = cycle(self._ladders)
        self._ask(list(self._ladders), _BID + _OFFER + _TRADE + _CLOSE)

    def look_again(self) -> None:
        if self.logged_on:
            self._ask(list(islice(self._round, min(len(self._ladders), _LOOKS_AT_A_TIME))), _BID + _OFFER)

    def _ask(self, symbols: list[str], kinds: str) -> None:
        for body in market_data_requests(symbols, kinds, subscribe=False):
            self.send("V", body)

    def take(self, fields: Fields, text: str) -> None:
        if fields[35] == "f":
            self.trading[fields[55]] = fields[326] in _TRADING
        elif fields[35] == "W" and (ladder := self._ladders.get(fields[55])):
            prices, kind = {}, ""
            for tag, value in pairs(text):
                if tag == 269:
                    kind = value
                elif tag == 270:
                    prices[kind] = parse_price(value)
            if _CLOSE in prices:
                ladder.start_from(prices[_CLOSE], prices.get(_TRADE))
            ladder.follow(prices.get(_BID), prices.get(_OFFER))
