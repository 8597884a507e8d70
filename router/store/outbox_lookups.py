"""What a message in the outbox refers to: its backdrop and files, and the questions and drafts that it waits on."""

from collections.abc import Collection
from datetime import datetime

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, col, func, select

from router.store.states import AskState, DraftState
from router.store.tables import Ask, Attachment, Delivery, Draft, Message, NoticeRow, State

StoreError = SQLAlchemyError  # what a failed query raises inside its transaction


def backdrop_json(session: Session, backdrop: int) -> str | None:
    row = session.get(NoticeRow, backdrop)
    return row.notice if row else None


def attachment(session: Session, number: int) -> Attachment | None:
    return session.get(Attachment, number)


def states_of_asks(session: Session, codes: Collection[str]) -> set[AskState]:
    states = session.exec(select(Ask.state).where(col(Ask.code).in_(codes)))
    return {AskState(state) for state in states}


def first_tries(session: Session, messages: Collection[int]) -> dict[int | None, datetime]:
    """Returns, for those of the messages that are second tries, when the first try was decided on."""
    earliest = select(Delivery.message, func.min(Delivery.at)).group_by(col(Delivery.message))
    second_tries = earliest.where(col(Delivery.message).in_(messages), col(Delivery.second_try).is_not(None))
    return dict(session.exec(second_tries).all())


def latest_undelivered_emails(
    session: Session, contacts: Collection[str], since: datetime, overdue_if_before: datetime
) -> dict[str, datetime]:
    """Returns when each contact's latest email was queued, of those that have failed or are held up."""
    is_held_up = (col(Message.attempts) > 0) | (col(Message.created) < overdue_if_before)
    latest = select(Message.contact, func.max(Message.created)).group_by(col(Message.contact))
    latest = latest.where(col(Message.state).in_((State.FAILED, State.QUEUED, State.SENDING)))
    latest = latest.where(Message.channel == "email", col(Message.contact).in_(contacts), Message.created >= since)
    return dict(session.exec(latest.where((col(Message.state) == State.FAILED) | is_held_up)).all())


def was_emailed_between(session: Session, contact: str, after: datetime, until: datetime) -> bool:
    theirs = select(Message.id).where(Message.contact == contact, Message.channel == "email")
    return session.exec(theirs.where(Message.created > after, Message.created <= until).limit(1)).first() is not None


def draft_is_submitted(session: Session, number: object) -> bool:
    draft = session.get(Draft, number)
    return draft is not None and draft.state is DraftState.SUBMITTED
