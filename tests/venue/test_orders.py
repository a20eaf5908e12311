"""Order entry over a socket, on both versions of FIX."""

import pytest

from tests.harness.members import BUY, FIXT, SELL, now, shown

REPORT = (11, 150, 39, 32, 31, 14, 151)


def test_a_trade_is_reported_to_both_sides(venue, version):
    maker, taker = venue.member("M001", version), venue.member("M002", version)
    maker.order("a", SELL, 2, "100.25")
    maker.order("b", SELL, 2, "100.5")

    taken = taker.order("t", BUY, 5, 101, extra="59=3|")

    assert shown(taken, *REPORT, 6, 851) == [
        "11=t|150=0|39=0|14=0|151=5|6=0",
        "11=t|150=F|39=1|32=2|31=100.25|14=2|151=3|6=100.25|851=2",
        "11=t|150=F|39=1|32=2|31=100.5|14=4|151=1|6=100.375|851=2",
        "11=t|150=4|39=4|14=4|151=0|6=100.375",
    ]
    assert taken[-1].code == "IOC"
    made = maker.sync()
    assert shown(made, 11, 39, 851) == ["11=a|39=2|851=1", "11=b|39=2|851=1"]
    assert [report[527] for report in made] == [report[527] for report in taken[1:3]]
    assert len({report[17] for report in made + taken}) == 6


def test_an_order_is_amended_asked_after_and_cancelled(venue, version):
    member = venue.member("M001", version)
    order_id = member.order("a", BUY, 5, 99)[0][37]

    amended = member.ask("G", f"11=b|37={order_id}|55=PLAIN|54=1|38=7|40=2|44=98|")
    status = member.ask("H", "11=b|790=q|55=PLAIN|54=1|")
    cancelled = member.ask("F", "11=c|41=b|37=NONE|")

    assert shown(amended + status + cancelled, 11, 41, 790, 150, 39, 38, 44, 151) == [
        "11=b|41=a|150=5|39=0|38=7|44=98|151=7",
        "11=b|790=q|150=I|39=0|38=7|44=98|151=7",
        "11=c|41=b|150=4|39=4|38=7|44=98|151=0",
    ]


def test_a_cancel_just_after_the_fill_is_too_late(venue, version):
    member = venue.member("M001", version)
    member.order("a", BUY, 1, 100)
    venue.member("M002").order("s", SELL, 1, 100)

    _, late = member.ask("F", "11=c|41=a|55=PLAIN|54=1|")
    (unknown,) = member.ask("G", "11=d|41=nothing|38=1|")

    assert late.show(35, 11, 41, 39, 434, 102) == "35=9|11=c|41=a|39=2|434=1|102=0"
    assert unknown.show(35, 37, 39, 434, 102) == "35=9|37=NONE|39=8|434=2|102=1"
    assert (late.code, unknown.code) == ("TooLate", "UnknownOrder")


def test_orders_belong_to_the_traders_session(venue):
    ana, luis = venue.member("M001", trader="ANA"), venue.member("M001", trader="LUIS")
    (accepted,) = ana.order("a", BUY, 1, 99)

    (refused,) = luis.ask("F", f"11=c|37={accepted[37]}|")

    assert (accepted[57], refused[57], refused.code) == ("ANA", "LUIS", "UnknownOrder")


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ("55=NOTHING|54=1|38=1|40=2|44=99|", "UnknownContract"),
        ("55=PLAIN|54=1|38=1|40=2|44=99.1|", "Tick"),
        ("55=PLAIN|54=1|38=1|40=2|44=99.000000001|", "Tick"),
        ("55=PLAIN|54=1|38=1|40=2|44=99999999999999999999|", "Price"),
        ("55=PLAIN|54=1|38=1|40=2|", "Invalid"),
        ("55=PLAIN|54=1|38=0|40=2|44=99|", "Quantity"),
        ("55=PLAIN|54=1|38=-1|40=2|44=99|", "Quantity"),
        ("55=PLAIN|54=1|38=1.5|40=2|44=99|", "Quantity"),
        ("55=PLAIN|54=1|38=99999999999999999999|40=2|44=99|", "Quantity"),
        ("55=PLAIN|54=5|38=1|40=2|44=99|", "Unsupported"),
        ("55=PLAIN|54=1|38=1|40=3|99=99|", "Unsupported"),
        ("55=PLAIN|54=1|38=1|40=2|44=99|59=1|", "Unsupported"),
        ("55=PLAIN|54=1|38=1|40=2|44=99|59=2|", "Unsupported"),
        ("55=PLAIN|54=1|38=1|40=2|44=99|528=W|", "Unsupported"),
        *((f"55=PLAIN|54=1|38=5|40=2|44=99|{tag}=1|", "Unsupported") for tag in (18, 110, 111, 210, 211, 1138)),
        ("55=PLAIN|54=1|38=1|40=2|44=99|99=98|", "Invalid"),
        ("55=PLAIN|54=1|38=1|40=4|44=99|", "Invalid"),
        ("55=PLAIN|54=1|38=1|40=2|44=99|2964=1|", "Invalid"),
        ("55=PLAIN|54=1|38=1|40=1|", "NoPriceFilter"),
        ("55=FIBXF7|54=1|38=1|40=1|44=10000|", "Invalid"),
        ("55=FIBXF7|54=1|38=1001|40=2|44=10000|", "VolumeFilter"),
        ("55=XSAN|54=1|38=1|40=2|44=4|", "WrongSystem"),
    ],
)
def test_a_refused_order_says_why_and_leaves_no_trace(venue, version, fields, code):
    member = venue.member("M001", version)

    (report,) = member.ask("D", f"11=a|{fields}60={now()}|")

    assert (report.show(35, 11, 150, 39, 151), report.code) == ("35=8|11=a|150=8|39=8|151=0", code)
    assert member.book() == ([], [])


def test_numbers_are_read_as_fix_allows_them_to_be_written(venue):
    member = venue.member()
    for at, price in enumerate([".25", "23.", "00023.25", "23.2500"]):
        member.order(f"o{at}", BUY, "5.00", price)

    assert member.book() == (["10@23.25", "5@23", "5@0.25"], [])


def test_a_repeated_id_is_refused_unless_it_is_a_possible_resend(venue):
    member = venue.member()
    member.order("a", SELL, 1, 100)

    (repeat,) = member.order("a", BUY, 1, 100)
    resent = member.ask("D", "11=a|55=PLAIN|54=1|38=1|40=2|44=100|", header="97=Y|")

    assert (repeat.show(150, 103), repeat.code, resent) == ("150=8|103=6", "Duplicate", [])
    assert member.book() == ([], ["1@100"])


def test_members_text_comes_back_byte_for_byte(venue):
    name = "año €<b>".encode().decode("latin-1")

    (report,) = venue.member().order(name, BUY, 1, 99, extra=f"1={name}|")

    assert (report[11], report[1]) == (name, name)


def test_account_capacity_and_parties_are_echoed_as_each_version_allows(venue, version):
    parties = "453=3|448=7|447=P|452=3|448=8|447=P|452=122|448=9|447=P|452=12|"

    (report,) = venue.member("M001", version).order("a", BUY, 1, 99, extra=f"1=ACC|528=R|{parties}")

    assert report.show(1, 528) == "1=ACC|528=R"
    expected = [("7", "3"), ("8", "122"), ("9", "12")] if version == FIXT else [("7", "3"), ("9", "12")]
    assert [(party[448], party[452]) for party in report.group(448)] == expected


def test_answers_keep_the_order_of_the_requests_across_contracts(venue):
    member = venue.member()
    requests = [
        member.encode("D", "11=a|55=PLAIN|54=1|38=1|40=2|44=99|"),
        member.encode("D", "11=b|55=FIBXF7|54=1|38=1|40=2|44=9990|"),
        member.encode("D", "11=c|55=PLAIN|54=1|38=1|40=2|44=1e2|"),
        member.encode("D", "11=d|55=PLAIN|54=1|38=1|40=2|44=98|"),
        member.encode("E", "66=list|394=3|68=1|"),
        member.encode("q", "11=e|530=7|"),
    ]

    member.socket.sendall(b"".join(requests))

    assert shown(member.sync(), 35, 11, 150) == [
        "35=8|11=a|150=0",
        "35=8|11=b|150=0",
        "35=3",
        "35=8|11=d|150=0",
        "35=j",
        "35=r|11=e",
        *(f"35=8|11={name}|150=4" for name in "abd"),
    ]


def test_mass_cancel_by_contract_underlying_and_side(venue, version):
    member = venue.member("M001", version)
    member.order("a", BUY, 1, 99)
    member.order("b", BUY, 1, 9990, "FIBXF7")
    member.order("c", SELL, 1, 10060, "FIBXG7")

    by_contract = member.ask("q", "11=x|530=1|55=PLAIN|")
    by_side = member.ask("q", "11=y|530=2|311=IBEX|54=2|")
    refused = (
        member.ask("q", "11=z|530=3|") + member.ask("q", "11=w|530=1|55=NOTHING|") + member.ask("q", "11=v|530=1|")
    )

    assert shown(by_contract + by_side, 35, 11, 531, 533) == [
        "35=r|11=x|531=1|533=1",
        "35=8|11=a",
        "35=r|11=y|531=2|533=1",
        "35=8|11=c",
    ]
    assert [(report[531], report.code) for report in refused] == [
        ("0", "Unsupported"),
        ("0", "UnknownContract"),
        ("0", "Invalid"),
    ]


def test_only_a_session_that_asks_for_it_has_its_orders_cancelled_on_disconnect(venue):
    steady, flighty, watcher = venue.member("M004"), venue.member("M004", trader="FLIGHTY"), venue.member("M001")
    steady.order("a", BUY, 1, 99)
    flighty.order("b", BUY, 1, 98)
    watcher.subscribe("PLAIN")

    steady.log_out()
    flighty.close()

    assert [entry[270] for entry in watcher.read().group(269)] == ["99"]
    assert [(report[11], report.code) for report in venue.again(flighty).resent(3)] == [("b", "Disconnected")]


def test_a_read_only_user_sees_the_market_and_cannot_trade(venue):
    member = venue.member("M004", trader="WATCH")

    answers = member.order("a", BUY, 1, 99) + member.ask("S", "117=q|55=PLAIN|132=99|134=1|")
    answers += member.ask("F", "11=c|41=a|") + member.ask("6", "23=i|28=N|55=FIBXF7|54=1|27=5|")

    assert [(answer[35], answer.code) for answer in answers] == [(kind, "NotAllowed") for kind in ("8", "AI", "9", "j")]
    assert member.book() == ([], [])
