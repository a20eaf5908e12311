"""The HTTP application: its routers, and what every answer carries."""

from importlib.metadata import version
from typing import Final

from fastapi import APIRouter, FastAPI, Request, Response
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from meffex.console import (
    clock,
    contracts,
    health,
    market_makers,
    members,
    off_book,
    orders,
    oversight,
    page,
    reconciliation,
    sessions,
    simulation,
    trades,
    trading,
)
from meffex.console.errors import api_error
from meffex.console.live import Live
from meffex.console.tokens import Tokens
from meffex.venue.metrics import registry_for
from meffex.venue.venue import Venue

ROUTERS: Final[tuple[APIRouter, ...]] = (
    health.router,
    page.router,
    page.public,
    page.private,
    clock.public,
    clock.private,
    contracts.public,
    trading.private,
    members.private,
    sessions.private,
    sessions.drills,
    orders.private,
    trades.public,
    trades.private,
    off_book.public,
    off_book.private,
    oversight.private,
    simulation.private,
    reconciliation.private,
    market_makers.private,
    market_makers.members,
)

_HEADERS: Final = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def create_app(venue: Venue, token: str) -> FastAPI:
    app = FastAPI(
        title="meffex",
        summary="Supervision and market data. Prices are strings, and times are ISO 8601 in UTC.",
        version=version("meffex"),
        docs_url=None,  # both pages load scripts from elsewhere
        redoc_url=None,
        exception_handlers={HTTPException: _no_such_route},
    )
    app.state.venue = venue
    app.state.live = Live(venue)
    app.state.tokens = Tokens(venue.core, token)
    app.state.registry = registry_for(venue)
    app.add_middleware(_SecurityHeaders)
    for router in ROUTERS:
        app.include_router(router)
    return app


async def _no_such_route(request: Request, error: Exception) -> Response:
    return api_error(error).response()


class _SecurityHeaders:
    """A route that sets one of them itself keeps its own."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self._app(scope, receive, send_with_headers)
