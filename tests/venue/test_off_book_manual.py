"""The manual's diagrams are the state tables, and its conversations are real, through QuickFIX too."""

import pytest

from meffex.fix.manual import code_table
from meffex.market import prearranged, rfq, xrolling_rfq
from meffex.model.off_book import OffBookAlert, OffBookReason
from tests.harness.conversation import Conversation
from tests.manual import assert_generated
from tests.venue.off_book import BUY, acceptance, answer, brief, report, request, response, step


def heard(talk):
    return [f"{code} {brief([message])[0]}" for code, message in talk.heard]


def prearranged_trade(talk):
    asked = talk.say("M001", "AE", report("report1", 200, extra="1390=2|", books=("1=HOUSE|528=P|", "")))["M002"][0]
    talk.say("M002", "AE", f"{answer('confirm1', asked[1003])}552=1|54=2|1=FUND|")
    return ["M001 AR", "M002 AE", "M002 AR", "M002 AE F", "M001 AE F"]


def request_for_quote(talk):
    asked = talk.say("M001", "R", request("ask1", 5, "54=1|", ["M002", "M003"]))["M002"][0]
    seen = talk.say("M002", "S", response(asked[131], "offer1", offer=(5, 10010)))["M001"][0]
    talk.say("M001", "R", request("ask1", 5, "54=1|", ["M002", "M003"], firm=True))
    talk.say("M001", "D", acceptance("take1", seen[117], BUY, 5, 10010))
    talk.say("M001", "AJ", step("ask1", 7))
    return [
        *["M001 AI 10 Indicative", "M002 R", "M002 AI 10 Indicative", "M002 AI 0 Taken", "M001 S"],
        *["M001 AI 16 Firm", "M002 AI 16 Firm", "M001 8 0", "M001 8 F", "M002 8 F"],
        *["M001 AI 6 Closed", "M002 AI 6 Closed"],
    ]


def xrolling(talk):
    rfq_id = talk.say("M001", "R", request("buy1", 100, "54=1|44=4|", ["M002", "M003"], "XSAN"))["M002"][0][131]
    talk.say("M002", "S", response(rfq_id, "yes1", offer=(100, 4), symbol="XSAN"))
    talk.say("M002", "AJ", step(rfq_id, 11, "11=7001|"))
    talk.say("M002", "AJ", step(rfq_id, 1, "11=9001|38=60|44=3.99|"))
    talk.say("M001", "AJ", step("buy1", 7))
    talk.say("M002", "AJ", step(rfq_id, 6))
    talk.say("M002", "AJ", step(rfq_id, 1, "11=9002|625=8|38=40|44=4|"))
    return [
        *["M001 AI 10 Requested", "M002 R", "M002 AI 10 Requested"],
        *["M002 AI 0 Taken", "M002 AI 0 Awarded", "M001 S", "M001 AI 0 Awarded"],
        *["M002 AI 16 Firm", "M001 AI 16 Firm", "M002 8 F", "M001 8 F"],
        *["M001 AI 19 Firm", "M002 AI 19 Firm", "M002 AI 20 Firm", "M001 AI 20 Firm"],
        *["M002 8 F", "M002 AI 22 Completed", "M001 8 F", "M001 AI 22 Completed"],
    ]


WORKFLOWS = {
    "pre-arranged.md": (prearranged.TABLE, prearranged_trade),
    "rfq.md": (rfq.TABLE, request_for_quote),
    "xrolling.md": (xrolling_rfq.TABLE, xrolling),
}


def diagram(table):
    arrows = {}
    for (state, cause), following in table.items():
        arrows.setdefault((state, following), []).append(cause)
    starts = [state for state, _ in table]
    ends = dict.fromkeys(state for state in table.values() if state not in starts)
    lines = [f"[*] --> {starts[0]}"]
    lines += [f"{state} --> {following}: {'<br>'.join(causes)}" for (state, following), causes in arrows.items()]
    lines += [f"{state} --> [*]" for state in ends]
    return "\n".join(["```mermaid", "stateDiagram-v2", *(f"    {line}" for line in lines), "```"])


@pytest.mark.parametrize("page", WORKFLOWS)
def test_the_diagram_and_the_conversation(venue, page):
    table, workflow = WORKFLOWS[page]
    talk = Conversation(venue.member("M001"), venue.member("M002"))
    assert workflow(talk) == heard(talk)
    assert_generated(page, {"diagram": diagram(table), "conversation": talk.text()})


def test_quickfix_holds_the_same_conversations_with_the_stock_dictionaries(venue, engine):
    members = engine(venue, "M001"), engine(venue, "M002")
    for _, workflow in WORKFLOWS.values():
        talk = Conversation(*members)
        assert workflow(talk) == heard(talk)


def test_the_public_form_of_an_rfq(venue):
    asker, responder = venue.member("M001"), venue.member("M002")
    asker.ask("R", request("ask1", 20, "54=1|"))
    rfq_id = responder.sync()[0][131]
    for trader, offer in (("A", (2, 10005)), ("B", (10, 10000)), ("C", (30, 10020)), ("D", (60, 10001))):
        venue.member("M002", trader=trader).ask("S", response(rfq_id, trader, offer=offer))
    asker.ask("R", request("ask1", 20, firm=True))
    talk = Conversation(asker)
    talk.say("M001", "V", "262=book|263=0|264=0|267=2|269=0|269=1|146=1|55=FIBXF7|")
    assert_generated("rfq.md", {"public": talk.text()})


def test_a_published_trade_its_copy_and_the_codes(venue):
    members = venue.member("M001"), venue.member("M002"), venue.member("CCP")
    members[2].subscribe("FIBXF7", "2")
    members[1].order("sell1", 2, 2, 10000, "FIBXF7", "1=FUND|")
    members[0].order("buy1", 1, 2, 10000, "FIBXF7")
    members[1].sync()
    talk = Conversation(*members)
    talk.say("CCP", "AD", "568=day|569=0|")
    _, copy, published, *answers = talk.lines
    blocks = {"copy": [copy], "published": [published], "request": [talk.lines[0], *answers]}
    assert heard(talk) == ["CCP AE F", "CCP X Trade", "CCP AQ", "CCP AE F", "CCP AQ"]
    assert_generated("transparency.md", {name: "\n".join(["```text", *lines, "```"]) for name, lines in blocks.items()})
    assert_generated("transparency.md", {"codes": code_table(OffBookReason), "alerts": code_table(OffBookAlert)})
