"""Questions about what has been sent, for those who must know whether it arrived or is being quoted."""

from collections.abc import Collection, Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from router.store.tables import Delivery, Message, State


def texts_to(session: Session, address: str, since: datetime, most: int) -> Sequence[Message]:
    """The latest SMS to a number, newest first."""
    theirs = select(Message).where(Message.created > since, Message.channel == "sms", Message.address == address)
    return session.exec(theirs.order_by(col(Message.id).desc()).limit(most)).all()


def emails_quotable_by(
    session: Session, contacts: Collection[str], in_thread: Collection[int], since: datetime, most: int
) -> Sequence[Message]:
    """Those that a reply names, and the latest to its sender."""
    emails = select(Message).where(Message.channel == "email").order_by(col(Message.id).desc()).limit(most)
    named = session.exec(emails.where(col(Message.id).in_(in_thread))).all()
    latest = session.exec(emails.where(Message.created > since, col(Message.contact).in_(contacts))).all()
    return [*named, *latest]


def deliveries_in(session: Session, message: int) -> Sequence[Delivery]:
    return session.exec(select(Delivery).where(Delivery.message == message).order_by(col(Delivery.id))).all()


def about_incident(session: Session, incident: int, contacts: Collection[str], since: datetime) -> Sequence[Message]:
    carrying = select(Message).join(Delivery, col(Delivery.message) == Message.id)
    theirs = carrying.where(col(Delivery.contact).in_(contacts), Delivery.at >= since, Delivery.incident == incident)
    return session.exec(theirs).all()


def contacts_given(session: Session, notice: int, contacts: Collection[str], since: datetime) -> set[str]:
    """Those for whom a provider has taken a message that carries the notice."""
    carrying = select(Delivery.contact).join(Message, col(Message.id) == Delivery.message)
    theirs = carrying.where(col(Delivery.contact).in_(contacts), Delivery.at >= since, Delivery.notice == notice)
    return set(session.exec(theirs.where(col(Message.state).in_((State.ACCEPTED, State.DELIVERED, State.PRINTED)))))


def queued_calls(session: Session, contact: str, kind: str) -> Sequence[Message]:
    calls = select(Message).where(Message.state == State.QUEUED, Message.channel == "voice")
    return session.exec(calls.where(Message.contact == contact, Message.kind == kind)).all()


def deliveries_after(session: Session, delivery: Delivery) -> Sequence[Delivery]:
    """Returns the later deliveries to the same contact on the same topic."""
    later = select(Delivery).where(
        Delivery.contact == delivery.contact,
        Delivery.at >= delivery.at,
        col(Delivery.id) > (delivery.id or 0),
        Delivery.incident == delivery.incident,
        Delivery.topic == delivery.topic,
    )
    return session.exec(later).all()


def waiting_for_a_time(session: Session) -> Sequence[Message]:
    return session.exec(select(Message).where(Message.state == State.QUEUED, col(Message.due).is_not(None))).all()
