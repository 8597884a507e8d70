"""Keeping track of whether each feed works, and telling the duty officer when that changes."""

from datetime import datetime

from router.clock import show, show_span
from router.desk import Desk, troubles
from router.redaction import redact
from router.sources.source import Source
from router.store import rows
from router.store.notes import FailingOptionalFeeds
from router.store.tables import Feed
from router.words import clean

_LONGEST_ERROR = 500


def feed_of(desk: Desk, source: Source) -> Feed:
    feed = rows.find(desk.session, Feed, source.name)
    if feed is None:
        feed = Feed(name=source.name)
        rows.add(desk.session, feed)
    return feed


def note_success(desk: Desk, source: Source, feed: Feed) -> None:
    if feed.failing_since:
        _report_recovery(desk, source, feed.failing_since)
    feed.last_good = desk.now
    feed.good_until = desk.now + source.schedule.patience
    feed.failing_since = None
    feed.error = ""


def _report_recovery(desk: Desk, source: Source, failing_since: datetime) -> None:
    if source.optional:
        still_failing = _note_optional(desk, source, failing=False)
        if not still_failing:
            troubles.mended(desk, f"optional:{source.optional}", f"{source.optional} can be read again", can_wait=True)
        return
    outage = f"It failed for {show_span(desk.now - failing_since)}. What it still lists is being sent."
    troubles.mended(desk, f"source:{source.name}", f"{source.name} is working again", outage)


def note_failure(desk: Desk, source: Source, cause: str, *, at_once: bool = False) -> None:
    """Records a failed poll. The duty officer is told once the feed's patience has run out, or `at_once`."""
    feed = feed_of(desk, source)
    feed.last_try = desk.now
    feed.failing_since = feed.failing_since or desk.now
    feed.error = clean(redact(cause))[:_LONGEST_ERROR]
    if source.optional:
        _note_optional(desk, source, failing=True)
    if at_once or desk.now - feed.failing_since >= source.schedule.patience:
        _report_failure(desk, source, feed.failing_since, feed.error)


def _report_failure(desk: Desk, source: Source, failing_since: datetime, error: str) -> None:
    since = show(failing_since, desk.settings.site.zone)
    text = f"Failing since {since}: {error}. Its bulletins are NOT being relayed. Watch the agency's own site."
    if source.optional:
        text += " Warnings are not affected, and you will not be told again."
        troubles.report(desk, f"optional:{source.optional}", f"{source.optional} cannot be read", text, can_wait=True)
    else:
        troubles.report(desk, f"source:{source.name}", f"{source.name} is not working", text)


def _note_optional(desk: Desk, source: Source, *, failing: bool) -> list[str]:
    """Several optional feeds are reported under one name. Returns those under this one's name that are failing."""
    known = desk.notes.read(FailingOptionalFeeds).root
    names = [name for name in known.get(source.optional, []) if name != source.name]
    if failing:
        names.append(source.name)
    desk.notes.write(FailingOptionalFeeds(known | {source.optional: names}))
    return names
