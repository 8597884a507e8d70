"""What an operator's edits read and write: revisions, the chases under way, past changes, and accounts."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlmodel import Session, col, select

from router.store.tables import Ask, Issue, Revision


class PastChange(NamedTuple):
    incident: int
    at: datetime
    json: str


def add_revisions(session: Session, texts: Mapping[str, str | None], author: str, at: datetime) -> None:
    """Adds a revision for each path, and flushes so that the version of the rules counts them."""
    for path, text in texts.items():
        session.add(Revision(path=path, text=text, author=author, at=at))
    session.flush()


def unanswered_in_chase(session: Session, chase: str) -> Sequence[Ask]:
    return session.exec(select(Ask).where(Ask.chase == chase, Ask.answered_by == "")).all()


def changes_since(session: Session, since: datetime) -> list[PastChange]:
    """Returns the changes as the rules saw them, oldest first."""
    recent = select(Issue.incident, Issue.at, Issue.change).where(Issue.at > since).order_by(col(Issue.id))
    return [PastChange(*row) for row in session.exec(recent)]
