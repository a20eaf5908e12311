import importlib.util

import pytest

from meffex.fix.dictionary import quickfix_dictionaries
from tests.fix.harness import FIX44, FIXT, ORDER, Member, wire
from tests.fix.stock import stock_path
from tests.tools import require


@pytest.fixture(scope="module")
def quickfix():
    require(importlib.util.find_spec("quickfix"), "quickfix-py")
    return importlib.import_module("quickfix")


@pytest.fixture(scope="module")
def validate(quickfix, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dictionaries")
    loaded = {}
    for name, xml in quickfix_dictionaries().items():
        (folder / name).write_text(xml)
        loaded["ours", name] = quickfix.DataDictionary(str(folder / name))
        loaded["stock", name] = quickfix.DataDictionary(str(stock_path(name)))

    def validate(whose, data):
        text = data.decode("latin-1")
        names = ("FIX44.xml", "FIX44.xml") if text.startswith("8=" + FIX44) else ("FIXT11.xml", "FIX50SP2.xml")
        transport, application = (loaded[whose, name] for name in names)
        message = quickfix.Message(text, transport, application, True)
        quickfix.DataDictionary.validate(message, transport, transport if message.isAdmin() else application)

    return validate


@pytest.mark.parametrize("version", [FIX44, FIXT])
def test_ours_take_an_order_with_later_tags_and_refuse_a_wrong_one(validate, quickfix, version):
    validate("ours", wire("D", 2, ORDER + "1109=U|2362=s|2964=1|453=1|448=7|447=P|452=122|2376=24|", version))
    with pytest.raises(quickfix.FIXException, match="out of range"):
        validate("ours", wire("D", 2, ORDER + "59=z|", version))
    with pytest.raises(quickfix.FIXException, match="Required tag missing"):
        validate("ours", wire("D", 2, "11=a|", version))


@pytest.mark.parametrize("version", [FIX44, FIXT])
@pytest.mark.parametrize("whose", ["ours", "stock"])
def test_quickfix_accepts_all_that_the_session_layer_sends(validate, whose, version):
    member = Member(version)
    member.log_on("141=Y|789=1|", header="50=ANA|")
    member.send("1", "112=x|")
    member.send("D", "11=a|")
    member.send("0", "-1=x|")
    member.send("E", "66=list|")
    member.send("2", "7=1|16=0|")
    member.send("0", seq=20)
    member.wait(36)
    member.send("5", seq=21)
    refused = Member(version)
    refused.log_on(password="wrong")
    sent = member.written + refused.written
    assert {frame.split(b"\x01")[2] for frame in sent} == {b"35=%c" % kind for kind in b"A012345j"}
    for frame in sent:
        validate(whose, frame)
