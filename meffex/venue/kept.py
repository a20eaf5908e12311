"""Small values of the venue's own that must survive a restart, such as the clock's anchor."""

from typing import TypeVar

from msgspec import msgpack

T = TypeVar("T")


class Kept:
    """A value that is put goes into the next commit, together with whatever else happened in that turn."""

    def __init__(self) -> None:
        self.values: dict[str, bytes] = {}
        self.changes: dict[str, bytes] = {}

    def get(self, key: str, kind: type[T]) -> T | None:
        data = self.values.get(key)
        return None if data is None else msgpack.decode(data, type=kind)

    def put(self, key: str, value: object) -> None:
        data = msgpack.encode(value)
        if data != self.values.get(key):
            self.values[key] = self.changes[key] = data
