"""The HTTP application."""

from fastapi import FastAPI, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from meffex.venue.metrics import registry_for
from meffex.venue.venue import Venue


def create_app(venue: Venue, token: str) -> FastAPI:
    app = FastAPI(title="meffex", docs_url=None, redoc_url=None)
    registry = registry_for(venue)

    @app.get("/healthz")
    async def health() -> Response:
        """200 while the venue takes logons, else 503."""
        if trouble := venue.trouble:
            return JSONResponse({"status": "unavailable", "why": trouble}, 503)
        return JSONResponse({"status": "ok"})

    @app.get("/metrics")
    async def metrics() -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    return app
