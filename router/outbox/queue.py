"""Leasing messages, and recording that they went. A message is marked only after its provider has accepted it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from router.channels.channel import Accepted
from router.messages.briefing import Briefing
from router.messages.notice import Notice
from router.outbox.wording import question_of, word
from router.settings import Settings
from router.store import deliveries, needs, outbox_lookups
from router.store import notices as stored_notices
from router.store import outbox as stored
from router.store.database import Session
from router.store.outbox import Row as Row
from router.store.states import AskState
from router.store.tables import Message, State

LEASE = timedelta(seconds=5)  # renewed every second or so by a live process
_CHASING = ("reminder", "escalation", "need")
_AT_ONCE = timedelta(minutes=1)


class _Unwanted(StrEnum):
    """Why a message is dropped when its turn comes, as the record says it."""

    EXPIRED = "it expired before it could be sent"
    NOT_ASKED = "no answer is wanted any longer"
    ANSWERED = "they have answered since"
    DRAFT_SETTLED = "the draft no longer waits for a controller"
    OVERTAKEN = "a later message overtook it"


@dataclass(frozen=True)
class SentMessage:
    row: Row
    accepted: Accepted
    at: datetime


def key_of(row: Row | Message | stored.MessageName, installation: str) -> str:
    """Returns what the world knows a message by, in its Message-ID or a webhook's id."""
    return ".".join(filter(None, (str(row.id), row.salt, installation)))


def notices_of(row: Row | Message) -> list[int]:
    return [row.notice, *map(int, row.others.split())]


def load_notice(session: Session, notice_id: int) -> Notice:
    return Notice.model_validate_json(stored_notices.json_of(session, notice_id))


def lease(
    session: Session,
    channel: str,
    now: datetime,
    most: int,
    settings: Settings,
    *,
    resting: Collection[str] = (),
) -> list[Row]:
    """Takes the next messages to send, one at a time for each address.

    That keeps a person's messages in order, and a slow one to one connection.
    """
    taken: dict[str, Row] = {}
    while wanted := most - len(taken):
        rows = stored.next_due(session, channel, now, wanted, skip=[*resting, *taken])
        for row in rows:
            if row.address not in taken and (current := _refresh_or_drop(session, row, now, settings)):
                taken[row.address] = current
        if len(rows) < wanted:
            break
    if taken:
        stored.take(session, [row.id for row in taken.values()], now + LEASE)
    return list(taken.values())


def _refresh_or_drop(session: Session, row: Row, now: datetime, settings: Settings) -> Row | None:
    """Returns the message as it should now be sent, or drops it and returns None."""
    if reason := _why_unwanted(session, row, now):
        drop(session, row.id, reason.value, now)
        return None
    if not row.recheck:
        return row
    current = deliveries.current_notices(session, row.id)
    if row.others:
        current = _take_out_expired(session, row, current, now)
    if not current:
        drop(session, row.id, _Unwanted.OVERTAKEN.value, now)
        return None
    return _with_only(session, row, current, settings, late=now - row.created > _AT_ONCE)


def _why_unwanted(session: Session, row: Row, now: datetime) -> _Unwanted | None:
    if row.stale_at <= now:
        return _Unwanted.EXPIRED
    if row.kind in _CHASING and row.code and not is_waiting(session, row.code):
        return _Unwanted.NOT_ASKED
    if row.kind == "escalation" and _all_have_answered(session, row):
        return _Unwanted.ANSWERED
    if row.kind == "request" and not _awaits_controller(session, row):
        return _Unwanted.DRAFT_SETTLED
    return None


def is_waiting(session: Session, code: str) -> bool:
    """Returns whether an answer to this code is still wanted."""
    if AskState.WAITING in outbox_lookups.states_of_asks(session, [code]):
        return True
    callout = needs.callout_with_code(session, code)
    return callout is not None and callout.waiting


def _all_have_answered(session: Session, row: Row) -> bool:
    """Returns whether those named in a NO ANSWER have answered while it waited in the outbox."""
    codes = []
    for notice in notices_of(row):
        codes += [person.code for person in load_notice(session, notice).silent]
    states = outbox_lookups.states_of_asks(session, codes)
    return AskState.ACKNOWLEDGED in states and states.isdisjoint({AskState.WAITING, AskState.REPLACED})


def _awaits_controller(session: Session, row: Row) -> bool:
    """Returns whether any of the drafts that it speaks of is still submitted."""
    drafts = [load_notice(session, notice).facts.get("draft") for notice in notices_of(row)]
    return any(outbox_lookups.draft_is_submitted(session, draft) for draft in drafts)


def _take_out_expired(session: Session, row: Row, notices: list[int], now: datetime) -> list[int]:
    """Marks the notices that have expired as no longer carried, and returns the rest."""
    expired = []
    for notice in notices:
        stale_at = load_notice(session, notice).stale_at
        if stale_at and stale_at <= now:
            expired.append(notice)
    if expired:
        deliveries.take_out_of_message(session, row.id, expired)
    return [notice for notice in notices if notice not in expired]


def _with_only(session: Session, row: Row, current: list[int], settings: Settings, *, late: bool) -> Row:
    """Rewords the message if some of its notices are no longer current, or if it may have an aside that is not."""
    if not row.others and not late:
        return row
    left = notices_of(row)
    if row.others:
        left = [notice for notice in left if notice in current]
    if not left:
        return row
    if left != notices_of(row) or _gives_aside(session, row):
        return _reword(session, row, left, settings, late=late)
    return row


def _gives_aside(session: Session, row: Row) -> bool:
    return row.channel != "email" and bool(load_notice(session, row.notice).aside)


def _reword(session: Session, row: Row, notice_ids: list[int], settings: Settings, *, late: bool) -> Row:
    notices = [load_notice(session, notice_id) for notice_id in notice_ids]
    if late:
        notices = [notice.without_aside() for notice in notices]
    question = question_of(row) if row.code and is_waiting(session, row.code) else None
    briefing = Briefing(notices)  # with no backdrop: the later message has a newer one
    text = word(row.channel, briefing, question, settings, by_sms=True, emailed=row.emailed)
    return stored.reword(session, row.id, briefing.subject, text, notice_ids)


def drop(session: Session, message: int, reason: str, now: datetime) -> None:
    """Settles a message without sending it, and puts the reason in the record."""
    stored.drop(session, message, reason, now)


def drop_expired(session: Session, message: int, now: datetime) -> None:
    drop(session, message, _Unwanted.EXPIRED.value, now)


def mark_accepted(session: Session, sent: Sequence[SentMessage]) -> None:
    if sent:
        stored.accept(session, [_acceptance(message) for message in sent])


def _acceptance(sent: SentMessage) -> stored.Acceptance:
    accepted = sent.accepted
    return {
        "row": sent.row.id,
        "state": State.PRINTED if accepted.provider == "terminal" else State.ACCEPTED,
        "attempts": sent.row.attempts + 1,
        "error": accepted.held,
        "provider": accepted.provider,
        "reference": accepted.reference,
        "settled": sent.at,
        "receipt_due": sent.at + accepted.receipt_in if accepted.receipt_in else None,
    }


def release(session: Session, ids: Collection[int]) -> None:
    """Puts leased messages back in the queue."""
    stored.release(session, ids)


def tend_leases(session: Session, held: Collection[int], now: datetime) -> None:
    """Renews this process's leases, and takes back any that a dead one left."""
    leases = stored.leases(session)
    if ours := [message for message in leases if message in held]:
        stored.renew(session, ours, now + LEASE)
    if lapsed := [message for message, until in leases.items() if message not in held and _has_lapsed(until, now)]:
        release(session, lapsed)


def _has_lapsed(until: datetime | None, now: datetime) -> bool:
    # A lease far in the future was given before the clock was set back.
    return until is None or not now < until < now + 6 * LEASE


def channels_due(session: Session, now: datetime) -> list[str]:
    return stored.channels_due(session, now)


def retry_now(session: Session, channel: str) -> None:
    """Ends every back-off on a channel whose provider is back, so that each takes its place by priority again."""
    stored.make_due(session, channel)
