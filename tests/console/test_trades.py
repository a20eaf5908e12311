"""Cancelling and amending trades over HTTP: members, clearing, positions, statistics and the public feed follow."""

import asyncio

from meffex.model.commands import NewOrder
from meffex.model.prices import ONE
from meffex.model.terms import Side
from tests.console.support import all_pages, items, refusal, trade
from tests.harness.members import BUY, SELL, shown
from tests.venue.off_book import acceptance, agree, hedge, request, response, step

FIGURES = (150, 39, 38, 14, 151, 6, 32, 31)


def day(venue, symbol="PLAIN"):
    statistics = venue.api("GET", f"/contracts/{symbol}")["statistics"]
    return [statistics[key] for key in ("open", "high", "low", "last", "volume")]


def test_everyone_hears_of_a_cancelled_trade(venue, version):
    buyer, seller, house, watcher = (venue.member(code, version) for code in ("M001", "M002", "CCP", "M004"))
    seller.order("s1", SELL, 2, 99)
    seller.order("s2", SELL, 3, 100)
    fills = buyer.order("b1", BUY, 10, 100)[1:]
    sold = seller.sync()[-1]
    house.sync()
    watcher.subscribe("PLAIN", "2")

    assert venue.api("POST", f"/trades/{sold[527]}/cancel", {"reason": "fat finger"})["state"] == "cancelled"

    (bought,), (unsold,) = buyer.sync(), seller.sync()
    assert bought.show(*FIGURES) == "150=H|39=1|38=7|14=2|151=5|6=99|32=3|31=100"
    assert unsold.show(*FIGURES) == "150=H|39=4|38=3|14=0|151=0|6=0|32=3|31=100"
    assert (bought[19], unsold[19], bought[58]) == (fills[1][17], sold[17], "Supervision: fat finger")
    assert {message.show(35, 150) for message in house.sync()} == {"35=AE|150=H"}
    assert ["CANC" in message[58] for message in watcher.sync()] == [True]
    assert items(venue, "/positions", "member", "net") == ["M001 2", "M002 -2"]
    assert items(venue, "/public-trades", "price", "flags") == ["100 ['CANC']", "100 []", "99 []"]
    assert items(venue, "/trades", "price", "state") == ["100 cancelled", "99 registered"]
    assert (day(venue), buyer.book()) == (["99", "99", "99", "99", 2], (["5@100"], []))


def test_each_correction_refers_to_the_report_before_it(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    fills = [trade(buyer, seller, 4, price) for price in (100, 110, 90, 105)]
    path = f"/trades/{fills[1][527]}"
    venue.api("POST", f"{path}/amend", {"price": "80.25", "quantity": 3})
    assert day(venue) == ["100", "105", "80.25", "105", 15]
    buyer = venue.restart().again(buyer)
    venue.api("POST", f"{path}/cancel")
    venue.api("POST", f"/trades/{fills[0][527]}/cancel")
    venue.api("POST", f"/trades/{fills[3][527]}/amend", {"price": 95})

    buyer.sync()
    amended, cancelled, _, _ = buyer.resent()[-4:]
    assert amended.show(19, *FIGURES) == f"19={fills[1][17]}|150=G|39=4|38=4|14=3|151=0|6=80.25|32=3|31=80.25"
    assert cancelled.show(19, 150, 14, 32, 31) == f"19={amended[17]}|150=H|14=0|32=3|31=80.25"
    assert day(venue) == ["90", "95", "90", "95", 8]
    assert refusal(venue, "POST", f"{path}/cancel") == "409 TooLate"
    assert refusal(venue, "POST", f"{path}/amend") == "422 Invalid"
    assert refusal(venue, "POST", "/trades/99/cancel") == "404 UnknownTrade"


def test_a_strategy_is_corrected_whole(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    fill = trade(buyer, seller, 2, 30, "SIBXF7G7")
    leg = venue.http("POST", f"/api/v1/trades/{fill[654]}/cancel")
    assert (leg.status_code, leg.json()["detail"]) == (404, "1-1 is a leg; correct the strategy's trade, 1")
    venue.api("POST", "/trades/1/amend", {"price": -5})
    assert [one[637] for one in buyer.sync()[0].group(600)] == ["10000", "9995"]
    assert items(venue, "/trades?symbol=FIBXG7", "symbol", "price") == ["SIBXF7G7 -5"]


def test_the_parties_to_a_deferred_trade_hear_of_its_correction_and_the_public_does_not(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    trade_id = agree(buyer, seller, "big", quantity=200, extra="1390=2|")
    venue.api("POST", f"/trades/{trade_id}/amend", {"quantity": 250})
    assert [one["details"][0]["quantity"] for one in items(venue, "/deferred-trades")] == [250]
    assert (items(venue, "/public-trades"), day(venue, "FIBXF7")) == ([], [None, None, None, None, 0])
    venue.api("POST", f"/trades/{trade_id}/cancel")
    assert shown(seller.sync(), 35, 150, 32)[-2:] == ["35=AE|150=G|32=250", "35=AE|150=H|32=250"]
    assert items(venue, "/public-trades") == items(venue, "/deferred-trades") == items(venue, "/positions") == []


def test_every_session_that_had_an_rfqs_fill_has_its_cancellation(venue):
    asker, colleague, responder = venue.member("M001"), venue.member("M001", trader="ANA"), venue.member("M002")
    asker.ask("R", request("ask"))
    responder.ask("S", response(responder.sync()[0][131], "mine", offer=(5, 10010)))
    (seen,) = asker.sync()
    assert items(venue, "/public-rfqs") == []
    asker.ask("R", request("ask", firm=True))
    assert items(venue, "/public-rfqs", "quantity", "quotes") == [
        "5 [{'side': 'sell', 'price': '10010', 'quantity': 5}]"
    ]
    assert items(venue, "/rfqs", "requester_id", "state", "ends") == ["ask firm 2027-01-11T09:05:00.000000Z"]
    fill = asker.ask("D", acceptance("take", seen[117], BUY, 5, 10010))[1]
    venue.api("POST", f"/trades/{fill[527]}/cancel")
    heard = [member.sync()[-1] for member in (asker, colleague)]
    assert shown(heard, 11, 150, 19, 14) == [f"11=take|150=H|19={fill[17]}|14=0"] * 2
    assert responder.sync()[-1].show(11, 150) == "11=mine|150=H"


def test_an_xrolling_orders_figures_come_from_the_journal(venue):
    demander, provider = venue.member("M001"), venue.member("M002")
    rfq_id = hedge(demander, provider, "ask")
    provider.ask("AJ", step(rfq_id, 1, "11=T1|38=60|44=3.99|"))
    provider.ask("AJ", step(rfq_id, 1, "11=T2|38=40|44=3.98|"))
    first = demander.sync()[0]
    venue.api("POST", f"/trades/{first[527]}/cancel")
    wanted = f"19={first[17]}|44=4|150=H|39=4|38=100|14=40|151=0|6=3.98|32=60|31=3.99"
    assert shown(demander.sync(), 19, 44, *FIGURES) == [wanted]
    assert items(venue, "/xrolling-positions?member=M002", "demander", "provider", "net") == ["M001 M002 40"]


def test_trades_made_while_the_journal_is_read_are_counted(venue):
    trade(venue.member("M001"), venue.member("M002"), 1, 500)

    async def correct_while_trading(inner):
        core, price = inner.core, 100

        async def correct():
            core.run(await inner.corrector.command("1", None, None, ""))

        correcting = asyncio.ensure_future(correct())
        while not correcting.done():
            price += 1
            for side in Side:
                core.run(NewOrder(core.now_us(), "M003", "PLAIN", f"{side}{price}", side, 1, price * ONE))
            await asyncio.sleep(0)
        await correcting
        return price

    last = venue.inside(correct_while_trading)
    assert last > 103
    assert day(venue) == ["101", str(last), "101", str(last), last - 100]


def test_trades_come_in_pages_newest_first_and_only_todays(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    for number in range(5):
        seller.order(f"s{number}", SELL, 1, 100)
    buyer.order("sweep", BUY, 5, 100)
    trade(venue.member("M003"), seller, 1, 10000, "FIBXF7")
    for path in ("/trades?", "/public-trades?"):
        assert [one["id"] for one in all_pages(venue, path, 2)] == list("654321")
    assert items(venue, "/trades?member=M003", "id") == items(venue, "/public-trades?symbol=FIBXF7", "id") == ["6"]
    venue.advance(86_400)
    assert items(venue, "/trades") == []
    assert refusal(venue, "POST", "/trades/1/cancel") == "404 UnknownTrade"
