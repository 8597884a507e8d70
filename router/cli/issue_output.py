"""What `router issue` prints of one draft or message."""

from router.cli.issue_orders import Outcome
from router.desk import Desk
from router.issuing import forms
from router.national import drafts, mobile_alert, partial, reading, review
from router.national.text import length_advice
from router.store.states import DraftState
from router.store.tables import Draft


def report(desk: Desk, outcome: Outcome, *, for_mobile_alert: bool) -> str:
    draft = outcome.draft
    if draft.state in drafts.PENDING:
        review.review(desk, draft)
    if for_mobile_alert:
        blocks = [outcome.said, mobile_alert.as_text(desk, draft, polygons=True)]
    elif outcome.authorised:
        blocks = [outcome.said]
    else:
        blocks = [*_in_full(desk, draft), outcome.said]  # scripts look for the heading on the first line
    return "\n\n".join(filter(None, blocks))


def _in_full(desk: Desk, draft: Draft) -> list[str]:
    """Returns a draft as it is read, under a heading that gives its seal, and then every form that is yet to go."""
    its_forms = forms.forms_of(desk, draft)
    count = len(forms.reached(its_forms))
    state = DraftState.WITHDRAWN if draft.state is DraftState.DISCARDED else draft.state  # as scripts know it
    heading = f"Draft {draft.id}: {state}, {draft.status}, {count} recipients, seal {drafts.seal(draft)}"
    blocks = [reading.as_read(desk, draft, heading)]
    if draft.state in drafts.PENDING:
        blocks += [length_advice(partial.as_issued(desk, draft)), forms.tally(its_forms), forms.as_text(its_forms)]
    return blocks
