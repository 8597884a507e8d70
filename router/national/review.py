"""Holding each pending draft up against the facts, whenever those may have moved."""

from router.desk import Desk
from router.national import (
    arrivals,
    automatic_drafts,
    calls,
    drafts,
    grounds,
    lifecycle,
    notifying,
    obstacles,
    sequence,
    submission,
)
from router.national.lifecycle import DraftStep
from router.store import drafts as stored
from router.store.states import DraftState
from router.store.tables import Draft

PUT_AGAIN = "controllers-again"  # the timer that shows the controllers a draft whose caveat has changed


def after_news(desk: Desk, incident: int) -> None:
    """Reviews the drafts that rest on an incident."""
    for draft in drafts.pending(desk):
        if incident in grounds.incidents_behind(desk, draft):
            _bind_if_stored_by_a_release(draft)
            review(desk, draft)


def _bind_if_stored_by_a_release(draft: Draft) -> None:
    """Nothing is known of what it was written against, so all that is now in force is shown as new."""
    if not grounds.is_bound(draft):
        grounds.amend(draft, replaces=draft.follows)


def review_all(desk: Desk) -> None:
    for draft in drafts.pending(desk):
        review(desk, draft)


def review(desk: Desk, draft: Draft) -> None:
    """Brings a pending draft's caveat up to date, and takes it from the controllers if it should not go as it is."""
    shift = grounds.shift(desk, draft)
    if shift.words != draft.changed:
        _follow(desk, draft, shift)
    if draft.state is DraftState.SUBMITTED:
        reason = obstacles.obstacle(desk, draft) or _want_of_a_controller(desk, draft)
        if reason:
            submission.recall(desk, draft, reason)


def _want_of_a_controller(desk: Desk, draft: Draft) -> str:
    if drafts.controllers(desk, draft) or desk.settings.site.issues_alone:
        return ""
    return "No controller is left who has not worked on it."


def _follow(desk: Desk, draft: Draft, shift: grounds.Shift) -> None:
    draft.version += 1
    if drafts.is_untouched(draft) and draft.type in desk.book.national.message:
        _follow_in_the_routers_own(desk, draft, shift)
        return
    # A person's words are never rewritten. The change is put beside them, and breaks the seal.
    draft.changed = shift.words
    desk.log(
        "draft outdated", f"Draft {draft.id}: {shift.words or 'Its facts are as they were.'}", incident=draft.event
    )
    if draft.state is not DraftState.SUBMITTED:
        return
    if sequence.eases(desk, draft):
        submission.recall(desk, draft, "It eases a threat and its facts have changed, so it must be submitted afresh.")
    elif _is_behind(desk, draft):
        submission.recall(desk, draft, "A message on newer facts has gone out.", chased=False)
    else:
        desk.timers.set(PUT_AGAIN, draft.id, desk.now)


def _is_behind(desk: Desk, draft: Draft) -> bool:
    before = sequence.earlier(desk, draft)
    return before is not None and grounds.is_behind(desk, draft, before)


def _follow_in_the_routers_own(desk: Desk, draft: Draft, shift: grounds.Shift) -> None:
    if shift.is_for_the_worse and (sequence.eases(desk, draft) or calls.graver(desk, draft)):
        draft.current = False
        submission.overtaken(desk, draft, shift.words)
    else:
        automatic_drafts.rewrite(desk, draft)


def restore(desk: Desk, draft: Draft, person: str, seal: str | None = None) -> str:
    """Undoes a discard, and shows what has changed meanwhile. Returns what to tell the person."""
    if draft.state not in drafts.PENDING:
        submission.restore(desk, draft, person, seal)
        if sequence.gives_status(desk, draft):
            arrivals.allow_for_other_quakes(desk, draft)
        _bind_if_stored_by_a_release(draft)
        review(desk, draft)
    return f"Draft {draft.id} is restored, and {lifecycle.STATE_IN_WORDS[draft.state]}."


def void(desk: Desk, incident: int, why: str) -> None:
    """Deals with the drafts and messages about something that never happened."""
    for draft in stored.about(desk.session, incident):
        draft.current = False
        if draft.prompted_by == incident and lifecycle.allows(draft, DraftStep.WITHDRAW):
            submission.overtaken(desk, draft, why)
        elif draft.state is DraftState.ISSUED and not draft.followed:
            text = f"{why} {drafts.numbered(draft)} (draft {draft.id}) was issued about it. Decide how to correct it."
            notifying.tell_desk(desk, draft, "A national message needs correcting", text)
