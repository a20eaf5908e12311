import random
from decimal import Decimal

from msgspec.structs import replace

from meffex.model.commands import SetUnderlying
from meffex.model.controls import Reinstate, Suspend
from meffex.model.members import SUPERVISION
from meffex.model.prices import ONE
from tests.harness.members import BUY, SELL, shown
from tests.simulator.support import (
    SMALL,
    best,
    demo_member,
    levels,
    market_order,
    middle,
    phase,
    spot,
    until,
    whole_market,
)

DAY_S = 86_400


def supervise(venue, kind, *terms):
    venue.inside(lambda inner: inner.core.call(kind(inner.core.now_us(), SUPERVISION, "", *terms)))


def test_the_whole_demo_is_seeded_at_the_start_and_stays_calm_for_days(demo):
    venue = demo(whole=True, venue__start="2027-01-14T10:00:00+01:00", simulator__slow_after_s=60)
    member = demo_member(venue)
    for symbol in ("FIBXF7", "FMIXF7", "FB10H7", "FSANH7C", "FBBVAF7P", "EURUSD", "USDJPY"):
        assert levels(member, symbol) == (5, 5), symbol
    for symbol in ("FIBXH7", "SIBXF7G7", "CIBX11000F7", "CSAN400F7", "FOHLAH7C", "NZDUSD"):
        assert levels(member, symbol) == (1, 1), symbol
    assert shown(market_order(member, "m", BUY, 5, "FIBXF7"), 150, 39) == ["150=0|39=0", "150=F|39=2"]
    venue.advance(120)
    scores = venue.api("GET", "/market-makers")
    assert len(scores) == 2 * 46
    assert {(score["credits"], score["possible"]) for score in scores} == {(24, 24)}
    venue.advance(2 * DAY_S)  # past January's expiry
    assert venue.auctions == []
    assert levels(member, "FIBXG7") == (5, 5)
    assert shown(market_order(member, "n", SELL, 5, "FIBXG7"), 150)[-1] == "150=F"


def test_a_subscriber_sees_a_moving_market_that_never_loses_a_level(demo):
    venue = demo()
    member = demo_member(venue)
    member.subscribe("FIBXF7", "012")
    for _ in range(40):
        venue.advance(1)
    messages = member.sync()
    books = [message.group(269) for message in messages if message[35] == "W"]
    assert {"".join(entry[269] for entry in book) for book in books} == {"0000011111"}
    assert len({book[0][270] for book in books}) > 2
    assert len([message for message in messages if message[35] == "X"]) > 3


def test_futures_spreads_and_options_follow_the_spot_together(demo):
    venue = demo()
    member = demo_member(venue)
    venue.advance(200)
    assert spot(venue, "IBEX") != 11_000
    for symbol in ("FIBXF7", "FMIXF7", "FIBXH7", "SIBXF7G7", "CIBX11000F7", "FSANH7C", "PSAN400F7", "EURUSD"):
        market = venue.inside(lambda inner, symbol=symbol: inner.core.exchange.markets[symbol])
        bid, offer = best(member, symbol)
        tick, value = Decimal(market.tick) / ONE, Decimal(venue.inside(lambda _, one=market: one.peek_theoretical()))
        assert bid - tick <= value / ONE <= offer + tick, symbol


def test_a_quiet_contract_is_quoted_before_it_is_looked_at_or_sent_an_order(demo):
    venue = demo(simulator__slow_after_s=5)
    member = demo_member(venue)
    member.send("V", "262=feed|263=1|264=0|265=0|267=2|269=0|269=1|146=1|55=FIBXZ8|")
    assert shown(member.sync(), 268) == ["268=2"]
    assert len(venue.api("GET", "/contracts/FIBXZ9/book")["offers"]) == 1
    assert levels(member, "FACSU7P") == (1, 1)
    assert shown(market_order(member, "m", BUY, 1, "FMIXZ8"), 150) == ["150=0", "150=F"]
    assert not whole_market(venue)["FMIXZ9"][0].offers
    venue.advance(DAY_S)
    assert [len(whole_market(venue)[symbol][0].offers) for symbol in ("FIBXZ8", "FACSU7P")] == [1, 0]


def test_members_orders_can_be_listed_without_the_bots(simulated):
    venue = simulated()
    venue.member().order("mine", BUY, 1, 9_950, "FIBXF7")
    assert len(venue.api("GET", "/orders")["items"]) > 10
    assert [order["client_id"] for order in venue.api("GET", "/orders?bots=false")["items"]] == ["mine"]


def test_depth_that_is_taken_comes_back_without_an_advance(simulated):
    member = simulated().member()
    before = member.book("FIBXF7")
    member.subscribe("FIBXF7")
    quantity = sum(int(level.partition("@")[0]) for level in before[1])
    member.send("D", f"11=sweep|55=FIBXF7|54=1|38={quantity}|40=2|44=10010|60=20270111-09:00:00|")
    messages = until(member, lambda message: message.get(268) == "10")
    assert [message[39] for message in messages if message[35] == "8"][-1] == "2"
    assert member.book("FIBXF7") == before


def test_an_order_near_the_market_trades_after_a_few_seconds_and_a_far_one_does_not(simulated):
    venue = simulated()
    member = venue.member()
    bid, offer = best(member, "CSAN400H7")
    member.order("near", BUY, 3, bid + Decimal("0.01"), "CSAN400H7")
    member.order("far", SELL, 3, offer + Decimal("0.1"), "CSAN400H7")
    venue.advance(4)
    assert member.sync() == []
    venue.advance(30)
    assert shown(member.sync(), 11, 150, 39) == ["11=near|150=F|39=2"]


def test_makers_stand_behind_an_order_that_is_through_their_prices(simulated):
    venue = simulated()
    member = venue.member()
    member.order("huge", BUY, 1_000_000, 101, "PLAIN")
    venue.advance(0)
    bids, offers = member.book("PLAIN")
    assert (bids[0].endswith("@101"), offers[0].endswith("@101.25"), len(offers)) == (True, True, 5)
    venue.advance(10)
    assert member.sync()[-1][39] == "2"


def test_supervision_is_not_fought(demo):
    venue = demo()
    member = demo_member(venue)
    for name in ("halted", "auction"):
        venue.api("POST", "/contracts/FIBXF7/phase", {"phase": name})
        venue.advance(30)
        assert phase(venue, "FIBXF7") == name
        depth, statistics = whole_market(venue)["FIBXF7"]
        assert (depth.indicative, statistics.volume) == (None, 0)
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "continuous"})

    member.subscribe("FSANH7C")
    venue.api("PUT", "/contracts/FSANH7C/theoretical", {"price": "4.205"})
    until(member, lambda message: message.get(270) == "4.2")  # with no advance
    inputs = venue.inside(lambda inner: inner.core.exchange.underlyings["IBEX"])
    supervise(venue, SetUnderlying, replace(inputs, spot=11_300 * ONE))
    venue.advance(60)
    assert best(member, "FSANH7C") == (Decimal("4.2"), Decimal("4.21"))
    assert spot(venue, "IBEX") == 11_300
    assert abs(middle(member, "FIBXF7") - 11_300) < 3
    assert shown(market_order(member, "m", BUY, 1, "FIBXF7"), 150)[-1] == "150=F"
    venue.advance(260)
    assert 0 < abs(spot(venue, "IBEX") - 11_300) < 30
    assert venue.auctions == []


def test_a_suspended_maker_leaves_the_book_to_the_other(simulated):
    venue = simulated()
    member = venue.member()
    for suspended, wanted in (("M006", (5, 5)), ("M007", (0, 0))):
        supervise(venue, Suspend, suspended)
        venue.advance(5)
        assert levels(member, "FIBXF7") == wanted
    supervise(venue, Reinstate, "M006")
    venue.advance(0)
    assert levels(member, "FIBXF7") == (5, 5)


def test_bots_follow_the_timetable(demo):
    venue = demo(venue__timetable=True, venue__start="2027-01-15T07:50:00+01:00", simulator__slow_after_s=30)
    assert not any(depth.bids for symbol, (depth, _) in whole_market(venue).items() if symbol != "EURUSD")
    venue.advance(7 * 60)
    assert whole_market(venue)["FIBXF7"][0].indicative.volume == 1
    venue.advance(4 * 60)
    depth, statistics = whole_market(venue)["FIBXF7"]
    assert (len(depth.bids), len(depth.offers), statistics.open is not None) == (5, 5, True)
    venue.advance(DAY_S)  # Saturday
    assert not any(depth.bids for depth, _ in whole_market(venue).values())
    venue.advance(2 * DAY_S + 7_200)
    assert levels(demo_member(venue), "FIBXG7") == (5, 5)
    assert venue.auctions == []


def test_a_partitions_bots_drive_its_own_contracts(simulated):
    partitions = "".join(
        f'[[partitions]]\nname = "{name}"\nunderlyings = ["{code}"]\nfix_port = {port}\n'
        for name, code, port in (("stocks", "SAN", 9001), ("rest", "*", 9002))
    )
    venue = simulated(SMALL + partitions, venue__partition="stocks")
    venue.advance(30)
    quoted = {symbol: len(depth.offers) for symbol, (depth, _) in whole_market(venue).items()}
    assert quoted == {"FSANH7C": 5, "CSAN400H7": 1, "XSAN": 0}


def test_whatever_members_do_no_bot_is_refused(simulated):
    text = SMALL.replace("volatility_range = 80", "volatility_range = 40\ndynamic_range = 20")
    text = text.replace("crossing_procedure = true", "")
    venue = simulated(text, rules__volatility_auction_s=5, rules__auction_random_end_s=1, simulator__scenario="trend")
    member, chance = venue.member(), random.Random(5)
    contracts = {"FIBXF7": (10000, "1"), "SIBXF7G7": (50, "0.5"), "FSANH7C": (4, "0.01"), "CSAN400H7": (0, "0.01")}
    for number in range(150):
        symbol = chance.choice([*contracts])
        centre, tick = contracts[symbol]
        price = centre + Decimal(tick) * chance.randint(-95, 95)
        member.order(number, chance.choice((BUY, SELL)), chance.choice((1, 30, 500)), price, symbol)
        venue.advance(chance.choice((0, 1, 7)))
    assert venue.auctions
    member.ask("q", "11=all|530=7|60=20270111-09:00:00|")
    venue.advance(30)
    assert levels(member, "FIBXF7") == (5, 5)
