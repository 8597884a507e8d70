"""Which instance polls. The database, or the operating system, holds the lock; there is no protocol of our own."""

import asyncio
import fcntl
import logging
from collections.abc import Callable
from itertools import count
from pathlib import Path

from router.store.database import LEADING, NEWS_CHANNEL, POSTGRES_OPTIONS, Database

log = logging.getLogger(__name__)


async def contend(database: Database, lead: Callable[[bool], None], news: Callable[[], None]) -> None:
    """Calls `lead` whenever the lock is won or lost, and `news` when another instance has posted messages."""
    await (_on_postgres(database, lead, news) if database.shared else _on_one_machine(database, lead))


async def _on_one_machine(database: Database, lead: Callable[[bool], None]) -> None:
    with Path(f"{database.url.database}-lock").open("w") as lock:
        for attempt in count():
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if not attempt:
                    log.warning("another router is running on this site; standing by")
                await asyncio.sleep(1)
        lead(True)
        await asyncio.Future()


async def _on_postgres(database: Database, lead: Callable[[bool], None], news: Callable[[], None]) -> None:
    import psycopg

    address = database.url.set(drivername="postgresql").render_as_string(hide_password=False)
    while True:
        try:
            async with await psycopg.AsyncConnection.connect(
                address, autocommit=True, **POSTGRES_OPTIONS
            ) as connection:
                # A frozen leader keeps its socket open, so have the server end a session that goes quiet.
                await connection.execute("SET idle_session_timeout = '7s'")
                await connection.execute(f"LISTEN {NEWS_CHANNEL}")
                leading = False
                while True:
                    cursor = await connection.execute(
                        "SELECT true" if leading else f"SELECT pg_try_advisory_lock({LEADING})"
                    )
                    if await cursor.fetchone() == (True,) and not leading:
                        lead(leading := True)
                    async for _ in connection.notifies(timeout=1):
                        news()
        except psycopg.Error:
            lead(False)
            await asyncio.sleep(1)
