"""One kill -9 with every workflow parked in every one of its states; each then runs to its end."""

from tests.harness.members import shown
from tests.venue.off_book import BUY, acceptance, answer, brief, hedge, report, request, response, step

XSAN = {"terms": "54=1|44=4|", "symbol": "XSAN"}
OFFER = {"offer": (100, 4), "symbol": "XSAN"}


def park_reports(venue, first, second, broker):
    names = ("unconfirmed", "half", "awaiting", "deferred")
    ids = {name: broker.ask("AE", report(name, 200, extra="1390=2|"))[-1][1003] for name in names}
    for member, confirmed in ((first, names[1:]), (second, names[2:])):
        for name in confirmed:
            member.ask("AE", answer(name, ids[name]))
    venue.api("POST", f"/prearranged/{ids['deferred']}/approve")
    for member in (first, second, broker):
        member.sync()
    return ids


def park_rfqs(first, second):
    ids = {}
    for name in ("indicative", "lapsing", "firm"):
        first.ask("R", request(name, to=["M002"]))
        second.ask("S", response(second.sync()[0][131], name, offer=(5, 10010)))
        ids[name] = first.sync()[0][117]
    first.ask("R", request("firm", firm=True))
    second.sync()
    return ids


def park_xrolling(first, second):
    ids = {}
    for name, providers in (("requested", ["M002"]), ("waiting", ["M003", "M002"]), ("awarded", []), ("late", [])):
        first.ask("R", request(name, 100, to=providers, **XSAN))
        ids[name] = second.sync()[0][131]
        if name != "requested":
            second.ask("S", response(ids[name], name, **OFFER))
    for name in ("part", "asked"):
        ids[name] = hedge(first, second, name, number=name)
    second.ask("AJ", step(ids["part"], 1, "11=T1|38=60|44=3.99|"))
    first.ask("AJ", step("asked", 7))
    return ids


def test_every_workflow_goes_on_after_a_kill_in_each_of_its_states(start_process):
    venue = start_process(rules__manual_approval=True)
    first, second, broker = (venue.member(code) for code in ("M001", "M002", "M004"))
    reports = park_reports(venue, first, second, broker)
    responses, xrolling = park_rfqs(first, second), park_xrolling(first, second)
    venue.advance(3)
    venue.kill()
    venue.start()
    first, second, watcher = venue.member("M001"), venue.member("M002"), venue.member("M004")
    watcher.subscribe("FIBXF7", "2")

    states = {message[131]: message[297] for message in first.sync() if message[35] == "AI"}
    assert states == {
        "indicative": "10", "lapsing": "10", "firm": "16",
        "requested": "10", "waiting": "10", "awarded": "0", "late": "0", "part": "16", "asked": "19",
    }  # fmt: skip
    assert shown([one for one in second.sync() if one[35] == "AE"], 856, 150) == ["856=1", "856=1", "856=10|150=J"]

    assert brief(second.ask("AE", answer("awaiting", reports["half"]))) == ["AR Duplicate"]
    assert brief(second.ask("AE", answer("half", reports["half"]))) == ["AR", "AE J"]
    assert brief(second.ask("AE", answer("no", reports["unconfirmed"], 3))) == ["AR", "AE 4 Declined"]
    venue.api("POST", f"/prearranged/{reports['awaiting']}/approve")
    assert brief(first.sync()) == ["AE J", "AE 4 Declined", "AE F"]

    assert brief(first.ask("R", request("indicative", firm=True))) == ["AI 16 Firm"]
    for name in ("indicative", "firm"):
        assert brief(first.ask("D", acceptance(name, responses[name], BUY, 5, 10010))) == ["8 0", "8 F"]

    second.ask("S", response(xrolling["requested"], "requested", **OFFER))
    second.ask("AJ", step(xrolling["awarded"], 11, "11=O2|"))
    assert brief(second.ask("AJ", step(xrolling["part"], 1, "11=T1|38=40|44=4|"))) == ["AI 5 Duplicate"]
    assert second.ask("AJ", step(xrolling["part"], 1, "11=T2|38=40|44=4|"))[0].show(14, 6) == "14=100|6=3.994"
    second.ask("AJ", step(xrolling["asked"], 7))
    assert brief(first.sync()) == ["S", "AI 0 Awarded", "AI 16 Firm", "8 F", "AI 22 Completed", "AI 17 Cancelled"]

    def after(seconds):
        venue.advance(seconds)
        return [f"{message[131]} {message.code}" for message in first.sync() if message[35] == "AI"]

    assert after(2) == ["waiting Awarded"]
    assert after(5) == ["late Cancelled"]
    assert after(290) == ["requested Cancelled", "waiting Cancelled", "lapsing Cancelled", "firm Closed"]
    venue.advance(3 * 24 * 3600)
    published = [message for message in watcher.sync() if message[35] == "X"]
    assert [message[271] for message in published] == ["5", "5", "200", "200"]
    assert [message[1003] for message in published[2:]] == [reports["deferred"], reports["awaiting"]]
    positions = venue.api("GET", "/positions?member=M001")["items"]
    assert {one["symbol"]: one["net"] for one in positions} == {"FIBXF7": 410, "XSAN": 100}
