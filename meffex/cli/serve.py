"""`meffex serve`."""

import gc
from typing import Annotated

import typer

from meffex.cli.options import Config, Data, JournalUrl, Partition, run_loop, settings_for


def serve(
    config: Config = None,
    data: Data = None,
    host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Where to listen.", show_default="127.0.0.1")
    ] = None,
    fix_port: Annotated[int | None, typer.Option(metavar="N", help="0 takes a free one.", show_default="9878")] = None,
    http_port: Annotated[int | None, typer.Option(metavar="N", help="0 takes a free one.", show_default="8080")] = None,
    journal: JournalUrl = None,
    partition: Partition = None,
    allow_demo_passwords: Annotated[
        bool, typer.Option("--allow-demo-passwords", help="Run the demo on an address that is not loopback.")
    ] = False,
    simulator: Annotated[
        bool | None,
        typer.Option("--simulator/--no-simulator", help="Bots that quote and trade.", show_default="on in the demo"),
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The simulator's: calm, trend, jump or fast_market.", show_default="calm"),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The simulator's.", show_default="random")] = None,
) -> None:
    """Run the venue until SIGINT or SIGTERM."""
    gc.disable()  # importing and recovering make many objects and no garbage; the venue turns it on again
    from meffex.cli.running import run_venue

    settings = settings_for(
        config,
        data,
        journal,
        partition,
        {"simulator.enabled": simulator, "simulator.scenario": scenario, "simulator.seed": seed},
        host=host,
        fix_port=fix_port,
        http_port=http_port,
        allow_demo_passwords=allow_demo_passwords or None,
    )
    run_loop(run_venue(settings))
