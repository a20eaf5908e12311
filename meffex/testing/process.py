"""What it takes to run `meffex serve` as a child process and find its ports."""

import json
import os
import re


def clean_environment(**variables: str) -> dict[str, str]:
    """Without the user's own MEFFEX_* variables."""
    return {name: value for name, value in os.environ.items() if not name.startswith("MEFFEX_")} | variables


def variable_text(value: object) -> str:
    """A setting's value as a MEFFEX_* variable holds it."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return json.dumps(value) if isinstance(value, bool) else str(value)


def ports_in(welcome: str) -> tuple[int, int] | None:
    """The FIX and HTTP ports, once the venue has printed all of its welcome."""
    found = re.search(r"^  FIX +\S+:(\d+).*^  Console +\S+:(\d+).*^  Journal .*\n", welcome, re.DOTALL | re.MULTILINE)
    return None if found is None else (int(found[1]), int(found[2]))
