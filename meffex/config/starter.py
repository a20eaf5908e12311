"""The file that `meffex init` writes."""

import re
import secrets

from meffex.config.catalogue import DATA


def starter_text() -> str:
    template = (DATA / "starter.toml").read_text(encoding="utf-8")
    return re.sub("NEW-SECRET", lambda _: secrets.token_hex(12), template)
