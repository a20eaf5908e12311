"""The members' manual shows real messages."""

import pytest

from meffex.fix.manual import code_table
from meffex.model.reasons import Reason
from tests.harness.conversation import Conversation
from tests.harness.members import BUY, SELL
from tests.manual import assert_generated

LEVELS = "264=0|267=2|269=0|269=1|146=1|55=FIBXF7|"


def trade(talk, venue):
    talk.say("M002", "D", "11=s1|55=FIBXF7|54=2|38=2|40=2|44=10005|")
    talk.say("M001", "D", "11=b1|1=FUND|55=FIBXF7|54=1|38=5|40=2|44=10010|59=3|")


def refusal(talk, venue):
    talk.say("M001", "D", "11=b1|55=FIBXF7|54=1|38=5|40=2|44=10500|")


def stop(talk, venue):
    talk.say("M001", "D", "11=stop1|55=EURUSD|54=2|38=1|40=4|99=1.099|44=1.0995|1107=3|1109=D|")
    talk.say("M002", "D", "11=b1|55=EURUSD|54=1|38=1|40=2|44=1.099|")


def amendment(talk, venue):
    talk.say("M001", "D", "11=b1|55=FIBXF7|54=1|38=5|40=2|44=9990|")
    talk.say("M001", "G", "11=b2|41=b1|55=FIBXF7|54=1|38=3|40=2|44=9995|")
    talk.say("M001", "H", "11=b2|55=FIBXF7|54=1|")
    talk.say("M001", "F", "11=b3|41=b2|55=FIBXF7|54=1|")
    talk.say("M001", "F", "11=b4|41=b3|55=FIBXF7|54=1|")


def mass_cancel(talk, venue):
    talk.members["M001"].order("b1", BUY, 5, 9990, "FIBXF7")
    talk.say("M001", "q", "11=all1|530=2|311=IBEX|")


def quote(talk, venue):
    talk.say("M001", "S", "117=q1|55=FSANH7C|132=3.98|133=4.015|134=10|135=10|")
    talk.say("M002", "D", "11=s1|55=FSANH7C|54=2|38=4|40=2|44=3.98|")


def mass_quote(talk, venue):
    entries = "299=1|55=FSANH7C|132=3.98|133=4.02|134=10|135=10|299=2|55=CSAN400H7|132=0.27|133=0.26|134=5|135=5|"
    talk.say("M001", "i", f"117=m1|296=1|302=SAN|295=2|{entries}")
    talk.say("M001", "Z", "117=z1|298=4|")


def ioi(talk, venue):
    talk.say("M001", "6", "23=deal1|28=N|55=FIBXF7|54=7|27=10|")
    talk.say("M001", "D", "11=b1|23=deal1|55=FIBXF7|54=1|38=10|40=2|44=10000|")
    talk.remark("(30 seconds pass)")
    venue.advance(30)
    talk.listen()


def strategy(talk, venue):
    heard = talk.say("M001", "c", "320=def1|321=1|555=2|600=FIBXF7|623=2|624=1|600=FIBXG7|623=1|624=2|")
    symbol = heard["M001"][0][55]
    talk.members["M002"].order("s1", SELL, 1, 9950, symbol)
    talk.say("M001", "D", f"11=b1|55={symbol}|54=1|38=1|40=2|44=9950|")


def book(talk, venue):
    other = talk.members.pop("M002")
    other.order("b1", BUY, 5, 9990, "FIBXF7")
    talk.say("M001", "V", f"262=book1|263=1|265=0|{LEVELS}")
    talk.remark("(another member offers 2 at 10005)")
    other.order("s1", SELL, 2, 10005, "FIBXF7")
    talk.listen()
    talk.say("M001", "V", "262=book2|263=0|264=0|267=1|269=0|146=1|55=FIBXZ9|")


def changes(talk, venue):
    other = talk.members.pop("M002")
    other.order("b1", BUY, 5, 9990, "FIBXF7")
    talk.say("M001", "V", f"262=book1|263=1|265=1|{LEVELS}")
    talk.remark("(the bid is amended to 9995)")
    other.ask("G", "11=b2|41=b1|44=9995|")
    talk.listen()


def auction(talk, venue):
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "auction"})
    talk.members["M002"].order("b1", BUY, 5, 10010, "FIBXF7")
    talk.members["M002"].order("s1", SELL, 3, 10005, "FIBXF7")
    talk.say("M001", "V", "262=book1|263=0|264=0|267=3|269=0|269=1|269=Q|146=1|55=FIBXF7|")


def figures(talk, venue):
    talk.members["M002"].order("b1", BUY, 5, 10010, "FIBXF7")
    talk.members["M002"].order("s1", SELL, 3, 10005, "FIBXF7")
    talk.say("M001", "V", "262=day1|263=0|264=0|267=6|269=2|269=4|269=5|269=7|269=8|269=B|146=1|55=FIBXF7|")


def contract_list(talk, venue):
    talk.say("M001", "x", "320=list1|559=1|167=OPT|")


def status(talk, venue):
    talk.say("M001", "e", "324=status1|55=FIBXF7|263=1|")
    talk.remark("(supervision halts the contract)")
    venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "halted"})
    talk.listen()


EXAMPLES = {
    "fix-orders.md": {
        "trade": trade,
        "refusal": refusal,
        "stop": stop,
        "amendment": amendment,
        "mass cancel": mass_cancel,
        "quote": quote,
        "mass quote": mass_quote,
        "IOI": ioi,
        "strategy": strategy,
    },
    "fix-market-data.md": {
        "book": book,
        "changes": changes,
        "auction": auction,
        "figures": figures,
        "list": contract_list,
        "status": status,
    },
}


@pytest.mark.parametrize(("page", "name"), [(page, name) for page, examples in EXAMPLES.items() for name in examples])
def test_the_examples_are_real(venue, page, name):
    talk = Conversation(venue.member("M001"), venue.member("M002"))

    EXAMPLES[page][name](talk, venue)

    assert_generated(page, {f"example {name}": talk.text()})


def test_every_code_is_explained():
    assert_generated("fix-orders.md", {"codes": code_table(Reason)})
