"""Questions put to the drafts of national messages."""

from collections.abc import Sequence

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from router.store.tables import Draft

_PROMPTED = select(Draft).where(Draft.prompted_by == bindparam("incident")).order_by(col(Draft.id))


def prompted_by(session: Session, incident: int) -> Sequence[Draft]:
    return session.exec(_PROMPTED, params={"incident": incident}).all()
