"""The rule files as stored. Every instance decides by these, not by what is on its own disk."""

from collections.abc import Mapping
from datetime import datetime

from sqlmodel import Session, col, func, select

from router.store.tables import Revision


def version(session: Session) -> int:
    return int(session.connection().exec_driver_sql("SELECT max(id) FROM revision").scalar() or 0)


def latest(session: Session) -> dict[str, Revision]:
    newest = select(func.max(Revision.id)).group_by(col(Revision.path))
    return {revision.path: revision for revision in session.exec(select(Revision).where(col(Revision.id).in_(newest)))}


def files(session: Session) -> dict[str, str]:
    return {path: revision.text for path, revision in latest(session).items() if revision.text is not None}


def history(session: Session, path: str) -> list[Revision]:
    return list(session.exec(select(Revision).where(Revision.path == path).order_by(col(Revision.id).desc()).limit(20)))


def add_first(session: Session, files: Mapping[str, str], at: datetime) -> None:
    """Stores the files that a site starts with."""
    for path, text in files.items():
        session.add(Revision(path=path, text=text, author="first start", at=at))
    session.flush()
