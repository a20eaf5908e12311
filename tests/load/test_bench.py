import json
import subprocess
import sys

import pytest

from meffex.load.bench.__main__ import SECTIONS
from meffex.load.bench.caller import Caller, order_flow
from meffex.load.bench.driving import flat_out
from meffex.load.bench.figures import figure, line
from meffex.load.bench.venues import settings_text
from meffex.load.errors import LoadError
from meffex.load.ladder import Ladder
from tests.harness.venues import clean_environment
from tests.journal.nats_cluster import server_program
from tests.load.support import plan_for
from tests.manual import DOCS


def bench(*arguments):
    command = [sys.executable, "-P", "-m", "meffex.load.bench", "--quick", "--json", *arguments]
    return subprocess.run(command, env=clean_environment(), capture_output=True, text=True, timeout=300, check=False)


@pytest.mark.parametrize("on_nats", [False, True])
def test_a_quick_run_gives_figures_for_every_section(on_nats):
    names = [name for name in SECTIONS if name != "peer" and (name in ("cluster", "failover")) == on_nats]
    assert not on_nats or server_program()

    done = bench(*names)

    assert done.returncode == 0, done.stderr
    sections = json.loads(done.stdout)["sections"]
    assert list(sections) == names
    assert all(section["figures"] or sys.platform != "linux" for section in sections.values())


def test_a_section_that_fails_says_why_and_fails_the_run():
    done = bench("peer", "--peer", sys.executable)

    assert done.returncode == 1
    assert "ended at once" in json.loads(done.stdout)["sections"]["peer"]["error"]


def test_refused_orders_never_count_as_throughput(start_venue):
    venue = start_venue(settings_text().replace("volume_filter = 100", "volume_filter = 1"), supervision__token="t")
    settings = plan_for(venue).settings
    flow = order_flow([Ladder(*settings.listing(settings.first_day))])

    with pytest.raises(LoadError, match="VolumeFilter"), Caller(venue.port) as caller:
        flat_out({caller: flow}, 100)


def test_a_figure_is_the_median_of_its_laps_beside_its_target():
    shown = line(figure("speed", [4, 9, 6], "x", at_least=5))

    assert " ".join(shown.split()) == "speed 6 x 4 to 9 target at least 5: met"
    assert line(figure("cost", [31], "%", at_most=30)).endswith("target at most 30: MISSED")


def test_the_manual_names_every_section():
    assert [name for name in SECTIONS if f"| `{name}` |" not in (DOCS / "load.md").read_text()] == []
