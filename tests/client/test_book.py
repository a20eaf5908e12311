import asyncio
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from meffex.client import (
    Book,
    Booking,
    Client,
    Disconnected,
    Execution,
    Indication,
    Leg,
    Level,
    Overflow,
    PublicTrade,
    Quote,
    Refused,
    SelfMatch,
    Status,
    Stop,
)  # fmt: skip
from tests.client.support import code_of, news


async def kinds(client):
    return [event.kind for event in await news(client, Execution)]


async def test_an_order_comes_back_as_it_stands_and_both_sides_hear_of_the_trade(venue, connect, fix):
    seller, buyer = await connect(venue, "M001", version=fix), await connect(venue, "M002", version=fix)
    resting = await seller.sell("PLAIN", 5, "100.25")
    bought = await buyer.buy("PLAIN", 2, Decimal("101"))
    assert (bought.status, bought.filled, bought.average_price) == ("filled", 2, Decimal("100.25"))
    accepted, traded = await news(seller)
    assert (accepted.kind, accepted.order) == ("accepted", resting)
    assert (traded.fill.side, traded.fill.quantity, traded.fill.price) == ("sell", 2, Decimal("100.25"))
    assert traded.time == datetime(2027, 1, 11, 9, tzinfo=UTC)
    assert seller.orders[resting.id].leaves == 3 and not buyer.orders


async def test_amend_status_and_cancel_follow_the_order_through_its_ids(venue, connect, fix):
    client = await connect(venue, version=fix)
    order = await client.buy("PLAIN", 5, 99, client_id="mine")
    assert (await client.amend(order, price=98)).price == 98
    amended = await client.amend(order, quantity=7)
    assert (amended.quantity, amended.price, order.client_id) == (7, 98, "mine")
    assert await client.order_status(order) == amended
    assert (await client.cancel(order)).status == (await client.order_status(order)).status == "cancelled"
    assert await code_of(client.cancel(order)) == "TooLate"
    assert await kinds(client) == ["accepted", "amended", "amended", "cancelled"]


async def test_every_order_type(venue, connect, fix):
    client, other = await connect(venue, version=fix), await connect(venue, "M002")
    await other.sell("FIBXF7", 3, 10000)
    stop = await client.buy("FIBXF7", 1, 9990, stop=10000)
    assert (stop.trigger, (await client.amend(stop, stop=Stop(9999))).trigger) == (10000, 9999)
    assert (await client.buy("FIBXF7", 4, 10000, validity="fok")).code == "FOK"
    assert (await client.buy("FIBXF7", 1)).price == 10100
    immediate = await client.buy("FIBXF7", 3, 10000, validity="ioc")
    assert (immediate.status, immediate.filled, immediate.code) == ("cancelled", 2, "IOC")
    assert "fired" in await kinds(client)
    assert (await client.sell("EURUSD", 1, "1.09", stop=Stop("1.095", "bid", "falling"))).status == "new"
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "auction"})
    assert (await client.buy("FIBXF7", 1, validity="auction")).validity == "auction"
    await other.sell("FIBXF7", 1, 9990)
    assert (await client.book("FIBXF7")).indicative


async def test_self_match_booking_and_mass_cancel(venue, connect, fix):
    sent = []
    client = await connect(venue, version=fix, on_fix=lambda way, text: sent.append(text))
    await client.sell(
        "PLAIN", 1, 100, self_match=SelfMatch("7"), booking=Booking(account="Año", capacity="own_account")
    )
    assert "|1=Año|528=P|" in sent[-2] and "|554=***|" in sent[0]
    assert (await client.buy("PLAIN", 1, 100, self_match=SelfMatch("7"))).code == "SelfMatch"
    await asyncio.gather(client.buy("PLAIN", 1, 99), client.buy("FIBXF7", 1, 9990), client.buy("FIBXG7", 1, 9990))
    assert await client.cancel_all(symbol="PLAIN", side="buy") == 1
    assert await client.cancel_all(underlying="IBEX") == 2
    assert await code_of(client.cancel_all(underlying="NONE")) == "UnknownContract"
    assert (await client.cancel_all(), dict(client.orders)) == (1, {})


async def test_quotes_and_mass_quotes(venue, connect, fix):
    maker, taker = await connect(venue, version=fix), await connect(venue, "M002")
    await maker.quote(Quote("PLAIN", (5, 99), (6, 101)))
    await maker.quote(Quote("FIBXF7", bid=(1, 9990)), Quote("FSANH7C", offer=(2, "4.01")))
    await taker.buy("PLAIN", 1, 101)
    assert (await taker.book("PLAIN")).offers == (Level(price=101, quantity=5, orders=1),)
    assert (await kinds(maker), dict(maker.orders)) == (["traded"], {})
    assert await code_of(maker.quote(Quote("PLAIN", (5, "99.1"), (6, 101)))) == "Tick"
    assert await code_of(maker.quote(Quote("PLAIN", (5, 99)), Quote("NONE", (1, 1)))) == "UnknownContract"
    assert await maker.cancel_quotes("PLAIN") == ["PLAIN"]
    assert await maker.cancel_quotes() == ["FIBXF7", "FSANH7C"]
    assert await maker.cancel_quotes() == []


async def test_an_indication_is_seen_by_all_and_can_be_cited(venue, connect, fix):
    client, other = await connect(venue, version=fix), await connect(venue, "M002", version=fix)
    ioi = await client.indicate("FIBXF7", 3)
    [seen] = await news(other, Indication)
    assert (seen.quantity, seen.side, seen.ended) == (3, None, False)
    assert await code_of(client.buy("FIBXF7", 3, 10000, ioi=ioi)) == "IOI"
    venue.advance(5)
    assert (await client.buy("FIBXF7", 3, 10000, ioi=ioi)).status == "new"
    assert await code_of(client.indicate("NONE", 1)) == "UnknownContract"


async def test_contracts_and_strategies(venue, connect, fix):
    client, other = await connect(venue, version=fix), await connect(venue, "M002")
    assert [each.symbol for each in await client.contracts("IBEX")] == ["FIBXF7", "FIBXG7", "SIBXF7G7"]
    option = await client.contract("CSAN400H7")
    assert option in await client.contracts()
    assert (option.tick, option.strike, option.right, option.expiry) == (Decimal("0.01"), 4, "call", date(2027, 3, 19))
    legs = (Leg("FIBXF7", -1), Leg("FIBXG7", 2))
    strategy = await client.define_strategy(*legs)
    assert strategy.legs == legs
    await other.sell("SIBXF7G7", 1, 30)
    await client.buy("SIBXF7G7", 1, 30)
    fill = (await client.next_event(Execution, lambda event: event.fill)).fill
    assert sorted((leg.symbol, leg.side) for leg in fill.legs) == [("FIBXF7", "sell"), ("FIBXG7", "buy")]
    assert await code_of(client.contract("NONE")) == "UnknownContract"


async def test_subscriptions(venue, connect, fix):
    client, other = await connect(venue, version=fix), await connect(venue, "M002")
    await client.subscribe("PLAIN", trades=True, status=True)
    assert [type(event) for event in await news(client)] == [Book, Status]
    await other.sell("PLAIN", 3, 100)
    await other.buy("PLAIN", 1, 100)
    venue.api("POST", "/contracts/PLAIN/phase", {"phase": "halted"})
    await client.sync()
    trade = await client.next_event(PublicTrade)
    assert (trade.quantity, trade.price, trade.system) == (1, 100, "book")
    assert (await client.next_event(Status)).phase == (await client.status("PLAIN")).phase == "halted"
    assert [book.offers[0].quantity for book in await news(client)] == [3, 2]
    assert (await client.book("PLAIN")).last == 100
    await client.unsubscribe("PLAIN")
    await other.cancel_all()
    assert await news(client) == []
    assert await code_of(client.subscribe("NONE")) == "UnknownContract"


async def test_many_requests_at_once_keep_their_order_and_their_own_answers(venue, connect):
    client = await connect(venue)
    requests = (client.buy("PLAIN", size, "90.1" if size % 7 == 0 else 90) for size in range(1, 1201))
    results = await asyncio.gather(*requests, return_exceptions=True)
    assert all(result.code == "Tick" for result in results[6::7])
    sizes = [size for size in range(1, 1201) if size % 7]
    assert [result.quantity for result in results if not isinstance(result, Refused)] == sizes
    assert [order.quantity for order in client.orders.values()] == sizes


async def test_unread_events_are_bounded_and_the_loss_is_told(venue, connect):
    client = await connect(venue, max_events=2)
    await asyncio.gather(*(client.buy("PLAIN", size, 90) for size in range(1, 6)))
    await client.close()
    overflow, *rest = [event async for event in client.events()]
    assert (overflow, [event.order.quantity for event in rest]) == (Overflow(lost=3), [4, 5])
    assert len(client.orders) == 5
    with pytest.raises(Disconnected, match="closed"):
        await client.sync()


async def test_raw_messages(venue, connect):
    client = await connect(venue)
    [book] = await client.send("V", [(262, "v"), (263, 0), (267, 1), (269, "5"), (146, 1), (55, "PLAIN")])
    assert (book.type, book.group(269)[0].get(270)) == ("W", "100")
    assert await code_of(client.send("D", [(55, "PLAIN")])) == "MissingTag"
    assert await code_of(client.send("E", [(66, "list")])) == "MsgType"
    with pytest.raises(ValueError, match="application message"):
        await client.send("5", [])


@pytest.mark.parametrize(
    ("arguments", "options", "error"),
    [
        (("PLAIN", 1, 100.25), {}, TypeError),
        (("PLAIN", 1.5, 100), {}, TypeError),
        (("PLAIN", 1, "1,5"), {}, ValueError),
        (("PLAIN", 1, "nan"), {}, ValueError),
        (("PLAIN\x0138=9", 1, 100), {}, ValueError),
        (("PLAIN", 1, 100), {"validity": "gtc"}, ValueError),
        (("PLAIN", 1, 100), {"valid": "ioc"}, TypeError),
    ],
)
async def test_a_mistake_is_raised_before_anything_is_sent(venue, connect, arguments, options, error):
    sent = []
    client = await connect(venue, on_fix=lambda way, text: sent.append(text))
    sent.clear()
    with pytest.raises(error):
        await client.buy(*arguments, **options)
    assert sent == []


async def test_a_refused_logon_and_a_missing_venue_say_why(venue):
    address = f"127.0.0.1:{venue.port}"
    assert await code_of(Client("M001", "wrong", address).connect()) == "Logon"
    venue.stop()
    with pytest.raises(Disconnected, match=f"no venue answers at {address} .nothing listens"):
        await Client("M001", "wrong", address).connect()
    with pytest.raises(ValueError, match="HOST:PORT"):
        Client("M001", "wrong", "localhost")
