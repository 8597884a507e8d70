"""Connections and transactions, on SQLite or PostgreSQL."""

import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import Any

import sqlalchemy as sql
from sqlalchemy.exc import DBAPIError
from sqlalchemy.pool import StaticPool
from sqlmodel import Session as Session
from sqlmodel import SQLModel

from router.errors import Refused
from router.redaction import describe, keep_secret
from router.store.json_columns import from_json, to_json

HEAD = "0008"
IN_MEMORY = "sqlite://"
NEWS_CHANNEL = "router_outbox"
# PostgreSQL advisory locks.
DECIDING = 0x42520001
LEADING = 0x42520002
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
            self.engine = _sqlite_engine(url)

    def read(self) -> AbstractContextManager[Session]:
        return self._transaction("" if self.shared else "BEGIN", exclusive=False)

    def write(self) -> AbstractContextManager[Session]:
        """Opens the only writing transaction in any process, so that each decision sees all those before it."""
        opening = f"SELECT pg_advisory_xact_lock({DECIDING})" if self.shared else "BEGIN IMMEDIATE"
        return self._transaction(opening, exclusive=True)

    def work(self) -> AbstractContextManager[Session]:
        """Opens a transaction for leasing and settling messages, which instances on PostgreSQL do side by side."""
        if self.shared:
            return self._transaction("", exclusive=False)
        return self.write()

    @contextmanager
    def _transaction(self, opening: str, *, exclusive: bool) -> Iterator[Session]:
        self._check_file()
        turn = self._writing if exclusive else nullcontext()
        with _outages_named(), turn, Session(self.engine, expire_on_commit=False) as session:
            if opening:
                session.connection().exec_driver_sql(opening)
            yield session
            session.commit()

    def _check_file(self) -> None:
        """SQLite would go on writing to a deleted file, and lose it all at the next start."""
        if self._file and not self._file.exists():
            self.engine.dispose()
            raise DatabaseDown(f"the database file {self._file} has gone")

    def migrate(self) -> None:
        version = self._format()
        if version > HEAD:
            raise Refused(f"the database is from a later release (format {version}). Upgrade the router.")
        if version != HEAD:
            self._upgrade()
        if not self.shared and self.url.database:
            self._file = Path(self.url.database)

    def _format(self) -> str:
        """Returns the stored format's version, which is empty for a new database."""
        with self.read() as session:
            connection = session.connection()
            if not sql.inspect(connection).has_table("alembic_version"):
                return ""
            return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar() or ""

    def _upgrade(self) -> None:
        if self.shared:
            with self.write() as session:
                _run_migrations(session.connection())
            return

        # SQLite alters a table by dropping it for a copy, which foreign keys would take for the loss of its rows.
        # They can be switched off only outside a transaction.
        with _outages_named(), self._writing, self.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
            try:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                _run_migrations(connection)
                connection.commit()
            finally:
                connection.rollback()
                connection.exec_driver_sql("PRAGMA foreign_keys = ON")

    def announce_messages(self, session: Session) -> None:
        """Wakes the other instances' senders when this transaction commits."""
        if self.shared:
            session.connection().exec_driver_sql(f"NOTIFY {NEWS_CHANNEL}")

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _outages_named() -> Iterator[None]:
    try:
        yield
    except (sql.exc.IntegrityError, sql.exc.DataError):
        raise  # a fault in what was written, which waiting will not mend
    except DBAPIError as error:
        raise DatabaseDown(f"the database failed: {describe(error.orig or error)}") from error


def _run_migrations(connection: sql.Connection) -> None:
    # Alembic is slow to import, and most starts do not need it.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, "head")


def _sqlite_engine(url: str) -> sql.Engine:
    pool = {"poolclass": StaticPool} if url == IN_MEMORY else {}
    options = {"check_same_thread": False, "timeout": _WAIT_SECONDS, "isolation_level": None}
    engine = sql.create_engine(url, connect_args=options, **_EITHER, **pool)
    sql.event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.execute("PRAGMA page_size = 16384")  # for a new file: smaller pages are left a sixth empty
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # anything less can lose the last commits in a power cut
    connection.execute("PRAGMA foreign_keys = ON")


def insert_all(session: Session, table: type[SQLModel], rows: Sequence[Mapping[str, Any]]) -> None:
    """Hands rows straight to the driver. SQLAlchemy spends longer on a national fan-out's rows than the disk does."""
    if not rows:
        return
    connection = session.connection()
    dialect = connection.dialect
    schema = SQLModel.metadata.tables[str(table.__tablename__)]

    values_by_name: dict[str, list[Any]] = {}
    for column in schema.columns:
        values = _values_for(column, rows, dialect)
        if values is not None:
            values_by_name[dialect.identifier_preparer.quote(column.name)] = values

    mark = "?" if dialect.paramstyle == "qmark" else "%s"
    names = ", ".join(values_by_name)
    marks = ", ".join(mark for _ in values_by_name)
    tuples = list(zip(*values_by_name.values(), strict=True))
    connection.exec_driver_sql(f"INSERT INTO {schema.name} ({names}) VALUES ({marks})", tuples)


def _values_for(column: sql.Column[Any], rows: Sequence[Mapping[str, Any]], dialect: sql.Dialect) -> list[Any] | None:
    """Returns each row's value as the driver takes it, or nothing if the database is to fill the column in."""
    convert = column.type.dialect_impl(dialect).bind_processor(dialect)
    if column.name in rows[0]:
        values = list(map(itemgetter(column.name), rows))
        return _convert_each_once(convert, values) if convert else values
    if isinstance(column.default, sql.ColumnDefault):
        default = column.default.arg
        return [convert(default) if convert else default] * len(rows)
    return None


def _convert_each_once(convert: Callable[[Any], Any], values: list[Any]) -> list[Any]:
    """Most rows of a fan-out share their times and their marks."""
    if all(value is values[0] for value in values):
        return [convert(values[0])] * len(values)

    converted: dict[object, Any] = {}
    results = []
    for value in values:
        key = value if type(value) in (str, datetime) else id(value)
        if key not in converted:
            converted[key] = convert(value)
        results.append(converted[key])
    return results
