"""One certification: a private venue in this process, the tap in front of it, and the steps one after another."""

import asyncio
import secrets
import tempfile
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from importlib.resources import files
from json import dumps
from pathlib import Path
from time import monotonic

from meffex.certify.checklist import STEPS, Step
from meffex.certify.results import Outcome, Results
from meffex.certify.stage import COUNTERPARTY, SYMBOL, Failed, Stage
from meffex.certify.tap import Tap
from meffex.client import Booking, Client, Refused
from meffex.config.loading import parse_settings
from meffex.fix.session import FIXT
from meffex.journal.location import Location
from meffex.journal.opening import open_journal
from meffex.model.reasons import Refusal
from meffex.model.text import escaped
from meffex.venue.ports import address_text, listen
from meffex.venue.venue import Venue


@dataclass(frozen=True)
class Plan:
    member: str
    password: str = field(repr=False)
    venue_id: str
    host: str
    port: int
    steps: Sequence[Step]
    timeout_s: float


async def examine(
    plan: Plan, results: Results, say: Callable[[str], None], candidate: Callable[[str], Awaitable[None]] | None = None
) -> None:
    """Fills in `results`, also when it is cancelled. `candidate` is a client to run, and is given the address."""
    async with _stage_for(plan, say) as (stage, address):
        say(f"Connect to {address} with FIXT.1.1 (5.0 SP2) or FIX.4.4")
        say(f"SenderCompID {plan.member}, TargetCompID {plan.venue_id}; the contract is {SYMBOL}")
        running = [asyncio.ensure_future(candidate(address))] if candidate else []
        try:
            await _run_steps(stage, plan, results, say)
        finally:
            for step in STEPS[len(results.outcomes) :]:
                results.outcomes.append(_excused(step, plan, results) or _not_run(step, "the run was interrupted"))
            for task in running:
                task.cancel()
            await asyncio.gather(*running, return_exceptions=True)


@asynccontextmanager
async def _stage_for(plan: Plan, say: Callable[[str], None]) -> AsyncIterator[tuple[Stage, str]]:
    secret = secrets.token_hex()
    text = files("meffex.certify").joinpath("market.toml").read_text(encoding="utf-8")
    for code, password in ((plan.member, plan.password), (COUNTERPARTY, secret)):
        text += (
            f"[[members]]\ncode = {dumps(code, ensure_ascii=False)}\npassword = {dumps(password, ensure_ascii=False)}\n"
        )
    settings = parse_settings(text, "--member, --password or --venue-id", {"venue.comp_id": plan.venue_id})
    async with AsyncExitStack() as running:
        listener = running.enter_context(listen(plan.host, plan.port, "FIX", "--port"))
        folder = running.enter_context(tempfile.TemporaryDirectory(prefix="meffex-certify-"))
        venue = Venue(settings, await open_journal(Location(Path(folder))), fork=False)
        running.push_async_callback(venue.stop)
        await venue.start()
        tap = Tap(venue.gateway.port)
        await tap.open(listener)
        running.push_async_callback(tap.close)
        ids = Booking(client="1", decision_maker="1", executor="1")
        other = Client(
            COUNTERPARTY, secret, f"127.0.0.1:{venue.gateway.port}", venue_id=plan.venue_id, booking=ids, timeout_s=10
        )
        await running.enter_async_context(other)
        stage = Stage(venue, tap, other, plan.member, plan.timeout_s, lambda words: say(f"    {escaped(words)}"))
        yield stage, address_text(plan.host, listener.getsockname()[1])


async def _run_steps(stage: Stage, plan: Plan, results: Results, say: Callable[[str], None]) -> None:
    is_there = True
    for step in STEPS:
        outcome = _excused(step, plan, results)
        if outcome is None:
            say(f"[{plan.steps.index(step) + 1}/{len(plan.steps)}] {step.name}")
            is_there = is_there and (step is STEPS[0] or await _is_there(stage))
            outcome = await _run(stage, step) if is_there else _not_run(step, "the client is not logged on")
            say(f"    {outcome.verdict.upper()}{f': {outcome.why}' * bool(outcome.why)}")
        results.outcomes.append(outcome)
        results.version = stage.tap.logon.get(8) if stage.tap.logon else ""


def _excused(step: Step, plan: Plan, results: Results) -> Outcome | None:
    if step not in plan.steps:
        return Outcome(step.name, step.passes_if, "skipped", "not chosen")
    if step.needs_fixt and results.version not in (FIXT, ""):
        return Outcome(step.name, step.passes_if, "skipped", "needs FIX 5.0 SP2")
    return None


def _not_run(step: Step, why: str) -> Outcome:
    return Outcome(step.name, step.passes_if, "not run", why)


async def _is_there(stage: Stage) -> bool:
    """Clear up after the step before, and wait for a client that has left."""
    if not stage.tap.session:
        return False
    await stage.clear()
    if not stage.tap.logged_on:
        stage.start("")
        stage.say("Log on again.")
        try:
            await stage.wait_for(lambda passage: stage.tap.logged_on, "a Logon")
            await stage.settle()
        except Failed:
            pass
    return stage.tap.logged_on


async def _run(stage: Stage, step: Step) -> Outcome:
    if step is not STEPS[0]:  # a quick client may already be logging on
        stage.start(step.name)
    began, why = monotonic(), ""
    try:
        await step.run(stage)
        await stage.finish()
    except Failed as failure:
        why = str(failure)
    except (Refusal, Refused, TimeoutError) as error:
        why = f"the step could not go on after what the client did ({error})"
    return Outcome(
        step.name,
        step.passes_if,
        "failed" if why else "passed",
        escaped(why),
        monotonic() - began,
        tuple(stage.instructions),
        tuple(stage.tap.passages),
    )
