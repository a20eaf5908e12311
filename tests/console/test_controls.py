"""Controls go in over HTTP, and members hear of them over FIX."""

from tests.console.support import items, refusal, trade
from tests.harness.members import BUY, SELL, shown
from tests.harness.venues import SETTINGS
from tests.venue.off_book import answer, brief, report

FUTURE = {
    "symbol": "FNEWH7", "kind": "stock_future", "underlying": "NEW", "expiry": "2027-03-19", "tick": "0.01",
    "multiplier": 100, "close": 7.5,
}  # fmt: skip
PARTITIONS = """
[[partitions]]
name = "index"
underlyings = ["IBEX"]
fix_port = 19878

[[partitions]]
name = "rest"
underlyings = ["*"]
fix_port = 19879
"""


def test_a_contract_is_halted_auctioned_resumed_and_closed(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")

    def set_phase(phase):
        assert venue.api("POST", "/contracts/PLAIN/phase", {"phase": phase})["phase"] == phase

    set_phase("halted")
    assert brief(buyer.order("b1", BUY, 5, 101)) == ["8 8 Halted"]
    set_phase("auction")
    buyer.order("b2", BUY, 5, 101)
    seller.order("s1", SELL, 2, 101)
    book = venue.api("GET", "/contracts/PLAIN/book")
    assert (book["bids"], book["indicative"]) == ([], {"price": "101", "volume": 2, "buy_volume": 5, "sell_volume": 2})
    set_phase("continuous")
    assert buyer.read().show(150, 32, 31) == "150=F|32=2|31=101"
    set_phase("closed")
    assert brief(buyer.sync()) == ["8 C Expired"]
    assert refusal(venue, "POST", "/contracts/XSAN/phase", {"phase": "auction"}) == "409 WrongSystem"


def test_an_underlying_or_the_whole_market_changes_phase(venue):
    watcher = venue.member("M004")
    watcher.ask("e", "324=s|55=FIBXG7|263=1|")
    assert venue.api("POST", "/underlyings/IBEX/phase", {"phase": "halted"}) == {"contracts": {"halted": 3}}
    assert items(venue, "/contracts?phase=halted", "underlying") == ["IBEX"] * 3
    assert venue.api("POST", "/market/phase", {"phase": "continuous"}) == {"contracts": {"continuous": 8}}
    assert shown(watcher.sync(), 35, 326) == ["35=f|326=2", "35=f|326=17"]
    assert refusal(venue, "POST", "/underlyings/NONE/phase", {"phase": "halted"}) == "404 UnknownContract"


def test_the_theoretical_price_and_its_inputs_set_a_market_orders_limit(venue):
    member = venue.member()

    def limit():
        return member.ask("D", f"11=m{member.seq}|55=FSANH7C|54=1|38=1|40=1|")[0][44]

    assert venue.api("PATCH", "/underlyings/SAN", {"spot": 5})["spot"] == "5"
    assert limit() == "5.2"
    dividends = [{"ex_date": "2027-02-01", "amount": "0.5"}]
    inputs = venue.api("PATCH", "/underlyings/SAN", {"dividends": dividends})
    assert (inputs["spot"], inputs["dividends"], limit()) == ("5", dividends, "4.7")
    venue.api("PUT", "/contracts/FSANH7C/theoretical", {"price": "4.25"})
    assert limit() == "4.45"
    assert venue.api("DELETE", "/contracts/FSANH7C/theoretical")["theoretical"] == "4.5"
    assert refusal(venue, "PUT", "/contracts/FSANH7C/theoretical", {"price": "-1"}) == "409 Price"
    assert refusal(venue, "PATCH", "/underlyings/SAN", {"volatility": 25}) == "422 Invalid"
    assert refusal(venue, "PATCH", "/underlyings/SAN", {}) == "422 Invalid"


def test_the_clock_advances_by_exact_fractions(venue):
    buyer, seller = venue.member("M001"), venue.member("M002")
    seller.order("s1", SELL, 1, "1.1", "EURUSD")
    buyer.order("b1", BUY, 1, "1.1", "EURUSD")
    assert items(venue, "/orders?place=held", "client_id") == ["b1"]
    venue.api("POST", "/clock/advance", {"seconds": 0.009999})
    assert buyer.sync() == []
    assert venue.api("POST", "/clock/advance", {"seconds": 0.000001})["now"] == "2027-01-11T09:00:00.010000Z"
    assert buyer.read()[150] == "F"


def test_the_real_clock_cannot_be_advanced(start_venue):
    venue = start_venue(SETTINGS.replace('clock = "manual"\nstart = 2027-01-11T10:00:00+01:00\n', ""))
    assert venue.api("GET", "/clock")["mode"] == "real"
    assert refusal(venue, "POST", "/clock/advance", {"seconds": 1}) == "409 NotAllowed"


def test_references_and_filters_decide_what_is_refused(venue):
    member = venue.member()

    def outcome(quantity, price):
        return member.order(f"b{member.seq}", BUY, quantity, price, "FIBXF7")[0].code

    assert outcome(1, 10500) == "PriceFilter"
    assert venue.api("PATCH", "/contracts/FIBXF7/references", {"last": "10500"})["reference"] == "10500"
    assert outcome(1, 10500) == ""
    terms = venue.api("PATCH", "/contracts/FIBXF7/filters", {"price_filter": None, "volume_filter": 5})["terms"]
    assert (terms["price_filter"], terms["volume_filter"], terms["volatility_range"]) == (None, 5, "80")
    assert [outcome(5, 20000), outcome(6, 9000)] == ["", "VolumeFilter"]
    venue.api("PUT", "/members/M001/filters", {"filters": [{"applies_to": "IBEX", "volume_filter": 2}]})
    assert [outcome(2, 9000), outcome(3, 9000)] == ["", "VolumeFilter"]


def test_a_prearranged_trade_is_approved_or_refused(start_venue):
    venue = start_venue(rules__manual_approval=True)
    buyer, seller = venue.member("M001"), venue.member("M002")
    first, second = (buyer.ask("AE", report(name))[0][1003] for name in "ab")
    seller.ask("AE", answer("c", first))
    buyer.sync()
    assert items(venue, "/prearranged", "state", "unconfirmed") == ["awaiting_approval []", "unconfirmed ['M002']"]

    assert refusal(venue, "POST", f"/prearranged/{second}/approve") == "409 State"
    assert venue.api("POST", f"/prearranged/{first}/approve")["state"] == "registered"
    assert venue.api("POST", f"/prearranged/{second}/refuse", {"reason": "off market"})["state"] == "refused"
    assert shown(buyer.sync(), 150, 58) == ["150=F", "150=8|58=Supervision: off market"]
    assert refusal(venue, "POST", f"/prearranged/{first}/refuse") == "404 UnknownReport"
    assert items(venue.restart(), "/alerts", "code", "symbol", "member") == ["AwaitingApproval FIBXF7 M001"]


def test_a_members_orders_are_cancelled_and_it_is_suspended_and_reinstated(venue):
    member = venue.member()
    member.order("b1", BUY, 1, 99)
    member.order("b2", BUY, 1, 9990, "FIBXF7")
    body = {"symbol": "PLAIN", "reason": "petición"}
    assert venue.api("POST", "/members/M001/cancel-orders", body)["cancelled"] == 1
    assert member.read()[58].encode("latin-1").decode() == "Supervision: petición"
    assert venue.api("POST", "/members/M001/suspend") == {"member": "M001", "suspended": True, "cancelled": 1}
    assert brief(member.order("b3", BUY, 1, 99)) == ["8 4 Suspended", "8 8 Suspended"]
    assert venue.api("POST", "/members/M001/reinstate")["suspended"] is False
    assert brief(member.order("b4", BUY, 1, 99)) == ["8 0"]
    assert refusal(venue, "POST", "/members/NOBODY/suspend") == "404 UnknownMember"


def test_a_session_is_disconnected_and_given_other_numbers(venue):
    member = venue.member("M001", trader="ANA")
    member.order("b1", BUY, 1, 99)
    listed = items(venue, "/sessions", "id", "connected", "address", "next_in", "next_out", "open_orders")
    assert listed == ["M001/ANA True 127.0.0.1 4 4 1"]
    assert refusal(venue, "PUT", "/sessions/M001/ANA/numbers", {"next_in": 1}) == "409 Connected"

    assert venue.api("POST", "/sessions/M001%2FANA/disconnect", {"reason": "maintenance"})["connected"] is False
    assert shown(member.read_to_the_end(), 35, 58) == ["35=5|58=Supervision: maintenance"]
    assert refusal(venue, "POST", "/sessions/M001/ANA/disconnect") == "409 NotConnected"
    venue.api("PUT", "/sessions/M001/ANA/numbers", {"next_in": 50, "next_out": 70})
    member.seq = 50
    member = venue.again(member)
    assert member.logon[34] == "70"
    assert shown(member.ask("2", "7=1|16=0|"), 35, 34, 36) == ["35=4|34=1|36=2", "35=8|34=2", "35=4|34=3|36=71"]


def test_numbers_used_again_are_resent_as_they_were_the_second_time(venue):
    member = venue.member()
    for number in range(70):
        member.order(f"old{number}", BUY, 1, 99)
    member.log_out()
    venue.api("PUT", "/sessions/M001/numbers", {"next_out": 5})
    member = venue.again(member)
    member.order("new", BUY, 1, 99)
    assert shown(venue.restart().again(member).resent(), 34, 11) == ["34=6|11=new"]


def test_a_session_can_be_given_numbers_before_its_first_logon(venue):
    venue.api("PUT", "/sessions/M002/numbers", {"next_in": 9, "next_out": 20})
    assert venue.connect("M002", seq=9).log_on(reset=False).show(35, 34) == "35=A|34=20"
    for unknown in ("NOBODY", "M002/@bot"):
        assert refusal(venue, "PUT", f"/sessions/{unknown}/numbers", {"next_in": 9}) == "404 UnknownSession"


def test_news_reaches_all_or_some_and_stays_text(venue, version):
    first, second = venue.member("M001", version), venue.member("M002")
    news = {"headline": "Subasta ñ", "text": "one\x0135=5\n\ntwo", "urgent": True}
    assert venue.api("POST", "/news", news) == {"sessions": ["M001", "M002"]}
    venue.api("POST", "/news", {"headline": "Only you", "members": ["M002"]})
    (heard,) = first.sync()
    assert (heard.show(35, 61), heard[148].encode("latin-1").decode()) == ("35=B|61=1", "Subasta ñ")
    assert [line[58] for line in heard.group(58)] == ["one 35=5", "two"]
    assert second.sync()[1].show(148, 58) == "148=Only you|58=Only you"
    assert refusal(venue, "POST", "/news", {"headline": " "}) == "422 Invalid"
    assert refusal(venue, "POST", "/news", {"headline": "x", "members": ["NOBODY"]}) == "404 UnknownMember"


def test_a_member_or_contract_that_cannot_be_added_changes_nothing(venue):
    spread = {**FUTURE, "kind": "time_spread", "underlying": "IBEX", "legs": ["FIBXG7", "FIBXF7"]}
    assert refusal(venue, "POST", "/members", {"code": "M001", "password": "other"}) == "409 Duplicate"
    assert refusal(venue, "POST", "/contracts", {**FUTURE, "symbol": "PLAIN"}) == "409 Duplicate"
    assert refusal(venue, "POST", "/contracts", {**FUTURE, "expiry": "2020-01-17"}) == "409 Invalid"
    assert refusal(venue, "POST", "/contracts", {**FUTURE, "hours": "never"}) == "422 Invalid"
    assert refusal(venue, "POST", "/contracts", spread) == "422 Invalid"
    assert len(venue.member("M001").ask("x", "320=all|559=4|")[0].group(55)) == 8


def test_a_partition_refuses_what_belongs_to_another(start_venue):
    venue = start_venue(SETTINGS + PARTITIONS, venue__partition="rest")
    for contract in ({**FUTURE, "underlying": "IBEX"}, {**FUTURE, "symbol": "FIBXF7"}):
        assert refusal(venue, "POST", "/contracts", contract) == "409 WrongPartition"
    assert refusal(venue, "POST", "/contracts/FIBXF7/phase", {"phase": "halted"}) == "409 WrongPartition"
    assert venue.api("POST", "/contracts", FUTURE)["phase"] == "continuous"


def test_controls_survive_a_kill(start_process):
    venue = start_process()
    venue.api("POST", "/members", {"code": "NEW", "password": "pass-NEW"})
    venue.api("POST", "/contracts", FUTURE)
    buyer, seller = venue.member("NEW"), venue.member("M002")
    first, second = (trade(buyer, seller, 2, price, "FNEWH7") for price in ("7.5", "7.6"))
    venue.api("POST", f"/trades/{first[527]}/cancel")
    venue.api("PATCH", "/contracts/FIBXF7/filters", {"volume_filter": 1})
    venue.api("POST", "/contracts/PLAIN/phase", {"phase": "halted"})
    venue.api("POST", "/members/M003/suspend")
    venue.api("PUT", "/sessions/M004/numbers", {"next_out": 40})
    venue.stop()
    venue.start()

    buyer = venue.again(buyer)
    assert refusal(venue, "POST", f"/trades/{first[527]}/cancel") == "409 TooLate"
    venue.api("POST", f"/trades/{second[527]}/amend", {"quantity": 1})
    assert shown(buyer.sync(), 150, 19, 14) == [f"150=G|19={second[17]}|14=1"]
    assert items(venue, "/positions", "member", "symbol", "net") == ["M002 FNEWH7 -1", "NEW FNEWH7 1"]
    refused = buyer.order("x", BUY, 2, 9990, "FIBXF7") + buyer.order("y", BUY, 1, 99)
    refused += venue.member("M003").order("z", BUY, 1, 9990, "FIBXF7")
    assert [message.code for message in refused] == ["VolumeFilter", "Halted", "Suspended"]
    assert venue.connect("M004").log_on(reset=False)[34] == "40"
    assert len(items(venue, "/audit")) == 9
