"""A member's trading system. It sends every kind of request, near enough to the market that many trade."""

from decimal import Decimal

from tests.harness.members import FIXT
from tests.simulation.blotter import Blotter
from tests.simulation.engine import Engine
from tests.venue import off_book

# The price around which each contract trades, and the step between the prices that are tried.
CONTRACTS = {
    "PLAIN": (100, Decimal("0.25")),
    "FIBXF7": (10_000, 15),  # far enough to reach the filter and to start auctions
    "FIBXG7": (10_050, 1),
    "SIBXF7G7": (30, Decimal("0.5")),
    "FSANH7C": (4, Decimal("0.01")),
    "CSAN400H7": (Decimal("0.25"), Decimal("0.01")),
    "EURUSD": (Decimal("1.1"), Decimal("0.00001")),
}
_MEMBERS = ("M001", "M002", "M003", "M004")


class Trader(Blotter):
    def __init__(self, world, host, ledger, session, version):
        super().__init__(world, session)
        self.engine = Engine(world, host, ledger, session, version, self)
        self._dice = world.dice
        self._ids = (f"#{number}" for number in world.serials)
        self._member = session.partition("/")[0]
        self._indicative = {}  # the sizes of its RFQs that are not yet firm
        self._habits = {
            self._order: 40,
            self._amend: 10,
            self._cancel: 8,
            self._status: 3,
            self._mass_cancel: 1,
            self._quote: 6,
            self._mass_quote: 2,
            self._cancel_quotes: 1,
            self._define_strategy: 0.5,
            self._indicate: 0.5,
            self._watch_statuses: 0.5,
            self._report_trade: 1,
            self._request_quotes: 2,
            self._take_invitation: 6,
        }

    def logged_on(self):
        for symbol in self._dice.sample(list(CONTRACTS), 2):
            name, incremental = next(self._ids), self._dice.randint(0, 1)
            self.books[name] = symbol, {}
            self._ask(name, "V", f"262={name}|263=1|264=0|265={incremental}|267=3|269=0|269=1|269=2|146=1|55={symbol}|")

    def act(self):
        """Mostly one request. Now and then a burst, longer than a line's share of a turn."""
        burst = 300 if self._dice.random() < 0.001 else self._dice.choice((1, 1, 1, 2, 8))
        for habit in self._dice.choices(list(self._habits), list(self._habits.values()), k=burst):
            name = next(self._ids)
            if self.engine.logged_on and (request := habit(name)):
                self._ask(name, *request)

    def _ask(self, name, msg_type, body):
        self.asking(name, msg_type, body)
        self.engine.send(msg_type, body)

    def _symbol(self):
        return self._dice.choice(list(CONTRACTS))

    def _price(self, symbol, lean=0):
        middle, step = CONTRACTS[symbol]
        return middle + step * (self._dice.randint(-5, 5) + lean)

    def _size(self):
        return self._dice.randint(1, 9)

    def _own_order(self):
        return self._dice.choice(list(self.orders.values())) if self.orders else None

    # On the book

    def _order(self, name):
        symbol, side = self._symbol(), self._dice.choice((1, 2))
        price = self._price(symbol, -2 if side == 1 else 2)
        kind = self._dice.choice(
            [
                *[f"40=2|44={price}|"] * 8,
                f"40=2|44={price}|59=3|",
                f"40=2|44={price}|59=4|",
                f"40=2|44={price}|2362=own|2964={self._dice.randint(1, 3)}|",
                "40=1|",
                "40=1|59=2|",
                f"40=4|44={price}|99={self._price(symbol)}|" + "1107=4|" * (symbol == "EURUSD"),
            ]
        )
        return "D", f"11={name}|55={symbol}|54={side}|38={self._size()}|{kind}"

    def _amend(self, name):
        order = self._own_order()
        return order and ("G", f"11={name}|41={order[11]}|38={self._size()}|44={self._price(order[55])}|")

    def _cancel(self, name):
        order = self._own_order()
        return order and ("F", f"11={name}|37={order[37]}|")

    def _status(self, name):
        order = self._own_order()
        return order and ("H", f"790={name}|37={order[37]}|")

    def _mass_cancel(self, name):
        return "q", f"11={name}|" + self._dice.choice(("530=7|", "530=2|311=IBEX|", f"530=1|55={self._symbol()}|"))

    def _two_sides(self, symbol):
        bid, offer = self._price(symbol, -3), self._price(symbol, 3)
        return f"55={symbol}|132={bid}|133={offer}|134={self._size()}|135={self._size()}|"

    def _quote(self, name):
        return "S", f"117={name}|{self._two_sides(self._symbol())}"

    def _mass_quote(self, name):
        entries = [f"299={at}|{self._two_sides(self._symbol())}" for at in range(3)]
        return "i", f"117={name}|296=1|302=set|295=3|{''.join(entries)}"

    def _cancel_quotes(self, name):
        return "Z", f"117={name}|298=4|"

    def _define_strategy(self, name):
        return "c", f"320={name}|321=1|555=2|600=FIBXF7|623={self._size()}|624=1|600=FIBXG7|623=1|624=2|"

    def _indicate(self, name):
        """Its answer bears the venue's id, so it is not followed."""
        self.engine.send("6", f"23={name[1:]}|28=N|55=FIBXF7|54=7|27=10|")

    def _watch_statuses(self, name):
        return "e", f"324={name}|263=1|"

    # Off the book, which FIX 4.4 is refused

    def _report_trade(self, name):
        other = self._dice.choice(_MEMBERS)
        return "AE", off_book.report(name, self._dice.choice((5, 60, 300)), 10_000, self._member, other)

    def _request_quotes(self, name):
        self._indicative[name] = size = self._dice.choice((5, 60))
        return "R", off_book.request(name, size)

    def _take_invitation(self, name):
        if not self.invitations or self.engine.version != FIXT:
            return None
        message = self.invitations.pop()
        if message[35] == "AE":
            return "AE", off_book.answer(name, message[1003], self._dice.choice((2, 2, 3)))
        if message[35] == "R":
            size = message[38]
            return "S", off_book.response(message[131], name, (size, 9_995), (size, 10_005))
        if size := self._indicative.pop(message[131], None):
            self.engine.send("R", off_book.request(message[131], size, firm=True))
        return 133 in message and ("D", off_book.acceptance(name, message[117], 1, message[135], message[133]))
