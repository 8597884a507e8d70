"""What a message in the outbox refers to: its backdrop and files, and the questions and drafts that it waits on."""

from collections.abc import Collection

from sqlalchemy.exc import SQLAlchemyError
from sqlmodel import Session, col, select

from router.store.states import AskState, DraftState
from router.store.tables import Ask, Attachment, Draft, NoticeRow

StoreError = SQLAlchemyError  # what a failed query raises inside its transaction


def backdrop_json(session: Session, backdrop: int) -> str | None:
    row = session.get(NoticeRow, backdrop)
    return row.notice if row else None


def attachment(session: Session, number: int) -> Attachment | None:
    return session.get(Attachment, number)


def states_of_asks(session: Session, codes: Collection[str]) -> set[AskState]:
    states = session.exec(select(Ask.state).where(col(Ask.code).in_(codes)))
    return {AskState(state) for state in states}


def draft_is_submitted(session: Session, number: object) -> bool:
    draft = session.get(Draft, number)
    return draft is not None and draft.state is DraftState.SUBMITTED
