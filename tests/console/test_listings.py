"""What the API shows, and to whom."""

from meffex.model.commands import NewOrder
from meffex.model.events import Alert
from meffex.model.prices import ONE
from meffex.model.terms import Side
from tests.console.support import all_pages, items, refusal
from tests.harness.members import BUY, SELL


def test_contracts_are_searched_and_paged(venue):
    assert items(venue, "/contracts?search=ibex%20g7", "symbol") == ["FIBXG7", "SIBXF7G7"]
    assert items(venue, "/contracts?underlying=SAN&kind=option", "symbol") == ["CSAN400H7"]
    assert all_pages(venue, "/contracts?", 3) == items(venue, "/contracts")
    assert refusal(venue, "GET", "/contracts/NONE") == "404 UnknownContract"


def test_a_contract_shows_its_terms_with_prices_as_text(venue):
    option, spread = (venue.api("GET", f"/contracts/{symbol}") for symbol in ("CSAN400H7", "SIBXF7G7"))
    wanted = {"tick": "0.01", "strike": "4", "right": "call", "liquid": True, "lis_pre": "40000", "dynamic_range": None}
    assert option["terms"].items() >= wanted.items()
    assert (option["expiry"], option["reference"], option["statistics"]["volume"]) == ("2027-03-19", "0.25", 0)
    assert [(leg["symbol"], leg["ratio"]) for leg in spread["legs"]] == [("FIBXF7", -1), ("FIBXG7", 1)]


def test_the_public_sees_five_levels_and_no_stop_while_supervision_sees_every_order(venue):
    member = venue.member()
    for price in range(93, 100):
        member.order(f"b{price}", BUY, 2, price)
    member.order("año".encode().decode("latin-1"), SELL, 1, 101, extra="1=ACCOUNT|")
    member.ask("D", "11=stop|55=PLAIN|54=1|38=9|40=4|44=100|99=105|")

    book = venue.http("GET", "/api/v1/contracts/PLAIN/book", token=None).json()
    assert [level["price"] for level in book["bids"]] == ["99", "98", "97", "96", "95"]
    assert book["offers"] == [{"price": "101", "volume": 1, "orders": 1}]
    assert items(venue, "/orders?place=stop", "client_id", "price", "trigger", "leaves") == ["stop 100 105 9"]
    assert items(venue, "/orders?place=book", "client_id", "account")[-1] == "año ACCOUNT"
    assert items(venue, "/members", "code", "open_orders", "sessions")[:2] == ["M001 9 ['M001']", "M002 0 []"]


def test_orders_come_in_pages_by_id_across_sessions(venue):
    def rest_orders(inner):
        for number in range(9_000):
            symbol, session = "FIBXG7" if number % 1_000 == 0 else "PLAIN", f"M00{number % 3 + 1}"
            inner.core.run(NewOrder(inner.core.now_us(), session, symbol, f"o{number}", Side.BUY, 1, ONE))

    venue.inside(rest_orders)
    assert [order["id"] for order in all_pages(venue, "/orders?symbol=FIBXG7&", 4)] == [
        str(number) for number in range(1, 9_000, 1_000)
    ]
    assert items(venue, "/orders?member=M002&cursor=8189&limit=3", "id") == ["8189", "8192", "8195"]


def test_alerts_come_in_pages_from_the_journal(venue):
    def raise_alerts(inner, *words):
        for word in words:
            inner.core.pipeline.alert(Alert(inner.core.now_us(), "Test", word))
        return inner.core.released()

    venue.inside(lambda inner: raise_alerts(inner, "a", "b", "c"))
    venue.advance(86_400)
    venue.restart().inside(lambda inner: raise_alerts(inner, "d", "e"))
    alerts = all_pages(venue, "/alerts?", 2)
    assert [alert["words"] for alert in alerts] == list("edcba")
    assert items(venue, f"/alerts?after={alerts[3]['id']}", "words") == list("edc")
