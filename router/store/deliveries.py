"""The deliveries: which notice went to whom, in which message, and those that are held for a digest."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, TypedDict

from sqlalchemy import bindparam
from sqlalchemy import select as select_columns
from sqlmodel import Session, col, func, select, update

from router.store.database import insert_all
from router.store.tables import UNSETTLED, Delivery, Message, SecondTry


class NewDelivery(TypedDict):
    at: datetime
    incident: int | None
    topic: str
    scope: str
    eased: bool
    contact: str
    channel: str
    rule: str
    rules_version: int
    notice: int
    message: int | None
    held_until: datetime | None
    overtaken: bool
    second_try: SecondTry | None
    failed_channel: str
    first_rule: str


class Carrier(NamedTuple):
    """The unsettled message that carries a delivery."""

    id: int
    priority: int
    code: str
    token: str
    asks: str
    state: str
    kind: str


class Waiting(NamedTuple):
    """A delivery that has not yet gone."""

    id: int
    contact: str
    incident: int
    topic: str
    scope: str
    eased: bool
    channel: str
    rule: str
    second_try: SecondTry | None
    failed_channel: str
    first_rule: str
    notice: int
    carrier: Carrier | None  # none while it is held for a digest


class Attempt(NamedTuple):
    """A delivery, and what became of its message."""

    delivery: Delivery
    state: str
    fell_back: bool


class Tally(NamedTuple):
    deliveries: int
    held_until: datetime | None  # the latest, if any of them is held


_OWN_COLUMNS = [getattr(Delivery, name) for name in Waiting._fields if name != "carrier"]
_CARRIER_COLUMNS = [getattr(Message, name) for name in Carrier._fields]
# The "+ 0" steers the planner to the few rows that wait, away from a long-lived incident's many.
_OF_INCIDENTS = (col(Delivery.incident) + 0).in_(bindparam("incidents", expanding=True)) & ~col(Delivery.overtaken)
_UNSENT = (
    select_columns(*_OWN_COLUMNS, *_CARRIER_COLUMNS)
    .select_from(Delivery)
    .join(Message, col(Message.id) == Delivery.message)
    .where(col(Message.state).in_(UNSETTLED), _OF_INCIDENTS)
)
_HELD = select_columns(*_OWN_COLUMNS).where(col(Delivery.held_until) < bindparam("ever"), _OF_INCIDENTS)
_EVER = timedelta(days=3650)
_CURRENT_NOTICES = (
    select(Delivery.notice)
    .where(Delivery.message == bindparam("message"), ~col(Delivery.overtaken))
    .order_by(col(Delivery.id))
)


def add_all(session: Session, deliveries: Sequence[NewDelivery]) -> None:
    insert_all(session, Delivery, deliveries)


def waiting(session: Session, incidents: Collection[int], now: datetime) -> list[Waiting]:
    """Returns those in unsettled messages, and then those that are held. None has been overtaken."""
    connection = session.connection()
    asked = {"incidents": list(incidents)}
    split = len(_OWN_COLUMNS)
    found = []
    for row in connection.execute(_UNSENT, asked):
        found.append(Waiting._make((*row[:split], Carrier._make(row[split:]))))
    for row in connection.execute(_HELD, {**asked, "ever": now + _EVER}):
        found.append(Waiting._make((*row, None)))
    return found


def waiting_on_topic(session: Session, topic: str) -> list[tuple[int, int | None]]:
    """Returns the id and the message of each delivery on a topic that has yet to go, whoever it is for."""
    on_topic = select(Delivery.id, Delivery.message).where(Delivery.topic == topic, ~col(Delivery.overtaken))
    unsettled = select(Message.id).where(col(Message.state).in_(UNSETTLED))
    unsent = session.exec(on_topic.where(col(Delivery.message).in_(unsettled))).all()
    held = session.exec(on_topic.where(col(Delivery.held_until).is_not(None))).all()
    return [(number, message) for number, message in (*unsent, *held) if number is not None]


def mark_overtaken(session: Session, ids: Collection[int]) -> None:
    named = update(Delivery).where(col(Delivery.id).in_(ids))
    session.connection().execute(named.values(overtaken=True, held_until=None))


def take_out_of_message(session: Session, message: int, notices: Collection[int]) -> None:
    theirs = update(Delivery).where(col(Delivery.message) == message, col(Delivery.notice).in_(notices))
    session.connection().execute(theirs.values(overtaken=True))


def release_into(session: Session, message: int, ids: Collection[int]) -> None:
    """Records that a message carries these deliveries, which were held."""
    named = update(Delivery).where(col(Delivery.id).in_(ids))
    session.connection().execute(named.values(message=message, held_until=None))


def current_notices(session: Session, message: int) -> list[int]:
    """Returns the notices of a message that have not been overtaken."""
    return list(session.connection().execute(_CURRENT_NOTICES, {"message": message}).scalars())


def current_in(session: Session, message: int) -> Sequence[Delivery]:
    """Returns the deliveries of a message that have not been overtaken."""
    return session.exec(select(Delivery).where(Delivery.message == message, ~col(Delivery.overtaken))).all()


def has_only_one(session: Session, message: int) -> bool:
    return len(session.exec(select(Delivery.id).where(Delivery.message == message).limit(2)).all()) == 1


def later_than(session: Session, earlier: Delivery, topic: str) -> Sequence[Delivery]:
    """Returns the later notices on a topic to the same contact about the same incident, oldest first."""
    later = select(Delivery).where(
        Delivery.contact == earlier.contact,
        Delivery.at >= earlier.at,
        Delivery.incident == earlier.incident,
        Delivery.topic == topic,
        Delivery.notice > earlier.notice,
    )
    return session.exec(later.order_by(col(Delivery.id))).all()


def attempts_since(session: Session, contact: str, since: datetime) -> list[Attempt]:
    joined = select(Delivery, Message.state, Message.fell_back).join(Message, col(Message.id) == Delivery.message)
    return [Attempt(*row) for row in session.exec(joined.where(Delivery.contact == contact, Delivery.at >= since))]


def tally_by_rule(session: Session, contact: str, channel: str, rule: str, after: datetime) -> Tally:
    totals = select(func.count(), func.max(Delivery.held_until))
    theirs = totals.where(Delivery.contact == contact, Delivery.at > after, Delivery.channel == channel)
    return Tally(*session.exec(theirs.where(Delivery.rule == rule)).one())


def held_and_due(session: Session, now: datetime) -> Sequence[Delivery]:
    return session.exec(select(Delivery).where(col(Delivery.held_until) <= now).order_by(col(Delivery.id))).all()


def next_release(session: Session, now: datetime) -> datetime | None:
    return session.exec(select(func.min(Delivery.held_until)).where(col(Delivery.held_until) > now)).one()
