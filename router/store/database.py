"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import StaticPool
from sqlmodel import Session as Session
from sqlmodel import SQLModel

from router.errors import Refused
from router.redaction import describe, keep_secret
from router.store.packing import from_json, to_json

HEAD = "0006"
IN_MEMORY = "sqlite://"
NEWS_CHANNEL = "router_outbox"
# PostgreSQL advisory locks.
DECIDING, LEADING = 0x42520001, 0x42520002
_WAIT_SECONDS = 5
_EITHER: dict[str, Any] = {"hide_parameters": True, "json_serializer": to_json, "json_deserializer": from_json}
# A silent network must look like a failure within seconds, or a standby would never take over.
POSTGRES_OPTIONS: dict[str, Any] = {
    "connect_timeout": 3, "tcp_user_timeout": 5000,
    "keepalives_idle": 2, "keepalives_interval": 1, "keepalives_count": 3,
    "options": "-c tcp_keepalives_idle=2 -c tcp_keepalives_interval=1 -c tcp_keepalives_count=3"
    " -c tcp_user_timeout=5000"
    " -c idle_in_transaction_session_timeout=30s -c lock_timeout=10s",
}  # fmt: skip


class DatabaseDown(Refused):
    """Full, locked or gone. Nothing was committed, or it is not known whether it was."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = sql.make_url(url)
        self.shared = self.url.get_backend_name() == "postgresql"
        self._writing = threading.Lock()
        self._file: Path | None = None
        if self.shared:
            keep_secret(self.url.password or "")
            self.engine = sql.create_engine(url, pool_pre_ping=True, connect_args=POSTGRES_OPTIONS, **_EITHER)
        else:
            pool = {"poolclass": StaticPool} if url == IN_MEMORY else {}
            options = {"check_same_thread": False, "timeout": _WAIT_SECONDS, "isolation_level": None}
            self.engine = sql.create_engine(url, connect_args=options, **_EITHER, **pool)
            sql.event.listen(self.engine, "connect", _make_durable)

    @contextmanager
    def _transaction(self, opening: str, *, exclusive: bool) -> Iterator[Session]:
        # SQLite would go on writing to a deleted file, and lose it all at the next start.
        if self._file and not self._file.exists():
            self.engine.dispose()
            raise DatabaseDown(f"the database file {self._file} has gone")
        try:
            with self._writing if exclusive else nullcontext(), Session(self.engine, expire_on_commit=False) as session:
                if opening:
                    session.connection().exec_driver_sql(opening)
                yield session
                session.commit()
        except DBAPIError as error:
            if isinstance(error, sql.exc.IntegrityError | sql.exc.DataError):
                raise  # a fault in what was written, which waiting will not mend
            raise DatabaseDown(f"the database failed: {describe(error.orig or error)}") from error

    def read(self) -> AbstractContextManager[Session]:
        return self._transaction("" if self.shared else "BEGIN", exclusive=False)

    def write(self) -> AbstractContextManager[Session]:
        """One at a time across every process, so that each decision sees all those before it."""
        opening = f"SELECT pg_advisory_xact_lock({DECIDING})" if self.shared else "BEGIN IMMEDIATE"
        return self._transaction(opening, exclusive=True)

    def work(self) -> AbstractContextManager[Session]:
        """For leasing and settling messages, which instances on PostgreSQL do side by side."""
        return self._transaction("", exclusive=False) if self.shared else self.write()

    def migrate(self) -> None:
        with self.read() as session:
            connection = session.connection()
            known = sql.inspect(connection).has_table("alembic_version")
            version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() if known else None
        if version and version > HEAD:
            raise Refused(f"the database is from a later release (format {version}). Upgrade the router.")
        if version != HEAD:
            from alembic import command
            from alembic.config import Config

            with self.write() as session:
                config = Config(attributes={"connection": session.connection()})
                config.set_main_option(
                    "script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%")
                )
                command.upgrade(config, "head")
        if not self.shared and self.url.database:
            self._file = Path(self.url.database)

    def close(self) -> None:
        self.engine.dispose()


def _make_durable(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA page_size = 16384")  # for a new file: smaller pages are left a sixth empty
    # In WAL mode anything less than FULL can lose the last commits in a power cut.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")


def insert_all(session: Session, table: type[SQLModel], rows: Sequence[Mapping[str, Any]]) -> None:
    """Straight to the driver. Even SQLAlchemy's core spends longer on a national fan-out's rows than the disk does."""
    if not rows:
        return
    connection, schema = session.connection(), SQLModel.metadata.tables[str(table.__tablename__)]
    dialect, columns = connection.dialect, {}
    for column in schema.columns:
        if column.name in rows[0]:
            values = [row[column.name] for row in rows]
        elif isinstance(column.default, sql.ColumnDefault):
            values = [column.default.arg] * len(rows)
        else:
            continue
        if convert := column.type.dialect_impl(dialect).bind_processor(dialect):
            values = _each_once(convert, values)
        columns[dialect.identifier_preparer.quote(column.name)] = values
    marks = ", ".join(["?" if dialect.paramstyle == "qmark" else "%s"] * len(columns))
    statement = f"INSERT INTO {schema.name} ({', '.join(columns)}) VALUES ({marks})"
    connection.exec_driver_sql(statement, list(zip(*columns.values(), strict=True)))


def _each_once(convert: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    """Most rows of a fan-out share their times, their marks and their words."""
    if all(value is values[0] for value in values):
        return [convert(values[0])] * len(values)
    keys = [value if type(value) in (str, datetime) else id(value) for value in values]
    converted = {key: convert(value) for key, value in dict(zip(keys, values, strict=True)).items()}
    return [converted[key] for key in keys]


def reserve_ids(session: Session, table: type[SQLModel], count: int) -> list[int]:
    """Ids for rows that must be named before they are inserted, in rising order."""
    first = next_id(session, table)
    return list(range(first, first + count))


def next_id(session: Session, table: type[SQLModel]) -> int:
    """Safe only within `Database.write`."""
    return int(session.connection().exec_driver_sql(f"SELECT max(id) FROM {table.__tablename__}").scalar() or 0) + 1
