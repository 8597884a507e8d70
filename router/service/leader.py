"""Which instance polls. The database, or the operating system, holds the lock; there is no protocol of our own."""

import asyncio
import fcntl
import logging
from collections.abc import Callable
from pathlib import Path
from typing import IO

from router.store import service_leader
from router.store.database import Database

log = logging.getLogger(__name__)


async def contend(database: Database, lead: Callable[[bool], None], news: Callable[[], None]) -> None:
    """Calls `lead` whenever the lock is won or lost, and `news` when another instance has posted messages."""
    if database.shared:
        await _on_postgres(database, lead, news)
    else:
        await _on_one_machine(database, lead)


def _try_lock(file: IO[str]) -> bool:
    """Locks the file unless another process has, and returns whether it did."""
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


async def _on_one_machine(database: Database, lead: Callable[[bool], None]) -> None:
    with Path(f"{database.url.database}-lock").open("w") as file:
        won = _try_lock(file)
        if not won:
            log.warning("another router is running on this site; standing by")
        while not won:
            await asyncio.sleep(1)
            won = _try_lock(file)
        lead(True)
        await asyncio.Future()  # the lock is held until this is cancelled


async def _on_postgres(database: Database, lead: Callable[[bool], None], news: Callable[[], None]) -> None:
    import psycopg

    while True:
        try:
            await _while_connected(database, lead, news)
        except psycopg.Error:
            lead(False)
            await asyncio.sleep(1)


async def _while_connected(database: Database, lead: Callable[[bool], None], news: Callable[[], None]) -> None:
    """Tries for the lock each second, and then holds it. It ends only by raising."""
    async with await service_leader.connect(database) as connection:
        await service_leader.end_when_quiet(connection)
        await service_leader.listen_for_news(connection)
        leading = False
        while True:
            if leading:
                await service_leader.keep_alive(connection)
            elif await service_leader.try_lock(connection):
                leading = True
                lead(True)
            async for _ in connection.notifies(timeout=1):
                news()
