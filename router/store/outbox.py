"""The outbox's messages. Most statements bypass the ORM, which is too slow for a national fan-out."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple, TypedDict

from sqlalchemy import bindparam, null, or_
from sqlalchemy import select as select_columns
from sqlmodel import Session, col, select, update

from router.store.database import insert_all
from router.store.tables import Entry, Message, ReceiptProblem, State


class Row(NamedTuple):
    """The columns of a `Message`, which says what each means. It is quicker to read than SQLAlchemy's own rows."""

    id: int
    kind: str
    contact: str
    channel: str
    address: str
    priority: int
    subject: str
    text: str
    notice: int
    others: str
    backdrop: int | None
    code: str
    token: str
    asks: str
    thread: str
    salt: str
    edits: int | None
    emailed: bool
    created: datetime
    stale_at: datetime
    state: str
    due: datetime | None
    lease_until: datetime | None
    attempts: int
    recheck: bool
    fell_back: bool
    error: str
    provider: str
    reference: str | None
    settled: datetime | None
    receipt_due: datetime | None
    receipt_problem: ReceiptProblem | None


class NewMessage(TypedDict):
    """The columns that a message is given when it is queued."""

    id: int
    salt: str
    kind: str
    contact: str
    channel: str
    address: str
    priority: int
    subject: str
    text: str
    notice: int
    others: str
    backdrop: int | None
    code: str
    token: str
    asks: str
    created: datetime
    stale_at: datetime
    recheck: bool
    thread: str
    edits: int | None
    emailed: bool


class Acceptance(TypedDict):
    """The columns that change when a provider takes a message, whose id is `row`."""

    row: int
    state: State
    attempts: int
    error: str
    provider: str
    reference: str | None
    settled: datetime
    receipt_due: datetime | None


class MessageName(NamedTuple):
    id: int
    salt: str


_ROWS = select_columns(*(getattr(Message, name) for name in Row._fields))
_IS_QUEUED = col(Message.state) == State.QUEUED
_IS_SENDING = col(Message.state) == State.SENDING
_IS_DUE = _IS_QUEUED & or_(col(Message.due).is_(None), col(Message.due) <= bindparam("now"))
_CHANNELS_DUE = select(Message.channel).where(_IS_DUE).distinct()
_BUSY_ADDRESSES = select(Message.address).where(_IS_SENDING, Message.channel == bindparam("channel"))
_NEXT = (
    _ROWS.where(_IS_DUE, col(Message.channel) == bindparam("channel"))
    .where(col(Message.address).not_in(_BUSY_ADDRESSES.correlate(None)))
    .where(col(Message.address).not_in(bindparam("skip", expanding=True)))
    .order_by(col(Message.priority), col(Message.id))
    .limit(bindparam("most"))
    .with_for_update(skip_locked=True)
)
_TAKE = (
    update(Message)
    .where(col(Message.id).in_(bindparam("ids", expanding=True)))
    .values(state=State.SENDING, lease_until=bindparam("until"))
)
_UPDATE_ONE = update(Message).where(col(Message.id) == bindparam("row"))
_ACCEPT = _UPDATE_ONE.values(receipt_problem=null())  # one whose lease lapsed may be accepted twice


def add_all(session: Session, messages: Sequence[NewMessage]) -> None:
    insert_all(session, Message, messages)


def names_of(session: Session, ids: Collection[int]) -> list[MessageName]:
    named = select(Message.id, Message.salt).where(col(Message.id).in_(ids)).order_by(col(Message.id))
    return [MessageName(*row) for row in session.exec(named)]


def channels_due(session: Session, now: datetime) -> list[str]:
    return list(session.connection().execute(_CHANNELS_DUE, {"now": now}).scalars())


def next_due(session: Session, channel: str, now: datetime, most: int, skip: list[str]) -> list[Row]:
    """Locks and returns the most urgent, except for addresses in `skip` and those that are being sent to."""
    asked = {"channel": channel, "now": now, "skip": skip, "most": most}
    return [Row._make(row) for row in session.connection().execute(_NEXT, asked)]


def take(session: Session, ids: list[int], until: datetime) -> None:
    session.connection().execute(_TAKE, {"ids": ids, "until": until})


def leases(session: Session) -> dict[int, datetime | None]:
    """Returns when the lease ends on each message that is being sent."""
    return dict(session.exec(select(Message.id, Message.lease_until).where(_IS_SENDING)).all())


def renew(session: Session, ids: Collection[int], until: datetime) -> None:
    leased = update(Message).where(col(Message.id).in_(ids), _IS_SENDING)
    session.connection().execute(leased.values(lease_until=until))


def release(session: Session, ids: Collection[int]) -> None:
    leased = update(Message).where(col(Message.id).in_(ids), _IS_SENDING)
    session.connection().execute(leased.values(state=State.QUEUED, recheck=True))


def reword(session: Session, message: int, subject: str, text: str, notices: list[int]) -> Row:
    """Replaces its words and its notices, takes away its backdrop, and returns it as it then is."""
    others = " ".join(map(str, notices[1:]))
    changes = {"text": text, "subject": subject, "backdrop": None, "notice": notices[0], "others": others}
    connection = session.connection()
    connection.execute(_UPDATE_ONE, {"row": message, "recheck": True, **changes})
    return Row._make(connection.execute(_ROWS.where(col(Message.id) == message)).one())


def drop(session: Session, message: int, reason: str, now: datetime) -> None:
    changes = {"row": message, "state": State.DROPPED, "error": reason, "settled": now}
    session.connection().execute(_UPDATE_ONE, changes)
    insert_all(session, Entry, [{"at": now, "message": message, "kind": State.DROPPED, "text": reason}])


def accept(session: Session, acceptances: Sequence[Acceptance]) -> None:
    session.connection().execute(_ACCEPT, acceptances)
    entries = [
        {"at": each["settled"], "message": each["row"], "kind": each["state"], "who": each["provider"]}
        for each in acceptances
    ]
    insert_all(session, Entry, entries)


def mark_for_recheck(session: Session, ids: Collection[int]) -> None:
    session.connection().execute(update(Message).where(col(Message.id).in_(ids)).values(recheck=True))


def hurry(session: Session, message: int, priority: int) -> None:
    """Gives it this place in the queue, and makes it due at once."""
    session.connection().execute(update(Message).where(col(Message.id) == message).values(priority=priority, due=None))


def put_off(session: Session, channel: str, address: str, until: datetime) -> None:
    """Makes all that is queued for one address due at the same time."""
    theirs = update(Message).where(_IS_QUEUED, col(Message.channel) == channel, col(Message.address) == address)
    session.connection().execute(theirs.values(due=until))


def make_due(session: Session, channel: str) -> None:
    waiting = update(Message).where(_IS_QUEUED, col(Message.channel) == channel, col(Message.due).is_not(None))
    session.connection().execute(waiting.values(due=None))


def stalled(
    session: Session,
    channel: str,
    addresses: Collection[str] | None,
    *,
    created_by: datetime,
    ahead_of: int,
    except_kinds: Collection[str],
) -> Sequence[Message]:
    """Returns some that are still queued and have had no fallback. `addresses` is None for any address."""
    found = select(Message).where(_IS_QUEUED, Message.channel == channel, ~col(Message.fell_back))
    found = found.where(Message.priority < ahead_of, Message.created <= created_by)
    found = found.where(col(Message.kind).not_in(except_kinds))
    if addresses is not None:
        found = found.where(col(Message.address).in_(addresses))
    return session.exec(found.limit(200)).all()


def stale(session: Session, now: datetime) -> Sequence[Message]:
    """Returns some that have expired in the queue."""
    return session.exec(select(Message).where(_IS_QUEUED, Message.stale_at <= now).limit(500)).all()


def latest_by_provider(session: Session, channel: str, provider: str, since: datetime, most: int) -> Sequence[Message]:
    theirs = select(Message).where(Message.created > since, Message.channel == channel, Message.provider == provider)
    return session.exec(theirs.order_by(col(Message.id).desc()).limit(most)).all()


def latest_emails_that_may_bounce(session: Session, since: datetime, most: int) -> Sequence[Message]:
    emails = select(Message).where(Message.created > since, Message.channel == "email")
    emails = emails.where(col(Message.state).in_((State.ACCEPTED, State.FAILED)))
    return session.exec(emails.order_by(col(Message.id).desc()).limit(most)).all()
