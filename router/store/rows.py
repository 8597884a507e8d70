"""One row at a time: finding it by its primary key, and adding it."""

from typing import TypeVar

from sqlmodel import Session, SQLModel

Row = TypeVar("Row", bound=SQLModel)


def find(session: Session, table: type[Row], key: int | str | None) -> Row | None:
    """Returns the row, or nothing if there is no key or no such row."""
    if key is None:
        return None
    return session.get(table, key)


def get(session: Session, table: type[Row], key: int | str) -> Row:
    """Returns a row that must exist."""
    return session.get_one(table, key)


def add(session: Session, row: SQLModel) -> None:
    session.add(row)


def add_numbered(session: Session, row: SQLModel) -> None:
    """Adds a row at once, so that it has its id."""
    session.add(row)
    session.flush()
