"""Queries about incidents, and the documents and issues that are filed under them."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from sqlmodel import Session, col, func, select, update

from router.bulletin import Bulletin
from router.store.tables import Ask, Check, Delivery, Document, Draft, IncidentRow, Issue, Need


def exists(session: Session, incident: int) -> bool:
    return session.get(IncidentRow, incident) is not None


def keeper_of(session: Session, incident: int) -> int:
    """Returns the incident that this one was merged into, or its own id."""
    merged_into = session.exec(select(IncidentRow.merged_into).where(IncidentRow.id == incident)).one()
    return keeper_of(session, merged_into) if merged_into else incident


def with_merged(session: Session, incidents: list[int]) -> list[int]:
    """Returns these incidents, and all that were merged into them."""
    found = list(incidents)
    frontier = incidents
    while frontier:
        frontier = list(session.exec(select(IncidentRow.id).where(col(IncidentRow.merged_into).in_(frontier))))
        found += frontier
    return found


def move_rows(session: Session, *, of: int, to: int) -> None:
    """Files under one incident what was filed under another. The record itself never changes."""
    for table in (Ask, Check, Delivery, Document, Issue, Need):
        session.exec(update(table).where(col(table.incident) == of).values(incident=to))
    session.exec(update(Draft).where(col(Draft.event) == of).values(event=to))
    session.exec(update(Draft).where(col(Draft.prompted_by) == of).values(prompted_by=to))


def add_document(session: Session, key: str, bulletin: Bulletin, incident: int, source: str, at: datetime) -> None:
    json = bulletin.model_dump_json()
    session.add(Document(key=key, incident=incident, source=source, received=at, bulletin=json, raw=bulletin.raw))


def add_issue(session: Session, incident: int, at: datetime, rules_version: int, change: str) -> None:
    session.add(Issue(incident=incident, at=at, rules_version=rules_version, change=change))


def latest_issues(session: Session, incident: int, most: int) -> Sequence[Issue]:
    """Returns an incident's issues, newest first."""
    return session.exec(
        select(Issue).where(Issue.incident == incident).order_by(col(Issue.id).desc()).limit(most)
    ).all()


def last_issue_id(session: Session, incident: int) -> int:
    return session.exec(select(func.max(Issue.id)).where(Issue.incident == incident)).one() or 0


def documents_of(session: Session, incident: int) -> Iterable[Document]:
    """Returns an incident's documents, newest first."""
    return session.exec(select(Document).where(Document.incident == incident).order_by(col(Document.received).desc()))
