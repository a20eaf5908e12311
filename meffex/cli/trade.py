"""`meffex trade`."""

import asyncio
import ssl
import sys
from pathlib import Path
from typing import Annotated

import typer

from meffex.cli.options import FixVersion
from meffex.model.text import escaped


def trade(
    command: Annotated[
        list[str] | None,
        typer.Argument(help="Commands to run, with `;` between them. Without any, they are read from the input."),
    ] = None,
    member: Annotated[str, typer.Option(metavar="CODE", help="SenderCompID.")] = "M001",
    password: Annotated[str, typer.Option(envvar="MEFFEX_PASSWORD", metavar="TEXT", help="The member's.")] = "demo",
    trader: Annotated[
        str, typer.Option(metavar="CODE", help="SenderSubID: a session apart from the member's own engine.")
    ] = "TERMINAL",
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The venue's.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option("--port", "--fix-port", envvar="MEFFEX_FIX_PORT", metavar="N", help="Its FIX port.")
    ] = 9878,
    venue_id: Annotated[str, typer.Option(metavar="CODE", help="TargetCompID.")] = "MEFF",
    fix_version: Annotated[FixVersion, typer.Option(help="RFQ and pre-arranged trades need 5.0.")] = FixVersion.FIXT,
    show_fix: Annotated[bool, typer.Option("--show-fix", help="Show the FIX that is sent and received.")] = False,
    tls: Annotated[bool, typer.Option("--tls", help="Connect with TLS.")] = False,
    ca_file: Annotated[Path | None, typer.Option(metavar="FILE", help="TLS, trusting this CA.")] = None,
    cert_file: Annotated[Path | None, typer.Option(metavar="FILE", help="TLS, with this certificate.")] = None,
    key_file: Annotated[Path | None, typer.Option(metavar="FILE", help="Its key, if in another file.")] = None,
) -> None:
    """Trade from a terminal or a script, as in `meffex trade buy 1 front`. `meffex trade help` lists the commands."""
    from meffex.cli.terminal.commands import help_lines
    from meffex.cli.terminal.shell import FixHook, run_terminal
    from meffex.cli.terminal.words import Mistake
    from meffex.client import Booking, Client

    def make_client(on_fix: FixHook) -> Client:
        return Client(
            member,
            password,
            f"{host}:{port}",
            trader=trader,
            version=fix_version.value,
            venue_id=venue_id,
            booking=Booking(client="1", decision_maker="1", executor="1"),  # an RFQ needs the three ids
            resume=True,
            tls=_tls(ca_file, cert_file, key_file) if tls or ca_file or cert_file else None,
            on_fix=on_fix,
        )

    if option := next((word for word in command or () if word.startswith("--") and len(word) > 2), None):
        raise typer.BadParameter(f"there is no option {escaped(option)}")  # before any command reaches the wrong venue
    if command == ["help"]:
        print(*help_lines(), sep="\n")
        return
    try:
        worked = asyncio.run(run_terminal(make_client, member, " ".join(command or ()), show_fix))
    except (Mistake, ValueError) as error:
        sys.exit(f"meffex: {escaped(str(error))}")
    raise typer.Exit(0 if worked else 1)


def _tls(ca_file: Path | None, cert_file: Path | None, key_file: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
        if cert_file is not None:
            context.load_cert_chain(cert_file, key_file)
    except OSError as error:
        files = ", ".join(str(file) for file in (ca_file, cert_file, key_file) if file)
        raise ValueError(f"{files} cannot be used for TLS ({error.strerror}); give PEM files") from None
    return context
