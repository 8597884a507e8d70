"""The record, which is only added to, and the keys of things that must be done only once."""

from datetime import datetime

from sqlmodel import Session, col, delete

from router.store.tables import Entry, Seen


def add_entry(
    session: Session,
    at: datetime,
    kind: str,
    text: str,
    *,
    incident: int | None = None,
    message: int | None = None,
    who: str = "",
) -> None:
    session.add(Entry(at=at, incident=incident, message=message, kind=kind, who=who, text=text))


def mark_seen(session: Session, key: str, at: datetime) -> bool:
    """Returns whether it was new."""
    if session.get(Seen, key):
        return False
    session.add(Seen(key=key, at=at))
    return True


def forget_seen_before(session: Session, before: datetime) -> None:
    session.exec(delete(Seen).where(col(Seen.at) < before))
