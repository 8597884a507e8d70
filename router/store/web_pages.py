"""The rows that the console and the public feed look up by the number in an address, and the lists that they show."""

from collections.abc import Sequence

from sqlmodel import Session, col, select

from router.store.tables import Attachment, Check, Delivery, Draft, LogEntry

_ISSUED = select(Draft).where(Draft.state == "issued").order_by(col(Draft.id).desc())


def check(session: Session, number: int) -> Check | None:
    return session.get(Check, number)


def delivery(session: Session, number: int) -> Delivery | None:
    return session.get(Delivery, number)


def attachment(session: Session, number: int) -> Attachment | None:
    return session.get(Attachment, number)


def entry_of(session: Session, file: Attachment) -> LogEntry:
    """Returns the entry of the duty log that a file came with."""
    return session.get_one(LogEntry, file.entry)


def draft(session: Session, number: int) -> Draft | None:
    return session.get(Draft, number)


def latest_issued(session: Session, most: int) -> Sequence[Draft]:
    """Returns the national messages that were issued last, newest first."""
    return session.exec(_ISSUED.limit(most)).all()


def issued_for_real(session: Session) -> Sequence[Draft]:
    """Returns the national messages that were neither tests nor exercises, in the order of their issue."""
    real = select(Draft).where(Draft.state == "issued", Draft.status == "actual")
    return session.exec(real.order_by(col(Draft.issued), col(Draft.id))).all()
