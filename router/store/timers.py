"""The timers' rows."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import Session, col, func, select

from router.store.tables import Timer

_AT_ONCE = 200
# Without flushing first: a desk already knows of any that it has set.
_NAMED = select(Timer).filter_by(kind=bindparam("kind"), key=bindparam("key")).execution_options(autoflush=False)
_NEXT_DUE = select(func.min(Timer.due))
_DUE = select(Timer.kind, Timer.key).where(col(Timer.due) <= bindparam("now")).limit(_AT_ONCE)


def find(session: Session, kind: str, key: str) -> Timer | None:
    return session.exec(_NAMED, params={"kind": kind, "key": key}).first()


def add(session: Session, kind: str, key: str, due: datetime, data: dict[str, Any]) -> Timer:
    timer = Timer(kind=kind, key=key, due=due, data=data)
    session.add(timer)
    return timer


def remove(session: Session, timer: Timer) -> None:
    session.flush()  # it may only just have been set
    session.delete(timer)
    session.flush()


def next_due(session: Session) -> datetime:
    return session.connection().execute(_NEXT_DUE).scalar() or datetime.max.replace(tzinfo=UTC)


def due_by(session: Session, now: datetime) -> list[tuple[str, str]]:
    """Each one's kind and key."""
    return [(kind, key) for kind, key in session.connection().execute(_DUE, {"now": now})]


def except_of_kinds(session: Session, kinds: Collection[str]) -> Sequence[Timer]:
    return session.exec(select(Timer).where(col(Timer.kind).not_in(kinds))).all()
