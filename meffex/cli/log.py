"""`meffex log`."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from meffex.cli.options import Config, Data, JournalUrl, Partition, settings_for, with_reader
from meffex.config.errors import SettingsError
from meffex.model.text import printable, readable

if TYPE_CHECKING:
    from meffex.fix.describe import DescribedField
    from meffex.journal.base import Reader
    from meffex.journal.records import Segment


def log(
    session: Annotated[
        str | None,
        typer.Argument(
            metavar="[MEMBER]", help="M001 for all its sessions, or M001/ANA for a trader's.", show_default="everyone"
        ),
    ] = None,
    member: Annotated[str | None, typer.Option(help="The same as MEMBER.", show_default=False)] = None,
    msg_type: Annotated[
        list[str] | None, typer.Option("--type", metavar="T", help="Only this MsgType; may be repeated.")
    ] = None,
    containing: Annotated[str, typer.Option(metavar="TEXT", help="Only messages with this text, such as an id.")] = "",
    raw: Annotated[bool, typer.Option("--raw", help="Tag numbers only, as on the wire.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="One JSON object a line.")] = False,
    config: Config = None,
    data: Data = None,
    journal: JournalUrl = None,
    partition: Partition = None,
) -> None:
    """Print a member's FIX messages from the journal, with tag names. The venue may be running."""
    from meffex.fix.describe import describe
    from meffex.journal.records import read_traffic
    from meffex.model.members import member_of
    from meffex.model.times import iso_time

    wanted = session or member
    needle = containing.encode(errors="surrogateescape").decode("latin-1")

    async def print_messages(reader: "Reader") -> None:
        seen: set[str] = set()
        async for _, commit in read_traffic(reader):
            for segment in commit.segments:
                seen.add(segment.session)
                if wanted not in (None, segment.session, member_of(segment.session)):
                    continue
                for direction, text in _messages(segment):
                    fields = describe(text) if needle in text else []
                    kind = next((field.value for field in fields if field.tag == 35), "")
                    if fields and (not msg_type or kind in msg_type):
                        show = _as_json if as_json else _as_sent if raw else _with_names
                        print(show(iso_time(commit.wall_us), segment.session, direction, fields))
        if wanted is not None and not any(wanted in (each, member_of(each)) for each in seen):
            known = ", ".join(sorted(seen)[:20]) or "none"
            raise SettingsError(f"The journal {reader.description} has no message of {wanted}; its sessions: {known}.")

    with_reader(settings_for(config, data, journal, partition), print_messages)


def _messages(segment: "Segment") -> Iterator[tuple[str, str]]:
    from meffex.fix.codec import split_frames

    yield from (("in", text) for text in segment.received)
    yield from (("out", frame.decode("latin-1")) for frame in split_frames(segment.sent))


def _with_names(time: str, session: str, direction: str, fields: "list[DescribedField]") -> str:
    named = " | ".join(
        f"{field.name}({field.tag})={printable(field.value)}{f' [{field.meaning}]' if field.meaning else ''}"
        for field in fields
        if field.tag not in (8, 9, 10)
    )
    return f"{time} {session} {direction:3} {named}"


def _as_sent(time: str, session: str, direction: str, fields: "list[DescribedField]") -> str:
    return f"{time} {session} {direction:3} {''.join(f'{field.tag}={printable(field.value)}|' for field in fields)}"


def _as_json(time: str, session: str, direction: str, fields: "list[DescribedField]") -> str:
    listed = [{**field._asdict(), "value": readable(field.value)} for field in fields]
    return json.dumps({"time": time, "session": session, "direction": direction, "fields": listed})
