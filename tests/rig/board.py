"""The board in a real browser, at the peak of the October storm."""

import asyncio
import socket
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import uvicorn
from playwright.async_api import async_playwright

from router.service.health import Vitals
from router.web.access import SESSION
from router.web.server import make_app
from tests.conftest import need
from tests.rig.chromium import QUIET
from tests.rig.console import visitor
from tests.rig.servers import until
from tests.rig.storm import Storm
from tests.rig.web_site import SETTINGS

FIRST_RED = datetime(2025, 10, 21, 20, 59, 53, tzinfo=UTC)
PEAK = datetime(2025, 10, 22, 22, 59, 54, tzinfo=UTC)


def with_console(town):
    town.app = make_app(town.office, Vitals())
    town.client = visitor(town, "duty-officer")
    return town


def at_the_peak(new_town, samples):
    """Nobody has answered anything since the first Red."""
    town = new_town(contacts=None, settings=SETTINGS, start=FIRST_RED)
    for at, listed in Storm(samples / "metservice/storms/2025-10-red-wind").listings.items():
        if FIRST_RED <= at <= PEAK:
            town.wait(seconds=(at - town.now).total_seconds())
            town.take()
            town.feeds.list_alerts(*(alert.raw for alert in listed))
            town.poll()
            town.take()
    return with_console(town)


@asynccontextmanager
async def browsing(town):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = uvicorn.Server(uvicorn.Config(town.app, log_config=None, lifespan="off"))
        serving = asyncio.create_task(server.serve([listener]))
        try:
            await until(lambda: server.started)
            async with async_playwright() as playwright:
                browser = await playwright.chromium.launch(executable_path=need("chromium"), args=QUIET)
                page = await browser.new_page(base_url=url, viewport={"width": 1920, "height": 1080})
                await page.context.add_cookies([{"name": SESSION, "value": town.client.cookies[SESSION], "url": url}])
                await page.goto("/")
                yield page
                await browser.close()
        finally:
            server.should_exit = True
            await serving
