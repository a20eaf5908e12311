"""`meffex ctl drill`."""

from typing import Annotated

from typer import Context, Option, Typer

from meffex.cli.ctl_caller import caller, given
from meffex.cli.ctl_controls import SessionId
from meffex.cli.ctl_listings import SESSION

drills = Typer(help="Cause a fault on one session, to see the member's engine recover.", no_args_is_help=True)


def _start(context: Context, session: str, drill: str, **body: object) -> None:
    caller(context).show("POST", "sessions", session, "drills", drill, body=given(**body), columns=SESSION)


@drills.command()
def drop(context: Context, session: SessionId) -> None:
    """Cut the connection with no Logout."""
    _start(context, session, "drop")


@drills.command()
def skip(context: Context, session: SessionId, count: Annotated[int | None, Option(show_default="5")] = None) -> None:
    """Leave out sequence numbers."""
    _start(context, session, "skip", count=count)


@drills.command()
def ask_resend(
    context: Context, session: SessionId, count: Annotated[int | None, Option(show_default="10")] = None
) -> None:
    """Ask for the member's latest messages again."""
    _start(context, session, "ask-resend", count=count)


@drills.command()
def duplicate(
    context: Context,
    session: SessionId,
    poss_resend: Annotated[bool, Option("--poss-resend", help="Under a new number, with 97=Y.")] = False,
) -> None:
    """Send the latest application message again."""
    _start(context, session, "duplicate", poss_resend=poss_resend)


@drills.command()
def silence(context: Context, session: SessionId, seconds: str) -> None:
    """Read nothing and send nothing for a time."""
    _start(context, session, "silence", seconds=seconds)


@drills.command()
def delay(
    context: Context,
    session: SessionId,
    milliseconds: str,
    seconds: Annotated[str | None, Option(metavar="N", help="For how long.", show_default="60")] = None,
) -> None:
    """Make everything reach the member late."""
    _start(context, session, "delay", milliseconds=milliseconds, seconds=seconds)


@drills.command()
def refuse_order(context: Context, session: SessionId) -> None:
    """Refuse the next new order."""
    _start(context, session, "refuse-order")


@drills.command()
def end(context: Context, session: SessionId) -> None:
    """End a silence, a delay and a waiting refusal now."""
    caller(context).show("DELETE", "sessions", session, "drills", columns=SESSION)
