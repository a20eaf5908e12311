"""The page's files and the routes that only the page uses. They may change with it, so the API's schema omits them."""

from functools import cache
from importlib.resources import files
from typing import Annotated, Final

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse
from msgspec import json

from meffex.console.errors import invalid
from meffex.console.live import MOST_WATCHED, Live, OnScreen
from meffex.console.routing import TheCore, private_router, public_router
from meffex.console.simulation import simulation_of
from meffex.console.transcript import Selection, read_messages
from meffex.model.reasons import Refusal

_POLICY: Final = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_MEDIA_TYPES: Final = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

router = APIRouter(include_in_schema=False)  # a standby serves these too, so that the page can say what it is
public = public_router("console")
private = private_router("console")


async def _live(request: Request) -> Live:
    live: Live = request.app.state.live
    return live


TheLive = Annotated[Live, Depends(_live)]


@cache
def _static_files() -> dict[str, bytes]:
    folder = files("meffex.console") / "static"
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.name.rpartition(".")[2] in _MEDIA_TYPES}


@router.api_route("/", methods=["GET", "HEAD"])
async def show_page() -> Response:
    return await show_file("index.html")


@router.get("/console/static/{name}")
async def show_file(name: str) -> Response:
    if name not in _static_files():
        raise HTTPException(404)
    media_type = _MEDIA_TYPES[name.rpartition(".")[2]]
    return Response(_static_files()[name], media_type=media_type, headers={"Content-Security-Policy": _POLICY})


@router.get("/console/live")
async def feed_screen(
    request: Request,
    live: TheLive,
    symbol: str = "",
    watch: Annotated[list[str] | None, Query()] = None,
    trades: str = "",
) -> Response:
    watched = tuple(watch or ())
    if len(watched) > MOST_WATCHED:
        return invalid(f"watch: at most {MOST_WATCHED} contracts").response()
    frames = live.frames(OnScreen(symbol, watched, all_trades=trades == "all"), simulation_of(request.app))
    return StreamingResponse(frames, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})


@public.get("/console/contracts", include_in_schema=False)
async def show_listing(live: TheLive) -> Response:
    return Response(live.listing(), media_type="application/json")


@private.get("/console/messages", include_in_schema=False)
async def show_messages(
    core: TheCore,
    live: TheLive,
    session: str,
    show: Selection = Selection.ALL,
    before: Annotated[str, Query(pattern=r"^(\d{1,18}\.\d{1,9})?$")] = "",
    after: Annotated[int, Query(ge=0)] = 0,
    numbers: str = "",
) -> Response:
    """`after` and `numbers` are what the last answer gave; `before` is its `older`."""
    seat = core.seats.by_id.get(session)
    if seat is None:
        raise Refusal("UnknownSession", f"{session} has never logged on")
    page = await read_messages(core, live.pace, seat, show, before, after, numbers)
    return Response(json.encode(page), media_type="application/json")
