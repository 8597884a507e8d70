"""Issuing a national message, which then takes the same way through the rules as any bulletin."""

from datetime import datetime, timedelta

from router.bulletin import Bulletin, Facts
from router.clock import show
from router.desk import Desk, troubles
from router.errors import Refused
from router.hazards.change import SEVERE
from router.hazards.national.hazard import gist
from router.hazards.national.reach import Particulars, Reach
from router.hazards.national.words import where
from router.issuing import calendar
from router.national import drafts, events, follow_ups, sequence, submission, superseding
from router.pipeline.explain import explain
from router.pipeline.intake import ingest
from router.questions import answers, asks
from router.rules.matching import matches
from router.rules.message_types import hazard_policy, message_type, severity_of, type_facts
from router.status import overview
from router.store import questions
from router.store.notes import Installation
from router.store.states import Way
from router.store.tables import Draft
from router.vocabulary import DESK_ROLES, DUTY_DESK, PUBLIC_FEED
from router.words import listing, shorten

_USUAL_VALIDITY = timedelta(hours=12)
_ANSWER_WITHIN = timedelta(minutes=30)


def _bulletin(desk: Desk, draft: Draft) -> Bulletin:
    kind, reach = message_type(desk.book.national, draft.type), sequence.reach_of(desk, draft)
    before = sequence.earlier(desk, draft)
    earlier, was = (before.facts, sequence.reach_of(desk, before)) if before else ({}, None)
    start = max(draft.onset or desk.now, desk.now)
    floods = [*earlier.get("floods", []), [z for z, threat in was.zones.items() if threat == "land"]] if was else []
    number = earlier.get("number", bool(before)) + 1 if sequence.gives_status(desk, draft) else None
    facts: Facts = {
        **type_facts(desk.book.national, draft.type, draft.hazard),
        "about": draft.about or None,
        "broadcast": kind.public and draft.status == "actual",
        "severity": max(reach.severity, severity_of(kind)),
        "series": earlier.get("series", draft.id),
        "number": number,
        "valid": f"{start:%d%H%M}/{draft.until or start + _USUAL_VALIDITY:%d%H%M}",
        # For a type that floods land by some other hazard. A tsunami's are worked out for each place.
        "land_threat": kind.land_threat,
        "land_number": earlier.get("land_number", 0) + bool(kind.land_threat or earlier.get("land_threat")),
        **{f"previous_{key}": earlier.get(key) for key in ("land_threat", "land_number", "valid")},
    }
    about = Particulars(
        reach=reach,
        before=was,
        floods=floods if number else [],
        gist=gist(draft.text),
        others=sequence.left_standing(desk, draft),
        onset=draft.onset,
        until=draft.until,
    )
    return Bulletin(
        id=f"national-{draft.id}",
        series=str(facts["series"]),
        product="national-message",
        agency=desk.settings.site.name,
        issued=desk.now,
        status=draft.status,
        headline=f"{draft.title} #{number}" if number else draft.title,
        area=where(reach, list(desk.book.atlas.coast.zones), desk.book.atlas),
        text=drafts.body(desk, draft),
        instruction=draft.action,
        facts=facts,
        detail=about.model_dump(mode="json"),
        raw=drafts.exact_text(desk, draft).encode(),
    )


def recipients(desk: Desk, draft: Draft) -> int:
    _, decision = explain(_bulletin(desk, draft), desk.book, desk.directory)
    return len({recipient.contact.id for recipient in decision.recipients if desk.channels & recipient.channels.keys()})


def other_words(desk: Desk, draft: Draft) -> list[str]:
    """All that the rules would add to it, whoever is in the contact list: each is as much the message as its text."""
    change, _ = explain(_bulletin(desk, draft), desk.book, desk.directory)
    found = []
    for rule in (match.rule for match in matches(change, desk.book) if match.views):
        found += [rule.say, *rule.checklist] if rule.name in desk.book.rules_by_name() else []
        if wording := desk.book.routing.wording.get(rule.wording):
            found.append(f"{wording.title}\n{wording.text}")
    if (reach := sequence.reach_of(desk, draft)).zones and not reach.carried:
        policy = hazard_policy(desk.book.national, draft.hazard)
        levels = {reach.zones.get(zone) for zone in desk.book.atlas.coast.zones} - {reach.top}
        found += [policy.marine_action * ("marine" in levels), policy.outside_action * (None in levels)]
    return list(dict.fromkeys(filter(None, found)))


def _is_reworded(desk: Desk, draft: Draft) -> bool:
    return "goes_with" in draft.facts and drafts.goes_with(draft) != other_words(desk, draft)


def recall_if_reworded(desk: Desk) -> None:
    for draft in drafts.pending(desk):
        if draft.state == "submitted" and draft.type in desk.book.national.message and _is_reworded(desk, draft):
            added = [words for words in other_words(desk, draft) if words not in drafts.goes_with(draft)]
            draft.state, draft.changed = "draft", shorten(f"The rules' wording was edited. {' '.join(added)}", 700)
            text = f"{draft.title} is no longer with the controllers. {draft.changed}"
            troubles.tell_duty_officer(desk, f"Submit draft {draft.id} again", text, also_by=["sms"])


def submit(desk: Desk, draft: Draft, person: str) -> None:
    if draft.state == "draft":
        draft.facts = {"goes_with": other_words(desk, draft)}
    submission.submit(desk, draft, person, recipients(desk, draft))
    _count_as_an_answer(desk, draft, person)


def _count_as_an_answer(desk: Desk, draft: Draft, person: str) -> None:
    """Whoever submits a draft has plainly had the call about it."""
    waiting = [ask for ask in asks.waiting(desk, draft.prompted_by or 0) if ask.agency == DUTY_DESK]
    if theirs := [ask for ask in waiting if ask.contact == person] or [ask for ask in waiting if ask.chase]:
        answers.acknowledge(desk, theirs, person, Way.DRAFT)


def may_authorise(desk: Desk, draft: Draft, person: str) -> bool:
    if desk.settings.site.issues_alone:
        contact = desk.book.contacts.get(person)
        return bool(contact and contact.role in DESK_ROLES and not contact.groups) and draft.state in drafts.PENDING
    return draft.state == "submitted" and person in [contact.id for contact in drafts.controllers(desk, draft)]


def authorise(desk: Desk, draft: Draft, person: str, seal: str) -> str:
    """The only way in. `person` is a contact whose identity the caller has established."""
    alone = desk.settings.site.issues_alone
    allowed = [c for c in desk.book.contacts.values() if c.role in (DESK_ROLES if alone else {"controller"})]
    if person not in [contact.id for contact in allowed if not contact.groups]:
        who = "a duty officer or a controller" if alone else "a national controller"
        raise Refused(f"Only {who} can authorise a national message.")
    if draft.state == "issued":
        return f"Message {draft.id} was already issued, on the authority of {draft.authorised_by}."
    if not alone and person not in [contact.id for contact in drafts.controllers(desk, draft)]:
        raise Refused("You worked on this draft, so another controller must authorise it.")
    if draft.state == "withdrawn":
        raise Refused(f"Draft {draft.id} is not waiting for authorisation: it was withdrawn. {draft.changed}".strip())
    if seal != drafts.seal(draft) or (draft.state == "submitted" and _is_reworded(desk, draft)):
        raise Refused(f"The draft has changed since you read it. Read it again. {drafts.caveat(draft)}".strip())
    if not may_authorise(desk, draft, person):
        raise Refused(f"Draft {draft.id} is not waiting for authorisation.")
    submission.check_ready(desk, draft)
    count = recipients(desk, draft)
    if not draft.authors:
        drafts.add_author(draft, person)
    _count_as_an_answer(desk, draft, person)
    _issue(desk, draft, person)
    return f"Issued to {count} recipients: {draft.title}. {events.elapsed(desk, draft)}".strip()


def _issue(desk: Desk, draft: Draft, person: str) -> None:
    bulletin, before = _bulletin(desk, draft), sequence.earlier(desk, draft)
    about, numbered = Particulars(**bulletin.detail), sequence.gives_status(desk, draft)
    if numbered:
        superseding.replace_others(desk, draft)
    if before:
        before.followed, draft.follows = True, before.id
    (change,) = ingest(desk, "national", [bulletin])
    draft.state, draft.authorised_by, draft.issued, draft.incident = "issued", person, desk.now, change.incident
    draft.facts, draft.reach = {**bulletin.facts, "floods": about.floods}, about.reach.model_dump()
    restricted = desk.book.forbids(change.views[0].facts, frozenset(), PUBLIC_FEED)
    draft.public = bool(bulletin.facts["broadcast"]) and not restricted
    said = f"{bulletin.title}, drafted by {listing(draft.authors)}. {events.elapsed(desk, draft)}"
    for incident in {draft.incident, draft.event} - {None}:
        desk.log("authorised", said, incident=incident, who=person)
    if bulletin.facts["awaits_follow_up"]:
        follow_ups.watch_follow_up(desk, draft)
    elif bulletin.facts["stands"]:
        follow_ups.watch_standing(desk, draft)
    if numbered:
        for other, how in superseding.bring_drafts_into_line(desk, draft, about.before or Reach()):
            if other.state == "submitted":  # which of the rules' words go with it depends on what is in force
                other.facts = {"goes_with": other_words(desk, other)}
            submission.outdate(desk, other, how)
        follow_ups.watch_timing(desk, draft)
    if draft.status == "test":
        desk.timers.set("test-report", change.incident, desk.now + _ANSWER_WITHIN)


def plan_test(desk: Desk) -> None:
    at = calendar.next_test(desk.now, desk.notes.read(Installation).seed, desk.settings.site)
    desk.timers.set("quarterly-test", "", at, planned=at.isoformat())


def quarterly_test(desk: Desk, key: str, planned: str) -> None:
    """Its text is fixed and marked TEST. Being unannounced, it goes on a controller's standing authority."""
    if not (tests := desk.settings.quarterly_tests):
        return
    site, due = desk.settings.site, datetime.fromisoformat(planned)
    wrong_kind_of_hour = calendar.in_working_hours(desk.now, site) != calendar.in_working_hours(due, site)
    busy = any(row.severity == SEVERE and desk.now - row.updated < timedelta(days=1) for row in overview.active(desk))
    if busy or wrong_kind_of_hour:
        desk.timers.set("quarterly-test", "", calendar.postponed(due, desk.now, site), planned=planned)
        return
    plan_test(desk)
    name = next((name for name, kind in desk.book.national.message.items() if kind.test), None)
    if not name or tests.authorised_by not in [contact.id for contact in desk.directory.holding("controller")]:
        troubles.tell_duty_officer(
            desk,
            "The quarterly test was not sent",
            "It needs a test message, and a controller in authorised_by.",
            can_wait=True,
        )
        return
    _issue(desk, drafts.start(desk, name, "the test schedule", separate=True), tests.authorised_by)


def report_test(desk: Desk, key: str) -> None:
    asks = list({a.agency: a for a in questions.asks_of(desk.session, int(key))}.values())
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
        troubles.tell_duty_officer(desk, title, text, can_wait=True)
