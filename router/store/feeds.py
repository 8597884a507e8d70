"""The row that each source has, with where it has got to and how it is faring."""

from collections.abc import Sequence

from sqlmodel import Session, col, delete, select

from router.store.tables import Feed


def every(session: Session) -> Sequence[Feed]:
    return session.exec(select(Feed).order_by(Feed.name)).all()


def keep_exactly(session: Session, names: Sequence[str]) -> None:
    """Adds a row for each of these that has none, and deletes the rows of all others."""
    session.exec(delete(Feed).where(col(Feed.name).not_in(names)))
    for name in names:
        if not session.get(Feed, name):
            session.add(Feed(name=name))
