"""The buttons on a draft or an issued message: which a person is offered, and what each does."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from router.accounts import accounts
from router.desk import Desk
from router.errors import Refused
from router.issuing import authorising
from router.national import drafts, editing, lifecycle, obstacles, review, sequence, starting, submission
from router.national.lifecycle import DraftStep
from router.rules import message_types
from router.store.states import DraftState
from router.store.tables import Account, Draft
from router.web import draft_form
from router.web.access import Form

DRAFTERS = ("duty-officer", "controller")
_NOTHING_MORE = "This press did nothing more."


class Button(StrEnum):
    """Each is the value of a form's `do`."""

    SAVE = "save"
    SUBMIT = "submit"
    AUTHORISE = "authorise"
    RETURN = "return"
    TAKE_BACK = "take-back"
    DISCARD = "discard"  # asks first, if it is with the controllers
    WITHDRAW = "withdraw"  # discards without asking
    RESTORE = "restore"
    BRING_UP_TO_DATE = "bring-up-to-date"
    UPDATE = "update"
    CANCEL = "cancel"


@dataclass(frozen=True)
class Outcome:
    """The draft to show next, and what to say above it."""

    draft: Draft
    said: str = ""
    must_confirm: bool = False


def offered(desk: Desk, draft: Draft, account: Account) -> set[Button]:
    """Returns the buttons that its state and the person's role allow."""
    if account.role not in DRAFTERS:
        return set()
    if draft.state is DraftState.ISSUED:
        return _offered_once_issued(desk, draft)
    is_controller = account.role == "controller"
    is_ready = draft.state in drafts.PENDING and not obstacles.obstacle(desk, draft)
    has_the_role = is_controller or desk.settings.site.issues_alone
    may_authorise = is_ready and has_the_role and authorising.may_authorise(desk, draft, account.contact)
    allowed = {
        Button.SAVE: lifecycle.allows(draft, DraftStep.EDIT),
        Button.SUBMIT: is_ready and not may_authorise and lifecycle.allows(draft, DraftStep.SUBMIT),
        Button.AUTHORISE: may_authorise,
        Button.RETURN: is_controller and lifecycle.allows(draft, DraftStep.RETURN),
        Button.TAKE_BACK: not is_controller and lifecycle.allows(draft, DraftStep.TAKE_BACK),
        Button.DISCARD: lifecycle.allows(draft, DraftStep.DISCARD),
        Button.RESTORE: lifecycle.allows(draft, DraftStep.RESTORE),
        Button.BRING_UP_TO_DATE: editing.can_bring_up_to_date(desk, draft),
    }
    if account.contact in draft.authors and lifecycle.allows(draft, DraftStep.TAKE_BACK):
        allowed[Button.TAKE_BACK] = True
    return {button for button, is_allowed in allowed.items() if is_allowed}


def _offered_once_issued(desk: Desk, message: Draft) -> set[Button]:
    if message not in sequence.in_force(desk):
        return set()
    name = sequence.type_in_force(desk, message)
    buttons = set()
    if _can_follow(desk, name, message):
        buttons.add(Button.UPDATE)
    if message_types.cancellation_of(desk.book.national, name):
        buttons.add(Button.CANCEL)
    return buttons


def _can_follow(desk: Desk, name: str, message: Draft) -> bool:
    try:
        sequence.check_order(desk, name, message, message.status, message.hazard)
    except Refused:
        return False
    return True


def press(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    """Does what the button asks for. A form that names none saves, as it did in a release."""
    return _PRESSES.get(form.text("do"), _save)(desk, draft, account, form)


def started(desk: Desk, begin: Callable[[], Draft]) -> Outcome:
    """Starts a draft, and says so if it is one that the person had already started."""
    waiting = [draft.id for draft in drafts.pending(desk)]
    draft = begin()
    if draft.id in waiting:
        return Outcome(draft, f"You had already started this, as draft {draft.id}. {_NOTHING_MORE}")
    return Outcome(draft)


def _already(draft: Draft) -> Outcome:
    return Outcome(draft, f"Draft {draft.id} {lifecycle.STATE_IN_WORDS[draft.state]}. {_NOTHING_MORE}")


def _save(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    lifecycle.require(draft, DraftStep.EDIT)
    changes = draft_form.changes_in(desk, draft, form)
    if not changes:
        return Outcome(draft, f"There was nothing new to save. {_NOTHING_MORE}")
    drafts.require_seal(draft, form.text("seal"))
    draft_form.save(desk, draft, account.contact, changes)
    return Outcome(draft, "Saved.")


def _submit(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    changes = draft_form.changes_in(desk, draft, form)
    if draft.state is DraftState.SUBMITTED and not changes:
        return _already(draft)
    seal = form.text("seal")
    if changes:  # a release's form could save and submit at once
        _save(desk, draft, account, form)
        seal = drafts.seal(draft)
    return Outcome(draft, authorising.submit(desk, draft, account.contact, seal))


def _authorise(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    needed = "duty-officer" if desk.settings.site.issues_alone else "controller"
    was_issued = draft.state is DraftState.ISSUED
    said = authorising.authorise(desk, draft, accounts.person_of(account, needed), form.text("seal"))
    return Outcome(draft, f"{said} {_NOTHING_MORE}" if was_issued else said)


def _return(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    person = accounts.person_of(account, "controller")
    remarks = list(draft.remarks)
    said = submission.send_back(desk, draft, person, form.text("reason"), form.text("seal"))
    return _already(draft) if draft.remarks == remarks else Outcome(draft, said)


def _take_back(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    was = draft.state
    said = submission.take_back(desk, draft, account.contact, form.text("seal"))
    return Outcome(draft, f"{said} {_NOTHING_MORE}" if draft.state is was else said)


def _discard(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    if draft.state is DraftState.SUBMITTED:
        drafts.require_seal(draft, form.text("seal"))
        return Outcome(draft, must_confirm=True)
    return _withdraw(desk, draft, account, form)


def _withdraw(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    if draft.state is DraftState.DISCARDED:
        return _already(draft)
    seal = form.text("seal") if "seal" in form.data else None  # a release asked for none
    submission.discard(desk, draft, account.contact, seal)
    return Outcome(draft, f"Draft {draft.id} is discarded, and will not be issued.")


def _restore(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    if draft.state in drafts.PENDING:
        return Outcome(draft, f"Draft {draft.id} is already restored. {_NOTHING_MORE}")
    return Outcome(draft, review.restore(desk, draft, account.contact, form.text("seal")))


def _bring_up_to_date(desk: Desk, draft: Draft, account: Account, form: Form) -> Outcome:
    lifecycle.require(draft, DraftStep.EDIT)
    if not draft.changed:
        return Outcome(draft, f"Draft {draft.id} is already up to date. {_NOTHING_MORE}")
    drafts.require_seal(draft, form.text("seal"))
    editing.bring_up_to_date(desk, draft, account.contact)
    return Outcome(draft, "It now quotes the agency's latest word. Read it again.")


def _update(desk: Desk, message: Draft, account: Account, form: Form) -> Outcome:
    drafts.require_seal(message, form.text("seal"))
    return started(desk, lambda: starting.update(desk, message, account.contact))


def _cancel(desk: Desk, message: Draft, account: Account, form: Form) -> Outcome:
    drafts.require_seal(message, form.text("seal"))
    return started(desk, lambda: starting.cancellation(desk, message, account.contact))


_PRESSES: dict[str, Callable[[Desk, Draft, Account, Form], Outcome]] = {
    Button.SAVE: _save,
    Button.SUBMIT: _submit,
    Button.AUTHORISE: _authorise,
    Button.RETURN: _return,
    Button.TAKE_BACK: _take_back,
    Button.DISCARD: _discard,
    Button.WITHDRAW: _withdraw,
    Button.RESTORE: _restore,
    Button.BRING_UP_TO_DATE: _bring_up_to_date,
    Button.UPDATE: _update,
    Button.CANCEL: _cancel,
}
