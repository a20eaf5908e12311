"""The commands `init`, `check` and `password`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer


def init(file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("meffex.toml")) -> None:
    """Write a commented settings file to start from, with new passwords and a new token."""
    from meffex.config.errors import SettingsError
    from meffex.config.starter import starter_text

    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        # It holds passwords, so only its owner may read it.
        with open(file, "x", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)) as starter:
            starter.write(starter_text())
    except OSError as error:
        if file.exists():
            raise SettingsError(f"{file}: already exists and was left as it is; give another name") from None
        raise SettingsError(f"{file}: cannot be written ({error.strerror}); choose another folder") from None
    typer.echo(f"Wrote {file}. The members' passwords and the supervision token are in it.")
    typer.echo(f"Start the venue with: meffex serve --config {file}")


def check(
    file: Annotated[Path | None, typer.Argument(help="The settings file.", show_default=False)] = None,
    config: Annotated[Path | None, typer.Option(help="The same as FILE.", metavar="FILE", show_default=False)] = None,
) -> None:
    """Check a settings file and sum it up. With no file: MEFFEX_CONFIG, or else the built-in demo."""
    from meffex.config.loading import load_settings
    from meffex.config.summary import summary

    if file and config and file != config:
        raise typer.BadParameter("name the file once, either as FILE or with --config")
    settings = load_settings(file or config)
    typer.echo(summary(settings))
    for warning in settings.warnings():
        typer.echo(f"Warning: {warning}", err=True)


def password() -> None:
    """Hash a password or a token for the settings file. Asks for it, or reads standard input."""
    from meffex.config.errors import SettingsError
    from meffex.config.passwords import hash_secret
    from meffex.config.text import decode_text

    try:
        if sys.stdin.isatty():
            secret = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
        else:
            secret = decode_text(sys.stdin.buffer.read(4096)).rstrip("\n")
    except ValueError as error:
        raise SettingsError(f"standard input: {error}") from None
    if not secret or len(secret) > 1000 or any(character < " " for character in secret):
        raise SettingsError("A password is one line of 1 to 1,000 characters, with no control characters.")
    typer.echo(hash_secret(secret))
