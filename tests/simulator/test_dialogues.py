import pytest

from meffex.simulator.asks import MOST_IGNORED
from tests.harness.members import BUY, FIX44, SELL, shown
from tests.simulator.support import until
from tests.venue.off_book import CASH, acceptance, answer, brief, mark, report, request, response, step


def state(name):
    return lambda message: message[35] == "AI" and message.code == name


def of_type(messages, msg_type):
    return [message for message in messages if message[35] == msg_type]


def caused(venue, member, msg_type, body):
    """Everything that a message leads to while the clock stands still."""
    messages = member.ask(msg_type, body)
    venue.advance(0)
    return messages + member.sync()


# Bots answer.


def test_an_rfq_is_answered_without_an_advance_and_can_be_traded(simulated):
    member = simulated().member()
    member.send("R", request("q", 7))
    quotes = of_type(until(member, lambda message: message[35] == "S" and message[448] == "M009"), "S")
    assert shown(quotes, 448, 132, 133, 134, 135)[:2] == [
        "448=M006|132=9996|133=10004|134=7|135=7",
        "448=M007|132=9995|133=10005|134=7|135=7",
    ]
    member.ask("R", request("q", 7, firm=True))
    assert brief(member.ask("D", acceptance("a", quotes[0][117], BUY, 7, 10004))) == ["8 0", "8 F"]


@pytest.mark.parametrize(
    ("quantity", "terms", "wanted"),
    [
        (5, "54=2|", ["132=9996"]),
        (5, "54=1|44=9950|", ["133=9950"]),
        (5, "54=1|44=9000|", []),
        (113, "", []),
    ],
)
def test_a_response_fits_the_request(simulated, quantity, terms, wanted):
    venue = simulated()
    messages = caused(venue, venue.member(), "R", request("q", quantity, terms, ["M006"]))
    assert shown(of_type(messages, "S"), 132, 133) == wanted


def test_a_strategy_that_a_member_defines_is_quoted_and_answered(simulated):
    venue = simulated()
    member = venue.member()
    legs = "555=2|600=CSAN400H7|623=2|624=1|600=FSANH7C|623=1|624=2|"
    symbol = caused(venue, member, "c", f"320=s|321=1|{legs}")[0][55]
    assert len(of_type(caused(venue, member, "R", request("q", 5, symbol=symbol)), "S")) == 4
    member.book(symbol)
    venue.advance(0)
    assert [len(side) for side in member.book(symbol)] == [1, 1]


def test_an_rfq_with_a_stock_hedge_is_answered(simulated):
    venue = simulated()
    member = venue.member()
    symbol = member.ask("c", "320=s|321=1|555=2|600=CSAN400H7|623=1|624=1|600=SAN|609=CS|623=50|624=2|566=4|")[0][55]
    messages = caused(venue, member, "R", request("q", 10, "54=1|", symbol=symbol, more=CASH))
    assert shown(of_type(messages, "S"), 133) == ["133=0.26", "133=0.27", "133=0.28", "133=0.29"]


def test_a_prearranged_trade_is_confirmed_or_declined(simulated):
    venue = simulated()
    member = venue.member()
    member.send("AE", report("one", seller="M008"))
    assert until(member, lambda message: message[35] == "AE")[-1][150] == "F"
    assert caused(venue, member, "AE", report("two", buyer="M006", seller="M009"))[-1][150] == "F"
    assert caused(venue, member, "AE", report("no", 113, seller="M008"))[-1].code == "Declined"


def test_a_halt_only_delays_an_answer(simulated):
    venue = simulated()
    member, other = venue.member(), venue.member("M002")
    trade_id = member.ask("AE", report("one", buyer="M002", seller="M008"))[0][1003]
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "halted"})
    venue.advance(3)
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "continuous"})
    assert caused(venue, other, "AE", answer("yes", trade_id))[-1][150] == "F"


def test_an_xrolling_request_near_the_spot_is_executed_and_can_be_closed(simulated):
    venue = simulated()
    member = venue.member()
    member.send("R", request("open", 101, "54=1|44=4.05|", ["M007", "M006"], "XSAN"))
    messages = until(member, state("Completed"))
    assert [message.code for message in of_type(messages, "AI")] == ["Requested", "Awarded", "Firm", "Completed"]
    assert of_type(messages, "AI")[1][448] == "M007"
    assert shown(of_type(messages, "8"), 32, 31) == ["32=50|31=4", "32=51|31=4"]
    closing = caused(venue, member, "R", request("close", 101, f"54=2|{mark('CLOSE')}44=4|", (), "XSAN"))
    assert closing[-1].show(448, 297) == "448=M007|297=22"


@pytest.mark.parametrize(
    ("quantity", "wanted"),
    [
        (100, ["AI 19 Firm", "AI 17 Cancelled"]),
        (117, ["AI 19 Firm", "8 F", "AI 17 Cancelled"]),
        (119, ["AI 19 Firm", "AI 20 Firm", "8 F", "AI 22 Completed"]),
    ],
)
def test_one_far_from_the_spot_rests_until_the_demander_asks_to_cancel(simulated, quantity, wanted):
    venue = simulated()
    member = venue.member()
    assert caused(venue, member, "R", request("x", quantity, "54=1|44=3|", (), "XSAN"))[-1].code == "Firm"
    venue.advance(20)
    assert brief(caused(venue, member, "AJ", step("x", 7))) == wanted


# Bots ask.


def asked(venue, member):
    venue.advance(10)
    return member.sync()


def test_a_member_plays_responder_confirming_party_and_provider(simulated):
    venue = simulated(simulator__ask_every_s=10)
    member = venue.member("M002")

    rfq = asked(venue, member)[0]
    side, silly, fair = ("offer", 10_500, 10_010) if rfq[54] == str(BUY) else ("bid", 9_500, 9_990)
    assert brief(caused(venue, member, "S", response(rfq[131], "r", **{side: (10, silly)}))) == ["AI 0 Taken"]
    messages = caused(venue, member, "S", response(rfq[131], "r", **{side: (10, fair)}))
    assert [words.split()[-1] for words in brief(messages)] == ["Taken", "Firm", "F", "Closed"]

    (trade,) = asked(venue, member)
    assert caused(venue, member, "AE", answer("yes", trade[1003]))[-1][150] == "F"

    rfq = asked(venue, member)[0]
    assert rfq.show(35, 55, 54, 38) == "35=R|55=XSAN|54=1|38=1000"
    member.ask("S", response(rfq[131], "x", offer=(1000, rfq[44]), symbol="XSAN"))
    member.ask("AJ", step(rfq[131], 11, "11=O1|"))
    assert brief(member.ask("AJ", step(rfq[131], 1, f"11=T1|38=400|44={rfq[44]}|"))) == ["8 F"]
    assert brief(asked(venue, member))[0] == "AI 19 Firm"  # the bot asks to cancel the rest
    assert brief(member.ask("AJ", step(rfq[131], 7))) == ["AI 17 Cancelled"]


def test_asks_are_withdrawn_and_stop_when_ignored_and_spare_those_who_cannot_answer(simulated):
    venue = simulated(simulator__ask_every_s=10)
    member, others = venue.member(), [venue.member("M003", FIX44), venue.member("M004", trader="WATCH")]
    venue.advance(9)
    assert member.sync() == []
    venue.advance(200)
    messages = member.sync()
    assert len([one for one in messages if one[35] == "R" or one.get(856) == "1"]) == MOST_IGNORED
    assert len([one for one in messages if one.code in ("Cancelled", "Withdrawn")]) == MOST_IGNORED
    assert [other.sync() for other in others] == [[], []]
    member.log_out()
    assert asked(venue, venue.member())[0][54] in (str(BUY), str(SELL))
