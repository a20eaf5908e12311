"""Whatever the sequence, nothing off the book reaches anyone who is not entitled to it.

Two things are checked after every step. A private step sends nothing at all to a session that it does not concern, and
changes no public route. And no message or public route holds another member's secret: every price, id and account here
is unique, and the test keeps its own record of who may know it.
"""

import random
import re
from dataclasses import dataclass, field

import pytest

from tests.harness.members import FIX44
from tests.harness.venues import SETTINGS
from tests.venue.off_book import BUY, acceptance, answer, report, request, response, step

MEMBERS = ("M001", "M002", "M003", "M004")
EVERYONE = None
LIS_PRE, LIS_POST = 50, 200
WORDS = re.compile(r"[A-Za-z0-9]+")


@dataclass
class Rfq:
    name: str
    requester: str
    recipients: list
    id: str
    defer: bool
    ends_s: int
    firm: bool = False
    offers: dict = field(default_factory=dict)  # by responder: the venue's id, size and price


class World:
    def __init__(self, venue, seed):
        self.venue, self.random = venue, random.Random(seed)
        self.members = {code: venue.member(code) for code in MEMBERS}
        others = [venue.member("M003", FIX44, trader="OLD"), venue.member("M004", trader="COPY")]
        self.sessions = [*self.members.values(), *others]
        for session in self.sessions:
            session.validating = False
            session.subscribe("FIBXF7", "0124578BC")
        self.routes = public_routes(venue)
        self.public = self.read_routes()
        self.secrets = {}  # who may know each
        self.rfqs, self.reports, self.seen = [], [], set()
        self.now_s = self.count = 0

    def read_routes(self):
        return [self.venue.http("GET", path, token=None).text for path in self.routes]

    def secret(self, prefix, *members):
        self.count += 1
        word = f"{prefix}{self.count}" if prefix else str(10100 + self.count)
        self.secrets[word] = set(members)
        return word

    def ids(self, member):
        tag = self.secret("x", member)
        self.secrets |= {f"{role}{tag}": {member} for role in ("client", "decider", "executor")}
        return tag

    def act(self, member, kind, body, concerned):
        """Returns what each member's main session heard. `concerned` is EVERYONE if the step may be public."""
        first = self.members[member].ask(kind, body)
        return self.look(concerned, {self.members[member]: first})

    def look(self, concerned, heard):
        heard = {session: heard.get(session, []) + session.sync() for session in self.sessions}
        before, self.public = self.public, self.read_routes()
        if concerned is not EVERYONE:
            assert self.public == before
            for session, messages in heard.items():
                allowed = session.code in concerned and session.version != FIX44
                assert [one for one in messages if not allowed or one[35] in "WX"] == []
        for session, messages in heard.items():
            words = {word for one in messages for tag, value in one.pairs[7:-1] for word in WORDS.findall(value)}
            assert [word for word in words & set(self.secrets) if session.code not in self.secrets[word]] == []
        assert set(WORDS.findall(" ".join(self.public))).isdisjoint(self.secrets)
        return {code: heard[session] for code, session in self.members.items()}

    def reveal(self, rfq):
        self.secrets.pop(rfq.id, None)
        for _, size, price in rfq.offers.values():
            if size < LIS_PRE:
                self.secrets.pop(price, None)

    def ask(self):
        requester, *recipients = self.random.sample(MEMBERS, self.random.randint(2, 3))
        name, defer = self.secret("ask", requester), self.random.random() < 0.7
        body = request(name, 7, "1390=2|" * defer, recipients, tag=self.ids(requester))
        heard = self.act(requester, "R", body, {requester, *recipients})
        for recipient in recipients:
            assert {party[448] for party in heard[recipient][0].group(448)} == {requester}
        rfq_id = heard[recipients[0]][0][131]
        self.secrets[rfq_id] = {requester, *recipients}
        self.rfqs.append(Rfq(name, requester, recipients, rfq_id, defer, self.now_s + 300))

    def respond(self, rfq):
        member = self.random.choice([*rfq.recipients, *MEMBERS])
        invited, size = member in rfq.recipients, self.random.choice((3, 20, 60, 250, 250))
        self.secrets.get(rfq.id, set()).add(member)  # it has guessed the id, which its refusal repeats
        concerned = {member, rfq.requester} if invited else {member}
        price = self.secret("", *concerned)
        was_shown = member in rfq.offers and rfq.offers[member][1] < LIS_PRE
        if invited and rfq.firm and size < LIS_PRE:
            del self.secrets[price]
        body = response(rfq.id, self.secret("quote", member), offer=(size, price), tag=self.ids(member))
        shows = invited and rfq.firm and (size < LIS_PRE or was_shown)
        heard = self.act(member, "S", body, EVERYONE if shows else concerned)
        if invited:
            rfq.offers[member] = (heard[rfq.requester][0][117], size, price)
            self.seen.add("hidden response" if rfq.firm and not shows else "response")

    def make_firm(self, rfq):
        concerned = {rfq.requester} if rfq.firm else EVERYONE
        if not rfq.firm:
            rfq.firm, rfq.ends_s = True, self.now_s + 300
            self.reveal(rfq)
        self.act(rfq.requester, "R", request(rfq.name, 7, firm=True), concerned)

    def accept(self, rfq):
        if not rfq.offers:
            return
        responder = self.random.choice(sorted(rfq.offers))
        response_id, size, price = rfq.offers[responder]
        concerned = {rfq.requester}
        if rfq.firm:
            del rfq.offers[responder]
            concerned = self.trade(price, rfq.defer and size >= LIS_POST, {rfq.requester, responder}, "RFQ")
        body = acceptance(self.secret("take", rfq.requester), response_id, BUY, size, price)
        heard = self.act(rfq.requester, "D", body, concerned)
        assert ("F" in [one.get(150) for one in heard[rfq.requester]]) == rfq.firm

    def trade(self, price, deferred, parties, system):
        self.seen.add(f"{'deferred' if deferred else 'published'} {system} trade")
        if deferred:
            return parties
        self.secrets.pop(price, None)
        return EVERYONE

    def end(self, rfq):
        self.rfqs.remove(rfq)
        self.act(rfq.requester, "AJ", step(rfq.name, 7), EVERYONE if rfq.firm else {rfq.requester, *rfq.recipients})

    def wait(self):
        self.now_s += 100
        due = [rfq for rfq in self.rfqs if rfq.ends_s <= self.now_s]
        for rfq in due:
            self.rfqs.remove(rfq)
            self.reveal(rfq)
        self.venue.advance(100)
        self.look(EVERYONE if due else set(), {})

    def report(self):
        buyer, seller = self.random.sample(MEMBERS, 2)
        size, price = self.random.choice((60, 250, 250)), self.secret("", buyer, seller)
        books = (f"1={self.secret('account', buyer)}|", "")
        body = report(self.secret("report", buyer), size, price, buyer, seller, extra="1390=2|", books=books)
        trade_id = self.act(buyer, "AE", body, {buyer, seller})[buyer][0][1003]
        self.secrets[trade_id] = {buyer, seller}
        self.reports.append((trade_id, size, price, buyer, seller))

    def answer(self):
        if not self.reports:
            return
        trade_id, size, price, buyer, seller = self.reports.pop(self.random.randrange(len(self.reports)))
        kind, concerned = self.random.choice((2, 2, 3)), {buyer, seller}
        if kind == 2:
            concerned = self.trade(price, size >= LIS_POST, concerned, "pre-arranged")
        if concerned is EVERYONE:
            del self.secrets[trade_id]
        self.act(seller, "AE", answer(self.secret("answer", seller), trade_id, kind), concerned)

    def newcomer(self):
        """A new session gets what is open, and asks for all that it can."""
        session = self.venue.member(self.random.choice(MEMBERS), trader=f"T{len(self.venue.members)}")
        self.sessions.append(session)
        self.look(EVERYONE, {session: session.subscribe("FIBXF7", "0124578BC") + session.ask("AD", "568=all|569=0|")})
        self.sessions.remove(session)
        session.close()

    def take_a_step(self):
        if self.rfqs and self.random.random() < 0.65:
            rfq = self.random.choice(self.rfqs[-2:])
            likely = self.make_firm if rfq.offers and not rfq.firm else self.accept if rfq.offers else self.respond
            acts = [likely] * 6 + [self.respond] * 4 + [self.accept, self.make_firm, self.end]
            self.random.choice(acts)(rfq)
        else:
            self.random.choice([self.ask, self.report, self.answer, self.answer, self.wait, self.newcomer])()


def public_routes(venue):
    """Every read that needs no token and answers at once, but for the clock."""
    routes = ["/api/v1/console/contracts"]  # the page's own, which the schema leaves out
    for path, methods in venue.http("GET", "/openapi.json").json()["paths"].items():
        answers = methods.get("get", {}).get("responses", {})
        is_json = "application/json" in answers.get("200", {}).get("content", {})
        if is_json and "security" not in methods["get"] and not path.endswith(("/clock", "/metrics")):
            routes.append(path.format(symbol="FIBXF7", code="IBEX"))
    assert {"/api/v1/public-trades", "/api/v1/public-rfqs", "/api/v1/contracts/FIBXF7"} <= set(routes)
    return routes


@pytest.mark.parametrize("seed", [1, 2])
def test_nobody_sees_what_is_not_theirs(start_venue, seed):
    world = World(start_venue(SETTINGS.replace("volatility_range = 80", "prearranged_range = 5000")), seed)
    for _ in range(120):
        world.take_a_step()
    trades = {f"{how} {system} trade" for how in ("deferred", "published") for system in ("RFQ", "pre-arranged")}
    assert world.seen == {"response", "hidden response", *trades}


def test_the_metrics_do_not_say_why_a_step_off_the_book_was_refused(venue):
    asker, responder = venue.member("M001"), venue.member("M002")
    asker.ask("R", request("ask", terms="44=10000|"))
    assert responder.ask("S", response(responder.sync()[0][131], "dear", offer=(5, 10001)))[0].code == "Terms"
    assert responder.ask("S", response("none", "stray", offer=(5, 10001)))[0].code == "UnknownRfq"

    metrics = venue.http("GET", "/metrics", token=None).text.splitlines()

    refusals = [line for line in metrics if line.startswith("meffex_refusals_total")]
    assert refusals == ['meffex_refusals_total{code="OffBook",what="request"} 2.0']
