import csv
import json

from typer.main import get_command

from meffex.cli.main import app

_COMMAND = get_command(app)


def report(venue, kind, *options, name="report.csv"):
    """The command's rows, through its own parser but without the wait for a new interpreter."""
    path = venue.folder / name
    place = () if "--journal" in options else ("--data", venue.data)
    arguments = ["report", kind, "--config", venue.config, *place, "--output", path, *options]
    _COMMAND.main([str(argument) for argument in arguments], standalone_mode=False)
    with path.open(encoding="utf-8", newline="") as file:
        return json.load(file) if path.suffix == ".json" else list(csv.DictReader(file))


def cells(rows, columns):
    """Each row's cells in these columns, on one line. An empty one is a dot."""
    return [" ".join(row[column] or "." for column in columns.split()) for row in rows]
