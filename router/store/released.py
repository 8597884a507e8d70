"""Names that a release's store had, for programs written against it. The router itself uses none of them."""

import sqlalchemy as sql
from sqlmodel import Session, SQLModel

from router.store.ids import reserve_ids

# These once chose whether a value was compressed. Nothing is now.
TEXT = sql.String()
BYTES = sql.LargeBinary()
Plain = str


def next_id(session: Session, table: type[SQLModel]) -> int:
    return reserve_ids(session, table, 1)[0]
