"""Issuing a national message, which then takes the same way through the rules as any bulletin."""

from datetime import datetime, timedelta

from sqlmodel import select

from router.bulletin import Bulletin, Facts
from router.clock import show
from router.desk import Desk
from router.duty import calendar, drafts, follow_ups, overview, submission
from router.errors import Refused
from router.hazards.change import INFORMATION, MODERATE, SEVERE
from router.pipeline.explain import explain
from router.pipeline.intake import ingest
from router.rules.matching import matches
from router.store.tables import Ask, Draft
from router.vocabulary import PUBLIC_FEED
from router.words import listing, shorten

_USUAL_VALIDITY = timedelta(hours=12)
_ANSWER_WITHIN = timedelta(minutes=30)


def _bulletin(desk: Desk, draft: Draft) -> Bulletin:
    kind = drafts.message_type(desk.book.national, draft.type)
    earlier = drafts.get(desk, draft.follows).facts if draft.follows else {}
    start = max(draft.onset or desk.now, desk.now)
    was_land = bool(earlier.get("land_threat"))
    valid = f"{start:%d%H%M}/{draft.until or start + _USUAL_VALIDITY:%d%H%M}"
    if was_land and not kind.land_threat:  # a cancellation runs from now to the end of what it cancels
        valid = f"{desk.now:%d%H%M}/{earlier['valid'][-6:]}"
    facts: Facts = {
        "message": draft.type,
        "class": kind.grade,
        "hazard": draft.hazard.lower(),
        "about": draft.about or None,
        "all_clear": kind.all_clear or kind.test,
        "awaits_follow_up": kind.awaits_follow_up,
        "cancels": kind.cancels,
        "broadcast": kind.public and draft.status == "actual",
        "severity": INFORMATION if kind.all_clear or kind.test else SEVERE if kind.grade == "warning" else MODERATE,
        "series": earlier.get("series", draft.id),
        "land_threat": kind.land_threat,
        "land_number": earlier.get("land_number", 0) + (kind.land_threat or was_land),
        "valid": valid,
        **{f"previous_{key}": earlier.get(key) for key in ("land_threat", "land_number", "valid")},
    }
    return Bulletin(
        id=f"national-{draft.id}",
        series=str(facts["series"]),
        product="national-message",
        agency=desk.settings.site.name,
        issued=desk.now,
        status=draft.status,
        headline=draft.title,
        text="\n\n".join(filter(None, (draft.text, drafts.validity(desk, draft)))),
        instruction=draft.action,
        facts=facts,
        raw=drafts.exact_text(draft).encode(),
    )


def recipients(desk: Desk, draft: Draft) -> int:
    _, decision = explain(_bulletin(desk, draft), desk.book, desk.directory)
    return len({telling.contact.id for telling in decision.tellings if desk.channels & telling.channels.keys()})


def other_words(desk: Desk, draft: Draft) -> list[str]:
    """All that the rules would add to it, whoever is in the contact list: each is as much the message as its text."""
    change, _ = explain(_bulletin(desk, draft), desk.book, desk.directory)
    found = []
    for rule in (match.rule for match in matches(change, desk.book) if match.views):
        found += [rule.say, *rule.checklist] if rule.name in desk.book.rules_by_name() else []
        if wording := desk.book.routing.wording.get(rule.wording):
            found.append(f"{wording.title}\n{wording.text}")
    return list(dict.fromkeys(filter(None, found)))


def _is_reworded(desk: Desk, draft: Draft) -> bool:
    return "goes_with" in draft.facts and drafts.goes_with(draft) != other_words(desk, draft)


def recall_if_reworded(desk: Desk) -> None:
    for draft in drafts.pending(desk):
        if draft.state == "submitted" and draft.type in desk.book.national.message and _is_reworded(desk, draft):
            added = [words for words in other_words(desk, draft) if words not in drafts.goes_with(draft)]
            draft.state, draft.changed = "draft", shorten(f"The rules' wording was edited. {' '.join(added)}", 700)
            text = f"{draft.title} is no longer with the controllers. {draft.changed}"
            desk.tell_duty_officer(f"Submit draft {draft.id} again", text, also_by=["sms"])


def submit(desk: Desk, draft: Draft, person: str) -> None:
    if draft.state == "draft":
        draft.facts = {"goes_with": other_words(desk, draft)}
    submission.submit(desk, draft, person, recipients(desk, draft))


def authorise(desk: Desk, draft: Draft, person: str, seal: str) -> str:
    """The only way in. `person` is a contact whose identity the caller has established."""
    if person not in [contact.id for contact in desk.directory.holding("controller")]:
        raise Refused("Only a national controller can authorise a national message.")
    if draft.state == "issued":
        return f"Message {draft.id} was already issued, on the authority of {draft.authorised_by}."
    if person not in [contact.id for contact in drafts.controllers(desk, draft)]:
        raise Refused("You worked on this draft, so another controller must authorise it.")
    if draft.state == "withdrawn":
        raise Refused(f"Draft {draft.id} is not waiting for authorisation: it was withdrawn. {draft.changed}".strip())
    if seal != drafts.seal(draft) or (draft.state == "submitted" and _is_reworded(desk, draft)):
        raise Refused(f"The draft has changed since you read it. Read it again. {drafts.caveat(draft)}".strip())
    if draft.state != "submitted":
        raise Refused(f"Draft {draft.id} is not waiting for authorisation.")
    earlier = drafts.get(desk, draft.follows) if draft.follows else None
    drafts.check_order(desk, draft.type, earlier, draft.status)
    if earlier:
        earlier.followed = True
    count = recipients(desk, draft)
    _issue(desk, draft, person)
    return f"Issued to {count} recipients: {draft.title}."


def _issue(desk: Desk, draft: Draft, person: str) -> None:
    bulletin = _bulletin(desk, draft)
    (change,) = ingest(desk, "national", [bulletin])
    draft.state, draft.authorised_by, draft.issued, draft.incident = "issued", person, desk.now, change.incident
    draft.facts = dict(bulletin.facts)
    restricted = desk.book.forbids(change.views[0].facts, frozenset(), PUBLIC_FEED)
    draft.public = bool(bulletin.facts["broadcast"]) and not restricted
    for incident in {draft.incident, draft.prompted_by} - {None}:
        desk.log("authorised", f"{draft.title}, drafted by {listing(draft.authors)}.", incident=incident, who=person)
    if bulletin.facts["awaits_follow_up"]:
        follow_ups.watch_follow_up(desk, draft)
    if draft.status == "test":
        desk.set_timer("test-report", change.incident, desk.now + _ANSWER_WITHIN)


def plan_test(desk: Desk) -> None:
    at = calendar.next_test(desk.now, desk.recall("installation")["seed"], desk.settings.site)
    desk.set_timer("quarterly-test", "", at, planned=at.isoformat())


def quarterly_test(desk: Desk, key: str, planned: str) -> None:
    """Its text is fixed and marked TEST. Being unannounced, it goes on a controller's standing authority."""
    if not (tests := desk.settings.quarterly_tests):
        return
    site, due = desk.settings.site, datetime.fromisoformat(planned)
    wrong_kind_of_hour = calendar.in_working_hours(desk.now, site) != calendar.in_working_hours(due, site)
    busy = any(row.severity == SEVERE and desk.now - row.updated < timedelta(days=1) for row in overview.active(desk))
    if busy or wrong_kind_of_hour:
        desk.set_timer("quarterly-test", "", calendar.postponed(due, desk.now, site), planned=planned)
        return
    plan_test(desk)
    name = next((name for name, kind in desk.book.national.message.items() if kind.test), None)
    if not name or tests.authorised_by not in [contact.id for contact in desk.directory.holding("controller")]:
        desk.tell_duty_officer(
            "The quarterly test was not sent",
            "It needs a test message, and a controller in authorised_by.",
            can_wait=True,
        )
        return
    _issue(desk, drafts.start(desk, name, "the test schedule", separate=True), tests.authorised_by)


def report_test(desk: Desk, key: str) -> None:
    asks = list({a.agency: a for a in desk.session.exec(select(Ask).where(Ask.incident == int(key)))}.values())
    prompt, silent = [], []
    for ask in asks:
        name = contact.name if (contact := desk.book.contacts.get(ask.contact)) else ask.contact
        if ask.answered and ask.answered - ask.asked <= _ANSWER_WITHIN:
            prompt.append(f"{name}: {(ask.answered - ask.asked).total_seconds() / 60:.0f} min")
        else:
            silent.append(name)
    if asks:
        sent = show(asks[0].asked, desk.settings.site.zone)
        title = f"Test of {sent}: {len(prompt)} of {len(asks)} answered within 30 minutes"
        text = "\n".join(["No answer in time:", *(silent or ["nobody"]), "", "Answered:", *(prompt or ["nobody"])])
        desk.log("test report", f"{title}\n{text}", incident=int(key))
        desk.tell_duty_officer(title, text, can_wait=True)
