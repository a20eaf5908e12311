import json

from structlog.testing import capture_logs

from meffex.model.times import MINUTE
from meffex.venue.logs import Refusals
from tests.harness.members import BUY


def test_refusals_are_all_counted_and_logged_a_few_times_for_each_cause():
    now_us = [0]
    refusals = Refusals(lambda: now_us[0])

    with capture_logs() as lines:
        for _ in range(1000):
            refusals.note("order", "M001", "Tick: off the tick")
        refusals.note("order", "M002", "Tick: off the tick")
        now_us[0] += MINUTE
        refusals.note("order", "M001", "Tick: off the tick")

    assert [line.get("session", line.get("count")) for line in lines] == [*["M001"] * 10, "M002", 990, "M001"]
    assert refusals.counts == {("order", "Tick"): 1002}


def test_the_log_says_why_and_members_text_cannot_forge_a_line(start_process):
    venue = start_process()
    venue.connect().log_on("wrong")
    member = venue.member()
    member.validating = False
    member.order("fine", BUY, 1, 99)
    member.order('a"\n{\x1b[2J', BUY, 1, "99.1")
    member.ask("D", "11=b|55=PLAIN|54=1|38=x|40=2|44=99|")

    lines = [json.loads(line) for line in venue.log().splitlines()]

    refused = [(line["event"], line["why"].partition(":")[0]) for line in lines if line["level"] == "warning"]
    assert refused == [("logon refused", "Logon"), ("order refused", "Tick"), ("message refused", "BadFormat")]
    assert "fine" not in venue.log() and "\x1b" not in venue.log()


def test_health_and_metrics_need_no_token(venue):
    member = venue.member()
    member.order("a", BUY, 1, "99.1")
    member.order("b", 1, 1, 99)
    member.order("c", 2, 1, 99)

    metrics = venue.http("GET", "/metrics", token=None).text.splitlines()

    assert venue.http("GET", "/healthz", token=None).status_code == 200
    assert {
        "meffex_up 1.0",
        "meffex_sessions 1.0",
        "meffex_trades_total 1.0",
        'meffex_refusals_total{code="Tick",what="order"} 1.0',
        'meffex_contracts{phase="continuous"} 8.0',
    } <= set(metrics)
