"""What commits and snapshots hold: format 1, in MessagePack. Records are arrays: fields are only added, at the end."""

import importlib
import pkgutil
from collections.abc import AsyncIterator, Callable, Iterator
from functools import cache
from typing import Any, Final, Generic, TypeVar, Union

from msgspec import DecodeError, Raw, Struct, msgpack

import meffex.model
from meffex.journal.base import Reader
from meffex.model.commands import Command
from meffex.model.events import Alert
from meffex.model.trades import PublicTrade, Trade

C = TypeVar("C")
R = TypeVar("R")


class Segment(Struct, array_like=True, gc=False):
    """One FIX session's part of a commit, and its sequence numbers afterwards."""

    session: str
    version: str
    epoch: int  # counts the resets of the numbers
    next_in: int
    next_out: int
    previous: int  # the position of the last commit that sent it anything in this epoch, or 0
    received: list[str]  # with passwords masked
    sent: bytes  # whole frames, as they went out


class Action(Struct, frozen=True, array_like=True):
    """An entry of supervision's audit trail."""

    time_us: int
    control: str
    target: str
    arguments: str  # JSON, without secrets
    origin: str  # the caller's address
    refusal: str = ""


class Traffic(Struct, array_like=True, gc=False):
    """The start of a commit. Decoding only this much skips the commands."""

    wall_us: int
    time_us: int  # on the market clock
    segments: list[Segment]


class Record(Traffic, Generic[C], array_like=True, gc=False):
    """A consistent cut: the messages that came in, the commands in the order they ran, and all that they caused."""

    commands: C
    readings: list[int]  # the random draws and theoretical prices that the commands read
    digest: int  # of the executions, to check a replay
    trades: list[Trade]
    published: list[PublicTrade]
    alerts: list[Alert]
    actions: list[Action]
    kept: dict[str, bytes]  # the venue's own values that changed


Commit = Record[list[Command]]
Facts = Record[Raw]  # a commit whose commands are left undecoded


class StoredSession(Struct, array_like=True):
    session: str
    version: str
    epoch: int
    next_in: int
    next_out: int
    last_position: int
    mark_numbers: list[int]
    mark_positions: list[int]


class Snapshot(Struct, array_like=True):
    sessions: list[StoredSession]
    kept: dict[str, bytes]
    market: bytes


encode: Final = msgpack.Encoder().encode
_TRAFFIC: Final = msgpack.Decoder(Traffic)


def decode_traffic(data: bytes) -> Traffic:
    return _TRAFFIC.decode(data)


def decode_facts(data: bytes) -> Facts:
    facts: Facts = _decoder(with_commands=False).decode(data)
    return facts


def decode_commit(data: bytes) -> Commit:
    commit: Commit = _decoder(with_commands=True).decode(data)
    return commit


def decode_snapshot(data: bytes) -> Snapshot:
    return msgpack.decode(data, type=Snapshot)


def read_commits(reader: Reader, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, Commit]]:
    return decoded(reader, reader.scan(first, last), decode_commit)


def read_facts(reader: Reader, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, Facts]]:
    return decoded(reader, reader.scan(first, last), decode_facts)


def read_traffic(reader: Reader, first: int = 1, last: int | None = None) -> AsyncIterator[tuple[int, Traffic]]:
    return decoded(reader, reader.scan(first, last), decode_traffic)


async def decoded(
    reader: Reader, records: AsyncIterator[tuple[int, bytes]], decode: Callable[[bytes], R]
) -> AsyncIterator[tuple[int, R]]:
    """Empty records, which mark a change of writer, are left out."""
    async for position, data in records:
        if data:
            try:
                record = decode(data)
            except DecodeError as error:
                raise reader.damaged(f"commit {position} cannot be read by this version ({error})") from error
            yield position, record


async def first_position_where(reader: Reader, reached: Callable[[Traffic], bool]) -> int:
    """The first kept commit that has `reached` some time, by bisection; one past the last if none has."""
    low, high = reader.first_position, reader.last_position + 1
    while low < high:
        probe = middle = (low + high) // 2
        while probe < high and not (data := await reader.read(probe)):
            probe += 1
        if probe == high or reached(decode_traffic(data)):
            high = middle
        else:
            low = probe + 1
    return low


@cache
def _decoder(with_commands: bool) -> "msgpack.Decoder[Any]":
    record: Any = Record
    if not with_commands:
        return msgpack.Decoder(record[Raw])
    for module in pkgutil.iter_modules(meffex.model.__path__):
        importlib.import_module(f"meffex.model.{module.name}")
    union: Any = Union
    sequence: Any = list
    return msgpack.Decoder(record[sequence[union[tuple(_kinds(Command))]]])


def _kinds(base: type[Command]) -> Iterator[type[Command]]:
    for kind in base.__subclasses__():
        if kind.__module__.startswith("meffex.model."):
            yield kind
            yield from _kinds(kind)
