"""The PostgreSQL connection on which an instance holds the leader's lock, and hears that messages have been posted."""

from typing import TYPE_CHECKING

from router.store.database import LEADING, NEWS_CHANNEL, POSTGRES_OPTIONS, Database

if TYPE_CHECKING:  # a site on SQLite never loads the driver
    from psycopg import AsyncConnection


async def connect(database: Database) -> "AsyncConnection":
    import psycopg

    address = database.url.set(drivername="postgresql").render_as_string(hide_password=False)
    return await psycopg.AsyncConnection.connect(address, autocommit=True, **POSTGRES_OPTIONS)


async def end_when_quiet(connection: "AsyncConnection") -> None:
    """Has the server end a session that goes quiet, since a frozen leader keeps its socket open."""
    await connection.execute("SET idle_session_timeout = '7s'")


async def keep_alive(connection: "AsyncConnection") -> None:
    await connection.execute("SELECT true")


async def listen_for_news(connection: "AsyncConnection") -> None:
    await connection.execute(f"LISTEN {NEWS_CHANNEL}")


async def try_lock(connection: "AsyncConnection") -> bool:
    """Returns whether the lock was won. It is then held for as long as the connection lasts."""
    cursor = await connection.execute(f"SELECT pg_try_advisory_lock({LEADING})")
    return await cursor.fetchone() == (True,)
