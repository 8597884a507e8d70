"""Moving a draft on or back in Telegram: submit, authorise, return, take back, discard and restore."""

from router.bot.draft_buttons import is_controller
from router.bot.draft_views import shown, shown_afresh
from router.bot.draft_words import named, seal_and_rest, sealed
from router.bot.reply import Reply
from router.desk import Desk
from router.errors import Refused
from router.issuing import authorising
from router.national import drafts, lifecycle, review, submission
from router.national.lifecycle import DraftStep
from router.people.contacts import Contact
from router.store.states import DraftState
from router.store.tables import Draft

# Each travels in its button, after the number and the seal, so it has at most 38 bytes.
_STOCK_REASONS = (
    "The zones or Groups are wrong",
    "The times are wrong",
    "The wording needs mending",
    "The facts have changed",
    "It is not needed yet",
)


def _is_stale(draft: Draft, step: DraftStep, seal: str | None) -> bool:
    """Says whether the step could be taken, but was asked of another version."""
    return lifecycle.allows(draft, step) and seal not in (None, drafts.seal(draft))


def submit(desk: Desk, person: Contact, words: str) -> Reply:
    draft, seal = named(desk, words)
    if draft.state in drafts.PENDING:
        review.review(desk, draft)
    if _is_stale(draft, DraftStep.SUBMIT, seal):
        return shown_afresh(desk, person, draft)
    return Reply(authorising.submit(desk, draft, person.id, seal))


def authorise(desk: Desk, person: Contact, words: str) -> Reply:
    draft, seal = named(desk, words)
    return Reply(authorising.authorise(desk, draft, person.id, seal))


def send_back(desk: Desk, person: Contact, words: str) -> Reply:
    """Returns a draft to the duty desk, or asks why. The words are its number, perhaps a seal, and the reason."""
    draft, rest = named(desk, words)
    seal, reason = seal_and_rest(rest)
    if not is_controller(desk, person):
        raise Refused(f"Only a national controller can return a draft. To take it back: /takeback {draft.id}")
    if draft.state is not DraftState.RETURNED:  # a second controller may still add their reason
        lifecycle.require(draft, DraftStep.RETURN)

    # Without a seal, what they read is known only if the controllers have never been shown another version.
    may_be_stale = bool(reason) and seal is None and draft.version > 0 and draft.state is DraftState.SUBMITTED
    if may_be_stale or _is_stale(draft, DraftStep.RETURN, seal):
        reply = shown(
            desk, person, draft, "NOT RETURNED: it may have changed since you read it. This is how it stands."
        )
        if reason and draft.state is DraftState.SUBMITTED:
            reply.text += f"\n\nIf your reason still holds, send:\n/return {sealed(draft)} {reason}"
        return reply
    if not reason:
        return _asking_why(draft)
    return Reply(submission.send_back(desk, draft, person.id, reason, seal))


def _asking_why(draft: Draft) -> Reply:
    command = f"return {sealed(draft)}"
    text = f"Why are you returning draft {draft.id}? Press a reason, or send your own:\n/{command} YOUR REASON"
    return Reply(text, [[(reason, f"{command} {reason}")] for reason in _STOCK_REASONS])


def take_back(desk: Desk, person: Contact, words: str) -> Reply:
    draft, rest = named(desk, words)
    seal, _ = seal_and_rest(rest)
    if _is_stale(draft, DraftStep.TAKE_BACK, seal):
        return shown_afresh(desk, person, draft)
    return shown(desk, person, draft, submission.take_back(desk, draft, person.id, seal))


def discard(desk: Desk, person: Contact, words: str) -> Reply:
    """Discards a draft, but asks first if it is with the controllers. The answer is "N SEAL yes"."""
    draft, rest = named(desk, words)
    seal, answer = seal_and_rest(rest)
    if _is_stale(draft, DraftStep.DISCARD, seal):
        return shown_afresh(desk, person, draft)
    is_confirmed = seal is not None and answer == "yes"
    if draft.state is DraftState.SUBMITTED and not is_confirmed:
        text = f"Draft {draft.id}, {draft.title}, is with the controllers. Discard it, so that it is not issued?"
        return Reply(
            text, [[("Yes, discard it", f"discard {sealed(draft)} yes"), ("No, read it", f"draft {draft.id}")]]
        )
    return _discarded(desk, person, draft)


def decline(desk: Desk, person: Contact, words: str) -> Reply:
    """Obeys the button that a release sent, which has no seal."""
    draft, _ = named(desk, words)
    return _discarded(desk, person, draft)


def _discarded(desk: Desk, person: Contact, draft: Draft) -> Reply:
    said = submission.discard(desk, draft, person.id)
    return Reply(said, [[("Undo", f"restore {sealed(draft)}")]])


def restore(desk: Desk, person: Contact, words: str) -> Reply:
    draft, rest = named(desk, words)
    seal, _ = seal_and_rest(rest)
    if _is_stale(draft, DraftStep.RESTORE, seal):
        return shown_afresh(desk, person, draft)
    return shown(desk, person, draft, review.restore(desk, draft, person.id, seal))
