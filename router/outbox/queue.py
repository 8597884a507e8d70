"""Leasing messages, and recording that they went. A message is marked only after its provider has accepted it."""

from collections import namedtuple
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import bindparam, or_
from sqlalchemy import select as sql_select
from sqlmodel import Session, col, select, update

from router.channels.channel import Accepted
from router.messages.briefing import Briefing
from router.messages.notice import Notice
from router.outbox.wording import question_of, word
from router.settings import Settings
from router.store import needs
from router.store.database import insert_all
from router.store.states import AskState
from router.store.tables import Ask, Delivery, Draft, Entry, Message, NoticeRow, State

LEASE = timedelta(seconds=5)  # renewed every second or so by a live process
_CHASING = ("reminder", "escalation", "need")
_AT_ONCE = timedelta(minutes=1)
Row = Any  # a row of Message, read without the ORM
_Leased: Any = namedtuple("_Leased", list(Message.model_fields))  # type: ignore[misc]  # quicker to read than SQLAlchemy's


@dataclass(frozen=True)
class SentMessage:
    row: Row
    accepted: Accepted
    at: datetime


def key_of(row: Row, installation: str) -> str:
    """What the world knows a message by, in its Message-ID or a webhook's id."""
    return ".".join(filter(None, (str(row.id), row.salt, installation)))


_DUE = (col(Message.state) == State.QUEUED) & or_(col(Message.due).is_(None), col(Message.due) <= bindparam("now"))
_CHANNELS_DUE = select(Message.channel).where(_DUE).distinct()
_BUSY = select(Message.address).where(Message.state == State.SENDING, Message.channel == bindparam("channel"))
_NEXT = (
    sql_select(*(getattr(Message, name) for name in Message.model_fields))
    .where(_DUE, col(Message.channel) == bindparam("channel"))
    .where(col(Message.address).not_in(_BUSY.correlate(None)))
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
_CARRIED = select(Delivery).where(Delivery.message == bindparam("message")).order_by(col(Delivery.id))
_NOTICE = select(col(NoticeRow.notice)).where(col(NoticeRow.id) == bindparam("id"))
_SETTLE = update(Message).where(col(Message.id) == bindparam("row"))


def lease(
    session: Session,
    channel: str,
    now: datetime,
    most: int,
    settings: Settings,
    *,
    resting: Collection[str] = (),
) -> list[Row]:
    """One at a time for each address: that keeps a person's messages in order, and a slow one to one connection."""
    run = session.connection().execute
    taken: dict[str, Row] = {}
    while wanted := most - len(taken):
        asked = {"channel": channel, "now": now, "skip": [*resting, *taken], "most": wanted}
        rows: list[Row] = [_Leased._make(row) for row in run(_NEXT, asked)]
        for row in rows:
            if row.address not in taken and (fit := _still_wanted(session, row, now, settings)):
                taken[row.address] = fit
        if len(rows) < wanted:
            break
    if taken:
        run(_TAKE, {"ids": [row.id for row in taken.values()], "until": now + LEASE})
    return list(taken.values())


def _still_wanted(session: Session, row: Row, now: datetime, settings: Settings) -> Row | None:
    reason = ""
    if row.stale_at <= now:
        reason = "it expired before it could be sent"
    elif row.kind in _CHASING and row.code and not is_waiting(session, row.code):
        reason = "no answer is wanted any longer"
    elif row.kind == "escalation" and _all_have_answered(session, row):
        reason = "they have answered since"
    elif row.kind == "request" and not _awaits_controller(session, row):
        reason = "the draft no longer waits for a controller"
    elif row.recheck:
        carried = session.connection().execute(_CARRIED, {"message": row.id}).all()
        current = [delivery.notice for delivery in carried if not delivery.overtaken]
        if row.others:
            current = _without_expired(session, row, current, now)
        if not current:
            reason = "a later message overtook it"
        elif row.others or now - row.created > _AT_ONCE:
            left = [notice for notice in notices_of(row) if notice in current] if row.others else [row.notice]
            if left and (
                left != notices_of(row) or (row.channel != "email" and load_notice(session, row.notice).aside)
            ):
                return _reworded(session, row, left, settings, late=now - row.created > _AT_ONCE)
    if reason:
        drop(session, row.id, reason, now)
    return None if reason else row


def _without_expired(session: Session, row: Row, notices: list[int], now: datetime) -> list[int]:
    expired = [each for each in notices if (stale_at := load_notice(session, each).stale_at) and stale_at <= now]
    if expired:
        theirs = update(Delivery).where(col(Delivery.message) == row.id, col(Delivery.notice).in_(expired))
        session.connection().execute(theirs.values(overtaken=True))
    return [each for each in notices if each not in expired]


def is_waiting(session: Session, code: str) -> bool:
    if any(state is AskState.WAITING for state in session.exec(select(Ask.state).where(Ask.code == code))):
        return True
    callout = needs.callout_with_code(session, code)
    return callout is not None and callout.waiting


def _all_have_answered(session: Session, row: Row) -> bool:
    """For a NO ANSWER that has waited in the outbox."""
    codes = [person.code for notice in notices_of(row) for person in load_notice(session, notice).silent]
    states = set(session.exec(select(Ask.state).where(col(Ask.code).in_(codes))))
    return AskState.ACKNOWLEDGED in states and states.isdisjoint({AskState.WAITING, AskState.REPLACED})


def _awaits_controller(session: Session, row: Row) -> bool:
    draft = session.get(Draft, load_notice(session, row.notice).facts.get("draft"))
    return draft is not None and draft.state == "submitted"


def notices_of(row: Row) -> list[int]:
    return [row.notice, *map(int, row.others.split())]


def load_notice(session: Session, notice_id: int) -> Notice:
    return Notice.model_validate_json(session.connection().execute(_NOTICE, {"id": notice_id}).scalar_one())


def _reworded(session: Session, row: Row, notice_ids: list[int], settings: Settings, *, late: bool) -> Row:
    notices = [load_notice(session, notice_id) for notice_id in notice_ids]
    for notice in notices if late else ():
        notice.aside = ""
    question = question_of(row) if row.code and is_waiting(session, row.code) else None
    briefing = Briefing(notices)  # with no backdrop: the later message has a newer one
    text = word(row.channel, briefing, question, settings, True, "email" in row.text)
    run = session.connection().execute
    carried = {"notice": notice_ids[0], "others": " ".join(map(str, notice_ids[1:]))}
    run(_SETTLE, {"row": row.id, "text": text, "subject": briefing.subject, "backdrop": None, **carried})
    return run(select(Message).where(Message.id == row.id)).one()


def drop(session: Session, message: int, reason: str, now: datetime) -> None:
    session.connection().execute(_SETTLE, {"row": message, "state": State.DROPPED, "error": reason, "settled": now})
    insert_all(session, Entry, [{"at": now, "message": message, "kind": State.DROPPED, "text": reason}])


def mark_accepted(session: Session, sent: Sequence[SentMessage]) -> None:
    if not sent:
        return
    changes = [
        {
            "row": went.row.id,
            "state": State.PRINTED if went.accepted.provider == "terminal" else State.ACCEPTED,
            "attempts": went.row.attempts + 1,
            "error": went.accepted.held,
            "provider": went.accepted.provider,
            "reference": went.accepted.reference,
            "settled": went.at,
            "receipt_due": went.at + went.accepted.receipt_in if went.accepted.receipt_in else None,
        }
        for went in sent
    ]
    session.connection().execute(_SETTLE, changes)
    entries = [{"at": c["settled"], "message": c["row"], "kind": c["state"], "who": c["provider"]} for c in changes]
    insert_all(session, Entry, entries)


def release(session: Session, ids: Collection[int]) -> None:
    held = update(Message).where(col(Message.id).in_(ids), col(Message.state) == State.SENDING)
    session.connection().execute(held.values(state=State.QUEUED, recheck=True))


def tend_leases(session: Session, held: Collection[int], now: datetime) -> None:
    """Renew this process's leases, and take back any that a dead one left."""
    sending = session.exec(select(Message.id, Message.lease_until).where(Message.state == State.SENDING)).all()
    if ours := [message for message, _ in sending if message in held]:
        still_ours = update(Message).where(col(Message.id).in_(ours), col(Message.state) == State.SENDING)
        session.connection().execute(still_ours.values(lease_until=now + LEASE))
    # A lease far in the future was given before the clock was set back.
    lapsed = [m for m, until in sending if m not in held and not (until and now < until < now + 6 * LEASE)]
    if lapsed:
        release(session, lapsed)


def channels_due(session: Session, now: datetime) -> list[str]:
    return list(session.connection().execute(_CHANNELS_DUE, {"now": now}).scalars())


def retry_now(session: Session, channel: str) -> None:
    """The provider is back, so what was backing off should take its place by priority again."""
    waiting = update(Message).where(col(Message.state) == State.QUEUED, col(Message.channel) == channel)
    session.connection().execute(waiting.where(col(Message.due).is_not(None)).values(due=None))
