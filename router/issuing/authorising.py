"""Issuing a national message, which then takes the same way through the rules as any bulletin."""

from datetime import timedelta

from router.bulletin import Bulletin
from router.desk import Desk, troubles
from router.errors import Refused
from router.hazards.change import Change
from router.hazards.national.reach import Particulars, Reach
from router.issuing.as_bulletin import as_bulletin
from router.national import drafts, events, follow_ups, mobile_alert, sequence, submission, superseding
from router.pipeline.explain import explain
from router.pipeline.intake import ingest
from router.questions import answers, asks
from router.rules.matching import matches
from router.rules.message_types import hazard_policy
from router.store.states import Way
from router.store.tables import Draft
from router.vocabulary import DESK_ROLES, DUTY_DESK, PUBLIC_FEED
from router.words import listing, shorten

ANSWER_WITHIN = timedelta(minutes=30)  # of a test


def recipients(desk: Desk, draft: Draft) -> int:
    """Returns how many contacts it would be sent to."""
    _, decision = explain(as_bulletin(desk, draft), desk.book, desk.directory)
    reached = [recipient for recipient in decision.recipients if desk.channels & recipient.channels.keys()]
    return len({recipient.contact.id for recipient in reached})


def other_words(desk: Desk, draft: Draft) -> list[str]:
    """Returns all that the rules would add to it, for any contact. Each is as much the message as its own text."""
    found = [*_words_of_rules(desk, draft), *_words_for_lesser_zones(desk, draft)]
    return list(dict.fromkeys(words for words in found if words))


def _words_of_rules(desk: Desk, draft: Draft) -> list[str]:
    change, _ = explain(as_bulletin(desk, draft), desk.book, desk.directory)
    found = []
    for match in matches(change, desk.book):
        if not match.views:
            continue
        if match.rule.name in desk.book.rules_by_name():
            found += [match.rule.say, *match.rule.checklist]
        wording = desk.book.routing.wording.get(match.rule.wording)
        if wording:
            found.append(f"{wording.title}\n{wording.text}")
    return found


def _words_for_lesser_zones(desk: Desk, draft: Draft) -> list[str]:
    reach = sequence.reach_of(desk, draft)
    if not reach.zones or reach.carried:
        return []
    policy = hazard_policy(desk.book.national, draft.hazard)
    lesser = {reach.zones.get(zone) for zone in desk.book.atlas.coast.zones} - {reach.top}
    found = []
    if "marine" in lesser:
        found.append(policy.marine_action)
    if None in lesser:
        found.append(policy.outside_action)
    return found


def _is_reworded(desk: Desk, draft: Draft) -> bool:
    """Returns whether it is with the controllers, and the rules' words for it have been edited since."""
    if draft.state != "submitted" or "goes_with" not in draft.facts:
        return False
    return drafts.goes_with(draft) != other_words(desk, draft)


def recall_if_reworded(desk: Desk) -> None:
    for draft in drafts.pending(desk):
        if draft.type not in desk.book.national.message or not _is_reworded(desk, draft):
            continue
        added = [words for words in other_words(desk, draft) if words not in drafts.goes_with(draft)]
        draft.state = "draft"
        draft.changed = shorten(f"The rules' wording was edited. {' '.join(added)}", 700)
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
    their_own = [ask for ask in waiting if ask.contact == person]
    being_chased = [ask for ask in waiting if ask.chase]
    answered = their_own or being_chased
    if answered:
        answers.acknowledge(desk, answered, person, Way.DRAFT)


def _has_authority(desk: Desk, person: str) -> bool:
    contact = desk.book.contacts.get(person)
    if not contact or contact.groups:
        return False
    if desk.settings.site.issues_alone:
        return contact.role in DESK_ROLES
    return contact.role == "controller"


def _is_an_independent_controller(desk: Desk, draft: Draft, person: str) -> bool:
    return any(contact.id == person for contact in drafts.controllers(desk, draft))


def may_authorise(desk: Desk, draft: Draft, person: str) -> bool:
    if desk.settings.site.issues_alone:
        return _has_authority(desk, person) and draft.state in drafts.PENDING
    return draft.state == "submitted" and _is_an_independent_controller(desk, draft, person)


def authorise(desk: Desk, draft: Draft, person: str, seal: str) -> str:
    """Issues a draft on the authority of a contact whose identity the caller has established."""
    if not _has_authority(desk, person):
        who = "a duty officer or a controller" if desk.settings.site.issues_alone else "a national controller"
        raise Refused(f"Only {who} can authorise a national message.")
    if draft.state == "issued":
        return f"Message {draft.id} was already issued, on the authority of {draft.authorised_by}."
    _require_authorisable(desk, draft, person, seal)

    count = recipients(desk, draft)
    if not draft.authors:
        drafts.add_author(draft, person)
    _count_as_an_answer(desk, draft, person)
    issue_authorised(desk, draft, person)
    return f"Issued to {count} recipients: {draft.title}. {events.elapsed(desk, draft)}".strip()


def _require_authorisable(desk: Desk, draft: Draft, person: str, seal: str) -> None:
    if not desk.settings.site.issues_alone and not _is_an_independent_controller(desk, draft, person):
        raise Refused("You worked on this draft, so another controller must authorise it.")
    if draft.state == "withdrawn":
        raise Refused(f"Draft {draft.id} is not waiting for authorisation: it was withdrawn. {draft.changed}".strip())
    if seal != drafts.seal(draft) or _is_reworded(desk, draft):
        raise Refused(f"The draft has changed since you read it. Read it again. {drafts.caveat(draft)}".strip())
    if not may_authorise(desk, draft, person):
        raise Refused(f"Draft {draft.id} is not waiting for authorisation.")
    submission.check_ready(desk, draft)


def issue_authorised(desk: Desk, draft: Draft, person: str) -> None:
    """Sends it, checking nothing. Only `authorise` and the quarterly test may call this."""
    bulletin = as_bulletin(desk, draft)
    about = Particulars(**bulletin.detail)
    before = sequence.earlier(desk, draft)
    gives_status = sequence.gives_status(desk, draft)
    if gives_status:
        superseding.replace_others(desk, draft)
    if before:
        before.followed = True
        draft.follows = before.id

    (change,) = ingest(desk, "national", [bulletin])
    _record_issue(desk, draft, person, bulletin, change)

    if bulletin.facts["awaits_follow_up"]:
        follow_ups.watch_follow_up(desk, draft)
    elif bulletin.facts["stands"]:
        follow_ups.watch_standing(desk, draft)
    if gives_status:
        _outdate_other_drafts(desk, draft, about.before or Reach())
        follow_ups.watch_timing(desk, draft)
    if draft.status == "test":
        desk.timers.set("test-report", change.incident, desk.now + ANSWER_WITHIN)
    mobile_alert.prompt_desk(desk, draft)


def _record_issue(desk: Desk, draft: Draft, person: str, bulletin: Bulletin, change: Change) -> None:
    about = Particulars(**bulletin.detail)
    is_restricted = desk.book.forbids(change.views[0].facts, frozenset(), PUBLIC_FEED)
    draft.state = "issued"
    draft.authorised_by = person
    draft.issued = desk.now
    draft.incident = change.incident
    draft.facts = {**bulletin.facts, "floods": about.floods}
    draft.reach = about.reach.model_dump(mode="json")
    draft.public = bool(bulletin.facts["broadcast"]) and not is_restricted

    text = f"{bulletin.title}, drafted by {listing(draft.authors)}. {events.elapsed(desk, draft)}"
    for incident in {draft.incident, draft.event} - {None}:
        desk.log("authorised", text, incident=incident, who=person)


def _outdate_other_drafts(desk: Desk, issued: Draft, before: Reach) -> None:
    for other, how in superseding.bring_drafts_into_line(desk, issued, before):
        if other.state == "submitted":  # which of the rules' words go with it depends on what is in force
            other.facts = {"goes_with": other_words(desk, other)}
        submission.outdate(desk, other, how)
