"""The `meffex` command. Each subcommand imports what it needs when it runs, so that all of them start quickly."""

import io
import os
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from meffex.cli import certify, ctl, dictionary, journal, load, log, reconcile, report, serve, settings, trade
from meffex.config.errors import SettingsError
from meffex.journal.base import JournalError

app = typer.Typer(
    help="A FIX exchange that runs the trading systems of MEFF, for testing members' systems.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # they show local variables, which may hold passwords
    rich_markup_mode=None,  # its tables cut long options short at 80 columns, and its boxes break errors up
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _add(command: Callable[..., None], **context_settings: object) -> None:
    summary = (command.__doc__ or "").partition("\n\n")[0]  # given whole, or the list of commands would cut it short
    app.command(short_help=summary, context_settings=context_settings)(command)


for command in (
    serve.serve,
    settings.init,
    settings.check,
    settings.password,
    dictionary.dictionary,
    certify.certify,
    load.load,
    log.log,
    report.report,
    reconcile.reconcile,
    journal.verify,
    journal.backup,
    journal.move,
):
    _add(command)
_add(ctl.ctl, **ctl.PASS_THROUGH)
_add(trade.trade, ignore_unknown_options=True)  # a price may be negative


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"meffex {version('meffex')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may lack a letter of a member's text
    try:
        app(prog_name="meffex")
    except (SettingsError, JournalError) as error:
        sys.exit(f"meffex: {error}")
    except BrokenPipeError:  # as in `meffex log | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
