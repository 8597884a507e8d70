"""Questions put to the duty log, and to the reports and attachments that hang from its entries."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sql
from sqlmodel import Session, col, delete, func, select

from router.store.states import EntryKind, NeedState
from router.store.tables import Attachment, Callout, Check, IncidentRow, LogEntry, Need, Report

_OPEN_NEEDS = select(Need.id).where(Need.state != NeedState.CLOSED)
_OF_OPEN_NEED = col(LogEntry.need).is_not(None) & col(LogEntry.need).in_(_OPEN_NEEDS)
_REPORTS = select(Report, LogEntry).join(LogEntry, col(LogEntry.id) == Report.entry).order_by(col(Report.id))
_SPOKEN = (EntryKind.WORDS, EntryKind.HELP, EntryKind.REPORT)


def everything(session: Session, group: str = "") -> Iterable[LogEntry]:
    """Oldest first."""
    entries = select(LogEntry).order_by(col(LogEntry.id))
    if group:
        entries = entries.where(LogEntry.group == group)
    return session.exec(entries.execution_options(yield_per=500))


def latest(session: Session, most: int, group: str = "", before: int | None = None) -> Sequence[LogEntry]:
    """Newest first. `before` is an entry's id."""
    entries = select(LogEntry).order_by(col(LogEntry.id).desc()).limit(most)
    if group:
        entries = entries.where(LogEntry.group == group)
    if before:
        entries = entries.where(LogEntry.id < before)
    return session.exec(entries).all()


def last_id(session: Session) -> int:
    """The version of the log, for a form to name."""
    return session.exec(select(func.max(LogEntry.id))).one() or 0


def of_need(session: Session, need: int, after: int = 0) -> Sequence[LogEntry]:
    entries = select(LogEntry).where(LogEntry.need == need, LogEntry.id > after)
    return session.exec(entries.order_by(col(LogEntry.id))).all()


def of_kinds(session: Session, kinds: Collection[EntryKind], since: datetime) -> Sequence[LogEntry]:
    entries = select(LogEntry).where(LogEntry.at >= since, col(LogEntry.kind).in_(kinds))
    return session.exec(entries.order_by(col(LogEntry.id))).all()


def by_sender(session: Session, who: str, since: datetime) -> Sequence[LogEntry]:
    entries = select(LogEntry).where(LogEntry.who == who, LogEntry.at >= since)
    return session.exec(entries.order_by(col(LogEntry.id))).all()


def words_from(session: Session, groups: Collection[str], since: datetime) -> Sequence[LogEntry]:
    """What these Groups' people have said in their own words."""
    entries = select(LogEntry).where(
        col(LogEntry.group).in_(groups), LogEntry.at >= since, col(LogEntry.kind).in_(_SPOKEN), LogEntry.words != ""
    )
    return session.exec(entries.order_by(col(LogEntry.id))).all()


def standing_reports(
    session: Session, checks: Collection[int | None], unasked_since: datetime
) -> Sequence[tuple[Report, LogEntry]]:
    """Reports on these checks, recent ones that nobody asked for, and any whose need is still open."""
    unasked = col(Report.check).is_(None) & (col(LogEntry.at) >= unasked_since)
    return session.exec(_REPORTS.where(col(Report.check).in_(checks) | unasked | _OF_OPEN_NEED)).all()


def reports_after(session: Session, group: str, entry: int) -> Sequence[tuple[Report, LogEntry]]:
    return session.exec(_REPORTS.where(Report.group == group, Report.entry > entry)).all()


def last_report(session: Session, group: str, kind: str) -> tuple[Report, LogEntry] | None:
    newest_first = _REPORTS.order_by(None).order_by(col(Report.id).desc())
    return session.exec(newest_first.where(Report.group == group, Report.kind == kind).limit(1)).first()


def attachments_of(session: Session, entries: Collection[int]) -> Sequence[Attachment]:
    return session.exec(select(Attachment).where(col(Attachment.entry).in_(entries)).order_by(col(Attachment.id))).all()


def attachments_to_fetch(session: Session, provider: str) -> Sequence[Attachment]:
    return session.exec(select(Attachment).where(Attachment.fetch_from == provider).order_by(col(Attachment.id))).all()


def incidents_still_spoken_of(before: datetime) -> sql.CompoundSelect[Any]:
    """Those that pruning must leave: an open need or a later entry points at them."""
    of_entries = select(LogEntry.incident).where(col(LogEntry.incident).is_not(None), LogEntry.at >= before)
    of_needs = select(Need.incident).where(col(Need.incident).is_not(None), Need.state != NeedState.CLOSED)
    return sql.union(of_entries, of_needs)


def prune(session: Session, before: datetime) -> None:
    """Forgets old entries. One stays for as long as its incident, the check that it answers or its need does."""
    answers_a_kept_check = select(Report.entry).where(col(Report.check).in_(select(Check.id)))
    is_about_a_kept_incident = sql.exists().where(col(IncidentRow.id) == LogEntry.incident)
    still_counts = (col(LogEntry.at) >= before) | is_about_a_kept_incident | col(LogEntry.id).in_(answers_a_kept_check)

    spoken_of = select(LogEntry.need).where(col(LogEntry.need).is_not(None), still_counts)
    finished = select(Need.id).where(Need.state == NeedState.CLOSED, col(Need.id).not_in(spoken_of))
    unneeded = col(LogEntry.need).is_(None) | col(LogEntry.need).in_(finished)
    old = select(LogEntry.id).where(~still_counts, unneeded)

    run = session.connection().execute
    run(delete(Report).where(col(Report.entry).in_(old)))
    run(delete(Attachment).where(col(Attachment.entry).in_(old)))
    run(delete(LogEntry).where(col(LogEntry.id).in_(old)))
    run(delete(Need).where(col(Need.id).in_(finished)))
    run(delete(Callout).where(col(Callout.at) < before, ~col(Callout.waiting)))
