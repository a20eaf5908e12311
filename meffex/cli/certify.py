"""`meffex certify`."""

import asyncio
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from meffex.cli.options import FixVersion

_Steps = list[str] | None


def certify(
    member: Annotated[str, typer.Option(metavar="CODE", help="The client's SenderCompID.")] = "M001",
    password: Annotated[str, typer.Option(envvar="MEFFEX_PASSWORD", metavar="TEXT", help="Its password.")] = "demo",
    venue_id: Annotated[str, typer.Option(metavar="CODE", help="Its TargetCompID.")] = "MEFF",
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(
            "--port", "--fix-port", min=0, max=65535, metavar="N", help="0 takes a free one.", show_default="9878"
        ),
    ] = None,
    steps: Annotated[_Steps, typer.Option(metavar="NAME,...", help="Only these, after the logon.")] = None,
    skip: Annotated[_Steps, typer.Option(metavar="NAME,...", help="All but these.")] = None,
    timeout: Annotated[
        float, typer.Option(min=0.001, metavar="SECONDS", help="How long the client has for each instruction.")
    ] = 120,
    html: Annotated[Path, typer.Option(metavar="FILE", help="The report for people.")] = Path("certification.html"),
    junit: Annotated[Path, typer.Option(metavar="FILE", help="The report for CI.")] = Path("certification.xml"),
    reference: Annotated[bool, typer.Option("--reference", help="Certify meffex's own client, to see a pass.")] = False,
    fix_version: Annotated[FixVersion, typer.Option(help="The reference client's.")] = FixVersion.FIXT,
    list_steps: Annotated[bool, typer.Option("--list", help="Print the steps and stop.")] = False,
) -> None:
    """Walk your FIX client through a checklist on a private venue. Exits 0 if it passes, and 1 if not."""
    from meffex.certify.checklist import STEPS, chosen_steps
    from meffex.certify.examiner import Plan, examine
    from meffex.certify.reference import Reference
    from meffex.certify.reports import html_report, junit_report
    from meffex.certify.results import Results
    from meffex.client import Booking, Client
    from meffex.venue.logs import configure_logging

    if list_steps:
        for step in STEPS:
            print(f"{step.name:20} {step.passes_if}{' (5.0 SP2 only)' * step.needs_fixt}")
        return

    async def run_reference(address: str) -> None:
        ids = Booking(client="1", decision_maker="1", executor="1")
        await Reference(
            Client(member, password, address, venue_id=venue_id, version=fix_version.value, booking=ids)
        ).run()

    try:
        chosen = chosen_steps(_names(steps), _names(skip))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    _check_writable(html, junit)
    configure_logging("error", "text")
    plan = Plan(member, password, venue_id, host, (0 if reference else 9878) if port is None else port, chosen, timeout)
    results = Results(member)
    signal.signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT))
    try:
        asyncio.run(examine(plan, results, lambda line: print(line, flush=True), run_reference if reference else None))
    except KeyboardInterrupt:
        print("\nInterrupted.")
    _write(html, html_report(results))
    _write(junit, junit_report(results))
    print(f"{'PASSED' if results.passed else 'FAILED'}: {results.summary}. Reports: {html}, {junit}")
    raise typer.Exit(0 if results.passed else 1)


def _names(given: _Steps) -> list[str]:
    return [name.lower() for names in given or () for name in names.replace(",", " ").split()]


def _check_writable(*paths: Path) -> None:
    """Now, rather than after a person has been through every step."""
    if len({path.resolve() for path in paths}) < len(paths):
        sys.exit("meffex: --html and --junit name the same file")
    for path in paths:
        existed = path.exists()
        _write(path, "", "a")
        if not existed:
            path.unlink()


def _write(path: Path, text: str, mode: str = "w") -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode, encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        sys.exit(f"meffex: the report {path} cannot be written ({error.strerror})")
