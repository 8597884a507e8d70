"""A message still waiting when a later one on its topic is posted must never arrive after it."""

from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import select
from sqlmodel import col, update

from router.desk import Desk, Letter
from router.messages.notice import Question
from router.store.tables import UNSETTLED, Delivery, Message
from router.vocabulary import PRIORITIES


def _follows(letter: Letter, channel: str) -> bool:
    return bool(letter.notice.topic) and not letter.decided and (letter.channel == channel or letter.notice.eased)


def overtakes(letter: Letter, channel: str, scope: Collection[str]) -> bool:
    """Given the same contact, incident and topic. News of other Groups replaces nothing."""
    return _follows(letter, channel) and set(scope) <= set(letter.notice.scope)


def overtake_waiting(desk: Desk, letters: list[Letter]) -> None:
    later: dict[tuple[object, ...], list[Letter]] = {}
    for letter in letters:
        if letter.notice.incident:
            later.setdefault((letter.contact.id, letter.notice.incident, letter.notice.topic), []).append(letter)
    if not later:
        return
    run = desk.session.connection().execute
    # The "+ 0" steers the planner to the few rows that wait, away from a long-lived incident's many.
    ours = (col(Delivery.incident) + 0).in_({key[1] for key in later}) & ~col(Delivery.overtaken)
    columns = (col(Message.priority), col(Message.code), col(Message.token), col(Message.asks))
    queued = select(Delivery, *columns).join(Message, col(Message.id) == Delivery.message)
    waiting = run(queued.where(col(Message.state).in_(UNSETTLED), ours)).all()
    held = run(select(Delivery).where(col(Delivery.held_until) < desk.now + timedelta(days=3650), ours)).all()

    overtaken, messages = set(), set()
    for row in (*waiting, *held):
        for letter in later.get((row.contact, row.incident, row.topic), ()):
            if overtakes(letter, row.channel, row.scope.split()):
                overtaken.add(row.id)
                messages.add(row.message)
                if row.message and not letter.notice.eased:  # it takes over the urgency, and the question
                    letter.priority = PRIORITIES[min(PRIORITIES.index(letter.priority), row.priority // 10)]
                    letter.question = letter.question or (Question(row.code, row.token, row.asks) if row.code else None)
            elif row.message and _follows(letter, row.channel):  # both must go, so let the earlier go first
                ahead = min(row.priority, PRIORITIES.index(letter.priority) * 10)
                run(update(Message).where(col(Message.id) == row.message).values(priority=ahead, due=None))
    if overtaken:
        run(update(Delivery).where(col(Delivery.id).in_(overtaken)).values(overtaken=True, held_until=None))
        run(update(Message).where(col(Message.id).in_(messages - {None})).values(recheck=True))
