"""Questions put to the needs, and to the codes that the duty desk was given for them."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from router.store.states import NeedKind, NeedState
from router.store.tables import Callout, Need

_OPEN = select(Need).where(col(Need.state).in_((NeedState.CHASED, NeedState.LISTED))).order_by(col(Need.id))


def still_open(session: Session) -> Sequence[Need]:
    return session.exec(_OPEN).all()


def open_of_kind(session: Session, kind: NeedKind) -> Sequence[Need]:
    return open_of_kinds(session, [kind])


def open_of_kinds(session: Session, kinds: Collection[NeedKind]) -> Sequence[Need]:
    return session.exec(_OPEN.where(col(Need.kind).in_(kinds))).all()


def being_chased(session: Session) -> Sequence[Need]:
    return session.exec(_OPEN.where(Need.state == NeedState.CHASED)).all()


def numbered(session: Session, ids: Collection[int]) -> Sequence[Need]:
    return session.exec(select(Need).where(col(Need.id).in_(ids)).order_by(col(Need.id))).all()


def about_incidents(session: Session, incidents: Collection[int]) -> Sequence[Need]:
    """Closed ones too."""
    return session.exec(select(Need).where(col(Need.incident).in_(incidents)).order_by(col(Need.id))).all()


def waiting_callouts(session: Session) -> Sequence[Callout]:
    return session.exec(select(Callout).where(col(Callout.waiting)).order_by(col(Callout.id))).all()


def callout_with_code(session: Session, code: str) -> Callout | None:
    """The latest, since a code may be given again after two months."""
    return session.exec(select(Callout).where(Callout.code == code).order_by(col(Callout.id).desc()).limit(1)).first()


def callout_with_token(session: Session, token: str) -> Callout | None:
    return session.exec(select(Callout).where(Callout.token == token)).first()


def callout_codes_in_use(session: Session, codes: Collection[str], since: datetime) -> set[str]:
    in_use = col(Callout.waiting) | (col(Callout.at) > since)
    return set(session.exec(select(Callout.code).where(col(Callout.code).in_(codes), in_use)))
