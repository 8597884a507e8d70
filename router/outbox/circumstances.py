"""What has become true of a message while it waited: that it is late, or that the email it points to has not gone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from router.clock import show
from router.messages.notice import Notice
from router.store import outbox_lookups
from router.store.database import Session
from router.store.outbox import Row

AT_ONCE = timedelta(minutes=1)
_LATE_AFTER = timedelta(minutes=5)
_NEVER_LATE = ("card", "map")  # the next one replaces it
_EMAILS_POINTED_TO = timedelta(days=3)  # how far back to look for one that failed


@dataclass(frozen=True)
class Circumstances:
    """How things stand with one message when its turn comes."""

    first_tried: datetime  # which for a fallback is when the message that it stands in for was queued
    has_waited: bool
    is_late: bool
    email_has_failed: bool

    def written(self, notices: Sequence[Notice], now: datetime, zone: ZoneInfo) -> str:
        """Returns when a late message was written, or nothing if it is in time."""
        if not self.is_late:
            return ""
        # A fallback may carry a later bulletin than the message that failed.
        issues = [notice.issued for notice in notices if notice.issued and notice.issued <= now]
        written = max([self.first_tried, *issues])
        return show(written, zone) if now - written >= _LATE_AFTER else ""


def of_each(session: Session, rows: Sequence[Row], now: datetime) -> dict[int, Circumstances]:
    """Returns each message's, by its id. The store is asked once for all, since a national message makes thousands."""
    if not rows:
        return {}
    first_tries = outbox_lookups.first_tries(session, [row.id for row in rows])
    without_email = _whose_email_has_failed(session, rows, now)
    found = {}
    for row in rows:
        first_tried = first_tries.get(row.id, row.created)
        found[row.id] = Circumstances(
            first_tried=first_tried,
            has_waited=now - first_tried > AT_ONCE,
            is_late=now - first_tried >= _LATE_AFTER and row.kind not in _NEVER_LATE,
            email_has_failed=row.id in without_email,
        )
    return found


def _whose_email_has_failed(session: Session, rows: Sequence[Row], now: datetime) -> set[int]:
    """Returns the messages that may point to an email which has failed, or is held up."""
    pointing = [row for row in rows if row.emailed and row.channel != "email"]
    if not pointing:
        return set()
    contacts = {row.contact for row in pointing}
    undelivered = outbox_lookups.latest_undelivered_emails(session, contacts, now - _EMAILS_POINTED_TO, now - AT_ONCE)
    failed = set()
    for row in pointing:
        since = undelivered.get(row.contact)
        if since and not outbox_lookups.was_emailed_between(session, row.contact, since, row.created):
            failed.add(row.id)
    return failed
