"""Alerts and the audit trail, newest first, from the journal. And which token the caller holds."""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from fastapi import Request
from pydantic import BaseModel, Field

from meffex.console.pages import PAGE_SIZE, Bookmark, Limit, Page, read_bookmark
from meffex.console.routing import TheCore, private_router
from meffex.console.tokens import Role
from meffex.journal.records import Action, Facts
from meffex.model.events import Alert
from meffex.model.text import readable
from meffex.model.times import iso_time
from meffex.venue import notes
from meffex.venue.core import Core

T = TypeVar("T")
V = TypeVar("V")

private = private_router("oversight")


class RoleView(BaseModel):
    role: Role


class AlertView(BaseModel):
    id: str
    time: str
    code: str
    words: str
    symbol: str
    member: str
    detail: str = Field(description="The traceback of a fault")


class ActionView(BaseModel):
    id: str
    time: str
    wall: str = Field(description="On the wall clock")
    control: str
    target: str
    arguments: Any
    origin: str
    refusal: str = Field(description="Empty if it was carried out")


def _alert_view(entry_id: str, facts: Facts, alert: Alert) -> AlertView:
    return AlertView(
        id=entry_id,
        time=iso_time(alert.time_us),
        code=alert.code,
        words=readable(alert.words),
        symbol=alert.symbol,
        member=alert.member,
        detail=alert.detail,
    )


def _action_view(entry_id: str, facts: Facts, action: Action) -> ActionView:
    return ActionView(
        id=entry_id,
        time=iso_time(action.time_us),
        wall=iso_time(facts.wall_us),
        control=action.control,
        target=action.target,
        arguments=json.loads(action.arguments),
        origin=action.origin,
        refusal=action.refusal,
    )


@private.get("/role")
async def show_role(request: Request) -> RoleView:
    return RoleView(role=request.state.role)


@private.get("/alerts")
async def list_alerts(
    core: TheCore, after: Bookmark = None, cursor: Bookmark = None, limit: Limit = PAGE_SIZE
) -> Page[AlertView]:
    """Of every day that the journal keeps. With `after`, only those newer than that id."""
    return await _page(core, notes.ALERTS, lambda facts: facts.alerts, _alert_view, after, cursor, limit)


@private.get("/audit")
async def list_actions(
    core: TheCore, after: Bookmark = None, cursor: Bookmark = None, limit: Limit = PAGE_SIZE
) -> Page[ActionView]:
    """Every control that was asked for, of every day that the journal keeps. With `after`, only newer ones."""
    return await _page(core, notes.ACTIONS, lambda facts: facts.actions, _action_view, after, cursor, limit)


async def _page(
    core: Core,
    chain: str,
    entries: Callable[[Facts], Sequence[T]],
    view: Callable[[str, Facts, T], V],
    after: str | None,
    cursor: str | None,
    limit: int,
) -> Page[V]:
    """An id is a commit and a place in it, and a cursor is the id of its page's first entry."""
    core.pipeline.commit()
    position = notes.newest(core.kept, chain)
    await core.released()
    oldest = read_bookmark(after) if after else (0, 0)
    newest = read_bookmark(cursor) if cursor else None
    views: list[V] = []
    start = min(position, newest[0]) if newest else position
    async for found, facts in notes.follow(core.journal, chain, start, oldest[0]):
        for index, entry in reversed(list(enumerate(entries(facts)))):
            if (found, index) > oldest and (newest is None or (found, index) <= newest):
                if len(views) == limit:
                    return Page(items=views, next=f"{found}-{index}")
                views.append(view(f"{found}-{index}", facts, entry))
    return Page(items=views)
