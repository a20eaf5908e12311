"""What monitoring asks, of a standby too."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from meffex.console.routing import TheVenue

router = APIRouter(tags=["monitoring"])


@router.get("/healthz")
async def health(venue: TheVenue) -> Response:
    """200 while the venue takes logons, else 503."""
    if trouble := venue.trouble:
        return JSONResponse({"status": "unavailable", "why": trouble}, 503)
    return JSONResponse({"status": "ok"})


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(request: Request) -> Response:
    """For Prometheus."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)
