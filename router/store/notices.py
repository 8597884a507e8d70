"""The stored notices and backdrops, as JSON."""

from datetime import datetime

from sqlalchemy import bindparam, insert
from sqlmodel import Session, col, select

from router.store.tables import NoticeRow

_ADD = insert(NoticeRow).returning(col(NoticeRow.id))
_JSON = select(NoticeRow.notice).where(col(NoticeRow.id) == bindparam("id"))


def add(session: Session, at: datetime, json: str) -> int:
    return int(session.connection().execute(_ADD, {"at": at, "notice": json}).scalar_one())


def json_of(session: Session, notice: int) -> str:
    return str(session.connection().execute(_JSON, {"id": notice}).scalar_one())
