"""The page, in Chromium."""

import re

from playwright.sync_api import expect

from meffex.console import live
from meffex.venue.venue import State
from tests.harness.members import BUY, SELL
from tests.harness.venues import SETTINGS, TOKEN
from tests.venue.off_book import answer, report, request, response

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


def trade(buyer, seller, name, quantity, price):
    seller.order(name, SELL, quantity, price)
    return buyer.order(name, BUY, quantity, price)


def test_orders_and_trades_sent_over_fix_appear_and_outlast_a_restart(venue, open_tab):
    tab = open_tab(venue)
    page = tab.page
    buyer, seller = venue.member("M001"), venue.member("M002")
    expect(page.locator("#spread")).to_have_text("The book is empty")
    for level in range(6):
        buyer.order(f"bid{level}", BUY, 7 + level, 99.5 - level)
    seller.order("offer", SELL, 3, 102)
    trade(buyer, seller, "first", 2, 100.25)
    trade(buyer, seller, "second", 4, 101)
    expect(page.locator("#bids tr")).to_have_text([f"1{7 + level} {99 - level}.50" for level in range(5)])
    expect(page.locator("#offers tr").last.locator("td")).to_have_text(["", "", "102.00", "3", "1"])
    expect(page.locator("[role=row][aria-selected=true] > *")).to_have_text(
        ["PLAIN", "OPEN", "99.50", "102.00", "101.00", "+1.00", "6"]
    )
    expect(page.locator("#readout")).to_have_text("10:00:00 H 101.00 L 100.25 C 101.00 V 6")

    tab.expected_failures = ("ERR_CONNECTION", "ERR_INCOMPLETE")
    venue.stop()
    expect(page.locator("#link")).to_have_text("Stale")
    expect(page.get_by_role("alert")).to_contain_text("Reconnecting")
    venue.start()
    trade(venue.member("M001"), venue.member("M002"), "third", 1, 100.5)
    expect(page.locator("#link")).to_have_text("Live")
    expect(page.locator("#readout")).to_have_text("10:00:00 H 101.00 L 100.25 C 100.50 V 7")
    expect(tab.rows("Trades")).to_contain_text(["100.50", "101.00", "100.25"])

    venue.inside(lambda inside: setattr(inside, "state", State.FOLLOWING))
    expect(page.locator("#link")).to_have_text("Standby")


def test_a_halt_clicked_on_the_page_reaches_a_fix_client(venue, open_tab):
    member = venue.member()
    member.ask("e", "324=status|55=PLAIN|263=1|")
    tab = open_tab(venue, token=TOKEN)
    tab.button("Halt").click()
    tab.dialog.get_by_role("button", name="Halt").click()
    assert member.read().show(35, 55, 326) == "35=f|55=PLAIN|326=2"
    expect(tab.page.locator("#phase")).to_have_text("halted")

    tab.press("a", "Enter")
    assert member.read()[326] == "21"
    member.order("bid", BUY, 5, 101)
    venue.member("M002").order("offer", SELL, 3, 101)
    expect(tab.page.locator("#indicative strong")).to_have_text("101.00")
    expect(tab.page.locator("#indicative dd")).to_have_text(["3", "5 (1)", "3 (1)", "2 to buy"])
    expect(tab.page.locator("#ladder")).to_be_hidden()


def test_members_markup_is_text_and_messages_are_decoded(venue, open_tab):
    member = venue.member()
    member.order(MARKUP, BUY, 1, 100)
    tab = open_tab(venue, token=TOKEN)
    tab.view("Orders")
    tab.expect_row(tab.rows("Open orders"), "Resting", "M001", "PLAIN", "Buy", "100.00", MARKUP)

    tab.view("Sessions")
    tab.rows("Messages").filter(has_text="NewOrderSingle").click()
    tab.expect_row(tab.rows("Fields").filter(has_text="ClOrdID"), "11", "ClOrdID", MARKUP)
    member.order("odd", BUY, 1, 100, symbol="<i>X</i>")
    refusal = tab.panel("Messages").locator("tr.refusal")
    tab.expect_row(refusal, "out", "ExecutionReport", "UnknownContract")
    expect(tab.focused).to_contain_text("NewOrderSingle")  # the new rows took neither the focus nor the choice
    expect(tab.rows("Fields").filter(has_text="ClOrdID")).to_contain_text(MARKUP)

    tab.page.get_by_label("Which messages").select_option("refusals")
    expect(tab.rows("Messages")).to_have_count(1)
    assert tab.page.locator("main").locator("img, b, i:not(.depth)").count() == 0


def test_the_keyboard_alone_searches_moves_and_controls(start_venue, open_tab):
    many = "".join(
        f'[[contracts]]\nsymbol = "Z{number:03}"\nkind = "index_future"\nunderlying = "Z"\nexpiry = 2036-12-19\n'
        "tick = 1\nmultiplier = 1\nclose = 100\n"
        for number in range(300)
    )
    tab = open_tab(start_venue(SETTINGS + many))
    page, symbol = tab.page, tab.page.locator("#symbol")
    expect(page.locator("#matches")).to_have_text("308")
    tab.press("/", "Enter", "End", "ArrowUp")  # the last is the time spread
    expect(symbol).to_have_text("Z299")
    expect(page.locator("[role=row][aria-selected=true]")).to_be_in_viewport()
    assert page.locator("#watch-rows > *").count() < 50

    tab.press("/", *"ibex fut")
    expect(page.locator("#matches")).to_have_text("2 of 308")
    tab.press("ArrowDown", "Enter")
    expect(symbol).to_have_text("FIBXG7")

    tab.press("?")
    expect(tab.dialog).to_contain_text("Search contracts")
    tab.press("Escape")
    expect(page.locator("#watchlist")).to_be_focused()

    tab.sign_in(TOKEN)
    tab.press("h", "Tab", "Tab", "Tab")
    expect(page.get_by_label("Applies to")).to_be_focused()  # round to the first field, not out of the dialog
    tab.press("Tab", "Enter")
    expect(page.locator("#phase")).to_have_text("halted")
    expect(page.locator("#watchlist")).to_be_focused()

    tab.press("7")
    expect(tab.rows("Members")).to_have_count(5)
    tab.press("ArrowDown", "ArrowDown", "Tab", "Tab", "Tab", "Enter")
    expect(tab.dialog.get_by_role("heading")).to_have_text("Suspend member")
    expect(tab.dialog.get_by_label("Member", exact=True)).to_have_value("M002")
    tab.press("Escape")
    expect(tab.focused).to_have_text("Suspend")

    page.get_by_role("tab", name="Members").focus()
    tab.press("End", "ArrowRight")
    expect(page.get_by_role("tab", selected=True)).to_have_text("Market")


def test_a_wrong_token_is_refused_and_the_read_only_one_cannot_act(start_venue, open_tab, monkeypatch):
    venue = start_venue(supervision__read_only_token="only-look")
    venue.member().order("secret-order", BUY, 1, 100)
    tab = open_tab(venue)
    tab.expected_failures = ("401",)
    tab.press("t", *"wrong", "Enter")
    expect(tab.dialog.get_by_role("alert")).to_have_text("Unauthorized: the token is wrong")
    tab.press("Escape")
    expect(tab.page.get_by_role("tab")).to_have_count(1)

    tab.sign_in("only-look")
    monkeypatch.setattr(live, "MOST_VIEWERS", 0)  # a crowd of the public must not shut supervision out
    tab.page.reload()
    expect(tab.page.locator("#banner")).to_contain_text("already has 0 viewers")
    tab.view("Orders")
    expect(tab.rows("Open orders")).to_contain_text("secret-order")
    tab.view("Controls")
    expect(tab.button("Halt")).to_be_disabled()
    assert tab.page.locator("#view-controls button:enabled").count() == 0
    tab.button("Sign out").click()
    assert "secret-order" not in tab.page.content()


def test_off_book_timers_run_on_the_market_clock_and_only_firm_rfqs_are_public(start_venue, open_tab):
    venue = start_venue(rules__manual_approval=True)
    requester, responder = venue.member("M001"), venue.member("M002")
    requester.ask("R", request("firm"))
    responder.ask("S", response(responder.sync()[0][131], "quote", bid=(5, 9990)))
    requester.ask("R", request("firm", firm=True))
    requester.ask("R", request("private", quantity=77))
    trade_id = requester.ask("AE", report("block"))[0][1003]
    responder.ask("AE", answer("agreed", trade_id))
    tab = open_tab(venue, "FIBXF7", TOKEN)
    expect(tab.rows("Firm RFQs").locator("td")).to_contain_text(["FIBXF7", "5 @ 9990", "Firm"])
    expect(tab.rows("Firm RFQs")).to_have_count(1)

    tab.view("Off-book")
    tab.expect_row(tab.rows("RFQs").first, "Firm", "5:00", "M001", "M002 bids 5 @ 9990")
    tab.press("+", "Control+a", *"75", "Enter")
    expect(tab.page.locator("#clock-time")).to_have_text("10:01:15")
    tab.expect_row(tab.rows("RFQs").last, "Indicative", "3:45", "77")

    tab.button("Approve").click()
    tab.press("Enter")
    expect(tab.rows("Pre-arranged trades")).to_have_count(0)
    tab.view("Alerts")
    tab.expect_row(tab.rows("Alerts"), "AwaitingApproval")
    tab.expect_row(tab.rows("Audit trail").first, "approve_prearranged", trade_id, "Done")
    tab.view("Market makers")
    tab.rows("Scores today").click()
    tab.expect_row(tab.rows("Measurements"), "NoOrders", "no own-account order")


def test_a_drastic_control_asks_first_and_a_refusal_has_the_venues_words(venue, open_tab):
    buyer = venue.member("M001")
    trade(buyer, venue.member("M002"), "mistake", 5, 100)
    tab = open_tab(venue, token=TOKEN)
    tab.expected_failures = ("409",)
    tab.press("5")
    tab.button("Amend").click()
    tab.dialog.get_by_label("New quantity").fill("6")
    tab.press("Enter", "Tab", "Enter")
    refusal = venue.http("POST", "/api/v1/trades/1/amend", {"quantity": 6}).json()
    expect(tab.dialog.get_by_role("alert")).to_have_text(f"{refusal['code']}: {refusal['detail']}")
    expect(tab.dialog.get_by_label("New quantity")).to_have_value("6")
    tab.press("Escape")

    tab.button("Cancel").click()
    expect(tab.dialog).to_contain_text("M001 bought 5 PLAIN @ 100 from M002")
    tab.press("Enter")
    expect(tab.page.get_by_role("alertdialog")).to_contain_text("Cancel trade 1?")
    tab.press("Enter")  # on Back
    expect(tab.page.get_by_role("alertdialog")).to_have_count(0)
    assert buyer.sync() == []
    tab.press("Enter", "Tab", "Enter")
    assert buyer.read()[150] == "H"
    expect(tab.rows("Trades today")).to_contain_text("Cancelled")


SESSION = {"session": "M004/WATCH"}
NEW_FUTURE = {
    "symbol": "NEW",
    "underlying": "NEW",
    "expiry": "2027-06-18",
    "tick": "1",
    "multiplier": "1",
    "close": "9",
}
CSV = "order;trade;side;price;volume\n"
CASH_FILE = {"name": "cash.csv", "mimeType": "text/csv", "buffer": CSV.encode("utf-16")}
# The button, what is typed into its form, and the request that must follow and succeed. `!` must be confirmed.
FORMS = [
    ("Halt", {"scope": "underlying", "underlying": "IBEX"}, "! POST underlyings/IBEX/phase", {"phase": "halted"}),
    ("Auction", {"symbol": "FIBXG7"}, "POST contracts/FIBXG7/phase", {"phase": "auction"}),
    ("Resume", {"scope": "market"}, "! POST market/phase", {"phase": "continuous"}),
    ("Close", {"symbol": "EURUSD"}, "! POST contracts/EURUSD/phase", {"phase": "closed"}),
    ("Set theoretical price", {"symbol": "XSAN", "price": "4.10"}, "PUT contracts/XSAN/theoretical", {"price": "4.10"}),
    ("Return to the model", {"symbol": "XSAN"}, "DELETE contracts/XSAN/theoretical", None),
    ("Set reference prices", {"symbol": "PLAIN", "last": "99"}, "PATCH contracts/PLAIN/references", {"last": "99"}),
    (
        "Set filters and ranges",
        {"symbol": "FIBXG7", "price_filter": "none", "volume_filter": "9"},
        "PATCH contracts/FIBXG7/filters",
        {"price_filter": None, "volume_filter": 9},
    ),
    ("Set pricing inputs", {"underlying": "SAN", "spot": "4.2"}, "PATCH underlyings/SAN", {"spot": "4.2"}),
    ("Start Fast Market", {"underlying": "SAN"}, "POST underlyings/SAN/fast-market", {}),
    ("End Fast Market", {"underlying": "SAN"}, "DELETE underlyings/SAN/fast-market", None),
    ("Declare exceptional circumstances", {}, "POST exceptional-circumstances", {}),
    ("End exceptional circumstances", {}, "DELETE exceptional-circumstances", None),
    ("Declare exceptional circumstances", {"underlying": "SAN"}, "POST underlyings/SAN/exceptional-circumstances", {}),
    ("End exceptional circumstances", {"underlying": "SAN"}, "DELETE underlyings/SAN/exceptional-circumstances", None),
    ("Declare technical problems", {"member": "M001"}, "POST members/M001/technical-problems", {}),
    ("End technical problems", {"member": "M001"}, "DELETE members/M001/technical-problems", None),
    ("Approve report", {"trade": "{agreed}"}, "POST prearranged/{agreed}/approve", {}),
    ("Refuse report", {"trade": "{doubtful}", "reason": "no"}, "POST prearranged/{doubtful}/refuse", {"reason": "no"}),
    ("Amend trade", {"trade": "1", "quantity": "2"}, "! POST trades/1/amend", {"quantity": 2}),
    ("Cancel trade", {"trade": "1"}, "! POST trades/1/cancel", {}),
    (
        "Add member",
        {"code": "M010", "password": "pass", "market_maker": "SAN, IBEX", "more": '{"traders": [{"code": "ANA"}]}'},
        "POST members",
        {"code": "M010", "password": "pass", "market_maker": ["SAN", "IBEX"], "traders": [{"code": "ANA"}]},
    ),
    ("Set member's filters", {"member": "M010", "filters": "[]"}, "PUT members/M010/filters", {"filters": []}),
    ("Cancel member's orders", {"member": "M010"}, "! POST members/M010/cancel-orders", {}),
    ("Suspend member", {"member": "M010"}, "! POST members/M010/suspend", {}),
    ("Reinstate member", {"member": "M010"}, "POST members/M010/reinstate", {}),
    ("Add contract", NEW_FUTURE, "POST contracts", NEW_FUTURE | {"kind": "index_future"}),
    ("Send news", {"headline": "Hola", "urgent": True}, "POST news", {"headline": "Hola", "urgent": True}),
    ("Advance the clock", {"seconds": "0.5"}, "POST clock/advance", {"seconds": "0.5"}),
    ("Skip numbers", SESSION, "POST sessions/M004%2FWATCH/drills/skip", {"count": 5}),
    ("Ask for a resend", SESSION, "POST sessions/M004%2FWATCH/drills/ask-resend", {"count": 10}),
    ("Send a duplicate", {"session": "M001"}, "POST sessions/M001/drills/duplicate", {}),
    ("Go silent", {"session": "M001"}, "POST sessions/M001/drills/silence", {"seconds": "30"}),
    ("Delay reports", {"session": "M002"}, "POST sessions/M002/drills/delay", {"milliseconds": 500, "seconds": "60"}),
    ("Refuse next order", {"session": "M001"}, "POST sessions/M001/drills/refuse-order", {}),
    ("End drills", {"session": "M001"}, "DELETE sessions/M001/drills", None),
    ("Drop the line", SESSION, "POST sessions/M004%2FWATCH/drills/drop", {}),
    ("Set sequence numbers", SESSION | {"next_in": "7"}, "! PUT sessions/M004%2FWATCH/numbers", {"next_in": 7}),
    ("Disconnect", {"session": "M001"}, "! POST sessions/M001/disconnect", {}),
    ("Play a scenario", {"scenario": "trend"}, "PUT simulator/scenario", {"scenario": "trend"}),
    ("Check xRolling hedges", {"csv": CASH_FILE}, "POST reconciliation", {"csv": CSV}),
]
# In one step, because a round trip to the browser for each field would take several times as long.
FILL = """async ([title, values]) => {
    const last = document.querySelector("dialog[open]");
    if (last) await new Promise((resolve) => last.addEventListener("close", resolve));
    [...document.querySelectorAll("#view-controls button")].find((button) => button.textContent === title).click();
    for (const [name, value] of Object.entries(values)) {
        const field = document.querySelector(`dialog[open] [name=${name}]`);
        field[value === true ? "checked" : "value"] = value;
        field.dispatchEvent(new Event("change", {bubbles: true}));
    }
}"""


def test_every_control_of_the_api_has_a_form_that_reaches_it(start_venue, open_tab):
    venue = start_venue(rules__manual_approval=True)
    buyer, seller = venue.member("M001"), venue.member("M002")
    venue.member("M004", trader="WATCH")
    trade(buyer, seller, "order", 5, 100)
    ids = {name: buyer.ask("AE", report(name))[0][1003] for name in ("agreed", "doubtful")}
    seller.ask("AE", answer("yes", ids["agreed"]))
    tab = open_tab(venue, token=TOKEN)
    tab.expected_failures = ("409",)
    tab.view("Controls")
    assert set(tab.page.locator("#view-controls button").all_text_contents()) == {title for title, *_ in FORMS}

    for title, typed, wanted, body in FORMS:
        values = {name: value.format(**ids) if name == "trade" else value for name, value in typed.items()}
        file = values.pop("csv", None)
        tab.page.evaluate(FILL, [title, values])
        if file:
            tab.page.locator("[name=csv]").set_input_files(file)
        with tab.page.expect_response(lambda reply: reply.request.method != "GET") as replied:
            tab.page.locator("dialog[open] .primary").dispatch_event("click")
            if wanted.startswith("!"):
                tab.button("Confirm").dispatch_event("click")
        reply = replied.value
        sent = f"{reply.request.method} {reply.url.partition('/api/v1/')[2]}"
        assert (sent, reply.request.post_data_json) == (wanted.removeprefix("! ").format(**ids), body)
        if title == "Play a scenario":
            expect(tab.dialog).to_contain_text("the simulator is off")
            tab.press("Escape")
        else:
            assert reply.ok, reply.text()
    expect(tab.dialog).to_contain_text("findings: none")

    reached = [wanted.removeprefix("! ") for _, _, wanted, _ in FORMS]
    for path, methods in venue.http("GET", "/openapi.json").json()["paths"].items():
        for method in set(methods) - {"get"}:
            route = f"{method.upper()} {re.sub('{.*?}', '[^/]+', path.removeprefix('/api/v1/'))}"
            assert any(re.fullmatch(route, one) for one in reached), f"the page has no form for {method} {path}"
