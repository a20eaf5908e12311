"""`meffex reconcile`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any, Final

import typer

from meffex.cli.ctl_http import CallFailed
from meffex.cli.ctl_venue import CaFile, CertFile, KeyFile, Token, Url, api_for
from meffex.cli.options import Config, Partition
from meffex.config.errors import SettingsError
from meffex.config.text import decode_text
from meffex.model.text import escaped

_FOUND: Final = 1
_FAILED: Final = 2
_PROBLEMS: Final = {
    "missing": "is not in the file",
    "differs": "differs from line {line}",
    "repeated": "was reported twice, and line {line} answers for one",
    "unreported": "is on line {line}, and was never reported",
}


def reconcile(
    file: Annotated[Path, typer.Argument(help="The cash market's orders and trades, as CSV.", show_default=False)],
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The day.", show_default="today")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    url: Url = None,
    token: Token = None,
    config: Config = None,
    partition: Partition = None,
    ca_file: CaFile = None,
    cert_file: CertFile = None,
    key_file: KeyFile = None,
) -> None:
    """Check the hedges that xRolling providers reported against the cash market. Exits 1 if anything is wrong."""
    try:
        api = api_for(url, token, config, partition, ca_file, cert_file, key_file)
        result = api.call("POST", "reconciliation", body={"csv": _read(file), "date": date})
    except (CallFailed, SettingsError) as error:
        print(f"meffex: {error}", file=sys.stderr)
        raise typer.Exit(_FAILED) from None
    print(json.dumps(result, indent=2) if as_json else _summary(result))
    raise typer.Exit(_FOUND if result["findings"] else 0)


def _read(file: Path) -> str:
    try:
        return decode_text(file.read_bytes())
    except OSError as error:
        raise CallFailed(f"{file} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise CallFailed(f"{file}: {error}") from None


def _summary(result: dict[str, Any]) -> str:
    findings = result["findings"]
    counts = f"orders checked: {result['orders']}, trades checked: {result['trades']}, problems: {len(findings)}"
    return "\n".join([*map(_finding, findings), f"{result['date']}: {counts}"])


def _finding(finding: dict[str, Any]) -> str:
    """Numbers come from members and from the file, so they must not reach the terminal as control characters."""
    text = f"{finding['provider']} {finding['symbol']} {finding['kind']} {finding['number']} "
    text += _PROBLEMS[finding["problem"]].format(line=finding["line"])
    differences = [f"{one['field']} reported {one['reported']}, cash {one['cash']}" for one in finding["differences"]]
    if differences:
        text += f": {'; '.join(differences)}"
    return escaped(text)
