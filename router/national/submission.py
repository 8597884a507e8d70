"""The steps short of issuing: submitting, taking back, returning, discarding and restoring a draft.

Each that a person takes names the seal that they saw. Taken twice it does nothing more, and from a stale page nothing.
"""

from router.desk import Desk
from router.errors import Refused
from router.national import drafts, lifecycle, notifying, obstacles, unsubmitted
from router.national.lifecycle import DraftStep
from router.store.states import DraftState
from router.store.tables import Draft
from router.words import clean, one_line, sentence

_LONGEST_REASON = 500


def _begin(draft: Draft, step: DraftStep, seal: str | None) -> None:
    """Takes the step. There is no seal from a shell, or from a button that a release sent."""
    lifecycle.require(draft, step)
    if seal is not None:
        drafts.require_seal(draft, seal)
    lifecycle.take(draft, step)


def submit(desk: Desk, draft: Draft, person: str) -> None:
    """Makes it the controllers'. `issuing.authorising.submit` is what puts it before them."""
    lifecycle.require(draft, DraftStep.SUBMIT)
    obstacles.check_ready(desk, draft)
    drafts.add_author(draft, person)
    if not drafts.controllers(desk, draft):
        raise Refused("No controller is left who could authorise this: a national controller who has not worked on it.")
    lifecycle.take(draft, DraftStep.SUBMIT)
    desk.log("draft submitted", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=person)


def take_back(desk: Desk, draft: Draft, person: str, seal: str | None = None) -> str:
    """Takes a submitted draft back to the duty desk. Returns what to tell the person."""
    said = f"Draft {draft.id} is with the duty desk. The controllers are not being phoned for it."
    if draft.state in (DraftState.DRAFT, DraftState.RETURNED):
        return said
    _begin(draft, DraftStep.TAKE_BACK, seal)
    desk.log("draft taken back", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=person)
    text = f"{drafts.name_of(desk, person)} has taken back {draft.title}. There is nothing to authorise for now."
    notifying.tell_controllers(desk, draft, f"Draft {draft.id} is taken back", text, but_not=person)
    notifying.tell_desk(desk, draft, f"Draft {draft.id} is taken back", text, but_not=person)
    return said


def send_back(desk: Desk, draft: Draft, person: str, reason: str, seal: str | None = None) -> str:
    """Returns a draft to the duty desk for a controller, with their reason. Returns what to tell them."""
    if person not in [contact.id for contact in desk.directory.holding("controller")]:
        raise Refused("Only a national controller can return a draft. The duty desk can take one back.")
    reason = one_line(clean(reason))
    if not 0 < len(reason) <= _LONGEST_REASON:
        raise Refused(f"Say why you are returning it, in up to {_LONGEST_REASON} characters.")
    remark = f"Returned by {drafts.name_of(desk, person)}: {sentence(reason)}"
    said = f"Draft {draft.id} is returned to the duty desk, with your reason."
    if draft.state is DraftState.RETURNED:
        if remark not in draft.remarks:  # a second controller's reason is no less wanted
            _record_return(desk, draft, person, remark, remark)
        return said
    _begin(draft, DraftStep.RETURN, seal)
    _record_return(desk, draft, person, remark, remark)
    unsubmitted.watch_returned(desk, draft)
    notifying.tell_controllers(desk, draft, f"Draft {draft.id} is returned", remark, but_not=person)
    return said


def recall(desk: Desk, draft: Draft, reason: str, *, chased: bool = True) -> None:
    """Returns a draft to the duty desk for the router, so that no controller is phoned for what should not go."""
    lifecycle.take(draft, DraftStep.RETURN)
    _record_return(desk, draft, "", f"Returned by the router: {reason}", f"{reason} {draft.changed}".strip())
    title = f"Draft {draft.id} is no longer for you to authorise"
    notifying.tell_controllers(desk, draft, title, f"{reason} {draft.changed}".strip())
    if chased:
        unsubmitted.watch_returned(desk, draft)


def _record_return(desk: Desk, draft: Draft, person: str, remark: str, told: str) -> None:
    drafts.add_remark(draft, remark)
    desk.log("draft returned", f"Draft {draft.id}. {remark}", incident=draft.event, who=person)
    notifying.tell_desk(desk, draft, f"Draft {draft.id} is returned, and NOT ISSUED", f"{told} It is {draft.title}.")


def discard(desk: Desk, draft: Draft, person: str, seal: str | None = None) -> str:
    """Sets a draft aside, from where it can be restored. Returns what to tell the person."""
    said = f"Draft {draft.id} is discarded: it is withdrawn until somebody restores it."
    if draft.state is DraftState.DISCARDED:
        return said
    was_submitted = draft.state is DraftState.SUBMITTED
    _begin(draft, DraftStep.DISCARD, seal)
    remark = f"Discarded by {drafts.name_of(desk, person)}."
    drafts.add_remark(draft, remark)
    desk.log("draft withdrawn", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=person)
    if was_submitted:
        title = f"Draft {draft.id} will not be issued"
        text = f"{remark} It is {draft.title}."
        undo = ("Restore it", f"restore {draft.id} {drafts.seal(draft)}")
        notifying.tell_desk(desk, draft, title, text, [undo], but_not=person)
        notifying.tell_controllers(desk, draft, title, text, but_not=person)
    return said


def restore(desk: Desk, draft: Draft, person: str, seal: str | None = None) -> None:
    """Undoes a discard. `review.restore` also sees what has changed meanwhile."""
    _begin(draft, DraftStep.RESTORE, seal)
    drafts.add_remark(draft, f"Restored by {drafts.name_of(desk, person)}.")
    drafts.add_author(draft, person)  # or the router could rewrite or withdraw what they have just asked for
    desk.log("draft restored", f"Draft {draft.id}: {draft.title}", incident=draft.event, who=person)


def overtaken(desk: Desk, draft: Draft, why: str) -> None:
    """Withdraws a draft for good, and tells those who have it in hand."""
    was = draft.state
    lifecycle.take(draft, DraftStep.WITHDRAW)
    draft.changed = why
    desk.log("draft withdrawn", f"Draft {draft.id}: {why}", incident=draft.event)
    if drafts.is_untouched(draft) or was is DraftState.DISCARDED:
        return
    title = f"Draft {draft.id} is withdrawn: {draft.title}"
    notifying.tell_desk(desk, draft, title, why)
    if was is DraftState.SUBMITTED:
        notifying.tell_controllers(desk, draft, title, why)
