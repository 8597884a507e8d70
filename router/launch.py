"""`router run`: the service with its fronts, until a signal stops it."""

import asyncio
import logging
import signal
import sys
from pathlib import Path

from router.clock import Clock
from router.office import Office
from router.service import site_checks
from router.service.running import Front, Service
from router.site import Site
from router.store.database import DatabaseDown

log = logging.getLogger(__name__)
_POSTGRES_TRIES = 30


def fronts(site: Site) -> list[Front]:
    """Returns the console and the bot, each imported only if it is switched on."""
    found: list[Front] = []
    if site.settings.web:
        from router.web.server import run_console

        found.append(run_console)
    if site.settings.channels.telegram:
        from router.bot.polling import run_bot

        found.append(run_bot)
    return found


async def _open(site: Site) -> Office:
    """After a power cut the router may well be up before its PostgreSQL is."""
    if site.database_url.startswith("postgresql"):
        for _ in range(_POSTGRES_TRIES):
            try:
                return Office(site, Clock())
            except DatabaseDown as error:
                log.warning("%s; trying again", error)
                await asyncio.sleep(2)
    return Office(site, Clock())


def _log_start(office: Office) -> None:
    if channels := office.settings.channels.configured():
        log.info("sending by %s to %d contacts", ", ".join(channels), len(office.book.contacts))
    else:
        log.warning("No channel is set up in router.toml, so NOTHING WILL BE SENT. What would be is printed instead.")
    for problem in site_checks.errors(office.book, office.settings):
        log.error("%s", problem)


async def serve(site: Site, recording: Path | None) -> None:
    """Runs the site until SIGTERM or SIGINT."""
    office = await _open(site)
    # The database thread would otherwise keep the event loop waiting 5 ms at every step of every exchange.
    sys.setswitchinterval(0.0005)
    service = Service(office, recording)
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, service.stop)
    _log_start(office)
    try:
        await service.run(fronts(site))
    finally:
        office.close()
    if site.settings.channels.configured():
        log.info("stopped")
    else:
        log.info("stopped; nothing was sent")
