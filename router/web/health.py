"""The probes and metrics for a container, a load balancer and Prometheus. None needs a sign-in or gives names."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from router.store.database import DatabaseDown
from router.web.access import TheOffice

routes = APIRouter()


@routes.get("/healthz")
async def alive(request: Request) -> Response:
    stalled = request.app.state.vitals.stalled()
    if stalled:
        return PlainTextResponse(f"stalled: {', '.join(stalled)}", 503)
    return PlainTextResponse("ok")


@routes.get("/readyz")
def ready(request: Request, office: TheOffice) -> Response:
    try:
        with office.window():
            usable = not request.app.state.vitals.database_fault
    except DatabaseDown:
        usable = False
    if not usable:
        return PlainTextResponse("the database cannot be used", 503)
    return PlainTextResponse("ok")


@routes.get("/metrics")
def metrics(request: Request, office: TheOffice) -> Response:
    try:
        with office.window() as desk:
            figures = request.app.state.vitals.metrics(desk)
    except DatabaseDown:
        figures = request.app.state.vitals.metrics(None)
    return Response(figures, media_type=CONTENT_TYPE_LATEST)
