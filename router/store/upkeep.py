"""Backing up the database, and copying it to another."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import sqlalchemy as sql
from sqlmodel import SQLModel

from router.errors import Refused
from router.store import ids
from router.store.database import Database
from router.store.tables import Draft, IncidentRow, Need

# How many ids a restore skips. Those that people type are few, and must stay short.
_TYPED_BY_PEOPLE = (Need.__tablename__, Draft.__tablename__, IncidentRow.__tablename__)
_GAP_IN_TYPED_IDS = 1000
_GAP_IN_OTHER_IDS = 1_000_000


def back_up(database: Database, target: Path) -> None:
    """A consistent copy as a SQLite file, whichever database is in use, while the router runs."""
    if target.exists():
        raise Refused(f"{target} already exists, and a backup never overwrites")
    partial = target.with_name(f".{target.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        partial.touch(mode=0o600)  # it holds phone numbers and webhook URLs
    except OSError as error:
        raise Refused(f"{target}: {error.strerror}") from None
    copy = Database(f"sqlite:///{partial}")
    try:
        copy_all(database, copy)
        with copy.engine.connect() as connection:  # one file, which can be read from anywhere
            connection.exec_driver_sql("PRAGMA journal_mode = DELETE")
    finally:
        copy.close()
    os.replace(partial, target)


@contextmanager
def opened_copy(file: Path) -> Iterator[Database]:
    """A scratch copy in today's format, so that restoring an old backup leaves the backup as it was."""
    with TemporaryDirectory() as scratch:
        try:
            with closing(sqlite3.connect(f"{file.resolve().as_uri()}?mode=ro", uri=True)) as original:
                original.execute("SELECT version_num FROM alembic_version")
                with closing(sqlite3.connect(f"{scratch}/copy.db")) as copy:
                    original.backup(copy)
        except sqlite3.Error as error:
            raise Refused(f"{file}: not a router database ({error})") from None
        database = Database(f"sqlite:///{scratch}/copy.db")
        try:
            database.migrate()
            yield database
        finally:
            database.close()


def copy_all(source: Database, target: Database) -> int:
    """Copies every row into an empty database. Returns how many there were."""
    target.migrate()
    copied = 0
    with source.read() as read_session, target.write() as write_session:
        reading = read_session.connection()
        writing = write_session.connection()
        if source.shared:
            reading.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        if not _is_empty(writing):
            raise Refused("The site's database is not empty. Stop the router and move it aside, or name a new one.")
        for table in SQLModel.metadata.sorted_tables:
            copied += _copy_table(reading, writing, table)
    return copied


def skip_ids_given_since(restored: Database) -> None:
    """Leaves a gap in every table's ids, since those given after the backup are still in buttons and open pages."""
    with restored.write() as session:
        for table in SQLModel.metadata.sorted_tables:
            if table.kwargs.get("sqlite_autoincrement"):  # which marks each table whose ids are never reused
                gap = _GAP_IN_TYPED_IDS if table.name in _TYPED_BY_PEOPLE else _GAP_IN_OTHER_IDS
                ids.skip(session.connection(), table, gap)


def _is_empty(connection: sql.Connection) -> bool:
    first_rows = (connection.execute(sql.select(table).limit(1)).first() for table in SQLModel.metadata.sorted_tables)
    return not any(first_rows)


def _copy_table(reading: sql.Connection, writing: sql.Connection, table: sql.Table) -> int:
    copied = 0
    rows = reading.execute(sql.select(table).execution_options(yield_per=1000))
    for batch in rows.mappings().partitions():
        writing.execute(sql.insert(table), [dict(row) for row in batch])
        copied += len(batch)
    if table.autoincrement_column is not None:
        ids.carry_over(reading, writing, table)
    return copied
