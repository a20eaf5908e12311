import os
import subprocess
import sys
from pathlib import Path

import pytest

import meffex
from tests.simulation import __main__ as command
from tests.simulation.simulation import simulate
from tests.simulation.storage import FlakyJournal
from tests.simulation.world import Violation

SEEDS = range(6)
MISHAPS = {
    *("crashes", "clean stops", "failed writes", "commits lost", "journal stalls", "snapshots", "resets"),
    *("garbled messages", "junk", "split reads", "gaps inbound", "gaps outbound", "messages resent"),
    *("wall clock jumps", "market clock jumps"),
}


@pytest.fixture(scope="module")
def results():
    found = {}
    for seed in SEEDS:
        try:
            found[seed] = simulate(seed)
        except Violation as violation:
            pytest.fail(f'{violation}\nRepeat it with: make simulate ARGS="--seed {seed}"', pytrace=False)
    return found


def test_the_venue_keeps_its_promises_through_every_kind_of_mishap(results):
    assert {name for result in results.values() for name in result.tally} >= MISHAPS | {"trades", "answers"}


def test_a_seed_gives_the_same_journal_in_another_process(results):
    """Which has other hashes and addresses, so nothing may depend on the order of a set."""
    same_code = os.pathsep.join(map(str, (Path(meffex.__file__).parents[1], Path(__file__).parents[2])))
    run = [sys.executable, "-P", "-m", "tests.simulation", "--seed", "2"]
    printed = subprocess.check_output(run, env=os.environ | {"PYTHONPATH": same_code}, text=True)

    assert f"seed 2 passed, journal {results[2].journal_hash[:16]}" in printed
    assert len({result.journal_hash for result in results.values()}) == len(SEEDS)


def test_it_notices_output_that_leaves_before_its_commit_and_says_how_to_repeat_it(monkeypatch, capsys):
    append = FlakyJournal.append

    def claim_it_is_confirmed(journal, record):
        append(journal, record)
        journal.confirmed_position = journal.last_position

    monkeypatch.setattr(FlakyJournal, "append", claim_it_is_confirmed)
    monkeypatch.setattr(sys, "argv", ["simulation", "--seed", "0", "--seeds", "8"])

    assert command.main() == 1
    printed = capsys.readouterr().out
    assert "nothing leaves before it is confirmed" in printed
    assert 'make simulate ARGS="--seed ' in printed
