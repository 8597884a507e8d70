"""`router run`, `router demo` and `router health`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_site, site_folder
from router.errors import Refused

_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "[::]": "[::1]"}  # where to find a router that listens on every address


@app.command()
def run(
    site: SiteOption = None,
    record: Annotated[Path | None, typer.Option(metavar="DIR", help="Record every source, for `replay`.")] = None,
    json_logs: Annotated[bool, typer.Option("--json-logs", envvar="ROUTER_JSON_LOGS")] = False,
) -> None:
    """Poll, route, deliver and chase until stopped, and serve the console."""
    import uvloop

    from router.launch import serve
    from router.service.logs import set_up_logs

    opened = open_site(site, secrets=True)
    set_up_logs(as_json=json_logs or opened.settings.logs == "json")
    if not record and opened.settings.record:
        record = opened.folder / opened.settings.record
    uvloop.run(serve(opened, record))


@app.command()
def demo(
    pause: Annotated[float, typer.Option(help="Seconds between scenes.")] = 3,
    stay: Annotated[
        bool | None, typer.Option("--stay/--exit", help="Leave the console open. By default, in a terminal.")
    ] = None,
) -> None:
    """Run a one-minute exercise, offline, against stand-ins for every feed and provider."""
    import asyncio
    import logging

    from router.exercise.demo import run_demo
    from router.service.logs import set_up_logs

    set_up_logs(as_json=False, level=logging.ERROR)
    if stay is None:
        stay = sys.stdout.isatty()
    asyncio.run(run_demo(pause, stay=stay))


@app.command()
def health(site: SiteOption = None) -> None:
    """Ask the running router's /healthz, for a container's health check."""
    from http.client import HTTPConnection

    from router.settings import load_settings

    web = load_settings(site_folder(site) or Path(), secrets=False).web
    if not web:
        raise Refused("The health check needs a [web] table in router.toml.")
    host, _, port = web.listen.rpartition(":")
    host = _LOOPBACK_FOR.get(host, host).strip("[]")
    try:
        connection = HTTPConnection(host, int(port), timeout=5)
        connection.request("GET", "/healthz")
        reply = connection.getresponse()
        answer = reply.read().decode()
    except OSError as error:
        raise Refused(f"Nothing answers on {web.listen}: {error}") from None
    if reply.status != 200:
        raise Refused(answer)
    print(answer)
