"""Settings, the command line, running clocks and restarts."""

import pytest

from meffex.config.loading import SettingsError, parse_settings
from tests.harness.members import BUY, shown
from tests.harness.venues import SETTINGS, ProcessVenue
from tests.manual import code_blocks
from tests.simulator.support import SMALL, levels, market_order, until, watch, whole_market
from tests.venue.off_book import brief, request, step

RUNNING = SMALL.replace('clock = "manual"', "")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("enabled = true", r"the bots need the trading members M006, M007, M008, M009; add a \[\[members"),
        ('enabled = true\nmakers = ["CCP"]\ntakers = ["M001"]', "the bots need the trading members CCP;"),
        ('makers = ["M001"]\ntakers = ["M001"]', "M001 is named twice"),
        ("takers = []", "needs at least one"),
        ('scenario = "clam"', "no scenario 'clam'; did you mean 'calm'"),
    ],
)
def test_wrong_settings_say_what_to_do(table, words):
    with pytest.raises(SettingsError, match=words):
        parse_settings(f"{SETTINGS}\n[simulator]\n{table}")


def test_the_manuals_example_runs(simulated):
    (example,) = code_blocks("simulator.md", "toml")
    venue = simulated(SETTINGS + example)
    venue.advance(30)
    assert levels(venue.member(), "FIBXF7") == (5, 5)


def test_it_is_off_unless_asked_for(venue):
    assert venue.member().book("FIBXF7") == ([], [])


def test_a_restart_keeps_the_quotes_the_scenario_and_the_dialogues(simulated):
    venue = simulated()
    member = venue.member()
    venue.api("PUT", "/simulator/scenario", {"scenario": "trend"})
    member.send("R", request("x", 100, "54=1|44=3|", (), "XSAN"))
    member.send("R", request("q", 5, to=["M006"]))
    venue.advance(20)
    member.sync()
    before = whole_market(venue)

    watch(venue.restart())
    assert whole_market(venue)["FIBXF7"] == before["FIBXF7"]
    assert venue.api("GET", "/simulator")["scenario"] == "trend"
    member = venue.member()
    assert len([message for message in member.sync() if message[35] == "S" and message[131] == "q"]) == 1
    member.send("AJ", step("x", 7))
    assert brief(until(member, lambda message: message.code == "Cancelled")) == ["AI 19 Firm", "AI 17 Cancelled"]
    venue.advance(60)  # the takers' ClOrdIDs would be refused if they repeated
    assert whole_market(venue)["FIBXF7"][1].volume > before["FIBXF7"][1].volume


def test_turning_it_off_takes_its_quotes_away(simulated):
    venue = simulated()
    venue.changes["simulator__enabled"] = False
    assert not any(depth.bids or depth.offers for depth, _ in whole_market(venue.restart()).values())


def test_on_a_fast_clock_the_market_moves_by_itself(simulated):
    venue = simulated(RUNNING, venue__speed=600, simulator__step_s=0.05)
    member = venue.member()
    member.subscribe("FIBXF7", "2")
    until(member, lambda message: message[35] == "X")
    venue.advance(3 * 86_400)
    until(member, lambda message: message[35] == "X")
    assert venue.auctions == []


def test_the_flags_and_recovery_from_a_kill(tmp_path):
    venue = ProcessVenue(tmp_path, RUNNING.replace("enabled = true", ""), simulator__step_s=0.05)
    venue.arguments = ("--simulator", "--scenario", "trend", "--seed", "99")
    try:
        assert "  Bots     makers M006, M007; takers M008, M009; scenario trend, seed 99\n" in venue.start().welcome
        member = venue.member()
        member.subscribe("FIBXF7", "2")
        until(member, lambda message: message[35] == "X")
        venue.kill()
        member = venue.start().member()
        assert levels(member, "FIBXF7") == (5, 5)
        assert shown(market_order(member, "m", BUY, 1, "FIBXF7"), 150) == ["150=0", "150=F"]
        member.subscribe("FIBXF7", "2")
        until(member, lambda message: message[35] == "X")
        assert "refused" not in venue.log()
    finally:
        venue.stop()
