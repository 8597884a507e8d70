"""The queries behind an incident's timeline."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from router.store.incidents import with_merged
from router.store.tables import Delivery, Entry, Message


def deliveries(session: Session, incident: int, most: int | None) -> list[tuple[Delivery, Message | None]]:
    """Returns the latest deliveries, oldest first, without tallies and maps. One that is held has no message."""
    joined = select(Delivery, Message).outerjoin(Message, col(Message.id) == Delivery.message)
    ours = joined.where(Delivery.incident == incident, col(Delivery.rule).not_in(("tally", "map")))
    newest_first = session.exec(ours.order_by(col(Delivery.id).desc()).limit(most)).all()
    return list(reversed(newest_first))


def entries_about_incident(session: Session, incident: int) -> Sequence[Entry]:
    """Returns the record of an incident and of any that were merged into it."""
    ours = select(Entry).where(col(Entry.incident).in_(with_merged(session, [incident])))
    return session.exec(ours.order_by(col(Entry.id))).all()


def entries_about_messages(session: Session, incident: int) -> Sequence[Entry]:
    """Returns the record of every message that carried news of an incident."""
    carrying = select(Delivery.message).where(Delivery.incident == incident)
    return session.exec(select(Entry).where(col(Entry.message).in_(carrying)).order_by(col(Entry.id))).all()
