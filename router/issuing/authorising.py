"""Issuing a national message, which then takes the same way through the rules as any bulletin."""

from datetime import timedelta

from router.bulletin import Bulletin
from router.desk import Desk
from router.errors import Refused
from router.hazards.change import Change
from router.hazards.national.reach import Particulars, Reach
from router.issuing import forms, requests, rules_words
from router.issuing.as_bulletin import as_bulletin
from router.national import (
    drafts,
    events,
    follow_ups,
    grounds,
    lifecycle,
    mobile_alert,
    notifying,
    obstacles,
    partial,
    review,
    sequence,
    submission,
    superseding,
)
from router.national.lifecycle import DraftStep
from router.pipeline.intake import ingest
from router.questions import answers, asks
from router.store.states import DraftState, Way
from router.store.tables import Draft
from router.vocabulary import DESK_ROLES, DUTY_DESK, PUBLIC_FEED
from router.words import listing, one_line, shorten

ANSWER_WITHIN = timedelta(minutes=30)  # of a test
_LONGEST_QUOTATION = 400


def _is_reworded(desk: Desk, draft: Draft) -> bool:
    """Returns whether it is with the controllers, and the rules' words for it have been edited since."""
    return draft.state is DraftState.SUBMITTED and rules_words.added_since(desk, draft) is not None


def recall_if_reworded(desk: Desk) -> None:
    """Takes from the controllers whatever an edit to the rules or the contacts has changed, or made impossible."""
    review.review_all(desk)
    for draft in drafts.pending(desk):
        if _is_reworded(desk, draft):
            added = rules_words.added_since(desk, draft) or []
            reason = shorten(one_line(f"The rules' wording was edited. {' '.join(added)}"), _LONGEST_QUOTATION)
            submission.recall(desk, draft, reason)


def submit(desk: Desk, draft: Draft, person: str, seal: str | None = None) -> str:
    """Puts a draft before the controllers, if it is the version that the person saw. Returns what to tell them."""
    said = f"Draft {draft.id} is with the controllers, who are being phoned."
    if draft.state is DraftState.SUBMITTED:
        return said
    lifecycle.require(draft, DraftStep.SUBMIT)
    if seal is not None:
        drafts.require_seal(draft, seal)
    review.review(desk, draft)  # an edit may have made it rest on other facts
    submission.submit(desk, draft, person)
    draft.facts = rules_words.as_they_stand(desk, draft)
    requests.put(desk, draft)
    _count_as_an_answer(desk, draft, person)
    return said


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


def _step_to_issue(draft: Draft, *, alone: bool) -> DraftStep:
    if alone and draft.state is not DraftState.SUBMITTED:
        return DraftStep.ISSUE_ALONE
    return DraftStep.AUTHORISE


def may_authorise(desk: Desk, draft: Draft, person: str) -> bool:
    alone = desk.settings.site.issues_alone
    if not lifecycle.allows(draft, _step_to_issue(draft, alone=alone)):
        return False
    return _has_authority(desk, person) if alone else _is_an_independent_controller(desk, draft, person)


def authorise(desk: Desk, draft: Draft, person: str, seal: str) -> str:
    """Issues a draft on the authority of a contact whose identity the caller has established."""
    alone = desk.settings.site.issues_alone
    if not _has_authority(desk, person):
        who = "a duty officer or a controller" if alone else "a national controller"
        raise Refused(f"Only {who} can authorise a national message.")
    if draft.state is DraftState.ISSUED:
        return f"Message {draft.id} was already issued, on the authority of {draft.authorised_by}."
    if not alone and not _is_an_independent_controller(desk, draft, person):
        raise Refused("You worked on this draft, so another controller must authorise it.")
    step = _step_to_issue(draft, alone=alone)
    lifecycle.require(draft, step)
    _require_as_it_was_read(desk, draft, seal)
    obstacles.check_ready(desk, draft)

    count = forms.recipients(desk, draft)
    if drafts.is_untouched(draft):
        drafts.add_author(draft, person)
    _count_as_an_answer(desk, draft, person)
    issue_authorised(desk, draft, person, step)
    return f"Issued to {count} recipients: {draft.title}. {events.elapsed(desk, draft)}".strip()


def _require_as_it_was_read(desk: Desk, draft: Draft, seal: str) -> None:
    """The facts and the rules are read afresh, so that this holds even if some change has gone unreviewed."""
    drafts.require_seal(draft, seal)
    unseen = grounds.shift(desk, draft).words
    if unseen != draft.changed:
        raise Refused(f"The facts have changed since you read it. Read it again. {unseen}".strip())
    if _is_reworded(desk, draft):
        raise Refused("The words that the rules put around it have changed since you read it. Read it again.")


def issue_authorised(desk: Desk, draft: Draft, person: str, step: DraftStep = DraftStep.ISSUE_ALONE) -> None:
    """Sends it, checking nothing but its state. Only `authorise` and the quarterly test may call this."""
    served = superseding.served_by(desk, draft)
    outgoing = partial.as_issued(desk, draft)
    for column in partial.CARRIED_OVER:
        setattr(draft, column, getattr(outgoing, column))
    bulletin = as_bulletin(desk, draft)
    about = Particulars(**bulletin.detail)
    before = sequence.earlier(desk, draft)
    if sequence.gives_status(desk, draft):
        superseding.replace_others(desk, draft)
    if before:
        before.followed = True
    draft.follows = before.id if before else None
    lifecycle.take(draft, step)
    _record_issue(desk, draft, person, bulletin)

    (change,) = ingest(desk, "national", [bulletin])
    _file_under_its_incident(desk, draft, person, bulletin, change)
    _watch(desk, draft, bulletin)
    superseding.bring_drafts_into_line(desk, draft, about.before or Reach(), served)
    _take_up_the_rules_words(desk)
    _warn_if_on_older_facts(desk, draft)
    mobile_alert.prompt_desk(desk, draft)


def _record_issue(desk: Desk, draft: Draft, person: str, bulletin: Bulletin) -> None:
    about = Particulars(**bulletin.detail)
    draft.authorised_by = person
    draft.issued = desk.now
    draft.facts = {**bulletin.facts, "floods": about.floods}
    draft.reach = about.reach.model_dump(mode="json")


def _file_under_its_incident(desk: Desk, draft: Draft, person: str, bulletin: Bulletin, change: Change) -> None:
    is_restricted = desk.book.forbids(change.views[0].facts, frozenset(), PUBLIC_FEED)
    draft.incident = change.incident
    draft.public = bool(bulletin.facts["broadcast"]) and not is_restricted
    parts = (
        f"{bulletin.title}, drafted by {listing(draft.authors)}.",
        events.elapsed(desk, draft),
        drafts.caveat(draft),
    )
    for incident in {draft.incident, draft.event} - {None}:
        desk.log("authorised", " ".join(filter(None, parts)), incident=incident, who=person)


def _watch(desk: Desk, draft: Draft, bulletin: Bulletin) -> None:
    """Sets the timers for what must follow it."""
    if bulletin.facts["awaits_follow_up"] or draft.next_update:
        follow_ups.watch_follow_up(desk, draft)
    elif bulletin.facts["stands"]:
        follow_ups.watch_standing(desk, draft)
    if sequence.gives_status(desk, draft):
        follow_ups.watch_timing(desk, draft)
    if draft.status == "test":
        desk.timers.set("test-report", draft.incident, desk.now + ANSWER_WITHIN)


def _take_up_the_rules_words(desk: Desk) -> None:
    """Which of the rules' words go with a submitted draft depends on what is in force."""
    for draft in drafts.pending(desk):
        if draft.type in desk.book.national.message and _is_reworded(desk, draft):
            draft.facts = rules_words.as_they_stand(desk, draft)
            desk.timers.set(review.PUT_AGAIN, draft.id, desk.now)


def _warn_if_on_older_facts(desk: Desk, message: Draft) -> None:
    """The controller was shown the change, but the duty desk is who must write the next one."""
    if not grounds.has_newer_facts(desk, message) or message.facts["all_clear"]:
        return
    title = f"Message {message.id} went out as drafted, before the facts changed"
    text = f"{message.changed} Consider an update to {drafts.numbered(message)}."
    notifying.tell_desk(desk, message, title, text, [("Update it", f"update {message.id}")])
