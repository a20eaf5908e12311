import asyncio
import shutil
import signal
import subprocess
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from meffex.certify.checklist import STEPS, chosen_steps
from meffex.certify.examiner import Plan, examine
from meffex.certify.reference import Reference
from meffex.certify.reports import html_report, junit_report
from meffex.certify.results import Results
from meffex.client import Client, Refused
from tests.certify.candidates import BareCandidate, run_on_quickfix
from tests.console.page.conftest import QUIET
from tests.harness.members import FIX44, FIXT
from tests.harness.venues import MEFFEX, clean_environment, meffex
from tests.manual import assert_generated, code_blocks
from tests.tools import require

OFF_BOOK = [step.name for step in STEPS if step.needs_fixt]


async def certify(candidate, steps=(), skip=(), timeout_s=20):
    """`candidate` is given the port. Returns the results and what was printed."""
    results, said = Results("M001"), []
    plan = Plan("M001", "pass-M001", "MEFF", "127.0.0.1", 0, chosen_steps(steps, skip), timeout_s)
    await examine(plan, results, said.append, lambda address: candidate(int(address.rpartition(":")[2])))
    return results, said


def bare(*faults, version=FIX44):
    return lambda port: asyncio.to_thread(BareCandidate(port, version, faults).run)


def failures(results):
    return {outcome.step: outcome.why for outcome in results.outcomes if outcome.verdict in ("failed", "not run")}


def test_the_manuals_run_of_our_own_client_passes_every_step(tmp_path):
    command = next(block for block in code_blocks("certification.md", "sh") if "--reference" in block).split()
    run = meffex(*command[1:], cwd=tmp_path)
    assert run.returncode == 0 and f"PASSED: {len(STEPS)} passed" in run.stdout and not run.stderr, run
    suite = ElementTree.parse(tmp_path / "certification.xml").find("testsuite")
    assert [(case.get("name"), len(case)) for case in suite] == [(step.name, 0) for step in STEPS]
    page = (tmp_path / "certification.html").read_text()
    assert "554=***" in page and "=demo" not in page


@pytest.mark.parametrize("habits", [(), ("only fills gaps",)])
async def test_a_sound_44_client_passes_and_is_excused_the_later_steps(habits):
    results, _ = await certify(bare(*habits))
    assert failures(results) == {} and results.passed
    assert [outcome.step for outcome in results.outcomes if outcome.verdict == "skipped"] == OFF_BOOK


async def test_quickfix_passes(engine):
    over = []

    def run(port):
        run_on_quickfix(engine(SimpleNamespace(port=port), "M001", FIXT), lambda: over)

    try:
        results, _ = await certify(lambda port: asyncio.to_thread(run, port), skip=[*OFF_BOOK, "logout"])
    finally:
        over.append(True)
    assert failures(results) == {}


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        ("bad checksum", {"market": "CheckSum(10) should be"}),
        ("sends FOK as IOC", {"fok": "TimeInForce(59) of the NewOrderSingle(D) is 3; expected 4"}),
        ("rejects a fired stop", {"stop": "rejected the venue's valid message"}),
        ("amends to what is left", {"part-fill": "is 2; expected 6, because"}),
        ("reuses a ClOrdID", {"refused": "Duplicate"}),
        ("ignores a cancel", {"unsolicited-cancel": "for the order that supervision had cancelled"}),
        ("resends a cancelled order", {"unsolicited-cancel": "sent again the order"}),
        ("takes Auc for the whole order", {"auc": "is 7; expected 5"}),
        ("keeps a cancelled trade", {"cancelled-trade": "is 7; expected 3"}),
        ("counts a duplicate", {"duplicate": "is 6; expected 3"}),
        ("ignores gaps", {"gap-in": "carried on without a ResendRequest"}),
        ("resends as new orders", {"gap-out": "did not resend", "resend": "doubled the order"}),
        ("resets on every logon", {"reconnect": "141"}),
    ],
)
async def test_a_faulty_client_fails_the_step_for_its_fault_and_no_other(fault, expected):
    results, _ = await certify(bare(fault))
    failed = failures(results)
    assert failed.keys() == expected.keys() and not results.passed, failed
    assert all(words in failed[step] for step, words in expected.items()), failed


class OffBookBlunderer(Client):
    """Responds for the wrong volume, swaps the sides of a report, and declines instead of confirming."""

    async def respond(self, rfq, bid):
        return await super().respond(rfq, bid=(1, bid[1]))

    async def report_trade(self, *terms, buyer, seller):
        return await super().report_trade(*terms, buyer=seller, seller=buyer)

    confirm_trade = Client.decline_trade


async def test_blunders_off_the_book_fail_their_steps():
    def run(port):  # with no ids, so that its request is refused
        return Reference(OffBookBlunderer("M001", "pass-M001", f"127.0.0.1:{port}")).run()

    results, _ = await certify(run, [*OFF_BOOK, "logout"])
    failed = failures(results)
    assert list(failed) == OFF_BOOK
    assert all(
        words in why for words, why in zip(("MissingIds", "(134)", "buyer", "(856)"), failed.values(), strict=True)
    )


@pytest.mark.parametrize(
    ("fault", "step"), [("ignores TestRequests", "heartbeat"), ("ignores ResendRequests", "gap-out")]
)
async def test_silence_fails_a_step_when_its_time_is_up_and_the_next_goes_on(fault, step, monkeypatch):
    monkeypatch.setattr("meffex.certify.stage._ENGINE_S", 1)
    results, _ = await certify(bare(fault), [step, "reconnect"])
    assert [(name, why[:14]) for name, why in failures(results).items()] == [(step, "waited 1 s for")]


async def test_a_refused_logon_is_explained_and_nothing_else_is_run():
    async def wrong_password(port):
        with pytest.raises(Refused):
            await Client("M001", "wrong", f"127.0.0.1:{port}").connect()

    results, said = await certify(wrong_password, ["limit"], timeout_s=0.7)
    assert "    Not logged on: Logon: unknown member or wrong password" in said
    assert list(failures(results)) == ["logon", "limit"] and "wrong password" in failures(results)["logon"]
    suite = ElementTree.fromstring(junit_report(results)).find("testsuite")
    assert [suite.get(name) for name in ("failures", "errors", "skipped")] == ["1", "1", str(len(STEPS) - 2)]


def test_a_members_text_stays_text_in_both_reports_and_on_the_screen():
    results, said = asyncio.run(certify(bare("rejects a fired stop"), ["limit", "stop"]))
    assert "<script>" in ElementTree.fromstring(junit_report(results)).find(".//failure").get("message")
    assert "\x1b" not in "".join(said)
    from playwright.sync_api import sync_playwright

    chromium = require(shutil.which("chromium") or shutil.which("chromium-browser"), "chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        page.set_content(html_report(results))
        assert (page.title(), page.locator("script").count()) == ("Certification of M001: failed", 0)
        assert "<script>document.title" in page.locator("#stop .why").inner_text()
        assert page.locator("#stop table").is_visible() and not page.locator("#limit table").is_visible()


def test_an_interrupted_run_still_writes_its_reports(tmp_path):
    command = [*MEFFEX, "certify", "--port", "0", "--junit", "out/junit.xml"]
    with subprocess.Popen(command, cwd=tmp_path, env=clean_environment(), stdout=subprocess.PIPE, text=True) as run:
        assert any("Log on" in line for line in run.stdout)
        run.send_signal(signal.SIGTERM)
        assert f"FAILED: {len(STEPS)} not run" in run.stdout.read()
    assert run.returncode == 1 and (tmp_path / "out/junit.xml").exists()


def test_a_misspelt_step_is_refused_with_the_nearest():
    with pytest.raises(ValueError, match="did you mean gap-in"):
        chosen_steps(["gapin"], [])


def test_the_manual_lists_the_steps():
    rows = [f"| `{step.name}` | {step.passes_if}{' (5.0 SP2 only)' * step.needs_fixt} |" for step in STEPS]
    assert_generated("certification.md", {"steps": "\n".join(["| Step | The client passes if |", "|---|---|", *rows])})
