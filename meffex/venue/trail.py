"""Where in the journal a session's sent messages are, without keeping them or an entry for each."""

from bisect import bisect_right
from typing import Final

_SEGMENTS_PER_MARK: Final = 64
_MESSAGES_PER_MARK: Final = 2_000


class Trail:
    """Each segment points back to the one before. A mark every so often bounds the walk to any message."""

    def __init__(self) -> None:
        self.last_position = 0
        self.numbers: list[int] = []  # the session's next number after each marked segment
        self.positions: list[int] = []
        self._unmarked = 0

    def extend(self, position: int, next_out: int) -> None:
        self.last_position = position
        self._unmarked += 1
        if self._unmarked >= _SEGMENTS_PER_MARK or next_out - self._last_marked() >= _MESSAGES_PER_MARK:
            self.numbers.append(next_out)
            self.positions.append(position)
            self._unmarked = 0

    def stretches(self, first: int, last: int) -> list[tuple[int, int]]:
        """Position ranges (after, up to), oldest first, that hold the messages numbered `first` to `last`."""
        start = bisect_right(self.numbers, first)
        end = bisect_right(self.numbers, last)
        bounds = [self.positions[start - 1] if start else 0, *self.positions[start : end + 1]]
        if end == len(self.numbers):
            bounds.append(self.last_position)
        return [(bounds[at], bounds[at + 1]) for at in range(len(bounds) - 1)]

    def _last_marked(self) -> int:
        return self.numbers[-1] if self.numbers else 1
