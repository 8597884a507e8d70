"""The queries that show how things stand: incidents, feeds, the outbox and answers."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlmodel import Session, col, func, select

from router.store.tables import UNSETTLED, Ask, IncidentRow, Issue, Message

_MESSAGE_COUNTS = select(Message.channel, Message.state, func.count()).group_by(Message.channel, Message.state)


class MessageCount(NamedTuple):
    channel: str
    state: str
    messages: int


class Activity(NamedTuple):
    changes: int
    incidents: int


def open_incidents(session: Session) -> Sequence[IncidentRow]:
    return session.exec(select(IncidentRow).where(col(IncidentRow.open).is_(True))).all()


def activity_since(session: Session, since: datetime) -> Activity:
    """Counts the changes that the rules have seen, and the incidents that they belong to."""
    counts = select(func.count(), func.count(col(Issue.incident).distinct())).where(Issue.at >= since)
    changes, incidents = session.exec(counts).one()
    return Activity(changes, incidents)


def count_messages_between(session: Session, start: datetime, end: datetime) -> list[MessageCount]:
    created = _MESSAGE_COUNTS.where(Message.created > start, Message.created < end)
    return [MessageCount(*row) for row in session.exec(created)]


def count_unsettled_messages(session: Session) -> list[MessageCount]:
    unsettled = _MESSAGE_COUNTS.where(col(Message.state).in_(UNSETTLED))
    return [MessageCount(*row) for row in session.exec(unsettled)]


def answered_asks(session: Session, asked_after: datetime) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.asked > asked_after, Ask.answered_by != "")).all()


def asks_put_to(session: Session, contacts: Collection[str], asked_after: datetime) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.asked > asked_after, col(Ask.contact).in_(contacts))).all()
