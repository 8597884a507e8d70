"""Forgetting what is older than the site keeps."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

import sqlalchemy as sql
from sqlmodel import Session, col, delete, select

from router.hazards.registry import HAZARDS
from router.store import duty_log, incidents
from router.store.notes import Pruning
from router.store.states import PENDING, DraftState
from router.store.tables import (
    UNSETTLED,
    Ask,
    Check,
    Credential,
    Delivery,
    Document,
    Draft,
    Entry,
    IncidentRow,
    Issue,
    Link,
    Message,
    Note,
    NoticeRow,
    Told,
)

_AT_ONCE = 200
_PARTS_OF_AN_INCIDENT = (Document, Link, Issue, Told, Delivery, Ask, Check, Entry)


def prune(session: Session, before: datetime) -> bool:
    """Forgets some closed incidents that were last touched before a time. Returns whether there may be more."""
    found = _old_incidents(session, before)
    may_be_more = len(found) == _AT_ONCE
    with _record_unlocked(session):
        _forget_incidents(session, incidents.with_merged(session, found))
        duty_log.prune(session, before)
        if not may_be_more:
            _forget_loose_messages(session, before)
            _forget_unused_notices(session, before)
    return may_be_more


@contextmanager
def _record_unlocked(session: Session) -> Iterator[None]:
    permit = Note(key=Pruning.key, value={})
    session.add(permit)
    session.flush()
    yield
    session.delete(permit)


def _old_incidents(session: Session, before: datetime) -> list[int]:
    kept_for_ever = [hazard.family for hazard in HAZARDS if hazard.kept_for_ever]
    with_unsent_messages = (
        select(Delivery.incident)
        .join(Message, col(Message.id) == Delivery.message)
        .where(col(Message.state).in_(UNSETTLED), col(Delivery.incident).is_not(None))
    )
    old = select(IncidentRow.id).where(
        ~col(IncidentRow.open),
        IncidentRow.updated < before,
        col(IncidentRow.merged_into).is_(None),
        col(IncidentRow.family).not_in(kept_for_ever),
        col(IncidentRow.id).not_in(with_unsent_messages),
        col(IncidentRow.id).not_in(duty_log.incidents_still_spoken_of(before)),
        col(IncidentRow.id).not_in(_needed_by_drafts(session)),
    )
    return list(session.exec(old.limit(_AT_ONCE)))


def _needed_by_drafts(session: Session) -> set[int]:
    """Returns the events behind messages that are pending or issued, and the messages that a pending one follows."""
    needed: set[int | None] = set()
    wanted = col(Draft.state).in_((*PENDING, DraftState.ISSUED))
    for prompted_by, event in session.exec(select(Draft.prompted_by, Draft.event).where(wanted)):
        needed |= {prompted_by, event}

    followed = select(Draft.follows).where(col(Draft.state).in_(PENDING))
    needed.update(session.exec(select(Draft.incident).where(col(Draft.id).in_(followed))))
    return {incidents.keeper_of(session, incident) for incident in needed if incident}


def _forget_incidents(session: Session, ids: list[int]) -> None:
    connection = session.connection()
    for table in _PARTS_OF_AN_INCIDENT:
        connection.execute(delete(table).where(col(table.incident).in_(ids)))
    connection.execute(delete(Draft).where(col(Draft.incident).in_(ids)))
    connection.execute(delete(IncidentRow).where(col(IncidentRow.id).in_(ids)))
    if ids:
        _take_out_of_checks(session, set(ids))


def _take_out_of_checks(session: Session, forgotten: set[int]) -> None:
    """A check lists the aftershocks that joined it as JSON, which no foreign key can keep true."""
    for check in session.exec(select(Check)):
        if forgotten.intersection(check.joined):
            check.joined = [incident for incident in check.joined if incident not in forgotten]


def _forget_loose_messages(session: Session, before: datetime) -> None:
    """Forgets old messages that belong to no incident that is kept, with their deliveries and entries."""
    connection = session.connection()

    unsent = select(Message.id).where(col(Message.state).in_(UNSETTLED))
    loose = delete(Delivery).where(col(Delivery.incident).is_(None), col(Delivery.at) < before)
    connection.execute(loose.where(col(Delivery.message).not_in(unsent)))

    carries_a_delivery = sql.exists().where(col(Delivery.message) == Message.id)
    settled = delete(Message).where(col(Message.created) < before, col(Message.state).not_in(UNSETTLED))
    connection.execute(settled.where(~carries_a_delivery))

    message_is_kept = sql.exists().where(col(Message.id) == Entry.message)
    connection.execute(delete(Entry).where(col(Entry.at) < before, col(Entry.incident).is_(None), ~message_is_kept))


def _forget_unused_notices(session: Session, before: datetime) -> None:
    used: sql.CompoundSelect[Any] = sql.union(
        select(col(Delivery.notice)),
        select(col(Message.notice)),
        select(col(Ask.notice)),
        select(col(Message.backdrop)).where(col(Message.backdrop).is_not(None)),
    )
    session.connection().execute(delete(NoticeRow).where(col(NoticeRow.at) < before, col(NoticeRow.id).not_in(used)))


def forget_expired_credentials(session: Session, now: datetime) -> None:
    session.exec(delete(Credential).where(col(Credential.expires) < now))
