"""Ids, which the database gives out and never gives again."""

import sqlalchemy as sql
from sqlmodel import Session, SQLModel

_ADVANCE_SQLITE = sql.text("UPDATE sqlite_sequence SET seq = seq + :count WHERE name = :table")
_LAST_SQLITE = sql.text("SELECT seq FROM sqlite_sequence WHERE name = :table")
_FORGET_SQLITE = sql.text("DELETE FROM sqlite_sequence WHERE name = :table")
_SET_SQLITE = sql.text("INSERT INTO sqlite_sequence (name, seq) VALUES (:table, :last)")

_NEXT_POSTGRES = sql.text("SELECT nextval(pg_get_serial_sequence(:table, 'id')) FROM generate_series(1, :count)")
_LAST_POSTGRES = sql.text("SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, 'id')::regclass)")
_SET_POSTGRES = sql.text("SELECT setval(pg_get_serial_sequence(:table, 'id'), :last)")


def _is_sqlite(connection: sql.Connection) -> bool:
    return connection.dialect.name == "sqlite"


def reserve_ids(session: Session, table: type[SQLModel], count: int) -> list[int]:
    """Returns ids for rows that must be named before they are inserted, in rising order."""
    connection = session.connection()
    values = {"table": table.__tablename__, "count": count}
    if not _is_sqlite(connection):
        return sorted(connection.execute(_NEXT_POSTGRES, values).scalars())

    connection.execute(_ADVANCE_SQLITE, values)
    last = connection.execute(_LAST_SQLITE, values).scalar_one()
    return list(range(last - count + 1, last + 1))


def next_id(session: Session, table: type[SQLModel]) -> int:
    """Returns the id that the next row would be given, without taking it."""
    schema = SQLModel.metadata.tables[str(table.__tablename__)]
    return _last_given(session.connection(), schema) + 1


def carry_over(source: sql.Connection, target: sql.Connection, table: sql.Table) -> None:
    """Makes a copy of a table go on from the last id that the original gave, whose row may have been pruned."""
    last = _last_given(source, table)
    if last:
        _set_last_given(target, table, last)


def skip(connection: sql.Connection, table: sql.Table, count: int) -> None:
    _set_last_given(connection, table, _last_given(connection, table) + count)


def _last_given(connection: sql.Connection, table: sql.Table) -> int:
    query = _LAST_SQLITE if _is_sqlite(connection) else _LAST_POSTGRES
    counted = connection.execute(query, {"table": table.name}).scalar() or 0
    highest_kept = connection.execute(sql.select(sql.func.max(table.c.id))).scalar() or 0
    return int(max(counted, highest_kept))


def _set_last_given(connection: sql.Connection, table: sql.Table, last: int) -> None:
    values = {"table": table.name, "last": last}
    if _is_sqlite(connection):
        connection.execute(_FORGET_SQLITE, values)
        connection.execute(_SET_SQLITE, values)
    else:
        connection.execute(_SET_POSTGRES, values)
