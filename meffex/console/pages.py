"""What the API's answers have in common: lists come in bounded pages, and prices and times as text."""

from collections.abc import Callable, Sequence
from typing import Annotated, Final, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, Field

from meffex.model.prices import format_price

T = TypeVar("T")
V = TypeVar("V")

PAGE_SIZE: Final = 100

Limit = Annotated[int, Query(ge=1, le=1_000, description="The most items in a page")]
Offset = Annotated[int, Query(ge=0, description="The `next` of the page before")]
Bookmark = Annotated[str | None, Query(pattern=r"^[0-9]{1,18}-[0-9]{1,9}$")]  # a commit, and a place in it


class Page(BaseModel, Generic[V]):
    items: list[V]
    next: str | None = Field(default=None, description="Pass it as `cursor` for the next page; null on the last")


def page_of(items: Sequence[T], view: Callable[[T], V], cursor: int, limit: int) -> Page[V]:
    end = cursor + limit
    return Page(items=[view(item) for item in items[cursor:end]], next=str(end) if end < len(items) else None)


def read_bookmark(text: str) -> tuple[int, int]:
    position, _, index = text.partition("-")
    return int(position), int(index)


def price_text(price: int | None) -> str | None:
    return None if price is None else format_price(price)
