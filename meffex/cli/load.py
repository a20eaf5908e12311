"""`meffex load`."""

import math
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from meffex.cli.options import Config, FixVersion, settings_for
from meffex.model.text import printable

if TYPE_CHECKING:
    from meffex.load.outcome import Outcome
    from meffex.load.pacing import Pace
    from meffex.load.plan import Plan

_DEFAULT_RATE: Final = 1_000.0
_LEAST: Final = 1e-3
_MOST: Final = 1e9
_INTERRUPTED: Final = 130


def _positive(text: str | float) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not _LEAST <= number <= _MOST:
        raise typer.BadParameter(f"{text!r} is not a number from 0.001 to 1000000000, written with no commas")
    return number


def _option(metavar: str, words: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=words, **more)


def load(
    config: Config = None,
    rate: Annotated[
        float | None, _option("R", "Requests a second, in all.", parser=_positive, show_default="1000")
    ] = None,
    duration: Annotated[float, _option("S", "Seconds, at each rate.", parser=_positive)] = 10.0,
    sweep: Annotated[str | None, _option("R,R,...", "Run at each of these rates.")] = None,
    top_rate: Annotated[bool, _option("", "Send as fast as the venue answers.", "--top-rate")] = False,
    window: Annotated[int, _option("N", "Requests in flight at the top rate.", min=1, max=200_000)] = 1_000,
    sessions: Annotated[
        int | None,
        _option("N", "Trading sessions at each partition.", min=1, max=10_000, show_default="one a member, to 10"),
    ] = None,
    contracts: Annotated[
        int | None, _option("N", "How many to trade.", min=1, show_default="one for each partition")
    ] = None,
    symbol: Annotated[list[str] | None, _option("CODE", "Trade this contract. Repeatable.")] = None,
    mix: Annotated[str, _option("SHARES", "Of add, cancel, cross and amend.")] = "add=50,cancel=40,cross=10",
    resting: Annotated[int, _option("N", "Orders that a session keeps behind the best prices.", min=1)] = 200,
    subscribers: Annotated[int, _option("N", "Sessions that read market data.", min=0, max=10_000)] = 0,
    host: Annotated[str | None, _option("ADDRESS", "Where it is.", show_default="as in the settings")] = None,
    port: Annotated[
        int | None, _option("N", "Its FIX port.", min=1, max=65_535, show_default="as in the settings")
    ] = None,
    standby: Annotated[
        list[str] | None, _option("[PARTITION=]HOST:PORT", "Where to go when it fails. Repeatable.")
    ] = None,
    partition: Annotated[str | None, _option("NAME", "Load only this partition.")] = None,
    patience: Annotated[float, _option("S", "How long it may be silent or away.", parser=_positive)] = 15.0,
    member: Annotated[list[str] | None, _option("CODE", "Log on as this member. Repeatable.")] = None,
    password: Annotated[
        list[str] | None,
        _option("[CODE=]SECRET", "Where the file has a hash. Repeatable, or in MEFFEX_LOAD_PASSWORD."),
    ] = None,
    fix: Annotated[FixVersion, _option("5.0|4.4", "The FIX version.")] = FixVersion.FIXT,
    tls: Annotated[bool | None, _option("", "Use TLS.", show_default="as in the settings")] = None,
    ca_file: Annotated[Path | None, _option("FILE", "Whom to trust for the venue's certificate.")] = None,
    cert_file: Annotated[Path | None, _option("FILE", "A client certificate.")] = None,
    key_file: Annotated[Path | None, _option("FILE", "The client certificate's key.")] = None,
    as_json: Annotated[bool, _option("", "Print the figures as one JSON object.", "--json")] = False,
    chart: Annotated[Path | None, _option("FILE", "Draw latency against rate, as SVG.")] = None,
) -> None:
    """Send orders to a running venue at a fixed rate, and measure how long its answers take."""
    from meffex.fix.session import FIX44, FIXT
    from meffex.load.errors import LoadError
    from meffex.load.flow import Mix
    from meffex.load.pacing import FixedRate, TopRate
    from meffex.load.plan import Plan

    _one_of({"--rate": rate, "--sweep": sweep, "--top-rate": top_rate or None})
    _one_of({"--contracts": contracts, "--symbol": symbol or None})
    _one_of({"--chart": chart, "--top-rate": top_rate or None})
    if chart is not None and (chart.is_dir() or not chart.absolute().parent.is_dir()):
        raise typer.BadParameter(f"{chart} is not a file in a folder that exists", param_hint="--chart")
    rates = [rate or _DEFAULT_RATE] if sweep is None else sorted({_positive(each) for each in sweep.split(",")})
    try:
        shares = Mix.parse(mix)
    except LoadError as error:
        raise typer.BadParameter(str(error)) from None
    paces: list[Pace] = [TopRate(window, duration)] if top_rate else [FixedRate(r, duration, patience) for r in rates]
    try:
        plan = Plan(
            settings=settings_for(config, None, None, partition),
            host=host and host.strip("[]"),
            port=port,
            standbys=standby or (),
            members=member or (),
            passwords=password or [os.environ.get("MEFFEX_LOAD_PASSWORD", "")],
            sessions=sessions,
            subscribers=subscribers,
            contracts=contracts,
            symbols=symbol or (),
            mix=shares,
            resting=resting,
            version=FIX44 if fix is FixVersion.FIX44 else FIXT,
            tls=tls,
            ca_file=ca_file,
            cert_file=cert_file,
            key_file=key_file,
            patience_s=patience,
        )
        outcomes, interrupted = _run_each(plan, paces)
    except LoadError as error:
        sys.exit(f"meffex: {printable(str(error))}")
    _report(outcomes, sweep is not None, as_json, chart)
    if outcomes[-1].error is not None:
        sys.exit(f"meffex: {printable(outcomes[-1].error)}")
    raise typer.Exit(_INTERRUPTED if interrupted else 0)


def _one_of(options: dict[str, object]) -> None:
    given = [name for name, value in options.items() if value is not None]
    if len(given) > 1:
        raise typer.BadParameter(f"cannot be used with {given[1]}", param_hint=given[0])


def _run_each(plan: "Plan", paces: "list[Pace]") -> "tuple[list[Outcome], bool]":
    """The first signal ends the sending, and the run is still tidied up and reported. A second ends it outright."""
    from meffex.load.display import Progress
    from meffex.load.fleet import Fleet
    from meffex.load.run import run
    from meffex.load.tally import Tally

    outcomes, interrupted = [], False

    def interrupt(number: int, _: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(number, signal.SIG_DFL)

    def look(seconds: float, tally: Tally) -> bool:
        progress.show(seconds, tally)
        return not interrupted

    with Fleet(plan) as fleet, ExitStack() as handlers:
        for number in (signal.SIGINT, signal.SIGTERM):
            handlers.callback(signal.signal, number, signal.signal(number, interrupt))
        for pace in paces:
            progress = Progress(sys.stderr, pace.duration_s)
            outcomes.append(run(fleet, pace, look))
            progress.erase()
            if interrupted or outcomes[-1].error is not None:
                break
    return outcomes, interrupted


def _report(outcomes: "list[Outcome]", swept: bool, as_json: bool, chart: Path | None) -> None:
    import msgspec

    from meffex.load import display
    from meffex.load.chart import svg_chart, text_chart

    if as_json:
        print(msgspec.json.encode(msgspec.to_builtins(outcomes[-1]) | ({"sweep": outcomes} if swept else {})).decode())
    elif swept:
        print(f"{display.sweep_table(outcomes)}\n\n{text_chart(outcomes)}")
    else:
        print(display.summary(outcomes[-1]))
    sys.stdout.flush()
    for outcome in outcomes:
        for warning in display.warnings(outcome):
            print(f"meffex: {warning}", file=sys.stderr)
    if chart is not None:
        try:
            chart.write_text(svg_chart(outcomes), encoding="utf-8")
        except OSError as error:
            sys.exit(f"meffex: {chart} cannot be written ({error.strerror})")
