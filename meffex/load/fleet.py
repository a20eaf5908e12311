"""All the sessions of a run: finding the contracts, logging on, waiting, and leaving the book as it was found."""

import time
from collections.abc import Callable, Sequence
from typing import Final, Self

from meffex.load.flow import Flow
from meffex.load.ladder import Ladder, largest_order
from meffex.load.plan import Plan
from meffex.load.session import Destination, Session
from meffex.load.tally import Tally
from meffex.load.trader import Trader
from meffex.load.watchers import Scout, Subscriber
from meffex.load.wire import Address, Wires
from meffex.model.contracts import Contract

TEND_S: Final = 0.025
_LOOK_AGAIN_S: Final = 0.5
_DEFAULT_SESSIONS: Final = 10
_LOGONS_AT_ONCE: Final = 20
_LOGOUT_S: Final = 2.0


class Fleet:
    """`with Fleet(plan) as fleet:` has everyone logged on."""

    def __init__(self, plan: Plan) -> None:
        self.wires = Wires()
        self.traders: list[Trader] = []
        self.subscribers: list[Subscriber] = []
        self.scouts: list[Scout] = []
        self.symbols: list[str] = []
        self._plan = plan
        self._logins = plan.logins()
        self._tls = plan.tls_context()
        self._sessions: list[Session] = []
        self._looked_at = time.monotonic()

    def __enter__(self) -> Self:
        try:
            trading = self._survey(self._plan.candidates())
            self.symbols = [contract.symbol for contract in self._plan.choose(list(trading.values()))]
            chosen = set(self.symbols)
            for scout, contracts in trading.items():
                self._crew(scout, [contract for contract in contracts if contract.symbol in chosen])
            self.wait_until(self._all_on)
            self.settle()
        except BaseException:
            self._close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            for session in self._sessions:
                session.log_out()
            deadline = time.monotonic() + _LOGOUT_S
            while any(session.logged_on for session in self._sessions) and time.monotonic() < deadline:
                self.wires.serve(self.wires.wait(TEND_S))
        finally:
            self._close()

    def count_in(self, tally: Tally) -> None:
        for trader in self.traders:
            trader.tally = tally
        for subscriber in self.subscribers:
            subscriber.tally = tally

    def tend(self) -> None:
        now = time.monotonic()
        for session in self._sessions:
            session.tend(now)
        if now - self._looked_at > _LOOK_AGAIN_S:
            self._looked_at = now
            for scout in self.scouts:
                scout.look_again()

    def wait_until(self, done: Callable[[], bool]) -> None:
        tended_at = time.monotonic()
        while not done():
            self.wires.serve(self.wires.wait(TEND_S))
            if time.monotonic() - tended_at >= TEND_S:
                self.tend()
                tended_at = time.monotonic()

    def settle(self, sessions: Sequence[Session] = ()) -> None:
        """Wait until the venue has sent all that it has to say to what was sent so far."""
        sessions = sessions or self._sessions
        for session in sessions:
            session.raise_barrier()
        self.wait_until(lambda: not any(session.barrier for session in sessions))

    def cancel_what_rests(self) -> None:
        while busy := [trader for trader in self.traders if trader.has_orders]:
            for trader in busy:
                trader.clear()
            self.settle(busy)

    def _survey(self, candidates: list[Contract]) -> dict[Scout, list[Contract]]:
        """Who runs what. The first venue may run the whole market or one partition; the others are asked in turn."""
        plan, trading = self._plan, {}
        scout = self._scout(plan.first_addresses())
        # A partition that the settings or --partition single out is loaded alone.
        names = [] if plan.settings.partition else list(dict.fromkeys(map(plan.partition_name, candidates)))
        while True:
            trading[scout] = [contract for contract in candidates if scout.trading.get(contract.symbol)]
            here = {plan.partition_name(contract) for contract in candidates if contract.symbol in scout.trading}
            candidates = [contract for contract in candidates if contract.symbol not in scout.trading]
            names = [name for name in names if name and name not in here]
            if not names:
                return trading
            scout = self._scout(plan.addresses_of(names.pop(0)))

    def _scout(self, addresses: list[Address]) -> Scout:
        destination = Destination(addresses, self._plan.settings.venue.comp_id, self._tls, self._plan.patience_s)
        scout = Scout(self.wires, destination, self._logins[0])
        self.scouts.append(scout)
        self._sessions.append(scout)
        self.wait_until(self._all_on)
        scout.ask_statuses()
        self.settle([scout])
        return scout

    def _crew(self, scout: Scout, contracts: list[Contract]) -> None:
        if not contracts:
            return
        plan, logins, limits = self._plan, self._logins, self._plan.settings.limits
        filters = [own.to_model() for member in plan.settings.members for own in member.filters]
        ladders = [Ladder(contract, largest_order(contract, filters, limits.max_quantity)) for contract in contracts]
        scout.watch(ladders)
        sessions = plan.sessions or min(len(logins), _DEFAULT_SESSIONS)
        resting = min(plan.resting, max(limits.open_orders // 4, 1))
        for number in range(sessions):
            own, login = ladders[number % len(ladders) :: sessions], logins[number % len(logins)]
            own = own if sessions < len(ladders) else own[:1]
            flow = Flow(own, plan.mix, resting, number)
            self.traders.append(Trader(self.wires, scout.destination, login, plan.version, flow, own))
            self._admit(self.traders[-1])
        for number in range(plan.subscribers):
            symbols, login = [ladder.symbol for ladder in ladders], logins[number % len(logins)]
            self.subscribers.append(Subscriber(self.wires, scout.destination, login, plan.version, symbols))
            self._admit(self.subscribers[-1])

    def _admit(self, session: Session) -> None:
        """A venue checks hashed passwords one at a time, and drops a connection that waits too long."""
        self._sessions.append(session)
        if len(self._sessions) % _LOGONS_AT_ONCE == 0:
            self.wait_until(self._all_on)

    def _all_on(self) -> bool:
        return all(session.logged_on for session in self._sessions)

    def _close(self) -> None:
        for session in self._sessions:
            session.close()
        self.wires.selector.close()
