"""What the running service asks about messages that are on their way."""

from datetime import datetime
from typing import NamedTuple

from sqlmodel import Session, col, select

from router.store.tables import Message, State

_ONE_LEASED = select(Message.id).where(Message.state == State.SENDING).limit(1)


class AwaitedReceipt(NamedTuple):
    message: int
    reference: str | None  # the provider's id for it


def numbered(session: Session, message: int) -> Message:
    return session.get_one(Message, message)


def with_reference(session: Session, reference: str) -> Message | None:
    """Returns the message that a provider knows by this id. Telegram's ids are small numbers, which could clash."""
    return session.exec(select(Message).where(Message.reference == reference, Message.channel != "telegram")).first()


def any_leased(session: Session) -> bool:
    return session.exec(_ONE_LEASED).first() is not None


def receipts_due(session: Session, channel: str, provider: str, now: datetime, most: int) -> list[AwaitedReceipt]:
    """Returns those that it is time to ask the provider about, longest overdue first."""
    due = select(Message.id, Message.reference).where(col(Message.receipt_due) <= now)
    theirs = due.where(Message.channel == channel, Message.provider == provider)
    rows = session.exec(theirs.order_by(col(Message.receipt_due)).limit(most))
    return [AwaitedReceipt(message, reference) for message, reference in rows]
