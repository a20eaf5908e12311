"""`meffex ctl`. It takes the shared options from anywhere on the line, and leaves the rest to its own commands."""

import sys
from typing import Annotated, Final

import typer

from meffex.cli.ctl_http import CallFailed
from meffex.cli.ctl_venue import CaFile, CertFile, KeyFile, Token, Url, api_for
from meffex.cli.options import Config, Partition

PASS_THROUGH: Final = {"ignore_unknown_options": True, "allow_extra_args": True, "help_option_names": []}


def ctl(
    context: typer.Context,
    url: Url = None,
    token: Token = None,
    config: Config = None,
    partition: Partition = None,
    ca_file: CaFile = None,
    cert_file: CertFile = None,
    key_file: KeyFile = None,
    as_json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    """Supervise a running venue: listings, controls and fault drills."""
    from meffex.cli import ctl_controls, ctl_drills, ctl_listings
    from meffex.cli.ctl_caller import Caller

    commands = typer.Typer(
        help="Supervise a running venue.\n\n"
        "Every command takes --json, and --url and --token (or MEFFEX_URL and MEFFEX_TOKEN, or --config FILE "
        "[--partition NAME]); without them it calls the demo. For https: --ca-file, --cert-file and --key-file.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for panel, functions in (*ctl_listings.PANELS.items(), *ctl_controls.PANELS.items()):
        for function in functions:
            # A spread's theoretical price may be negative, which looks like an option.
            settings = {"ignore_unknown_options": function is ctl_controls.theoretical}
            commands.command(rich_help_panel=panel, context_settings=settings)(function)
    commands.add_typer(ctl_drills.drills, name="drill", rich_help_panel="Sessions")
    caller = Caller(lambda: api_for(url, token, config, partition, ca_file, cert_file, key_file), as_json)
    try:
        commands(context.args, prog_name="meffex ctl", obj=caller)
    except CallFailed as error:
        sys.exit(f"meffex: {error}")
