"""The rows of what each contact has been told of an incident."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import bindparam
from sqlalchemy import select as select_columns
from sqlmodel import Session, col, delete

from router.store.database import insert_all
from router.store.tables import Told


class ToldRow(NamedTuple):
    contact: str
    rules: list[str]
    channels: list[str]
    marks: dict[str, Any]
    thread: list[int]


_COLUMNS = select_columns(*(getattr(Told, name) for name in ToldRow._fields))
_OF_INCIDENT = _COLUMNS.where(col(Told.incident) == bindparam("incident"))


def of_incident(session: Session, incident: int) -> list[ToldRow]:
    return [ToldRow(*row) for row in session.connection().execute(_OF_INCIDENT, {"incident": incident})]


def replace(session: Session, incident: int, rows: Sequence[ToldRow]) -> None:
    if not rows:
        return
    theirs = col(Told.contact).in_([row.contact for row in rows])
    session.connection().execute(delete(Told).where(col(Told.incident) == incident, theirs))
    insert_all(session, Told, [{"incident": incident, **row._asdict()} for row in rows])
