"""The buttons under a draft or a message: only what its state and the reader's role allow, the onward one first."""

from router.bot.draft_words import sealed
from router.desk import Desk
from router.issuing import authorising
from router.national import drafts, editing, lifecycle, mobile_alert, sequence, zoning
from router.national.lifecycle import DraftStep
from router.people.contacts import Contact
from router.rules.message_types import cancellation_of
from router.store.states import DraftState
from router.store.tables import Draft

Row = list[tuple[str, str]]  # each button's label and command


def under(desk: Desk, person: Contact, draft: Draft, recipients: int) -> list[Row]:
    if draft.state in drafts.PENDING:
        rows = [
            _onward(desk, person, draft, recipients),
            [("Every form, as it will go", f"forms {draft.id}")],
            _changes(desk, person, draft),
            _backward(desk, person, draft),
        ]
    elif lifecycle.allows(draft, DraftStep.RESTORE):
        rows = [[("Restore it", f"restore {sealed(draft)}")]]
    else:
        rows = _following(desk, draft)
    return [row for row in rows if row]


def is_controller(desk: Desk, person: Contact) -> bool:
    return any(contact.id == person.id for contact in desk.directory.holding("controller"))


def _onward(desk: Desk, person: Contact, draft: Draft, recipients: int) -> Row:
    row = []
    if authorising.may_authorise(desk, draft, person.id):
        verb = "Authorise" if draft.state is DraftState.SUBMITTED else "Issue now"
        row.append((f"{verb}: send to {recipients}", f"authorise {sealed(draft)}"))
    elif lifecycle.allows(draft, DraftStep.SUBMIT) and editing.may_work_on(desk, draft, person.id):
        row.append(("Submit to the controllers", f"submit {sealed(draft)}"))
    if lifecycle.allows(draft, DraftStep.RETURN) and is_controller(desk, person):
        row.append(("Return", f"return {sealed(draft)}"))
    return row


def _changes(desk: Desk, person: Contact, draft: Draft) -> Row:
    if not editing.may_work_on(desk, draft, person.id):
        return []
    row = []
    if editing.can_bring_up_to_date(desk, draft):
        row.append(("Bring up to date", f"refresh {sealed(draft)}"))
    if draft.state is not DraftState.SUBMITTED and zoning.takes_zones(desk, draft):
        row.append(("Choose zones", f"zones {draft.id}"))
    return row


def _backward(desk: Desk, person: Contact, draft: Draft) -> Row:
    row = []
    is_at_the_desk = person.id in draft.authors or not is_controller(desk, person)
    if lifecycle.allows(draft, DraftStep.TAKE_BACK) and is_at_the_desk:
        row.append(("Take back", f"takeback {sealed(draft)}"))
    row.append(("Discard", f"discard {sealed(draft)}"))
    return row


def _following(desk: Desk, message: Draft) -> list[Row]:
    if message not in sequence.in_force(desk):
        return []
    row = [("Update it", f"update {message.id}")]
    if cancellation_of(desk.book.national, sequence.type_in_force(desk, message)):
        row.append(("Cancel it", f"cancel {message.id}"))
    if mobile_alert.is_worth_considering(desk, message):
        return [row, [("Text for a mobile alert", f"mobile {message.id}")]]
    return [row]
