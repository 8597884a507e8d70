"""Questions put to the asks and the checks."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlalchemy import bindparam
from sqlmodel import Session, col, func, select

from router.store.states import AskState, CheckState
from router.store.tables import Ask, Check, IncidentRow, Issue

_WAITING = select(Ask).where(Ask.state == AskState.WAITING).order_by(col(Ask.id))
_WAITING_ON = _WAITING.where(Ask.incident == bindparam("incident"))
_STANDING_CHECKS = select(Check).where(Check.state != CheckState.WITHDRAWN).order_by(col(Check.id))
_CHECKS_OF = _STANDING_CHECKS.where(Check.incident == bindparam("incident"))


def waiting_on(session: Session, incident: int) -> Sequence[Ask]:
    return session.exec(_WAITING_ON, params={"incident": incident}).all()


def all_waiting(session: Session) -> Sequence[Ask]:
    return session.exec(_WAITING).all()


def waiting_for(session: Session, contacts: Collection[str]) -> Sequence[Ask]:
    return session.exec(_WAITING.where(col(Ask.contact).in_(contacts))).all()


def paused_on(session: Session, incident: int) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.state == AskState.PAUSED, Ask.incident == incident)).all()


def unanswered_by_post(session: Session, post: str) -> Sequence[Ask]:
    unanswered = col(Ask.state).in_((AskState.WAITING, AskState.PAUSED))
    return session.exec(select(Ask).where(unanswered, Ask.agency == post)).all()


def put_to_groups_on_open_incidents(session: Session) -> Sequence[Ask]:
    """Oldest first, whatever became of them."""
    asks = select(Ask).join(IncidentRow, col(IncidentRow.id) == Ask.incident)
    return session.exec(asks.where(col(IncidentRow.open), Ask.role == "cdem-group").order_by(col(Ask.id))).all()


def with_code(session: Session, code: str) -> Sequence[Ask]:
    """The latest question that had it, since a code may be given again after two months."""
    found = session.exec(select(Ask).where(Ask.code == code).order_by(col(Ask.id))).all()
    return [ask for ask in found if ask.token == found[-1].token]


def with_token(session: Session, token: str) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.token == token).order_by(col(Ask.id))).all()


def codes_in_use(session: Session, codes: Collection[str], since: datetime) -> set[str]:
    return set(session.exec(select(Ask.code).where(col(Ask.code).in_(codes), Ask.asked > since)))


def had_news_between(session: Session, incident: int, after: datetime, until: datetime) -> bool:
    issues = select(Issue.id).where(Issue.incident == incident, Issue.at > after, Issue.at <= until)
    return session.exec(issues.limit(1)).first() is not None


def checks_of(session: Session, incident: int) -> Sequence[Check]:
    """Oldest first, without those withdrawn."""
    return session.exec(_CHECKS_OF, params={"incident": incident}).all()


def last_check_id(session: Session) -> int:
    return session.exec(select(func.max(Check.id))).one() or 0


def checks_of_any(session: Session, incidents: Collection[int]) -> Sequence[Check]:
    return session.exec(_STANDING_CHECKS.where(col(Check.incident).in_(incidents))).all()


def checks_opened_after(session: Session, group: str, since: datetime) -> Sequence[Check]:
    return session.exec(_STANDING_CHECKS.where(Check.opened > since, Check.group == group)).all()


def checks_on_open_incidents(session: Session, group: str, now: datetime) -> Sequence[Check]:
    running = col(IncidentRow.open) & (col(IncidentRow.ends).is_(None) | (col(IncidentRow.ends) > now))
    checks = _STANDING_CHECKS.join(IncidentRow, col(IncidentRow.id) == Check.incident)
    return session.exec(checks.where(running, Check.group == group)).all()


def asks_of(session: Session, incident: int) -> Sequence[Ask]:
    """Returns every question about an incident, oldest first, whatever became of it."""
    return session.exec(select(Ask).where(Ask.incident == incident).order_by(col(Ask.id))).all()


def asks_on_topic(session: Session, incident: int, topic: str) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.incident == incident, Ask.topic == topic)).all()


def asked_after(session: Session, incident: int, after: datetime) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.incident == incident, Ask.asked > after).order_by(col(Ask.id))).all()


def newest_ask(session: Session, incident: int) -> Ask | None:
    return session.exec(select(Ask).where(Ask.incident == incident).order_by(col(Ask.id).desc()).limit(1)).first()


def silent_since(session: Session, incident: int) -> datetime | None:
    """Returns when the longest silence about an incident began."""
    earliest = select(func.min(Ask.since)).where(Ask.state == AskState.WAITING, Ask.incident == incident)
    return session.exec(earliest).one()
