"""`meffex dictionary`."""

from pathlib import Path
from typing import Annotated

import typer

from meffex.config.errors import SettingsError


def dictionary(
    folder: Annotated[Path | None, typer.Argument(help="Where to write them.", show_default="here")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as FOLDER.", show_default=False)] = None,
) -> None:
    """Write the venue's own QuickFIX dictionaries: FIX44.xml, FIXT11.xml and FIX50SP2.xml."""
    from meffex.fix.dictionary import quickfix_dictionaries

    target = out or folder or Path()
    try:
        target.mkdir(parents=True, exist_ok=True)
        for name, text in quickfix_dictionaries().items():
            (target / name).write_text(text, encoding="utf-8")
            print(target / name)
    except OSError as error:
        raise SettingsError(f"Cannot write the dictionaries to {target}: {error.strerror}.") from None
