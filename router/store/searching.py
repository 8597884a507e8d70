"""Finding incidents by their words, in the same time however long the history is."""

import sqlalchemy as sql
from sqlmodel import Session, col, select

from router.store.tables import IncidentRow

_INDEX = sql.table("incident_words", sql.column("rowid"), sql.column("words"))
_COMMON = 400  # incidents; with more, reading back from the latest fills a page sooner


def with_words(session: Session, words: list[str], skip: int, most: int) -> list[IncidentRow]:
    """Latest first. Each of the words is letters and digits, and may be part of a longer one."""
    found = select(IncidentRow).where(
        col(IncidentRow.merged_into).is_(None), *(col(IncidentRow.words).contains(word) for word in words)
    )
    if (few := _narrowed(session.connection(), words)) is not None:
        found = found.where(col(IncidentRow.id).in_(few))
    return list(session.exec(found.order_by(col(IncidentRow.updated).desc()).offset(skip).limit(most)))


def _narrowed(connection: sql.Connection, words: list[str]) -> list[int] | None:
    """PostgreSQL's planner does this for itself."""
    indexed = [_INDEX.c.words.like(f"%{word}%") for word in words if len(word) >= 3]
    if not (indexed and connection.dialect.name == "sqlite" and sql.inspect(connection).has_table(_INDEX.name)):
        return None
    ids = list(connection.execute(sql.select(_INDEX.c.rowid).where(*indexed).limit(_COMMON)).scalars())
    return ids if len(ids) < _COMMON else None
