"""Questions that replays and exercises put to the database."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from router.store.tables import UNSETTLED, Ask, Delivery, Message, NoticeRow

_CARRIED = (
    select(Delivery.message, Delivery.overtaken, NoticeRow.notice)
    .join(NoticeRow, col(NoticeRow.id) == Delivery.notice)
    .where(col(Delivery.message).in_(bindparam("messages", expanding=True)))
    .order_by(col(Delivery.id))
)


class CarriedNotice(NamedTuple):
    message: int
    overtaken: bool
    json: str


def notices_carried_by(session: Session, messages: Sequence[int]) -> list[CarriedNotice]:
    """Returns them in the order in which they were decided."""
    rows = session.exec(_CARRIED, params={"messages": messages})
    return [CarriedNotice(message, bool(overtaken), json) for message, overtaken, json in rows if message]


def latest_code_asked_of(session: Session, contact: str) -> str:
    """Returns the code of the last thing that a contact was asked, or an empty string."""
    latest = select(Ask.code).where(Ask.contact == contact).order_by(col(Ask.id).desc()).limit(1)
    return session.exec(latest).first() or ""


def has_unsettled_messages(session: Session, *, except_kinds: Sequence[str]) -> bool:
    unsettled = select(Message.id).where(col(Message.state).in_(UNSETTLED), col(Message.kind).not_in(except_kinds))
    return session.exec(unsettled).first() is not None
