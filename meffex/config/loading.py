"""Gathers the settings in layers: the file, then `MEFFEX_*` variables over it, then flags over both."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Final

from pydantic import ValidationError

from meffex.config.catalogue import DATA
from meffex.config.errors import Place, SettingsError, describe
from meffex.config.settings import Settings
from meffex.config.text import decode_text
from meffex.config.toml import read_toml
from meffex.config.values import Document, Table

__all__ = ["SettingsError", "load_settings", "parse_settings"]

DEMO_NAME: Final = "the built-in demo"
SHORT_VARIABLES: Final = {
    "MEFFEX_DATA": "venue.data",
    "MEFFEX_HOST": "venue.host",
    "MEFFEX_FIX_PORT": "venue.fix_port",
    "MEFFEX_HTTP_PORT": "venue.http_port",
    "MEFFEX_JOURNAL": "journal.url",
    "MEFFEX_PARTITION": "venue.partition",
    "MEFFEX_TOKEN": "supervision.token",
}
_NOTHING: Final[Mapping[str, object]] = MappingProxyType({})
_LARGEST_FILE: Final = 64 << 20
_SECTIONS: Final = {
    name: field.annotation
    for name, field in Settings.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, Table)
}
_ONE_UNDERSCORE: Final = {
    f"MEFFEX_{section}_{key}".upper(): f"MEFFEX_{section}__{key}".upper()
    for section, table in _SECTIONS.items()
    for key in table.model_fields
}

# A dotted key, its value, and the flag or variable that gave it.
Override = tuple[str, object, str]


def load_settings(
    path: Path | None, flags: Mapping[str, object] = _NOTHING, environ: Mapping[str, str] = os.environ
) -> Settings:
    """With no path, the file that MEFFEX_CONFIG names, or else the demo. Flags are dotted keys; None is not given."""
    overrides = [*_from_variables(environ), *_from_flags(flags)]
    if path is None and environ.get("MEFFEX_CONFIG"):
        path = Path(environ["MEFFEX_CONFIG"])
    if path is None:
        return _build(read_toml(_read(DATA / "demo.toml"), DEMO_NAME), DEMO_NAME, overrides, demo=True)
    document = read_toml(_read(path), str(path))
    if not document:
        raise SettingsError(f"{path}: holds no settings; `meffex init` writes a file to start from")
    _anchor_paths(document, path.absolute().parent)
    return _build(document, str(path), overrides)


def parse_settings(text: str, name: str = "settings", flags: Mapping[str, object] = _NOTHING) -> Settings:
    """Settings from TOML text, whatever the environment says. `name` stands for the file in messages."""
    return _build(read_toml(text, name), name, list(_from_flags(flags)))


def _read(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise ValueError(f"is larger than {_LARGEST_FILE >> 20} MB, so it is hardly a settings file")
        return decode_text(data)
    except FileNotFoundError:
        raise SettingsError(
            f"{path}: there is no such file; correct the path, or write one with `meffex init`"
        ) from None
    except OSError as error:
        raise SettingsError(f"{path}: cannot be read ({error.strerror}); name a TOML file that you may read") from None
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from None


def _anchor_paths(document: Document, folder: Path) -> None:
    """A relative path in a file starts from that file's folder, wherever the venue is started."""
    partitions = document.get("partitions")
    tables = [document.get(name) for name in _SECTIONS] + (partitions if isinstance(partitions, list) else [])
    for table in (table for table in tables if isinstance(table, dict)):
        for key, value in table.items():
            if (key == "data" or key.endswith("_file")) and isinstance(value, str) and value.strip():
                table[key] = folder / os.path.expanduser(value)


def _from_variables(environ: Mapping[str, str]) -> Iterator[Override]:
    """An empty variable is not set: that is how compose files pass on one that is missing."""
    for name, value in environ.items():
        section, _, key = name.removeprefix("MEFFEX_").lower().partition("__")
        if name.startswith("MEFFEX_") and key and value and (section in _SECTIONS or section == "catalogue"):
            yield f"{section}.{key}", value, name
        elif value and name in _ONE_UNDERSCORE:
            raise SettingsError(f"{name} is not read; write {_ONE_UNDERSCORE[name]}, with two underscores")
    for name, key in SHORT_VARIABLES.items():
        if environ.get(name):
            yield key, environ[name], name


def _from_flags(flags: Mapping[str, object]) -> Iterator[Override]:
    return ((key, value, "the command line") for key, value in flags.items() if value is not None)


def _build(document: Document, source: str, overrides: list[Override], *, demo: bool = False) -> Settings:
    origins: dict[Place, str] = {}
    for dotted, value, origin in overrides:
        section, _, key = dotted.partition(".")
        table = document.setdefault(section, {})
        if isinstance(table, dict):
            table[key] = value
            origins[section, key] = origin
    try:
        settings = Settings.model_validate(document, context={"source": source, "demo": demo})
    except ValidationError as error:
        raise describe(error, document, source, origins, _homes()) from None
    settings = _as_partition(settings, origins)
    if settings.venue.fix_port == settings.venue.http_port != 0:
        origin = origins.get(("venue", "fix_port")) or origins.get(("venue", "http_port")) or source
        raise SettingsError(f"{origin}: fix_port and http_port are both {settings.venue.fix_port}; change one")
    return settings


def _homes() -> dict[str, str]:
    """The heading for each key that only one section has: a key added at a file's end lands under the wrong one."""
    headings: dict[str, list[str]] = {}
    for name, section in _SECTIONS.items():
        for key in section.model_fields:
            headings.setdefault(key, []).append(f"[{name}]")
    return {key: " or ".join(found) for key, found in headings.items() if key not in ("name", "user", "password")}


def _as_partition(settings: Settings, origins: Mapping[Place, str]) -> Settings:
    """The running partition's ports, folder and journal stand in for the file's, but yield to flags and variables."""
    partition = settings.partition
    if partition is None:
        return settings
    own: dict[str, Document] = {
        "venue": {
            "fix_port": partition.fix_port,
            "http_port": partition.http_port,
            "data": partition.data or settings.venue.data / partition.name,
        },
        "journal": {
            "name": f"{settings.journal.name}-{partition.name}",
            "url": partition.journal_url or settings.journal.url,
        },
    }
    sections = {}
    for name, values in own.items():
        changes = {key: value for key, value in values.items() if (name, key) not in origins}
        sections[name] = getattr(settings, name).model_copy(update=changes)
    return settings.model_copy(update=sections)
