"""Leasing messages, and recording that they went. A message is marked only after its provider has accepted it."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from router.channels.channel import Accepted
from router.messages.briefing import Briefing
from router.messages.notice import Notice
from router.outbox import circumstances
from router.outbox.circumstances import Circumstances
from router.outbox.wording import answers_by_sms, is_at_desk, question_of, word
from router.people.contacts import Contact
from router.settings import Settings
from router.store import deliveries, needs, outbox_lookups
from router.store import notices as stored_notices
from router.store import outbox as stored
from router.store.database import Session
from router.store.outbox import Row as Row
from router.store.states import AskState
from router.store.tables import Message, State
from router.vocabulary import VERDICTS

log = logging.getLogger(__name__)
LEASE = timedelta(seconds=5)  # renewed every second or so by a live process
_CHASING = ("reminder", "escalation", "need")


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


@dataclass(frozen=True)
class _Turn:
    """All that a message's wording depends on when it is about to be sent."""

    now: datetime
    settings: Settings
    reader: Contact | None
    circumstances: Circumstances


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
    contacts: Mapping[str, Contact] | None = None,
) -> list[Row]:
    """Takes the next messages to send, one at a time for each address.

    That keeps a person's messages in order, and a slow one to one connection. Each is worded as things now stand, for
    its reader among the `contacts`.
    """
    taken: dict[str, Row] = {}
    while wanted := most - len(taken):
        rows = stored.next_due(session, channel, now, wanted, skip=[*resting, *taken])
        found = circumstances.of_each(session, rows, now)
        for row in rows:
            turn = _Turn(now, settings, (contacts or {}).get(row.contact), found[row.id])
            if row.address not in taken and (current := _refresh_or_drop(session, row, turn)):
                taken[row.address] = current
        if len(rows) < wanted:
            break
    if taken:
        stored.take(session, [row.id for row in taken.values()], now + LEASE)
    return list(taken.values())


def _refresh_or_drop(session: Session, row: Row, turn: _Turn) -> Row | None:
    """Returns the message as it should now be sent, or drops it and returns None."""
    if reason := _why_unwanted(session, row, turn.now):
        drop(session, row.id, reason.value, turn.now)
        return None
    left = notices_of(row)
    if row.recheck:
        current = deliveries.current_notices(session, row.id)
        if row.others:
            current = _take_out_expired(session, row, current, turn.now)
        if not current:
            drop(session, row.id, _Unwanted.OVERTAKEN.value, turn.now)
            return None
        left = [notice for notice in left if notice in current] or left
    try:
        return _as_it_now_reads(session, row, left, turn)
    except outbox_lookups.StoreError:
        raise
    except Exception:
        log.exception("message %s goes as it was written, since it could not be worded again", row.id)
        return _marked_if_late(row, turn)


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


def _as_it_now_reads(session: Session, row: Row, left: list[int], turn: _Turn) -> Row:
    """Rewords the message if it is late, or if a notice, an aside, its question or its email no longer stands."""
    found = turn.circumstances
    may_be_settled = bool(row.code) and (row.recheck or found.has_waited)
    asks_in_vain = may_be_settled and not _wants_answer(session, row)
    has_old_aside = row.recheck and found.has_waited and _gives_aside(session, row)
    if found.is_late or found.email_has_failed or asks_in_vain or has_old_aside or left != notices_of(row):
        return _reword(session, row, left, turn, asks=not asks_in_vain)
    return row


def _wants_answer(session: Session, row: Row) -> bool:
    """Returns whether its question stands. A check that is only acknowledged still wants its report."""
    if is_waiting(session, row.code):
        return True
    is_check = bool(VERDICTS.get(row.asks))
    return is_check and AskState.ACKNOWLEDGED in outbox_lookups.states_of_asks(session, [row.code])


def _gives_aside(session: Session, row: Row) -> bool:
    return row.channel != "email" and bool(load_notice(session, row.notice).aside)


def _reword(session: Session, row: Row, notice_ids: list[int], turn: _Turn, *, asks: bool) -> Row:
    found = turn.circumstances
    notices = [load_notice(session, notice_id) for notice_id in notice_ids]
    if found.has_waited:
        notices = [notice.without_aside() for notice in notices]
    written = found.written(notices, turn.now, turn.settings.site.zone)
    briefing = Briefing(notices, written=written)  # with no backdrop, since what was in force may not be now
    question = question_of(row) if asks else None
    by_sms = answers_by_sms(turn.reader, turn.settings)
    emailed = row.emailed and not found.email_has_failed
    text = word(row.channel, briefing, question, turn.settings, by_sms, emailed, at_desk=is_at_desk(turn.reader))
    reworded = stored.reword(session, row.id, briefing.subject, text, notice_ids)
    # The record keeps its code, but no button, link or "press 1" is made of it.
    return reworded if asks else reworded._replace(code="", token="", asks="")


def _marked_if_late(row: Row, turn: _Turn) -> Row:
    """Returns a message that cannot be worded again, with no more than a word on when it was written."""
    written = turn.circumstances.written([], turn.now, turn.settings.site.zone)
    return row._replace(text=f"{Briefing([], written=written).lateness} {row.text}") if written else row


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
