"""The benchmark's command line."""

import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Final

import msgspec
import typer

from meffex.load.bench import cluster, company, size, speed, starts
from meffex.load.bench.figures import Figure, Skipped, line
from meffex.load.bench.machine import stolen_s, this_machine
from meffex.load.bench.rig import QUICK, Rig, Sizes
from meffex.load.errors import LoadError

# A section's docstring is its heading.
SECTIONS: Final[dict[str, Callable[[Rig], Iterator[Figure]]]] = {
    section.__name__: section
    for section in (
        speed.throughput,
        speed.peer,
        company.subscribers,
        company.sessions,
        company.console,
        speed.pauses,
        size.book,
        size.memory,
        starts.restart,
        starts.catalogue,
        starts.demo,
        cluster.cluster,
        cluster.failover,
    )
}

_NOTABLE_STOLEN_PERCENT: Final = 1

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command(context_settings={"help_option_names": ["-h", "--help"]})
def bench(
    sections: Annotated[list[str] | None, typer.Argument(help=", ".join(SECTIONS), show_default="all")] = None,
    peer: Annotated[
        Path | None, typer.Option(metavar="PROGRAM", exists=True, dir_okay=False, help="QuickFIX's ordermatch.")
    ] = None,
    laps: Annotated[int | None, typer.Option(metavar="N", min=1, show_default=str(Sizes.laps))] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Only show that it works: the figures mean nothing.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object; the table goes to stderr.")] = False,
) -> None:
    """Measure meffex on this machine. Exits 1 if a section fails; a missed target is only shown."""
    if unknown := [name for name in sections or () if name not in SECTIONS]:
        raise typer.BadParameter(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    sizes = QUICK if quick else Sizes()
    sizes, machine = replace(sizes, laps=laps or sizes.laps), this_machine()

    def say(text: str) -> None:
        print(text, file=sys.stderr if as_json else sys.stdout, flush=True)

    say(f"{machine}\n{'A quick run: the figures mean nothing' if quick else f'Medians of {sizes.laps} laps'}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the venues are stopped too
    with tempfile.TemporaryDirectory(prefix="meffex-bench-") as scratch, ExitStack() as running:
        rig = Rig(sizes, peer, Path(scratch), running)
        results = {name: _run_section(name, rig, say) for name in dict.fromkeys(sections or SECTIONS)}
    if as_json:
        print(msgspec.json.encode({"machine": machine, "quick": quick, "sections": results}).decode())
    raise typer.Exit(int(any("error" in result for result in results.values())))


def _run_section(name: str, rig: Rig, say: Callable[[str], None]) -> dict[str, Any]:
    say(f"\n{name}: {SECTIONS[name].__doc__}")
    figures: list[Figure] = []
    began_s, stolen_before_s = time.monotonic(), stolen_s()
    try:
        for figure in SECTIONS[name](rig):
            figures.append(figure)
            say(line(figure))
    except Skipped as why:
        say(f"  skipped: {why}")
        return {"figures": figures, "skipped": str(why)}
    except (LoadError, OSError) as error:
        say(f"  FAILED: {error}")
        return {"figures": figures, "error": str(error)}
    stolen_percent = round(100 * (stolen_s() - stolen_before_s) / (time.monotonic() - began_s), 1)
    if stolen_percent >= _NOTABLE_STOLEN_PERCENT:
        say(f"  This virtual machine's host took {stolen_percent:g}% of its time meanwhile, which lengthens the waits.")
    return {"figures": figures, "stolen_percent": stolen_percent}


if __name__ == "__main__":
    app(prog_name="python -m meffex.load.bench")
