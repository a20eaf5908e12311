"""The steps for RFQs and pre-arranged trades, which need FIX 5.0 SP2."""

from meffex.certify.book_steps import CLOSE
from meffex.certify.stage import COUNTERPARTY, SYMBOL, Failed, Stage
from meffex.client import RfqAsked, RfqResponse, TradeReport


async def rfq_request(stage: Stage) -> None:
    words = (
        f"Send a request for quote for 20 {SYMBOL}, with no price, and with the client, decision maker and executor."
    )
    stage.tell(words, "request_quote", quantity=20, symbol=SYMBOL)
    asked = await stage.expect("R", {55: SYMBOL, 38: 20, 44: "", 54: ("1", "7", "")})
    rfq = await stage.other.next_event(RfqAsked)
    await stage.other.respond(rfq, offer=(20, CLOSE + 9))
    await stage.other.respond(rfq, offer=(20, CLOSE + 4))
    stage.tell("Make the request firm.", "make_firm")
    await stage.expect("R", {131: asked.get(131), 537: "1"})
    stage.tell("Accept the response as it stands now, buying.", "accept", side="buy")
    await stage.expect("D", {40: "D", 54: "1", 38: 20, 44: CLOSE + 4})
    stage.tell("End the request.", "end_rfq")
    await stage.expect("AJ", {131: asked.get(131), 694: "7"})


async def rfq_response(stage: Stage) -> None:
    rfq = await stage.other.request_quote(SYMBOL, 15, "sell", to=[stage.member])
    try:
        words = f"Respond to the request that you have received with a bid at {CLOSE - 4} for all of its volume."
        stage.tell(words, "respond", bid=CLOSE - 4)
        await stage.expect("S", {132: CLOSE - 4, 134: 15})
        response = await stage.other.next_event(RfqResponse, lambda response: response.rfq_id == rfq.id)
        await stage.other.make_firm(rfq)
        await stage.other.accept_response(response, "sell")
    finally:
        await stage.other.end_rfq(rfq)


async def prearranged_report(stage: Stage) -> None:
    words = f"Report a pre-arranged trade: you buy 50 {SYMBOL} at {CLOSE} from {COUNTERPARTY}."
    stage.tell(words, "report", quantity=50, symbol=SYMBOL, price=CLOSE, buyer=stage.member, seller=COUNTERPARTY)
    await stage.expect("AE", {856: ("0", ""), 55: SYMBOL, 32: 50, 31: CLOSE})
    await stage.other.sync()
    reports = [event for event in stage.other.drain() if isinstance(event, TradeReport)]
    if [(report.buyer, report.seller) for report in reports] != [(stage.member, COUNTERPARTY)]:
        raise Failed(f"the report's sides must name {stage.member} as the buyer and {COUNTERPARTY} as the seller")
    await stage.other.confirm_trade(reports[0])


async def prearranged_confirm(stage: Stage) -> None:
    report = await stage.other.report_trade(SYMBOL, 40, CLOSE, buyer=COUNTERPARTY, seller=stage.member)
    stage.tell("Confirm the pre-arranged trade that you have been sent.", "confirm")
    await stage.expect("AE", {856: "2", 1003: report.trade_id})
