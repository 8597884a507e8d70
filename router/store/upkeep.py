"""Backing up, moving and pruning the database."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sqlalchemy as sql
from sqlmodel import Session, SQLModel, col, delete, select

from router.errors import Refused
from router.hazards.registry import HAZARDS
from router.store import duty_log
from router.store import tables as t
from router.store.database import Database

_PRUNE_AT_ONCE = 200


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
    target.migrate()
    copied = 0
    with source.read() as reading, target.write() as writing:
        if source.shared:
            reading.connection().exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        out = writing.connection()
        tables = SQLModel.metadata.sorted_tables
        if any(out.execute(sql.select(table).limit(1)).first() for table in tables):
            raise Refused("The site's database is not empty. Stop the router and move it aside, or name a new one.")
        for table in tables:
            rows = reading.connection().execute(sql.select(table).execution_options(yield_per=1000))
            for batch in rows.mappings().partitions():
                out.execute(sql.insert(table), [dict(row) for row in batch])
                copied += len(batch)
            if target.shared and table.autoincrement_column is not None:
                sequence = sql.func.pg_get_serial_sequence(table.name, "id")
                out.execute(sql.select(sql.func.setval(sequence, sql.func.max(table.c.id))))
    return copied


def prune(session: Session, before: datetime) -> bool:
    """Forget some closed incidents last touched before a time. True if there may be more."""
    unsent = select(t.Delivery.incident).join(t.Message, col(t.Message.id) == t.Delivery.message)
    unsent = unsent.where(col(t.Message.state).in_(t.UNSETTLED), col(t.Delivery.incident).is_not(None))
    old = select(t.IncidentRow.id).where(
        ~col(t.IncidentRow.open),
        t.IncidentRow.updated < before,
        col(t.IncidentRow.merged_into).is_(None),
        col(t.IncidentRow.family).not_in([hazard.family for hazard in HAZARDS if hazard.kept_for_ever]),
        col(t.IncidentRow.id).not_in(unsent),
        col(t.IncidentRow.id).not_in(duty_log.incidents_still_spoken_of(before)),
    )
    found = list(session.exec(old.limit(_PRUNE_AT_ONCE)))
    incidents = with_merged(session, found)
    permit = t.Note(key="pruning", value={})  # what the record's trigger looks for
    session.add(permit)
    session.flush()
    duty_log.prune(session, before)
    run = session.connection().execute
    for table in (t.Document, t.Link, t.Issue, t.Told, t.Delivery, t.Ask, t.Check, t.Entry):
        run(delete(table).where(col(table.incident).in_(incidents)))
    run(delete(t.Draft).where(col(t.Draft.incident).in_(incidents)))
    run(delete(t.IncidentRow).where(col(t.IncidentRow.id).in_(incidents)))
    if len(found) < _PRUNE_AT_ONCE:
        _prune_leftovers(session, before)
    session.delete(permit)
    return len(found) == _PRUNE_AT_ONCE


def _prune_leftovers(session: Session, before: datetime) -> None:
    run = session.connection().execute
    unsent = select(t.Message.id).where(col(t.Message.state).in_(t.UNSETTLED))
    loose = col(t.Delivery.incident).is_(None) & (col(t.Delivery.at) < before) & col(t.Delivery.message).not_in(unsent)
    run(delete(t.Delivery).where(loose))
    carried = sql.exists().where(col(t.Delivery.message) == t.Message.id)
    run(delete(t.Message).where(col(t.Message.created) < before, ~carried, col(t.Message.state).not_in(t.UNSETTLED)))
    kept = sql.exists().where(col(t.Message.id) == t.Entry.message)
    run(delete(t.Entry).where(col(t.Entry.at) < before, col(t.Entry.incident).is_(None), ~kept))
    backdrops = select(col(t.Message.backdrop)).where(col(t.Message.backdrop).is_not(None))
    notices = [select(col(table.notice)) for table in (t.Delivery, t.Message, t.Ask)]
    used: sql.CompoundSelect[Any] = sql.union(*notices, backdrops)
    run(delete(t.NoticeRow).where(col(t.NoticeRow.at) < before, col(t.NoticeRow.id).not_in(used)))


def with_merged(session: Session, incidents: list[int]) -> list[int]:
    """These incidents, and all that were merged into them."""
    found, frontier = list(incidents), incidents
    while frontier:
        frontier = list(session.exec(select(t.IncidentRow.id).where(col(t.IncidentRow.merged_into).in_(frontier))))
        found += frontier
    return found
