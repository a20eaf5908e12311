"""The public feed of trades, drop copies and requests for a day's trades, over a socket."""

import pytest

from meffex.venue.messages import trade_requests
from tests.harness.members import BUY, FIXT, SELL, shown
from tests.harness.venues import SETTINGS
from tests.venue.off_book import agree, brief

HOUR = 3600
DEFER = "1390=2|"


def details(message):
    return dict(word.split("=") for word in message[58].split()[1:])


def trade(buyer, seller, name, quantity=1, price=100, symbol="PLAIN"):
    seller.order(f"s{name}", SELL, quantity, price, symbol, "1=SELLS|")
    buyer.order(f"b{name}", BUY, quantity, price, symbol, "1=BUYS|")


def test_a_published_trade_has_all_of_rts_2s_details(venue, version):
    buyer, seller, watcher = venue.member("M001"), venue.member("M002"), venue.member("M004", version)
    watcher.subscribe("FIBXF7", "2")
    venue.advance(0.123456)
    trade(buyer, seller, "a", 2, 10000, "FIBXF7")
    (published,) = watcher.sync()

    assert published.show(269, 278, 55, 270, 15, 271, 275) == "269=2|278=1|55=FIBXF7|270=10000|15=EUR|271=2|275=XMRV"
    time = "2027-01-11T09:00:00.123456Z"
    assert details(published) == {
        "system": "book", "time": time, "published": time, "notation": "MONE", "nominal": "200000", "cleared": "true",
    }  # fmt: skip
    assert published.show(423, 1003, 1024) == ("423=2|1003=1|1024=0" if version == FIXT else "")


def test_a_deferred_trade_comes_out_two_working_days_later_across_a_holiday_and_restarts(start_venue, version):
    venue = start_venue(SETTINGS.replace("2027-01-11T10", "2026-12-23T10"))
    buyer, seller = venue.member("M001"), venue.member("M002")
    trade_id = agree(buyer, seller, "a", quantity=200, price=30, symbol="SIBXF7G7", extra=DEFER)
    venue.restart().advance(48 * HOUR)
    watcher = venue.restart().member("M004", version)
    watcher.subscribe("FIBXF7", "2")
    venue.advance(72 * HOUR)  # to 10:00 on Monday the 28th
    assert watcher.sync() == []
    venue.advance(9 * HOUR - 1)

    (published,) = watcher.sync()
    assert published.show(278, 271, 272) == f"278={trade_id}-1|271=200|272=20261223"
    assert (details(published)["flags"], details(published)["published"][:10]) == ("TPAC,LRGS", "2026-12-28")
    assert published.show(828, 2669, 2670, 1024) == ("828=65|2669=1|2670=6|1024=1" if version == FIXT else "")


@pytest.mark.parametrize("closer", ["supervision", "midnight"])
def test_volume_and_open_interest_include_a_deferred_trade_only_at_the_close(venue, closer):
    buyer, seller, watcher = (venue.member(code) for code in ("M001", "M002", "M004"))
    watcher.subscribe("FIBXF7", "2BC")
    agree(buyer, seller, "a", quantity=200, extra=DEFER)
    assert watcher.sync() == []
    if closer == "supervision":
        venue.api("POST", "/contracts/FIBXF7/phase", {"phase": "closed"})
    else:
        venue.advance(14 * HOUR)
    assert [(entry[269], entry[271]) for entry in watcher.sync()[0].group(269)] == [("B", "200"), ("C", "200")]


def test_the_clearing_house_gets_every_trade_and_leg(venue, version):
    house, buyer, seller = venue.member("CCP", version), venue.member("M001"), venue.member("M002")
    trade(buyer, seller, "a", 2, 30, "SIBXF7G7")
    seller.sync()
    trade_id = agree(buyer, seller, "b", quantity=200, extra=DEFER)
    copies = house.sync()

    assert shown(copies, 880, 55, 32, 31, 442, 820, 828, 797) == [
        "880=1|55=SIBXF7G7|32=2|31=30|442=3|828=0|797=Y",
        "880=1-1|55=FIBXF7|32=2|31=10000|442=2|820=1|828=0|797=Y",
        "880=1-2|55=FIBXG7|32=2|31=10030|442=2|820=1|828=0|797=Y",
        f"880={trade_id}|55=FIBXF7|32=200|31=10000|828=1|797=Y",
    ]
    sides = [[(side[54], side[448], side[1]) for side in copy.group(54)] for copy in copies[1:3]]
    assert sides == [[("1", "M002", "SELLS"), ("2", "M001", "BUYS")], [("1", "M001", "BUYS"), ("2", "M002", "SELLS")]]
    assert len({copy[571] for copy in copies}) == 4


def test_a_members_drop_copy_has_its_own_side_of_its_own_trades_even_while_away(venue, version):
    copy = venue.member("M004", version, trader="COPY")
    copy.log_out()
    venue.restart()
    own, first, second = (venue.member(code) for code in ("M004", "M001", "M002"))
    trade(first, second, "a")
    trade(own, second, "b", 2)
    trade(own, own, "c", 3)

    copies = venue.again(copy).resent()
    assert shown(copies, 35, 32, 552, 11) == ["35=AE|32=2|552=1|11=bb", "35=AE|32=3|552=2|11=bc"]
    assert b"M002" not in copies[0].raw
    assert b"SELLS" not in copies[0].raw


def test_everyone_follows_a_correction(venue):
    buyer, seller, house, watcher = (venue.member(code) for code in ("M001", "M002", "CCP", "M004"))
    watcher.subscribe("FIBXF7", "2")
    trade_id = agree(buyer, seller, "a")
    venue.api("POST", f"/trades/{trade_id}/amend", {"quantity": 60})

    corrections = ["150=H|487=1|32=50", "150=G|487=2|32=60"]
    assert shown(buyer.sync(), 150, 487, 32) == shown(seller.sync(), 150, 487, 32) == corrections
    assert shown(house.sync(), 150, 487, 32) == ["150=F|487=0|32=50", *corrections]
    feed = [(message[279], message[271], details(message).get("flags")) for message in watcher.sync()]
    assert feed == [("0", "50", None), ("2", "50", "CANC"), ("0", "60", "AMND")]


def test_a_session_that_never_logged_on_asks_for_the_days_trades(venue, version):
    buyer, seller = venue.member("M001"), venue.member("M002")
    trade(buyer, seller, "old", 9)
    venue.advance(24 * HOUR)
    trade(buyer, seller, "a", 2, 30, "SIBXF7G7")
    trade(buyer, seller, "b", 3)
    house = venue.restart().member("CCP", version)

    def asked(criteria):
        return shown(house.ask("AD", f"568=r|569=1|{criteria}"), 750, 748, 32, 912)

    assert asked("") == ["750=0", "32=2", "32=2", "32=2", "32=3|912=Y", "750=1|748=4"]
    assert asked("55=PLAIN|") == asked("880=3|") == ["750=0", "32=3|912=Y", "750=1|748=1"]
    assert asked("580=1|75=20270111|") == ["750=0", "32=9|912=Y", "750=1|748=1"]
    assert asked("580=1|75=20270113|") == ["750=0", "750=1|748=0"]
    assert (
        shown(venue.member("M002", version).ask("AD", "568=r|569=0|55=PLAIN|"), 568, 552, 1)[1] == "568=r|552=1|1=SELLS"
    )
    assert shown(venue.member("M003", version).ask("AD", "568=r|569=0|"), 748) == ["", "748=0"]


def test_a_long_answer_is_whole_before_the_barrier_and_the_next_request(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    buyer.validating = seller.validating = False
    for number in range(700):
        seller.send("D", f"11=s{number}|55=PLAIN|54=2|38=1|40=2|44=100|")
    seller.sync()
    buyer.order("b", BUY, 700, 100)
    buyer.send("AD", "568=r|569=0|")
    answers = buyer.order("next", BUY, 1, 99)

    assert brief(answers) == ["AQ", *["AE F"] * 700, "AQ", "8 0"]
    assert [message[880] for message in answers[1:-2]] == [str(number) for number in range(1, 701)]


def test_requests_that_are_refused(venue, version, monkeypatch):
    member, copy = venue.member("M001", version), venue.member("M004", version, trader="COPY")
    for criteria in ("569=2|", "569=0|263=1|", "569=1|580=2|75=20270110|75=20270111|"):
        (refusal,) = member.ask("AD", f"568=r|{criteria}")
        assert (refusal.show(568, 749, 750), refusal.code) == ("568=r|749=8|750=2", "Unsupported")
    assert shown(copy.ask("AD", "568=r|569=0|263=1|"), 750) == ["750=0", "750=1"]
    monkeypatch.setattr(trade_requests, "MOST_AT_ONCE", 0)
    assert brief(member.ask("AD", "568=r|569=0|")) == ["AQ Limit"]
