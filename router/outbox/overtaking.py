"""A message still waiting when a later one on its matter is posted must never arrive after it, nor in its place."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import bindparam, select
from sqlmodel import col, update

from router.desk import Desk, Letter, addressing
from router.messages.notice import REMINDER, Notice
from router.outbox.priority import higher, priority_of, rank
from router.outbox.queue import Row
from router.outbox.wording import question_of
from router.store.tables import UNSETTLED, Delivery, Message, State

# The "+ 0" steers the planner to the few rows that wait, away from a long-lived incident's many.
_OURS = (col(Delivery.incident) + 0).in_(bindparam("incidents", expanding=True)) & ~col(Delivery.overtaken)
_OF_MESSAGE = (Message.priority, Message.code, Message.token, Message.asks, Message.state, Message.kind)
_UNSENT = (
    select(Delivery, *map(col, _OF_MESSAGE))
    .join(Message, col(Message.id) == Delivery.message)
    .where(col(Message.state).in_(UNSETTLED), _OURS)
)
_HELD = select(Delivery).where(col(Delivery.held_until) < bindparam("ever"), _OURS)


def is_news(letter: Letter) -> bool:
    return bool(letter.notice.topic) and not letter.decided


def overtakes(letter: Letter, channel: str, scope: Collection[str]) -> bool:
    """Given the same contact, incident and topic. News of other Groups, or of a sibling, replaces nothing."""
    return is_news(letter) and (letter.channel == channel or letter.notice.eased) and letter.notice.supersedes(scope)


def restated(earlier: Notice, later: Notice) -> Notice:
    """How things now stand, for a message that has yet to reach somebody by its own channel."""
    later = later.model_copy(update={"aside": ""}) if later.aside else later
    if earlier.topic != later.topic:  # a reminder stays one
        kept = {"tag", "lead", "topic"} if later.orders else {"tag", "lead", "topic", "action"}
        return later.model_copy(update=earlier.model_dump(include=kept))
    if later.revision and not earlier.eased:
        return later.model_copy(update=earlier.model_dump(include={"tag", "lead", "action", "revision"}))
    return later


def _waiting(desk: Desk, incidents: set[int]) -> list[Row]:
    run, asked = desk.session.connection().execute, {"incidents": list(incidents)}
    return [*run(_UNSENT, asked), *run(_HELD, asked | {"ever": desk.now + timedelta(days=3650)})]


def overtake_waiting(desk: Desk, letters: list[Letter]) -> list[Letter]:
    """Returns further letters, which carry the later news by the channels of what it overtook."""
    later: dict[tuple[object, ...], list[Letter]] = {}
    for letter in (letter for letter in letters if letter.notice.incident and is_news(letter)):
        later.setdefault((letter.contact.id, letter.notice.incident, letter.notice.topic), []).append(letter)
    incidents = {letter.notice.incident for letter in letters if letter.notice.incident}
    overtaken, messages, carried = set(), set(), list[Letter]()
    for row in _waiting(desk, incidents) if later else ():
        news = [*later.get((row.contact, row.incident, row.topic.removesuffix(REMINDER)), ())]
        news += later.get((row.contact, row.incident, row.topic), ()) if row.topic.endswith(REMINDER) else ()
        if _is_overtaken(desk, row, news, carried):
            overtaken.add(row.id)
            messages.add(row.message)
    if overtaken:
        run = desk.session.connection().execute
        run(update(Delivery).where(col(Delivery.id).in_(overtaken)).values(overtaken=True, held_until=None))
        run(update(Message).where(col(Message.id).in_(messages - {None})).values(recheck=True))
    return carried


def _is_overtaken(desk: Desk, row: Row, news: list[Letter], carried: list[Letter]) -> bool:
    scope = row.scope.split()
    related = [letter for letter in news if letter.notice.touches(scope)]
    same_way = [letter for letter in related if letter.channel == row.channel]
    # What is left of a split is told in several notices, so it is all of them together that must speak for it.
    if not related or not set(scope) <= {word for letter in related for word in letter.notice.superseded}:
        if row.message and same_way:  # both must go, so let the earlier go first
            ahead = min(row.priority, *(rank(letter.priority) for letter in same_way))
            desk.session.connection().execute(
                update(Message).where(col(Message.id) == row.message).values(priority=ahead, due=None)
            )
        return bool(row.eased and not same_way and any(not letter.notice.eased for letter in related))
    if not row.message:  # held for a digest
        return bool(same_way) or any(letter.notice.eased for letter in related)

    # A warning that is lowered must still reach somebody who has not yet had it at all.
    standing = [letter for letter in related if not letter.notice.over and not (letter.notice.eased and row.code)]
    told = {(tuple(letter.notice.bulletins), letter.notice.topic) for letter in same_way}
    unsaid = {tuple(x.notice.bulletins): x for x in standing if (tuple(x.notice.bulletins), x.notice.topic) not in told}
    in_flight = row.state != State.QUEUED  # it will most likely arrive, so a second would be a repeat
    for letter in () if in_flight else unsaid.values():
        notice = restated(desk.notices.get(row.notice), letter.notice)
        if addressing.usable(desk, letter.contact, notice, [row.channel]):
            same_way.append(replace(letter, channel=row.channel, notice=notice, rule=row.rule, kind=row.kind))
            carried.append(same_way[-1])
    for letter in (letter for letter in same_way if not letter.notice.eased):  # it takes over the urgency and question
        letter.priority = higher(letter.priority, priority_of(row.priority))
        letter.question = letter.question or question_of(row)
    return bool(same_way or not in_flight or row.eased or any(letter.notice.eased for letter in related))
