"""Questions put to the drafts of national messages."""

from collections.abc import Sequence

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from router.store.states import PENDING, DraftState
from router.store.tables import Draft, IncidentRow

_PENDING = select(Draft).where(col(Draft.state).in_(PENDING)).order_by(col(Draft.id).desc())
_UNFOLLOWED = select(Draft).where(Draft.state == DraftState.ISSUED, ~col(Draft.followed)).order_by(col(Draft.id))
_PROMPTED = select(Draft).where(Draft.prompted_by == bindparam("incident")).order_by(col(Draft.id))


def prompted_by(session: Session, incident: int) -> Sequence[Draft]:
    return session.exec(_PROMPTED, params={"incident": incident}).all()


def about(session: Session, incident: int) -> Sequence[Draft]:
    """Returns all that are about an incident, whoever started them."""
    theirs = (col(Draft.event) == incident) | (col(Draft.prompted_by) == incident)
    return session.exec(select(Draft).where(theirs).order_by(col(Draft.id))).all()


def follower_of(session: Session, message: int | None) -> Draft | None:
    """Returns the issued message that replaced this one."""
    return session.exec(select(Draft).where(Draft.follows == message, Draft.state == DraftState.ISSUED)).first()


def lately_discarded(session: Session, most: int) -> Sequence[Draft]:
    discarded = select(Draft).where(Draft.state == DraftState.DISCARDED)
    return session.exec(discarded.order_by(col(Draft.id).desc()).limit(most)).all()


def pending(session: Session) -> Sequence[Draft]:
    """Returns those that are waiting to be issued, newest first."""
    return session.exec(_PENDING).all()


def unfollowed(session: Session) -> Sequence[Draft]:
    """Returns the issued messages that no later one has followed."""
    return session.exec(_UNFOLLOWED).all()


def prompted_by_open_incidents(session: Session, status: str, most: int) -> Sequence[Draft]:
    """Returns the latest, newest first."""
    theirs = select(Draft).join(IncidentRow, col(IncidentRow.id) == Draft.prompted_by).where(col(IncidentRow.open))
    return session.exec(theirs.where(Draft.status == status).order_by(col(Draft.id).desc()).limit(most)).all()


def issued_for(session: Session, event: int) -> Sequence[Draft]:
    issued = select(Draft).where(Draft.event == event, Draft.state == DraftState.ISSUED)
    return session.exec(issued.order_by(col(Draft.issued))).all()
