"""The figures by which the service's health is judged."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, func, select

from router.store.tables import UNSETTLED, Ask, Message


def ping(session: Session) -> None:
    """Raises unless the database answers."""
    session.connection().exec_driver_sql("SELECT 1")


def queue_depths(session: Session) -> dict[str, int]:
    """Returns how many messages no provider has yet accepted, for each channel that has any."""
    waiting = select(Message.channel, func.count()).where(col(Message.state).in_(UNSETTLED))
    return dict(session.exec(waiting.group_by(Message.channel)).all())


def answer_deadlines(session: Session) -> Sequence[datetime]:
    """Returns when each answer that is awaited from a Group or the duty officer becomes overdue."""
    awaited = select(Ask.overdue_at).where(Ask.state == "waiting", col(Ask.role).in_(("cdem-group", "duty-officer")))
    return session.exec(awaited).all()
