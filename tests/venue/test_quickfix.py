"""A real FIX engine trades, validating every message."""

import pytest

from tests.harness.members import now, shown


@pytest.mark.parametrize("stock", [True, False], ids=["stock dictionaries", "our dictionaries"])
def test_quickfix_trades_amends_cancels_and_reads_the_market(venue, engine, version, stock):
    member, other = engine(venue, "M001", version, stock), venue.member("M002")
    common = f"55=FIBXF7|54=1|60={now()}|"

    listed = member.ask("x", "320=all|559=4|") + member.ask("e", "324=s|55=FIBXF7|263=1|")
    member.ask("V", "262=m|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|55=FIBXF7|")
    rested = member.ask("D", f"11=a|{common}38=5|40=2|44=9990|")
    other.order("s", 2, 2, 9990, "FIBXF7")
    filled = member.sync()
    amended = member.ask("G", f"11=b|41=a|{common}38=4|40=2|44=9991|")
    cancelled = member.ask("F", f"11=c|41=b|{common}") + member.ask("F", f"11=d|41=c|{common}")
    refused = member.ask("D", f"11=e|{common}38=5|40=2|44=20000|")

    assert shown(listed, 35, 393, 326) == ["35=y|393=8", "35=f|326=17"]
    assert shown(rested + filled, 35, 150, 269) == [
        "35=8|150=0",
        "35=X|269=0",
        "35=8|150=F",
        "35=X|269=2",
        "35=X|269=0",
    ]
    assert shown(amended, 35, 150, 151) == ["35=8|150=5|151=2", "35=X"]
    assert shown(cancelled, 35, 150, 102) == ["35=8|150=4", "35=X", "35=9|102=0"]
    assert [message.code for message in refused] == ["PriceFilter"]
