from decimal import Decimal

from meffex.client import Booking, CashHedge, Execution, Leg, RfqAsked, RfqChanged, RfqResponse, TradeReport
from tests.client.support import code_of, news


async def states(client, kind=TradeReport):
    return [event.state for event in await news(client, kind)]


async def test_a_prearranged_trade_is_reported_confirmed_and_listed(venue, connect):
    buyer, seller, house = [await connect(venue, code) for code in ("M001", "M002", "CCP")]
    trade_id = (await buyer.report_trade("FIBXF7", 200, 10000, buyer="M001", seller="M002", defer=True)).trade_id
    asked = await seller.next_event(TradeReport)
    assert (asked.trade_id, asked.state, asked.buyer, asked.deferred) == (trade_id, "to_confirm", "M001", True)
    await seller.confirm_trade(asked, booking=Booking(account="A1"))
    assert (await states(buyer))[-1:] == await states(seller) == await states(house) == ["registered"]
    [listed] = await buyer.trades()
    assert (listed.trade_id, listed.quantity, listed.buyer, listed.seller) == (trade_id, 200, "M001", "")
    assert await buyer.trades(symbol="PLAIN") == [] and await news(buyer) == []
    assert await code_of(buyer.report_trade("FIBXF7", 1, 10000, buyer="M001", seller="M002")) == "BelowLIS"


async def test_a_report_is_declined_or_withdrawn(venue, connect):
    broker, buyer, seller = [await connect(venue, code) for code in ("M003", "M001", "M002")]
    await broker.report_trade("PLAIN", 1, 100, buyer="M001", seller="M002")
    await seller.decline_trade(await seller.next_event(TradeReport))
    assert await states(buyer) == ["to_confirm", "declined"]
    await broker.withdraw_trade(await broker.report_trade("PLAIN", 2, 100, buyer="M001", seller="M002"))
    assert await states(buyer) == ["to_confirm", "withdrawn"]


async def test_an_rfq_from_both_sides(venue, connect):
    asker, dealer, other = [await connect(venue, code) for code in ("M001", "M002", "M003")]
    rfq = await asker.request_quote("FIBXF7", 2, to=["M002", "M003"])
    asked = await dealer.next_event(RfqAsked)
    assert (rfq.state, asked.requester, asked.quantity, asked.side) == ("indicative", "M001", 2, None)
    await other.reject_rfq(await other.next_event(RfqAsked))
    await dealer.withdraw_response(await dealer.respond(asked, bid=(2, 9980)))
    await dealer.respond(asked, bid=(2, 9990), offer=(2, 10010))
    first, withdrawn, response = await news(asker, RfqResponse)
    assert (first.bid, withdrawn.bid, response.offer, response.responder) == ((2, 9980), None, (2, 10010), "M002")
    assert await code_of(asker.accept_response(response, "buy")) == "State"
    await asker.make_firm(rfq)
    public = [(entry.side, entry.price) for entry in (await other.book("FIBXF7")).rfqs if entry.kind == "response"]
    assert public == [("buy", 9990), ("sell", 10010)]
    assert (await asker.accept_response(response, "buy")).average_price == 10010
    assert (await dealer.next_event(Execution, lambda event: event.fill)).fill.side == "sell"
    await asker.end_rfq(rfq)
    assert await states(asker, RfqChanged) == ["firm", "closed"]
    assert await code_of(asker.request_quote("FIBXF7", 2, booking=Booking())) == "MissingIds"
    assert await code_of(dealer.respond(asked, bid=(2, 9990))) == "State"


async def test_an_rfq_with_a_stock_hedge(venue, connect):
    asker, dealer = await connect(venue, "M001"), await connect(venue, "M002")
    strategy = await asker.define_strategy(Leg("CSAN400H7", 1), Leg("SAN", -50, hedge_price=4, stock=True))
    hedge = CashHedge(member="B1", client="1", decision_maker="2", executor="3")
    assert await code_of(asker.request_quote(strategy.symbol, 1, "buy")) == "MissingIds"
    await asker.request_quote(strategy.symbol, 1, "buy", "0.25", hedge=hedge)
    assert (await dealer.respond(await dealer.next_event(RfqAsked), hedge=hedge)).offer == (1, Decimal("0.25"))


async def test_xrolling_from_both_sides(venue, connect):
    demander, provider, loser = [await connect(venue, code) for code in ("M001", "M002", "M003")]
    rfq = await demander.request_quote("XSAN", 100, "buy", 4, to=["M003", "M002"])
    asked = await provider.next_event(RfqAsked)
    await provider.respond(asked)
    await loser.reject_rfq(await loser.next_event(RfqAsked))
    assert (await provider.next_event(RfqChanged, lambda change: change.state == "awarded")).provider == "M002"
    await provider.report_cash_order(asked, "C1")
    await provider.report_cash_trade(asked, "T1", 40, "3.99", in_auction=True)
    await demander.end_rfq(rfq)
    await provider.next_event(RfqChanged, lambda change: change.state == "cancel_asked")
    await provider.refuse_cancel(asked)
    await provider.report_cash_trade(asked, "T2", 60, 4)
    events = await news(demander)
    assert [event.fill.quantity for event in events if isinstance(event, Execution) and event.fill] == [40, 60]
    assert [event.state for event in events if isinstance(event, RfqChanged)][-1] == "completed"
    await demander.request_quote("XSAN", 100, "sell", 4, closing=True, to="M002")
    closing = await provider.next_event(RfqAsked)
    assert (closing.xrolling, closing.closing, closing.must_accept) == (True, True, True)
    assert await code_of(provider.reject_rfq(closing)) == "MustAccept"


async def test_fix_44_is_told_that_it_needs_the_later_version(venue, connect):
    client = await connect(venue, version="4.4")
    assert await code_of(client.request_quote("FIBXF7", 1)) == "Unsupported"
    assert await code_of(client.report_trade("PLAIN", 1, 100, buyer="M001", seller="M002")) == "Unsupported"
    await client.buy("PLAIN", 1, 100)
    await client.sell("PLAIN", 1, 100)
    assert [(trade.buyer, trade.seller) for trade in await client.trades()] == [("M001", "M001")]
