"""Taking in what a source found. Documents, decisions, messages and the feed's position commit together."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from router.bulletin import Bulletin, digest, unreadable
from router.desk import Desk
from router.hazards.change import Change
from router.hazards.hazard import Batch
from router.hazards.incident import Incident
from router.hazards.registry import HAZARDS, hazards_in, track
from router.listening.bulletins import close_those_now_read
from router.listening.mail import receive_mail
from router.messages.compose import bulletin_key
from router.national import automatic_drafts, receiving
from router.national import review as draft_review
from router.office import Office
from router.outbox.receipts import record_bounces
from router.pipeline import fault_isolation, feed_health
from router.pipeline.dispatch import dispatch
from router.questions import asks
from router.redaction import describe
from router.sources.source import Haul, Memory, Source
from router.store import incidents, rows
from router.store.database import DatabaseDown
from router.store.ledger import StoredLedger
from router.store.notes import Installation
from router.store.tables import Document, Feed, IncidentRow
from router.words import slug

log = logging.getLogger(__name__)

_SEARCHED_CHARACTERS = 2000  # of each bulletin's text


def recall(office: Office, source: Source) -> Memory:
    """Returns what a source needs to know before it polls."""
    with office.database.read() as session:
        feed = rows.find(session, Feed, source.name) or Feed(name=source.name)
        following: list[Bulletin] = []
        if source.follows_quakes:
            ledger = StoredLedger(session)
            for hazard in HAZARDS:
                following += hazard.following(ledger)
        return Memory(office.clock.now(), feed.position, feed.last_good, following, office.installation)


def take_in(office: Office, source: Source, haul: Haul) -> bool:
    """Commits one poll. Returns whether it changed any incident."""
    try:
        desk = fault_isolation.at_a_desk(office, lambda desk: _commit_poll(desk, source, haul))
    except DatabaseDown:
        raise
    except Exception:
        log.exception("%s: could not take in a poll; trying its bulletins one by one", source.name)
        _take_in_one_by_one(office, source, haul)
        return True
    return desk.ledger.changed


def _take_in_one_by_one(office: Office, source: Source, haul: Haul) -> None:
    """A bulletin that breaks the router must not block its feed, nor hide its neighbours."""
    for bulletin in haul.bulletins:
        _take_in_alone(office, source.name, bulletin, haul.listed)
    the_rest = Haul(haul.position, fault=haul.fault, bounces=haul.bounces, mail=haul.mail)
    with office.desk() as desk:
        _commit_poll(desk, source, the_rest)


def _take_in_alone(office: Office, source: str, bulletin: Bulletin, listed: set[str] | None) -> None:
    try:
        fault_isolation.at_a_desk(office, lambda desk: ingest(desk, source, [bulletin], listed=listed, complete=False))
    except DatabaseDown:
        raise
    except Exception as error:
        _give_to_duty_officer(office, source, bulletin, error)


def _give_to_duty_officer(office: Office, source: str, bulletin: Bulletin, error: Exception) -> None:
    """The call is committed first and apart, since the rest goes through rules that may be at fault."""
    with office.desk() as desk:
        if desk.first_time(f"failed:{digest(bulletin.id)}"):
            fault_isolation.wake_duty_officer(desk, bulletin)
    with office.desk() as desk:
        desk.book = desk.book.without_rules_of(list(desk.book.regions))
        cause = f'The router failed on "{bulletin.headline}" ({describe(error)}), and told nobody else.'
        ingest(desk, source, [unreadable(bulletin.raw, source, cause, desk.now, key=bulletin.id)])


def _commit_poll(desk: Desk, source: Source, haul: Haul) -> None:
    feed = feed_health.feed_of(desk, source)
    has_polled_before = bool(feed.position)
    ingest(desk, source.name, haul.baseline, quietly=True)
    ingest(desk, source.name, haul.bulletins, listed=haul.listed, complete=haul.complete, can_be_late=has_polled_before)
    if haul.bounces:
        record_bounces(desk, haul.bounces, desk.notes.read(Installation).id)
    for mail in haul.mail:
        receive_mail(desk, mail)

    feed.position = haul.position
    feed.last_try = desk.now
    if haul.fault:
        feed_health.note_failure(desk, source, haul.fault, at_once=haul.lasting)
    elif not haul.idle:
        feed_health.note_success(desk, source, feed)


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
    """Files bulletins under their incidents, and acts on what they change. `quietly` tells nobody."""
    batch = Batch(source, receiving.recognised(bulletins, desk.book, desk.scene), listed, complete)
    changes = []
    for brought, change in track(batch, desk.scene):
        for bulletin in brought:
            _file(desk, source, bulletin, change.incident)
        to_tell = change.model_copy(update={"views": []}) if quietly else change
        _apply(desk, to_tell, brought, can_be_late=can_be_late)
        changes.append(change)
    close_those_now_read(desk, bulletins)
    _save(desk)
    return changes


def _file(desk: Desk, source: str, bulletin: Bulletin, incident: int) -> None:
    key = bulletin_key(bulletin)
    if rows.find(desk.session, Document, key):
        return
    incidents.add_document(desk.session, key, bulletin, incident, source, desk.now)
    text = f"{bulletin.headline} ({bulletin.identifier})."
    if bulletin.signature:
        text += f" Signature: {bulletin.signature}."
    desk.log("received", text, incident=incident, who=source)


def _save(desk: Desk) -> None:
    for incident in desk.ledger.save(desk.now):
        if incident.merged_into:
            keeper = desk.ledger.get(incident.id)
            _absorb(desk, keeper.id, incident.id)
        else:
            _schedule_review(desk, incident)


def _apply(desk: Desk, change: Change, brought: Sequence[Bulletin], *, can_be_late: bool) -> None:
    _save(desk)
    row = desk.ledger.row(change.incident)
    row.updated = desk.now
    row.words = _search_words(row, change, brought)
    if change.views:
        dispatch(desk, change, can_be_late=can_be_late)
    draft_review.after_news(desk, change.incident)


def _search_words(row: IncidentRow, change: Change, brought: Sequence[Bulletin]) -> str:
    """Returns the words that the incident could be found by, with those of this change, each once."""
    texts = [row.title, *change.affected, *(change.districts or ())]
    for bulletin in brought:
        texts += [bulletin.id, bulletin.headline, bulletin.area, bulletin.text[:_SEARCHED_CHARACTERS]]
    words = row.words.split() + slug(" ".join(texts)).split("-")
    return " ".join(dict.fromkeys(words))


def _absorb(desk: Desk, keeper: int, other: int) -> None:
    """Moves to one incident all that was asked and told about another, which has turned out to be the same."""
    incidents.move_rows(desk.session, of=other, to=keeper)
    for contact, known in desk.told(other).items():
        kept = desk.told(keeper).setdefault(contact, replace(known))
        kept.rules = kept.rules | known.rules
        kept.channels = kept.channels | known.channels
        kept.marks = known.marks | kept.marks
        kept.changed = True
    desk.timers.wake_by("chase", keeper, desk.now)
    desk.log("merged", f"Incident {other} is now part of this one.", incident=keeper)


def _schedule_review(desk: Desk, incident: Incident) -> None:
    hazards = hazards_in(incident)
    if incident.open:
        times = [hazard.next_review(incident, desk.now) for hazard in hazards]
        soonest = min((at for at in times if at), default=None)
        if soonest:
            desk.timers.set("review", incident.id, soonest)
    if any(hazard.doubt_prefix for hazard in hazards):
        desk.timers.wake_by("doubts", "", desk.now)


def review(desk: Desk, key: str) -> None:
    """Lets an incident's hazards act on the passing of time, and closes what has run its course."""
    if not incidents.exists(desk.session, int(key)):
        return
    incident = desk.ledger.get(int(key))
    if incident.open:
        for hazard in hazards_in(incident):
            for change in hazard.review(incident, desk.scene):
                _apply(desk, change, [], can_be_late=True)
    _save(desk)
    if incident.open:
        _schedule_review(desk, incident)
    else:
        asks.withdraw_all(desk, incident.id)
        automatic_drafts.lapse(desk, incident.id)
    draft_review.after_news(desk, incident.id)
