"""Both kinds of RFQ over a socket. Every message is held to the stock dictionaries."""

import pytest

from tests.harness.members import FIX44, shown
from tests.venue.off_book import BUY, CASH, SELL, acceptance, brief, hedge, mark, report, request, response, step


def public(message):
    return [(one[269], one.get(271), one.get(270), one[58]) for one in message.group(269) if one.get(1024) == "6"]


def test_an_rfq_from_the_request_to_its_end(venue):
    asker, responder = venue.member("M001"), venue.member("M002")
    responder.ask("V", "262=m|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|55=FIBXF7|")
    assert shown(asker.ask("R", request("ask", to=["M002", "M003"])), 131, 297) == ["131=ask|297=10"]
    asked, indicative = responder.sync()
    taken = responder.ask("S", response(asked[131], "mine", (5, 9990), (5, 10010)))
    (seen,) = asker.sync()
    firm = asker.ask("R", request("ask", firm=True))
    fills = asker.ask("D", acceptance("take", seen[117], BUY, 5, 10010))
    heard = responder.sync()
    ended = asker.ask("AJ", step("ask", 7))

    assert asked.show(35, 55, 38, 453, 448, 452) == "35=R|55=FIBXF7|38=5|453=1|448=M001|452=1"
    assert (indicative[131], brief([indicative, *taken])) == (asked[131], ["AI 10 Indicative", "AI 0 Taken"])
    assert seen.show(35, 131, 453, 448, 452, 132, 135) == "35=S|131=ask|453=1|448=M002|452=1|132=9990|135=5"
    assert brief(firm + fills + ended) == ["AI 16 Firm", "8 0", "8 F", "AI 6 Closed"]
    assert fills[1].show(11, 39, 40, 32, 31, 1390) == "11=take|39=2|40=D|32=5|31=10010|1390=1"
    assert brief(heard) == ["AI 16 Firm", "X Request", "8 F", "X Trade", "X"]
    assert heard[2].show(11, 54, 39, 32, 31, 528) == "11=mine|54=2|39=2|32=5|31=10010|528=P"
    assert brief(responder.sync()) == ["AI 6 Closed", "X"]


def test_an_xrolling_rfq_with_its_cancel_dialogue(venue):
    demander, first, second = (venue.member(code) for code in ("M001", "M003", "M002"))
    demander.ask("R", request("ask", 100, "54=1|44=4|", ["M003", "M002"], "XSAN"))
    rfq_id = second.sync()[0][131]
    second.ask("S", response(rfq_id, "yes", offer=(100, 4), symbol="XSAN"))
    rejected = first.ask("AG", f"131={rfq_id}|658=10|146=1|55=XSAN|")
    (awarded,) = second.sync()
    second.ask("AJ", step(rfq_id, 11, "11=O1|"))
    second.ask("AJ", step(rfq_id, 1, "11=T1|625=8|38=60|44=3.99|"))
    heard = demander.ask("AJ", step("ask", 7))
    last = second.ask("AJ", step(rfq_id, 6)) + second.ask("AJ", step(rfq_id, 1, "11=T2|38=40|44=4|"))
    heard += demander.sync()

    assert brief(rejected) == ["R", "AI 10 Requested", "AI 11 Taken", "AI 17 Cancelled"]
    assert awarded.show(131, 448, 452) == f"131={rfq_id}|448=M002|452=35"
    ending = ["AI 19 Firm", "AI 20 Firm", "8 F", "AI 22 Completed"]
    assert (brief(heard), brief(last)) == (["S", "AI 0 Awarded", "AI 16 Firm", "8 F", *ending], ending)
    fills = [message for message in heard if message[35] == "8"]
    assert shown(fills, 11, 39, 32, 14, 6) == ["11=ask|39=1|32=60|14=60|6=3.99", "11=ask|39=2|32=40|14=100|6=3.994"]


@pytest.mark.parametrize("closing", [mark("CLOSE"), "77=C|"])
def test_a_provider_is_told_of_the_closing_mark_and_of_its_duty(venue, closing):
    demander, provider = venue.member("M001"), venue.member("M002")
    provider.ask("AJ", step(hedge(demander, provider, "open"), 1, "11=T1|38=100|44=4|"))
    demander.ask("R", request("close", 100, f"54=2|{closing}44=4|", symbol="XSAN"))
    asked = provider.sync()[0]

    assert [entry[234] for entry in asked.group(233)] == ["CLOSE", "MUST_ACCEPT"]
    assert brief(provider.ask("AG", f"131={asked[131]}|")) == ["AI 5 MustAccept"]


def test_the_public_form_is_for_5_0_subscribers_and_apart_from_the_book(venue):
    asker, responder, watcher = (venue.member(code) for code in ("M001", "M002", "M004"))
    old = venue.member("M004", FIX44, trader="OLD")
    watcher.order("b", BUY, 1, 9950, "FIBXF7")
    watcher.subscribe("FIBXF7")
    old.subscribe("FIBXF7")
    asker.ask("R", request("ask", 20, "54=1|", ["M002"]))
    rfq_id = responder.sync()[0][131]
    for trader, offer in (("A", (2, 10005)), ("B", (10, 10000)), ("C", (30, 10020)), ("D", (77, 10033))):
        venue.member("M002", trader=trader).ask("S", response(rfq_id, trader, offer=offer))
    assert watcher.sync() == []
    venue.advance(300)

    (update,) = watcher.sync()
    assert public(update) == [
        ("0", "20", None, "Request: cancelled"),
        ("1", "2", "10005", "Response: cancelled"),
        ("1", None, "10015", "Average: cancelled"),
    ]
    assert (watcher.book("FIBXF7"), old.sync()) == ((["1@9950"], []), [])


def test_an_xrolling_rfq_is_public_while_it_is_firm(venue):
    demander, provider, watcher = (venue.member(code) for code in ("M001", "M002", "M004"))
    watcher.subscribe("XSAN")
    provider.ask("AJ", step(hedge(demander, provider, "ask", side_code=SELL), 7))
    assert [public(update) for update in watcher.sync()] == [[("1", "100", "4", "Request: firm")], []]


def test_a_later_session_is_sent_what_is_open_and_every_session_gets_the_fill(venue):
    asker, responder = venue.member("M001"), venue.member("M002")
    asker.ask("R", request("over"))
    asker.ask("AJ", step("over", 7))
    asker.ask("R", request("ask"))
    rfq_id = responder.sync()[-1][131]
    responder.ask("S", response(rfq_id, "mine", bid=(5, 9990)))
    asker.ask("R", request("ask", firm=True))
    colleague, other, late = (
        venue.member("M001", trader="ANA"),
        venue.member("M002", trader="EVA"),
        venue.member("M003"),
    )

    state, seen = colleague.sync()
    assert (state.show(131, 297), seen.show(131, 132)) == ("131=ask|297=16", "131=ask|132=9990")
    assert brief(other.sync()) == ["R", "AI 16 Firm", "AI 0 Taken"]
    assert brief(late.sync()) == ["R", "AI 16 Firm"]
    assert brief(colleague.ask("D", acceptance("take", seen[117], SELL, 5, 9990))) == ["8 0", "8 F"]
    assert [brief(member.sync()) for member in (asker, other, late)] == [["8 F"], ["8 F"], []]


def test_what_is_open_is_marked_as_a_possible_repeat_to_a_session_that_carries_on(venue):
    asker, responder = venue.member("M001"), venue.member("M002")
    asker.ask("R", request("ask"))
    asker.ask("AE", report("agreed"))
    first = responder.sync()
    responder.log_out()

    again = venue.again(responder)
    repeats = again.sync()
    assert sorted(one[35] for one in repeats) == sorted(one[35] for one in first) == ["AE", "AI", "R"]
    assert [one.get(97) for one in repeats] == ["Y"] * 3
    assert [one.show(43, 97) for one in again.resent(repeats[0][34]) if one[35] != "4"] == ["43=Y|97=Y"] * 3
    assert [one.get(97) for one in venue.member("M002", trader="NEW").sync()] == [None] * 3


def test_a_z_that_names_a_quote_or_a_contract_leaves_other_responses_of_that_name(venue):
    asker, responder = venue.member("M001"), venue.member("M002")
    for symbol in ("FIBXF7", "FIBXG7"):
        asker.ask("R", request(symbol, symbol=symbol))
        responder.ask("S", response(responder.sync()[0][131], "same", bid=(5, 9990), symbol=symbol))
    responder.ask("S", "117=same|55=FIBXF7|132=9950|134=1|")
    asker.sync()

    responder.ask("Z", "117=same|298=5|")
    assert (asker.sync(), asker.book("FIBXF7")) == ([], ([], []))
    responder.ask("Z", "117=same|298=1|295=1|55=FIBXG7|")
    assert shown(asker.sync(), 131, 297) == ["131=FIBXG7|297=1"]
    assert shown(responder.ask("Z", "117=all|298=4|"), 117, 297) == ["117=same|297=1", "117=all|297=1"]
    assert shown(asker.sync(), 131, 297) == ["131=FIBXF7|297=1"]


def test_a_request_may_give_its_account_and_time_before_its_contract(venue):
    assert brief(venue.member("M001").ask("R", f"1=FUND|60=20270111-09:00:00|{request('ask')}")) == ["AI 10 Indicative"]


@pytest.mark.parametrize("names", ["131={}|", "131={}|117=other|298=1|295=1|55=FIBXF7|", "117=mine|298=5|"])
def test_z_withdraws_a_response_and_leaves_the_quote_on_the_book(venue, names):
    asker, responder = venue.member("M001"), venue.member("M002")
    responder.ask("S", "117=book|55=FIBXF7|132=9950|134=1|")
    asker.ask("R", request("ask"))
    rfq_id = responder.sync()[0][131]
    responder.ask("S", response(rfq_id, "mine", bid=(5, 9990)))

    assert shown(responder.ask("Z", names.format(rfq_id)), 117, 297) == ["117=mine|297=1"]
    seen, withdrawn = asker.sync()
    assert (withdrawn[117], withdrawn.code) == (seen[117], "Withdrawn")
    assert asker.book("FIBXF7") == (["1@9950"], [])
    responder.ask("Z", "117=book|298=5|")
    assert asker.book("FIBXF7") == ([], [])


def test_a_strategy_with_a_stock_hedge_from_its_definition_to_the_clearing_house(venue):
    asker, responder, house = (venue.member(code) for code in ("M001", "M002", "CCP"))
    legs = "555=2|600=CSAN400H7|623=1|624=1|600=SAN|609=CS|623=50|624=2|566=4|"
    symbol = asker.ask("c", f"320=d|321=1|{legs}")[0][55]
    assert brief(asker.ask("R", request("ask", 10, symbol=symbol))) == ["AG MissingIds"]
    asker.ask("R", request("ask", 10, symbol=symbol, more=CASH))
    asked = responder.sync()[0]
    responder.ask("S", response(asked[131], "mine", offer=(10, "0.26"), symbol=symbol, more=CASH))
    seen = asker.ask("R", request("ask", 10, symbol=symbol, firm=True))[0]
    fill = asker.ask("D", acceptance("take", seen[117], BUY, 10, "0.26", symbol))[1]

    assert not any(b"BROKER" in message.raw or b"cash" in message.raw for message in (asked, seen))
    assert [(leg[600], leg[687], leg[637]) for leg in fill.group(600)] == [
        ("CSAN400H7", "10", "0.26"),
        ("SAN", "500", "4"),
    ]
    stock = house.sync()[-1]
    assert stock.show(55, 167, 32, 442) == "55=SAN|167=CS|32=500|442=2"
    assert [party[448] for party in stock.group(448)][:5] == ["M002", *[name for name, _, _ in CASH]]


@pytest.mark.parametrize("asking", [mark("DEFER"), "1390=2|"])
def test_a_request_may_ask_for_deferral(venue, asking):
    asker, responder = venue.member("M001"), venue.member("M002")
    asker.subscribe("FIBXF7", "2B")
    asker.ask("R", request("ask", 200, asking))
    asked = responder.sync()[0]
    responder.ask("S", response(asked[131], "mine", offer=(200, 10000)))
    seen = asker.ask("R", request("ask", 200, firm=True))[0]

    assert asked[234] == "DEFER"
    assert shown(asker.ask("D", acceptance("take", seen[117], BUY, 200, 10000)), 150, 1390) == ["150=0", "150=F|1390=2"]


def test_each_refusal_has_the_message_of_its_request(venue):
    member, watcher = venue.member("M001"), venue.member("M004", trader="WATCH")
    cases = [
        ("R", request("a", "1.5"), "AG Quantity"),
        ("R", request("a", terms="110=2|"), "AG Unsupported"),
        ("R", request("a", terms="54=5|"), "AG Unsupported"),
        ("R", request("a", terms="537=3|"), "AG Unsupported"),
        ("R", request("a").replace("38=5|", ""), "AG Invalid"),
        ("R", "131=a|146=2|55=FIBXF7|38=5|55=FIBXG7|38=5|", "AG Invalid"),
        ("R", "131=a|146=1|55=FIBXF7|38=5|", "AG MissingIds"),
        ("S", response("a", "q", (5, 9990)), "AI 5 UnknownRfq"),
        ("S", "131=a|117=q|55=FIBXF7|132=9990|", "AI 5 Quantity"),
        ("S", response("a", "q", (5, 9990)) + "62=20270111-09:01:00|", "AI 5 Unsupported"),
        ("Z", "131=a|298=5|", "AI 5 UnknownRfq"),
        ("AG", "131=a|", "AI 5 UnknownRfq"),
        ("AJ", step("a", 7), "AI 5 UnknownRfq"),
        ("AJ", step("a", 2), "AI 5 Unsupported"),
        ("AJ", step("a", 11), "AI 5 Invalid"),
        ("AJ", step("a", 1, "11=T1|38=5|"), "AI 5 Invalid"),
        ("AJ", "694=7|", "AI 5 Invalid"),
        ("D", acceptance("a", "none", BUY, 5, 10000), "8 8 UnknownResponse"),
        ("D", acceptance("b", "none", BUY, 5, 10000).replace("117=none|", ""), "8 8 Invalid"),
        ("D", acceptance("c", "none", BUY, 5, 10000).replace("59=4", "59=1"), "8 8 Unsupported"),
    ]
    assert [brief(member.ask(kind, body)) for kind, body, _ in cases] == [[answer] for _, _, answer in cases]
    refused = watcher.ask("R", request("a")) + watcher.ask("D", acceptance("a", "none", BUY, 5, 10000))
    assert brief(refused) == ["AG NotAllowed", "8 8 NotAllowed"]


def test_on_fix_4_4_each_message_is_told_that_it_needs_5_0(venue):
    member = venue.member("M001", FIX44)
    messages = {
        "R": request("a"),
        "S": response("a", "q", (5, 9990)),
        "Z": "131=a|117=q|298=1|",
        "AG": "131=a|658=10|",
        "AJ": step("a", 7),
        "D": acceptance("a", "q", BUY, 5, 10000),
    }
    answers = [answer for kind, body in messages.items() for answer in member.ask(kind, body)]
    assert [(one[35], one[372], "5.0 SP2" in one[58]) for one in answers] == [("j", kind, True) for kind in messages]
