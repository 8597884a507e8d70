"""Putting the routes together, and serving them."""

import asyncio
import logging
import socket
from collections.abc import Generator
from contextlib import contextmanager, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from router.desk import troubles
from router.errors import Refused
from router.office import Office
from router.redaction import redact
from router.service.health import Vitals
from router.service.running import Service
from router.store.database import DatabaseDown
from router.web import (
    answer_link,
    api,
    board,
    contacts,
    health,
    hooks,
    incidents,
    mobile_alert,
    national,
    needs,
    public,
    rosters,
    rules,
    signing_in,
)
from router.web.access import FromAnotherSession
from router.web.guard import Guard, Throttle
from router.web.pages import page, redirect
from router.web.unsent import Unsent

log = logging.getLogger(__name__)
PARTS = (
    health,
    public,
    answer_link,
    hooks,
    signing_in,
    api,
    board,
    incidents,
    needs,
    rules,
    rosters,
    contacts,
    national,
    mobile_alert,
)


async def _unsent_form(request: Request) -> Unsent | None:
    if request.method != "POST":
        return None
    try:
        return Unsent.of(request.url.path, await request.form(max_files=1, max_fields=200))
    except HTTPException:
        return None


def _status_of(error: Exception) -> int:
    if isinstance(error, HTTPException):
        return error.status_code
    if isinstance(error, DatabaseDown):
        return 503
    return 400


async def _trouble(request: Request, error: Exception) -> Response:
    """Answers a refusal in the form that its caller expects: JSON, plain text or a page."""
    status = _status_of(error)
    detail = error.detail if isinstance(error, HTTPException) else error
    text = redact(str(detail))
    if request.url.path.startswith("/api/"):
        headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
        return JSONResponse({"detail": text}, status, headers=headers)
    if request.url.path.startswith(("/hooks/", "/cap/", "/board")):
        return PlainTextResponse(text, status)

    if status == 401 or isinstance(error, FromAnotherSession):
        unsent = await _unsent_form(request)
        if unsent:
            return signing_in.keep_unsent(request, unsent)
    if status == 401:
        return _to_sign_in(request)
    return page(request, "trouble.html", status=status, title="That did not work", text=text)


def _to_sign_in(request: Request) -> Response:
    response = redirect("/login")
    if request.method == "GET":
        wanted = f"{request.url.path}?{request.url.query}".rstrip("?")
        signing_in.come_back_to(response, wanted)
    return response


def make_app(office: Office, vitals: Vitals) -> FastAPI:
    # No /docs: its page loads scripts from the internet.
    app = FastAPI(title="Bulletin Router", version="1", docs_url=None, redoc_url=None)
    app.state.office = office
    app.state.vitals = vitals
    app.state.attempts = Throttle(signing_in.ATTEMPTS, signing_in.LOCKED_SECONDS)
    for part in PARTS:
        app.include_router(part.routes, include_in_schema=part is api)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    app.add_exception_handler(HTTPException, _trouble)
    app.add_exception_handler(Refused, _trouble)
    app.add_middleware(Guard)
    return app


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Generator[None, None, None]:
        yield  # the service decides when to stop


async def _listen(service: Service, address: str) -> socket.socket:
    """A port in use is no reason to stop relaying warnings, so report it and keep trying."""
    host, _, port = address.rpartition(":")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    failed_before = False
    while True:
        try:
            return socket.create_server((host.strip("[]"), int(port)), family=family)
        except (OSError, OverflowError) as error:
            log.error("the console cannot listen on %s: %s; warnings are still relayed", address, error)
            if failed_before:  # the first time, it may only be an old process on its way out
                text = f"It cannot listen on {address}: {error}. Warnings are still relayed."
                with suppress(DatabaseDown):
                    await service.office.at_desk(troubles.report, "console", "The console is down", text)
            failed_before = True
            await asyncio.sleep(30)


async def run_console(service: Service) -> None:
    web = service.office.settings.web
    assert web
    with await _listen(service, web.listen) as listener:
        service.vitals.console_up = True
        with suppress(DatabaseDown):
            await service.office.at_desk(troubles.mended, "console", "The console is working again")
        config = uvicorn.Config(
            make_app(service.office, service.vitals),
            log_config=None,
            access_log=False,  # personal links and callback keys are in the paths
            lifespan="off",
            server_header=False,
            forwarded_allow_ips=web.proxies,
            limit_concurrency=200,
            timeout_graceful_shutdown=1,
        )
        server = _Server(config)
        log.info("the console is at http://%s", web.listen)
        serving = asyncio.create_task(server.serve([listener]))
        try:
            await asyncio.shield(serving)
        finally:
            server.should_exit = True
            await serving
