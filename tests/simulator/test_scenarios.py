from tests.harness.members import BUY, shown
from tests.simulator.support import best, demo_member, levels, market_order, middle, phase, spot, whole_market


def play(venue, name):
    return venue.api("PUT", "/simulator/scenario", {"scenario": name})


def test_the_same_seed_gives_the_same_market_whenever_it_starts_and_however_the_advance_is_cut(simulated):
    def market(seed, cuts, **changes):
        venue = simulated(simulator__seed=seed, simulator__slow_after_s=20, **changes)
        venue.member().order("a", BUY, 40, 10_002, "FIBXF7")
        for seconds in cuts:
            venue.advance(seconds)
        return whole_market(venue)

    whole = market(1, [600])
    assert whole["FIBXF7"][1].volume > 40
    assert market(1, [0.25] * 40 + [0.001, 0.999, 17, 272, 300], venue__start="2027-01-11T10:07:03.5+01:00") == whole
    assert market(2, [600]) != whole


def test_a_trend_takes_the_price_far_without_an_auction(demo):
    venue = demo(simulator__scenario="trend", simulator__step_s=30, simulator__slow_after_s=0)
    member = demo_member(venue)
    venue.advance(900)
    assert middle(member, "FIBXF7") > 11_140
    assert shown(market_order(member, "m", BUY, 1, "FIBXF7"), 150)[-1] == "150=F"
    venue.advance(1_800)
    assert middle(member, "FIBXF7") < 10_860
    assert (levels(member, "FIBXF7"), venue.auctions) == ((5, 5), [])


def test_a_jump_starts_a_volatility_auction_and_trading_resumes_at_the_new_level(demo):
    venue = demo(simulator__scenario="jump", rules__volatility_auction_s=20)
    member = demo_member(venue)
    venue.advance(9)
    assert venue.auctions == []
    venue.advance(1)
    assert phase(venue, "FIBXF7") == "auction"
    assert whole_market(venue)["FIBXF7"][0].indicative is not None
    venue.advance(60)
    assert (levels(member, "FIBXF7"), venue.auctions.count("FIBXF7")) == ((5, 5), 1)
    assert middle(member, "FIBXF7") > 11_550 < middle(member, "FIBXH7")
    play(venue, "jump")  # again, and so back down
    venue.advance(70)
    assert (middle(member, "FIBXF7") < 11_100, venue.auctions.count("FIBXF7")) == (True, 2)


def test_a_jump_needs_no_spot(simulated):
    venue = simulated(simulator__scenario="jump")
    venue.advance(10)
    assert venue.auctions == ["FIBXF7"]


def test_fast_market_is_declared_and_widens_the_quotes_until_it_ends(demo):
    venue = demo(rules__fast_market_s=40)
    member = demo_member(venue)
    before = spot(venue, "IBEX")
    assert play(venue, "Fast Market")["scenario"] == "fast_market"
    assert spot(venue, "IBEX") == before
    venue.advance(30)
    assert {"IBEX", "SAN"} <= {period["underlying"] for period in venue.api("GET", "/fast-markets")}
    bid, offer = best(member, "FIBXF7")
    assert offer - bid == 4
    venue.advance(11)
    bid, offer = best(member, "FIBXF7")
    assert offer - bid == 2
    assert all(score["credits"] == score["possible"] for score in venue.api("GET", "/market-makers"))


def test_the_route_says_what_runs_and_why_it_refuses(simulated, venue):
    running = simulated(simulator__seed=42)
    names = ["calm", "trend", "jump", "fast_market"]
    assert running.api("GET", "/simulator") == {"enabled": True, "scenario": "calm", "seed": "42", "scenarios": names}
    wrong = running.http("PUT", "/api/v1/simulator/scenario", {"scenario": "trends"})
    assert (wrong.status_code, "did you mean 'trend'?" in wrong.json()["detail"]) == (422, True)
    assert running.http("PUT", "/api/v1/simulator/scenario", {"scenario": "trend"}, token=None).status_code == 401
    assert venue.api("GET", "/simulator")["enabled"] is False
    assert venue.http("PUT", "/api/v1/simulator/scenario", {"scenario": "trend"}).status_code == 409
