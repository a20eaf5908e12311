"""What every route under /api/v1 does around its handler, so that no handler can forget it.

1. A private route checks the token, before anything is read or looked up. A change needs supervision's own.
2. The venue must be able to record: a standby, or one without a quorum, answers 503.
3. The handler runs on the venue's loop. It raises `Refusal` or `ApiError` to refuse.
4. A change goes into the audit trail, refused or not, under the handler's name: in the same commit as its effects,
   if the handler does not wait after causing them.
5. The answer leaves once everything so far has been journalled and released to members. So a read shows nothing that
   a crash could take back.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import Annotated, Any, Final

from fastapi import APIRouter, Depends, Request, Response, Security
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer

from meffex.console.audit import action_for, address_of
from meffex.console.bodies import ReadRequest, read_document
from meffex.console.errors import EXPECTED, ApiError, Problem, api_error, unavailable
from meffex.console.tokens import Role, Tokens
from meffex.model.commands import Command
from meffex.model.events import Alert, Refused
from meffex.model.reasons import Reason, Refusal
from meffex.venue.core import Core
from meffex.venue.fan_out import fault
from meffex.venue.venue import Venue

PREFIX: Final = "/api/v1"

_Handler = Callable[[Request], Awaitable[Response]]
_WATCH_S: Final = 0.25
_PROBLEMS: Final[dict[int | str, dict[str, Any]]] = {
    "4XX": {"model": Problem, "description": "Refused; nothing has changed"},
    "5XX": {"model": Problem, "description": "The venue cannot answer now"},
}
_BEARER: Final = HTTPBearer(scheme_name="token", auto_error=False)  # only describes what `_PrivateRoute` does


async def _venue(request: Request) -> Venue:
    venue: Venue = request.app.state.venue
    return venue


async def _core(request: Request) -> Core:
    return (await _venue(request)).core


TheVenue = Annotated[Venue, Depends(_venue)]
TheCore = Annotated[Core, Depends(_core)]


def public_router(topic: str) -> APIRouter:
    """For reads that anyone may make."""
    return APIRouter(prefix=PREFIX, tags=[topic], route_class=_PublicRoute, responses=_PROBLEMS)


def private_router(topic: str) -> APIRouter:
    """Either token may GET. Any other method is a control."""
    return APIRouter(
        prefix=PREFIX, tags=[topic], route_class=_PrivateRoute, responses=_PROBLEMS, dependencies=[Security(_BEARER)]
    )


def run(core: Core, command: Command) -> list[object]:
    """Run supervision's command and return its events, or raise its refusal."""
    events = core.run(command)
    for event in events:
        if isinstance(event, Refused) and event.command is command:
            raise Refusal(event.why.code, event.why.words)
    for event in events:
        if isinstance(event, Alert) and event.code == Reason.FAULT:
            raise ApiError(500, event.code, event.words)
    return events


class _PublicRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def serve(request: Request) -> Response:
            venue = await _venue(request)
            try:
                return await self._serve(venue, handler, request)
            except EXPECTED as error:
                return api_error(error).response()
            except Exception as error:
                venue.core.pipeline.alert(fault(venue.core.exchange.now_us, f"{self.path} failed"))
                return api_error(error).response()

        return serve

    async def _serve(self, venue: Venue, handler: _Handler, request: Request) -> Response:
        async with _recording(venue):
            venue.core.now_us()  # which fires what is due
            return await handler(request)


class _PrivateRoute(_PublicRoute):
    async def _serve(self, venue: Venue, handler: _Handler, request: Request) -> Response:
        tokens: Tokens = request.app.state.tokens
        request.state.role = role = await tokens.role_of(request.headers.get("authorization", ""), address_of(request))
        if request.method == "GET":
            return await super()._serve(venue, handler, request)
        document: object = None
        objection: ApiError | None = None
        try:
            if role is Role.READ_ONLY:
                raise ApiError(403, Reason.NOT_ALLOWED, "the read-only token changes nothing")
            document = await read_document(request, venue.core.settings.limits.http_body_bytes)
        except ApiError as error:
            if venue.trouble:
                raise
            objection = error
        async with _recording(venue):
            return await self._control(venue.core, handler, ReadRequest(request, document), objection)

    async def _control(self, core: Core, handler: _Handler, request: Request, objection: ApiError | None) -> Response:
        time_us, refusal = core.now_us(), ""
        document = await request.json() if self.body_field else None
        try:
            if objection is not None:
                raise objection
            return await handler(request)
        except Exception as error:
            problem = api_error(error)
            refusal = str(problem)
            if problem.status in (422, 500):
                document = None
            raise
        except asyncio.CancelledError:
            refusal = "Unavailable: the call was cut short"
            raise
        finally:
            core.seats.wall_us = core.clock.wall_us()  # the commit's time, which is the entry's
            core.pipeline.audit(action_for(time_us, self.name, request, document, refusal))


@asynccontextmanager
async def _recording(venue: Venue) -> AsyncIterator[None]:
    """Leave once all that was done is released, and give up if the journal stops confirming."""
    if venue.trouble:
        raise unavailable(venue.trouble)
    loop = asyncio.get_running_loop()
    timer: asyncio.TimerHandle

    def watch() -> None:
        nonlocal timer
        if venue.core.trouble:
            deadline.reschedule(loop.time())
        else:
            timer = loop.call_later(_WATCH_S, watch)

    timer = loop.call_later(_WATCH_S, watch)
    try:
        async with asyncio.timeout(None) as deadline:
            try:
                yield
            except EXPECTED:
                await venue.core.released()
                raise
            await venue.core.released()
    except TimeoutError:
        raise unavailable(f"{venue.trouble} (a change asked for in this call may still take effect)") from None
    finally:
        timer.cancel()
