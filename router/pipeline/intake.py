"""Taking in what a source found. Documents, decisions, messages and the feed's position commit together."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from sqlmodel import col, update

from router.bulletin import Bulletin, digest, unreadable
from router.clock import show, show_span
from router.desk import Desk, troubles
from router.hazards.change import Change
from router.hazards.hazard import Batch
from router.hazards.incident import Incident
from router.hazards.registry import HAZARDS, hazards_in, track
from router.listening.mail import receive_mail
from router.messages.compose import bulletin_key
from router.national import automatic_drafts, receiving
from router.office import Office
from router.outbox.receipts import record_bounces
from router.pipeline import fault_isolation
from router.pipeline.dispatch import dispatch
from router.questions import asks
from router.redaction import describe, redact
from router.sources.source import Haul, Memory, Source
from router.store.database import DatabaseDown
from router.store.ledger import StoredLedger
from router.store.tables import Ask, Check, Delivery, Document, Feed, IncidentRow, Issue, Need
from router.words import clean, slug

log = logging.getLogger(__name__)


def recall(office: Office, source: Source) -> Memory:
    with office.database.read() as session:
        feed = session.get(Feed, source.name) or Feed(name=source.name)
        ledger, hazards = StoredLedger(session), HAZARDS if source.follows_quakes else ()
        following = [bulletin for hazard in hazards for bulletin in hazard.following(ledger)]
        return Memory(office.clock.now(), feed.position, feed.last_good, following, office.installation)


def take_in(office: Office, source: Source, haul: Haul) -> bool:
    """Whether it changed any incident."""
    try:
        return fault_isolation.at_a_desk(office, lambda desk: _commit_poll(desk, source, haul)).ledger.changed
    except DatabaseDown:
        raise
    except Exception:
        # A bulletin that breaks the router must not block its feed, nor hide its neighbours.
        log.exception("%s: could not take in a poll; trying its bulletins one by one", source.name)
        for bulletin in haul.bulletins:
            _take_in_alone(office, source.name, bulletin, haul.listed)
        with office.desk() as desk:
            _commit_poll(desk, source, Haul(haul.position, fault=haul.fault, bounces=haul.bounces, mail=haul.mail))
        return True


def _take_in_alone(office: Office, source: str, bulletin: Bulletin, listed: set[str] | None) -> None:
    try:
        fault_isolation.at_a_desk(office, lambda desk: ingest(desk, source, [bulletin], listed=listed, complete=False))
    except DatabaseDown:
        raise
    except Exception as error:
        with office.desk() as desk:  # apart from the rest, which goes through the rules that may be at fault
            if desk.first_time(f"failed:{digest(bulletin.id)}"):
                fault_isolation.wake_duty_officer(desk, bulletin)
        with office.desk() as desk:
            desk.book = desk.book.without_rules_of(list(desk.book.regions))
            cause = f'The router failed on "{bulletin.headline}" ({describe(error)}), and told nobody else.'
            ingest(desk, source, [unreadable(bulletin.raw, source, cause, desk.now, key=bulletin.id)])


def _commit_poll(desk: Desk, source: Source, haul: Haul) -> None:
    feed = desk.session.get(Feed, source.name) or Feed(name=source.name)
    ingest(desk, source.name, haul.baseline, quietly=True)
    ingest(
        desk, source.name, haul.bulletins, listed=haul.listed, complete=haul.complete, can_be_late=bool(feed.position)
    )
    if haul.bounces:
        record_bounces(desk, haul.bounces, desk.recall("installation")["id"])
    for mail in haul.mail:
        receive_mail(desk, mail)
    feed.position = haul.position
    desk.session.add(feed)
    if haul.fault:
        note_failure(desk, source, haul.fault, at_once=haul.lasting)
        return
    feed.last_try = desk.now
    if haul.idle:
        return
    if feed.failing_since and source.optional:
        if not _note_optional(desk, source, failing=False):
            troubles.mended(desk, f"optional:{source.optional}", f"{source.optional} can be read again", can_wait=True)
    elif feed.failing_since:
        outage = f"It failed for {show_span(desk.now - feed.failing_since)}. What it still lists is being sent."
        troubles.mended(desk, f"source:{source.name}", f"{source.name} is working again", outage)
    feed.last_good, feed.good_until, feed.failing_since, feed.error = (
        desk.now,
        desk.now + source.schedule.patience,
        None,
        "",
    )


def note_failure(desk: Desk, source: Source, cause: str, *, at_once: bool = False) -> None:
    feed = desk.session.get(Feed, source.name) or Feed(name=source.name)
    feed.last_try, feed.failing_since, feed.error = desk.now, feed.failing_since or desk.now, clean(redact(cause))[:500]
    desk.session.add(feed)
    if source.optional:
        _note_optional(desk, source, failing=True)
    if at_once or desk.now - feed.failing_since >= source.schedule.patience:
        since = show(feed.failing_since, desk.settings.site.zone)
        text = f"Failing since {since}: {feed.error}. Its bulletins are NOT being relayed. Watch the agency's own site."
        if source.optional:
            text = f"{text} Warnings are not affected, and you will not be told again."
            troubles.report(
                desk, f"optional:{source.optional}", f"{source.optional} cannot be read", text, can_wait=True
            )
        else:
            troubles.report(desk, f"source:{source.name}", f"{source.name} is not working", text)


def _note_optional(desk: Desk, source: Source, *, failing: bool) -> list[str]:
    """Returns those of the same name that are failing."""
    known = desk.recall("optional")
    names = [name for name in known.get(source.optional, []) if name != source.name] + [source.name] * failing
    desk.remember("optional", **known | {source.optional: names})
    return names


def ingest(
    desk: Desk,
    source: str,
    bulletins: Sequence[Bulletin],
    *,
    listed: set[str] | None = None,
    complete: bool = True,
    can_be_late: bool = True,
    quietly: bool = False,
) -> list[Change]:
    changes, bulletins = [], receiving.recognised(bulletins, desk.book, desk.scene)
    for brought, change in track(Batch(source, bulletins, listed, complete), desk.scene):
        for bulletin in brought:
            _file(desk, source, bulletin, change.incident)
        _apply(desk, change.model_copy(update={"views": []}) if quietly else change, brought, can_be_late)
        changes.append(change)
    _save(desk)
    return changes


def _file(desk: Desk, source: str, bulletin: Bulletin, incident: int) -> None:
    key = bulletin_key(bulletin)
    if not desk.session.get(Document, key):
        data = bulletin.model_dump_json()
        desk.session.add(
            Document(key=key, incident=incident, source=source, received=desk.now, bulletin=data, raw=bulletin.raw)
        )
        signature = f" Signature: {bulletin.signature}." if bulletin.signature else ""
        desk.log("received", f"{bulletin.headline} ({bulletin.identifier}).{signature}", incident=incident, who=source)


def _save(desk: Desk) -> None:
    for incident in desk.ledger.save(desk.now):
        if incident.merged_into:
            _absorb(desk, desk.ledger.get(incident.id).id, incident.id)
        else:
            _schedule_review(desk, incident)


def _apply(desk: Desk, change: Change, brought: Sequence[Bulletin], can_be_late: bool) -> None:
    _save(desk)
    row = desk.ledger.row(change.incident)
    documents = (f"{b.id} {b.headline} {b.area} {b.text[:2000]}" for b in brought)
    prose = " ".join([row.title, *change.affected, *(change.districts or ()), *documents])
    row.updated, row.words = desk.now, " ".join(dict.fromkeys([*row.words.split(), *slug(prose).split("-")]))
    if change.views:
        dispatch(desk, change, can_be_late=can_be_late)


def _absorb(desk: Desk, keeper: int, other: int) -> None:
    for table in (Ask, Check, Delivery, Document, Issue, Need):
        desk.session.exec(update(table).where(col(table.incident) == other).values(incident=keeper))
    for contact, known in desk.told(other).items():
        kept = desk.told(keeper).setdefault(contact, replace(known))
        kept.rules, kept.channels, kept.changed = kept.rules | known.rules, kept.channels | known.channels, True
        kept.marks = known.marks | kept.marks
    desk.timers.wake_by("chase", keeper, desk.now)
    desk.log("merged", f"Incident {other} is now part of this one.", incident=keeper)


def _schedule_review(desk: Desk, incident: Incident) -> None:
    hazards = hazards_in(incident)
    due = [at for hazard in hazards if incident.open and (at := hazard.next_review(incident, desk.now))]
    if due:
        desk.timers.set("review", incident.id, min(due))
    if any(hazard.doubt_prefix for hazard in hazards):
        desk.timers.wake_by("doubts", "", desk.now)


def review(desk: Desk, key: str) -> None:
    """Close what has run its course."""
    if not desk.session.get(IncidentRow, int(key)):
        return
    incident = desk.ledger.get(int(key))
    for hazard in hazards_in(incident) if incident.open else ():
        for change in hazard.review(incident, desk.scene):
            _apply(desk, change, [], True)
    _save(desk)
    if incident.open:
        _schedule_review(desk, incident)
    else:
        asks.withdraw_all(desk, incident.id)
        automatic_drafts.lapse(desk, incident.id)
