"""A command as it was typed, taken apart a word at a time. Every mistake says what would have been right."""

import re
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from typing import Final, TypeVar

W = TypeVar("W", bound=str)

_NUMBER: Final = re.compile(r"-?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)")
_GROUPED: Final = re.compile(r"-?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,]([0-9]+))?")
_LONGEST_NUMBER: Final = 25


class Mistake(Exception):
    """Its text is the whole message."""


class Misspoken(Mistake):
    """The command's form is wrong, so its usage is shown too."""


def suggestion(word: str, known: Iterable[str]) -> str:
    by_lower = {each.lower(): each for each in known}
    close = [by_lower[each] for each in get_close_matches(word.lower(), by_lower, 3)]
    return f"; did you mean {' or '.join(close)}?" if close else ""


def read_price(word: str, tick: Decimal) -> Decimal:
    """With a point or a comma. 11.000 and 11,000 could be either, unless the tick has three decimals."""
    text = word.replace("\N{MINUS SIGN}", "-")
    grouped, plain = _GROUPED.fullmatch(text), _NUMBER.fullmatch(text)
    if len(text) > _LONGEST_NUMBER or not (grouped or plain):
        raise Misspoken(f"{word} is not a price")
    if grouped and not plain:
        return Decimal(text.replace(grouped[1], "").replace(",", "."))
    price = Decimal(text.replace(",", "."))
    if grouped and tick % Decimal("0.01") == 0:
        raise Mistake(f"{word} could be {text.replace(grouped[1], '')} or {price.normalize():f}; write one of those")
    return price


class Words:
    def __init__(self, line: str) -> None:
        self._left = line.replace("@", " @ ").split()
        self._offered: list[str] = []  # the words that were looked for, in case of a misspelling

    def __bool__(self) -> bool:
        return bool(self._left)

    def take(self, what: str) -> str:
        if not self._left:
            raise Misspoken(f"{what} is missing")
        return self._left.pop(0)

    def rest(self) -> list[str]:
        rest, self._left = self._left, []
        return rest

    def one_of(self, *choices: W) -> W | None:
        """Take out whichever of them is there, wherever it is."""
        self._offered += choices
        found = next((choice for word in self._left for choice in choices if word.lower() == choice), None)
        if found is not None:
            del self._left[[word.lower() for word in self._left].index(found)]
        return found

    def after(self, *marks: str) -> str | None:
        """Take out a marking word and the one that follows it, as in `stop 11000`."""
        self._offered += marks
        for at, word in enumerate(self._left):
            if word.lower() in marks:
                if at + 1 == len(self._left):
                    raise Misspoken(f"nothing follows {word}")
                del self._left[at]
                return self._left.pop(at)
        return None

    def matching(self, pattern: str) -> str | None:
        """Take the next word if it has this form."""
        return self._left.pop(0) if self._left and re.fullmatch(pattern, self._left[0], re.IGNORECASE) else None

    def quantity(self) -> int:
        word = self.take("the quantity")
        if not re.fullmatch(r"[0-9]{1,15}", word):
            raise Misspoken(f"{word} is not a quantity; write a whole number without separators")
        return int(word)

    def end(self) -> None:
        if self._left:
            word = self._left[0]
            hint = "; a price follows @" if _NUMBER.fullmatch(word) else suggestion(word, self._offered)
            raise Misspoken(f"{word} was not expected{hint}")
