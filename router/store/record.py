"""The record, which is only added to, and the keys of things that must be done only once."""

from collections.abc import Collection
from datetime import datetime

from sqlmodel import Session, col, delete, select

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


def first_times(session: Session, incident: int, kinds: Collection[str], until: datetime) -> dict[str, datetime]:
    """Returns when each of these kinds of entry was first made for an incident."""
    entries = select(Entry).where(Entry.incident == incident, col(Entry.kind).in_(kinds), Entry.at <= until)
    first: dict[str, datetime] = {}
    for entry in session.exec(entries.order_by(col(Entry.id))):
        first.setdefault(entry.kind, entry.at)
    return first
