"""The faults that the duty officer has been told of, and that are not yet mended."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from router.store.tables import Trouble

_STANDING = select(Trouble)


def standing(session: Session) -> Sequence[Trouble]:
    return session.exec(_STANDING).all()


def oldest_first(session: Session) -> Sequence[Trouble]:
    return session.exec(_STANDING.order_by(col(Trouble.since))).all()


def is_standing(session: Session, key: str) -> bool:
    return session.get(Trouble, key) is not None


def add(session: Session, key: str, title: str, since: datetime) -> None:
    session.add(Trouble(key=key, title=title, since=since))


def remove(session: Session, key: str) -> bool:
    """Returns whether there was one."""
    trouble = session.get(Trouble, key)
    if trouble:
        session.delete(trouble)
        session.flush()
    return trouble is not None
