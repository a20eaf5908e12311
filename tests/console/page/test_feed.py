"""What the venue sends the page, without a browser."""

import asyncio
import itertools
import json
from contextlib import AsyncExitStack, aclosing, contextmanager

import httpx
import pytest

from meffex.console import live, pace
from meffex.console.live import Live, OnScreen
from meffex.console.series import Series
from meffex.model.prices import ONE
from meffex.model.times import SECOND
from meffex.model.trades import PublicTrade, System
from meffex.venue.venue import State
from tests.harness.members import BUY, SELL, TIMEOUT_S, now
from tests.venue.off_book import agree, request


class Screen(dict):
    """The latest of every section."""

    def __init__(self, lines):
        self.frames = (json.loads(line.removeprefix("data: ")) for line in lines if line)

    def until(self, condition):
        for _, frame in zip(range(40), self.frames, strict=False):
            self.update(frame)
            if condition(self):
                return self
        raise AssertionError(self)

    def settled(self):
        return self.until(lambda screen: not screen["reading_history"])


@contextmanager
def watching(venue, query):
    address = f"http://127.0.0.1:{venue.http_port}/console/live?{query}"
    with httpx.stream("GET", address, trust_env=False, timeout=TIMEOUT_S) as response:
        yield Screen(response.iter_lines())


def trade(member, name, quantity, price, symbol="PLAIN"):
    member.order(f"{name}-sell", SELL, quantity, price, symbol)
    member.order(f"{name}-buy", BUY, quantity, price, symbol)


def messages(venue, session="M001", **query):
    return venue.api("GET", f"/console/messages?{httpx.QueryParams(session=session, **query)}")


def value(message, wanted):
    return next((text for tag, _, text, _ in message["fields"] if tag == wanted), None)


def test_the_page_comes_with_a_strict_policy_and_only_its_own_files(venue):
    page = venue.http("GET", "/", token=None)
    assert page.headers["content-type"] == "text/html; charset=utf-8"
    assert page.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert venue.http("GET", "/console/static/page.py").status_code == 404
    assert venue.http("GET", "/console/live?" + "watch=PLAIN&" * (live.MOST_WATCHED + 1)).status_code == 422


def test_nothing_private_or_deferred_is_in_the_feed(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    agree(buyer, seller, "block", quantity=777, extra="1390=2|")
    buyer.ask("R", request("indicative", quantity=888))
    buyer.ask("D", f"11=stop|55=FIBXF7|54=1|38=999|40=4|99=10050|44=10050|60={now()}|")
    trade(seller, "public", 3, 10001, "FIBXF7")
    with watching(venue, "symbol=FIBXF7&watch=FIBXF7&trades=all") as screen:
        screen.settled()
    assert [(one["quantity"], one["price"]) for one in screen["trades"]] == [(3, "10001")]
    assert screen["figures"]["volume"] == screen["watched"]["FIBXF7"]["volume"] == 3
    assert (screen["rfqs"], screen["book"]["bids"]) == ([], [])
    assert "M00" not in json.dumps(screen)


def test_a_cancelled_trade_leaves_the_chart_and_an_amended_one_is_redrawn(venue):
    member = venue.member()
    with watching(venue, "symbol=PLAIN") as screen:
        screen.settled()
        for name, price in enumerate((100, 150, 101)):
            trade(member, name, 2, price)
        screen.until(lambda screen: len(screen["trades"]) == 3)
        assert screen["chart"]["bars"][0][1:] == ["100", "150", "100", "101", 6]
        venue.api("POST", "/trades/2/cancel")
        venue.api("POST", "/trades/3/amend", {"price": "102", "quantity": 1})
        screen.until(lambda screen: len(screen["trades"]) == 6 and not screen["reading_history"])
        assert screen["chart"]["bars"][0][1:] == ["100", "102", "100", "102", 3]
        assert [one["flags"] for one in screen["trades"][:3]] == [["AMND"], ["CANC"], ["CANC"]]

        venue.advance(24 * 3600)
        screen.until(lambda screen: screen["chart"] is None and screen["trades"] == [])


def test_a_frame_waits_for_the_journal_and_holds_only_what_changed(venue):
    async def two_frames(inside):
        async with aclosing(Live(inside).frames(OnScreen(watched=("PLAIN",)), None)) as frames:
            confirmed = asyncio.Event()
            inside.core.released = confirmed.wait
            first = asyncio.ensure_future(anext(frames))
            for _ in range(50):
                await asyncio.sleep(0)
            assert not first.done()
            del inside.core.released
            confirmed.set()
            await first
            inside.state = State.FOLLOWING
            second = await anext(frames)
            inside.state = State.OPEN
            return [json.loads(frame.removeprefix(b"data: ")) for frame in (first.result(), second)]

    first, second = venue.inside(two_frames)
    assert set(first) == {"listing", "clock", "watched", "status", "now_us"}
    assert set(second) == {"status"} and second["status"]["standby"]


def test_a_busy_venue_sends_fewer_frames(venue, monkeypatch):
    with watching(venue, "symbol=PLAIN") as screen:
        assert screen.settled()["status"]["frame_s"] == live.FRAME_S
        monkeypatch.setattr(pace, "BUSY_COMMANDS_PER_S", 0)
        monkeypatch.setattr(live, "BUSY_FRAME_S", 0.1)
        member, names = venue.member(), itertools.count()
        member.order("first", BUY, 1, 99)
        screen.until(lambda screen: member.order(next(names), BUY, 1, 99) and screen["status"]["busy"])
        assert screen["status"]["frame_s"] > live.FRAME_S


def test_viewers_are_bounded_and_one_that_leaves_makes_room(venue):
    async def crowd(inside):
        feed = Live(inside)
        async with AsyncExitStack() as viewers:
            for _ in range(live.MOST_VIEWERS):
                await anext(await viewers.enter_async_context(aclosing(feed.frames(OnScreen(), None))))
            turned_away = [frame async for frame in feed.frames(OnScreen(), None)]
        return turned_away, feed.viewers

    (frame,), left = venue.inside(crowd)
    assert f"already has {live.MOST_VIEWERS} viewers".encode() in frame and left == 0


def test_a_closed_connection_is_no_longer_a_viewer(venue, monkeypatch):
    monkeypatch.setattr(live, "MOST_VIEWERS", 1)

    def is_let_in():
        with watching(venue, "symbol=PLAIN") as screen:
            return not next(screen.frames)["status"]["trouble"]

    assert is_let_in()
    assert any(is_let_in() for _ in range(200))


@pytest.mark.parametrize("earlier", [False, True])
def test_bars_widen_to_stay_few_whichever_way_the_day_is_read(earlier):
    prices = [100 + second * 7 % 13 for second in range(100)]
    trades = [
        PublicTrade("", second * SECOND, 0, "PLAIN", price * ONE, 2, System.BOOK, "", "EUR")
        for second, price in enumerate(prices)
    ]
    batches = [trades[first : first + 3] for first in range(0, 100, 3)]
    series = Series(most_bars=10)
    for batch in reversed(batches) if earlier else batches:
        series.add(batch, earlier)
    bars = [(bar.open, bar.high, bar.low, bar.close, bar.volume) for _, bar in sorted(series.bars.items())]
    tens = [[price * ONE for price in prices[first : first + 10]] for first in range(0, 100, 10)]
    assert series.width_us == 10 * SECOND
    assert bars == [(ten[0], max(ten), min(ten), ten[-1], 20) for ten in tens]


def test_a_sessions_messages_page_back_over_a_restart_with_none_lost_or_repeated(venue):
    member = venue.member()
    orders = [member.encode("D", f"11=o{n}|55=PLAIN|54=1|38=1|40=2|44=99|60={now()}|") for n in range(70)]
    member.socket.sendall(b"".join(orders))
    member.sync()
    venue.member("M002").order("another's", BUY, 1, 99)
    venue.restart().member()
    found, page = [], {"older": ""}
    while page["older"] is not None:
        page = messages(venue, before=page["older"])
        found += page["messages"]
    for sent, name in ((False, "NewOrderSingle"), (True, "ExecutionReport")):
        named = [value(one, 11) for one in found if (one["sent"], one["name"]) == (sent, name)]
        assert named == [f"o{n}" for n in reversed(range(70))]
    assert [one["name"] for one in found].count("Logon") == 4
    assert "pass-M001" not in json.dumps(found)


def test_following_a_session_gives_only_what_is_new_also_when_it_got_no_answer(venue):
    member = venue.member()
    page = messages(venue)
    since = {"after": page["position"], "numbers": page["numbers"]}
    assert messages(venue, **since)["messages"] == []
    member.send("0", "")
    found = next(found for _ in range(500) if (found := messages(venue, **since)["messages"]))
    assert [(one["name"], one["sent"]) for one in found] == [("Heartbeat", False)]


def test_refusals_are_marked_and_messages_need_the_token(venue):
    member = venue.member()
    member.order("a\x1b[2J\xc3\xb1", BUY, 1, 100)
    member.order("off-tick", BUY, 1, 100.1)
    member.ask("F", f"11=cancel|41=nothing|55=PLAIN|54=1|60={now()}|")
    refusals = messages(venue, show="refusals")["messages"]
    assert [value(one, 11) for one in refusals] == ["cancel", "off-tick"]
    quiet = messages(venue, show="quiet")["messages"]
    assert [value(one, 35) for one in quiet] == ["9", "F", "8", "D", "8", "D", "A", "A"]
    assert [one for one in quiet if one["refusal"]] == refusals
    assert value(quiet[5], 11) == "a\\x1b[2Jñ"
    path = "/api/v1/console/messages?session="
    assert [venue.http("GET", path + "M001", token=token).status_code for token in (None, "wrong")] == [401, 401]
    assert venue.http("GET", path + "M999").json()["code"] == "UnknownSession"
